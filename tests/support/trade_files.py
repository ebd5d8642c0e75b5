"""Simulated trade reports in the layouts of DTCC and of Deutsche Börse."""

import csv
import gzip
import io
import json
import re
import zipfile
from datetime import date, timedelta
from itertools import count

from dateutil.relativedelta import relativedelta

# In DTCC's order and spelling. Its other columns are empty for these products.
DTCC_HEADER = [
    "Dissemination Identifier",
    "Original Dissemination Identifier",
    "Action type",
    "Event type",
    "Event timestamp",
    "Amendment indicator",
    "Asset Class",
    "Cleared",
    "Execution Timestamp",
    "Effective Date",
    "Expiration Date",
    "Non-standardized term indicator",
    "Platform identifier",
    "Notional amount-Leg 1",
    "Notional currency-Leg 1",
    "Fixed rate-Leg 1",
    "Fixed rate-Leg 2",
    "Price",
    "Spread-Leg 1",
    "Spread-Leg 2",
    "Price notation",
    "Spread notation-Leg 1",
    "Other payment amount",
    "Fixed rate payment frequency period-Leg 1",
    "Fixed rate payment frequency period multiplier-Leg 1",
    "Other payment type",
    "Index factor",
    "Underlier ID-Leg 1",
    "Package indicator",
    "Unique Product Identifier",
    "UPI FISN",
    "UPI Underlier Name",
]
_SHORT = {
    "id": "Dissemination Identifier",
    "original": "Original Dissemination Identifier",
    "action": "Action type",
    "event": "Event type",
    "start": "Effective Date",
    "maturity": "Expiration Date",
    "currency": "Notional currency-Leg 1",
    "fixed": "Fixed rate-Leg 1",
    "other_fixed": "Fixed rate-Leg 2",
    "spread": "Spread-Leg 1",
    "notation": "Spread notation-Leg 1",
    "payment": "Other payment amount",
    "period": "Fixed rate payment frequency period-Leg 1",
    "periods": "Fixed rate payment frequency period multiplier-Leg 1",
    "package": "Package indicator",
    "product": "UPI FISN",
    "underlier": "UPI Underlier Name",
}
_IDS = count(7_000_000_000_000_000_101, 100)


def report(day, **cells):
    usual = {"id": next(_IDS), "action": "NEWT", "event": "TRAD", "package": "FALSE"}
    times = dict.fromkeys(("Event timestamp", "Execution Timestamp"), f"{day}T13:05:00Z")
    return (
        times | {"Notional amount-Leg 1": "25,000,000+"} | {_SHORT[k]: v for k, v in (usual | cells).items()}
    )


def index_trade(day, spread, underlier="ITRAXX EUROPE CROSSOVER", **cells):
    usual = {
        "product": "NA/CDS Corp Idx",
        "maturity": "2031-06-20",
        "fixed": 0.05,
        "currency": "EUR",
        "notation": 3,
    }
    return report(day, spread=spread, underlier=underlier, **usual | cells)


def swap(day, years, rate, currency="EUR", **cells):
    start = day + timedelta(days=4 if day.weekday() > 2 else 2)
    usual = {
        "product": f"NA/Swap OIS {currency}",
        "underlier": {"EUR": "EUR-EuroSTR-OIS Compound", "USD": "USD-SOFR-COMPOUND"}[currency],
        "start": start,
        "maturity": start + relativedelta(months=round(12 * years)),
        "period": "YEAR",
        "periods": 1,
    }
    return report(day, fixed=rate, currency=currency, **usual | cells)


def amending(trade, action, **cells):
    """A later report about `trade`."""
    changes = {"id": next(_IDS), "original": trade[_SHORT["id"]], "action": action, "event": ""} | cells
    return trade | {_SHORT[name]: value for name, value in changes.items()}


def dtcc_zip(files):
    """From the reports of each file, by its name."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, reports in files.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, DTCC_HEADER)
            writer.writeheader()
            writer.writerows(reports)
            archive.writestr(f"{name}.csv", text.getvalue())
    return content.getvalue()


def usual_reports(asset_class, day):
    """Crossover at 250 bp, and flat curves: 2% in euros and 4% in dollars."""
    if asset_class == "CREDITS":
        return [index_trade(day, spread) for spread in (0.0249, 0.025, 0.0251)]
    rates = {"EUR": 0.02, "USD": 0.04}
    return [swap(day, years, rates[currency], currency) for currency in rates for years in (1, 2, 5, 10)]


def dtcc_answer(request, latest, reports_of=usual_reports):
    """For `Providers.override`. A day that is not out yet is refused, as the real store does."""
    found = re.fullmatch(
        r"/ppd/api/report/cumulative/cftc/(CFTC_CUMULATIVE_(\w+?)_([\d_]+))\.zip", request.path
    )
    day = date.fromisoformat(found[3].replace("_", "-"))
    return dtcc_zip({found[1]: reports_of(found[2], day)}) if day <= latest else (403, b"<Error/>")


def boerse_trade(isin, time, price, quantity=0, **fields):
    return {
        "messageId": "posttrade",
        "instrumentIdentificationCode": isin,
        "priceCurrency": "EUR",
        "mmtTradingMode": "2",
        "mmtModificationInd": "-",
        "priceNotation": 2,
        "quantity": quantity,
        "price": price,
        "tradingDateAndTime": f"{time}:00.123456789Z",
        "transactionIdentificationCode": str(next(_IDS)),
    } | fields


def boerse_file(*trades):
    return gzip.compress(
        "".join(json.dumps(trade, separators=(",", ":")) + "\n" for trade in trades).encode()
    )
