"""Reads DTCC's daily files of trade reports, and applies the corrections among them."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from monitor.errors import InputError

CORRECTION_DAYS = 7  # a report that is filed later than this after its trade is not heeded

_NEEDED = {
    "Dissemination Identifier": "id",
    "Original Dissemination Identifier": "original_id",
    "Action type": "action",
    "Event type": "event",
    "Execution Timestamp": "executed_at",
    "Expiration Date": "maturity",
    "UPI FISN": "product",
    "UPI Underlier Name": "underlier",
}
_COLUMNS = _NEEDED | {
    "Event timestamp": "event_at",
    "Effective Date": "start",
    "Notional currency-Leg 1": "currency",
    "Fixed rate-Leg 1": "fixed_1",
    "Fixed rate-Leg 2": "fixed_2",
    "Spread-Leg 1": "spread_1",
    "Spread-Leg 2": "spread_2",
    "Spread notation-Leg 1": "spread_notation",
    "Fixed rate payment frequency period-Leg 1": "period_1",
    "Fixed rate payment frequency period-Leg 2": "period_2",
    "Fixed rate payment frequency period multiplier-Leg 1": "periods_1",
    "Fixed rate payment frequency period multiplier-Leg 2": "periods_2",
    "Other payment amount": "payments",
    "Package indicator": "in_package",
    "Non-standardized term indicator": "is_bespoke",
}
INDEX_PRODUCTS, OIS_PRODUCT = ("NA/CDS Corp Idx", "NA/CDS Sov Idx"), "NA/Swap OIS "
_REPLACING, _CANCELLING = ("CORR", "REVI"), "EROR"
_DAY_IN_NAME = re.compile(r"(20\d\d)[_-](\d\d)[_-](\d\d)")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def is_tape(header: Iterable[object]) -> bool:
    return {"Dissemination Identifier", "Action type", "Execution Timestamp"} <= set(map(str, header))


def reports_in_zip(content: bytes, filed_on: date, max_unpacked_bytes: float) -> pd.DataFrame:
    """Of one day's file as DTCC serves it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [each for each in archive.infolist() if each.filename.lower().endswith(".csv")]
            if sum(each.file_size for each in members) > max_unpacked_bytes:
                raise InputError("it unpacks to more than max_unpacked_mb in [files] allows")
            if len(members) != 1:
                raise InputError(f"it holds {len(members)} CSV files instead of one")
            with archive.open(members[0]) as file:
                table = pd.read_csv(
                    file, usecols=_COLUMNS.__contains__, dtype=str, na_filter=False, encoding_errors="replace"
                )
    except InputError:
        raise
    except _DAMAGED:
        raise InputError("it is cut short, or is not a zipped table") from None
    return _reports(table).assign(filed_on=pd.Timestamp(filed_on))


def reports_in_table(header: Sequence[object], rows: np.ndarray, name: str) -> pd.DataFrame:
    """Of one day's file that has been read into cells. Its name gives the day, or else most of its events."""
    table = pd.DataFrame(rows, columns=list(map(str, header)), dtype=object)
    table = table.loc[:, table.columns.isin(list(_COLUMNS)) & ~table.columns.duplicated()].astype(str)
    named = _DAY_IN_NAME.search(name)
    filed_on = pd.to_datetime("-".join(named.groups()) if named else "", errors="coerce")
    reports = _reports(table)
    if pd.isna(filed_on):
        times = table.get("Event timestamp", table["Execution Timestamp"])
        filed_on = _days(times.mask(times == "", table["Execution Timestamp"])).mode().max()
    return reports.assign(filed_on=filed_on)


def _reports(table: pd.DataFrame) -> pd.DataFrame:
    """Those about indices and OIS, and the corrections, which need not name their product."""
    if absent := [name for name in _NEEDED if name not in table]:
        raise InputError(f"it has no column '{absent[0]}', as DTCC's files have had since 2024")
    reports = table.reindex(columns=list(_COLUMNS), fill_value="").rename(columns=_COLUMNS)
    is_wanted = reports["product"].isin(INDEX_PRODUCTS) | reports["product"].str.startswith(OIS_PRODUCT)
    reports = reports[is_wanted | reports["action"].isin([*_REPLACING, _CANCELLING])]
    days = {name: _days(reports[name]) for name in ("start", "maturity")}
    return reports.assign(date=_days(reports["executed_at"]), **days).drop(
        columns=["executed_at", "event_at"]
    )


def _days(times: pd.Series) -> pd.Series:
    return pd.to_datetime(times.str[:10], format="%Y-%m-%d", errors="coerce").astype("datetime64[s]")


def numbers_in(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", ""), errors="coerce").astype(float)


def standing_trades(files: Sequence[pd.DataFrame], days: Iterable[date]) -> pd.DataFrame:
    """The new trades of `days` as last corrected, without the cancelled ones and the parts of packages.

    `days` are those whose own file is among `files`: of any other, only the late reports are seen.
    """
    reports = pd.concat(files, ignore_index=True).drop_duplicates(["id", "action"])
    reports = reports.assign(digits=reports["id"].str.len()).sort_values(["filed_on", "digits", "id"])
    # A correction may refer to the trade, or to an earlier report about it.
    trade_of: dict[str, str] = {}
    for report, original in zip(reports["id"].tolist(), reports["original_id"].tolist(), strict=True):
        trade_of[report] = trade_of.get(original, original or report)
    reports["trade"] = reports["id"].map(trade_of)
    is_new = (reports["action"] == "NEWT") & (reports["event"] == "TRAD")
    traded_on = reports["trade"].map(reports[is_new].drop_duplicates("trade").set_index("trade")["date"])
    in_time = reports["filed_on"] - pd.to_datetime(traded_on) <= timedelta(days=CORRECTION_DAYS)
    versions = reports[(is_new | reports["action"].isin([*_REPLACING, _CANCELLING])) & in_time]
    trades = versions.drop_duplicates("trade", keep="last")
    stands = (trades["action"] != _CANCELLING) & (trades["in_package"].str.upper() != "TRUE")
    return trades[stands & trades["date"].isin([pd.Timestamp(day) for day in days if day.weekday() < 5])]
