"""With its headers scrambled, its columns shuffled and decoys added, a table gives its rows or a refusal."""

import csv
from datetime import date, timedelta
from random import Random

import pytest

from monitor.feeds.files import ReadOptions
from monitor.feeds.files.cells import text_of
from monitor.feeds.files.templates import TEMPLATES
from monitor.feeds.files.term_sheets import REFERENCE_KINDS
from monitor.feeds.files.unpack import open_sheets
from tests.support.scrambling import outcomes

DAYS = [day for at in range(35) if (day := date(2024, 5, 1) + timedelta(at)).weekday() < 5]
BONDS = {"US0378331005": "2029-06-20", "DE0007164600": "2031-01-15", "US38259P5089": "2027-11-30"}
NAMES = ["Alder AB", "Birch plc", "Cedar SA", "Elm Inc", "Fir Oyj", "Oak AG", "Yew NV"]
TENORS = ["1Y", "5Y", "10Y"]


def level(base, *keys):
    return round(base * Random(str(keys)).uniform(0.97, 1.03), 3)


def bars():
    random, close = Random(1), 101.0
    for day in DAYS:
        opening = round(close + random.gauss(0, 0.05), 2)
        close = round(opening + random.gauss(0, 0.4), 2)
        yield day, opening, round(max(opening, close) + 0.11, 2), round(min(opening, close) - 0.07, 2), close


SAMPLES = {
    "spreads": (
        "cds",
        "date entity tenor spread_bp recovery_pct currency",
        [(d, n, t, level(120, d, n, t), 40, "EUR") for d in DAYS[:5] for n in NAMES for t in TENORS],
        {},
    ),
    "a column a tenor": (
        "cds",
        "date entity 1Y 5Y 10Y",
        [(d, n, *(level(120, d, n, t) for t in TENORS)) for d in DAYS[:5] for n in NAMES],
        {},
    ),
    "one spread": ("cds", "Date Last", [(d, level(85, d)) for d in DAYS], {"entity": "A", "tenor": "5Y"}),
    "bonds": (
        "prices",
        "date isin issuer maturity coupon price yield",
        [(d, b, "Alder AB", m, 4.5, level(98, d, b), level(5, d, b)) for d in DAYS for b, m in BONDS.items()],
        {},
    ),
    "two sides and a mid": (
        "prices",
        "date isin bid price ask",
        [
            (d, b, p - 0.25, p, p + 0.25)
            for d in DAYS
            for b in BONDS
            for p in [round(4 * level(98, d, b)) / 4]
        ],
        {},
    ),
    "bars": ("prices", "Date Open High Low Close", list(bars()), {"note": "N"}),
    "trades": (
        "prices",
        "date time isin quantity price status",
        [
            (d, f"{hour}:15:00", b, 1000 * hour, level(98, d, b, hour), "Cancel" if hour == 16 else "Trade")
            for d in DAYS[:4]
            for b in BONDS
            for hour in (14, 9, 16, 11)
        ],
        {},
    ),
    "swaps": (
        "curves",
        "date curve tenor rate_pct type",
        [(d, "EUR", t, level(3, d, t), "swap") for d in DAYS for t in TENORS],
        {},
    ),
    "fixings": (
        "fixings",
        "date index rate_pct",
        [(d, name, level(3.8, d, name)) for d in DAYS for name in ("ESTR", "EURIBOR3M")],
        {},
    ),
    "shares": ("equity", "date entity close", [(d, n, level(24, d, n)) for d in DAYS[:5] for n in NAMES], {}),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_mostly_loads_and_is_never_misread(name, record_property):
    kind, header, rows, options = SAMPLES[name]
    loaded = list(outcomes(header.split(), rows, kind, options, Random(name), 3, TENORS))
    record_property("loaded", f"{sum(loaded)} of {len(loaded)}")
    assert any(loaded)


@pytest.mark.parametrize("kind", [kind for kind in TEMPLATES if kind not in REFERENCE_KINDS])
def test_a_template_of_a_few_rows_is_never_misread(kind, record_property):
    header, *rows = csv.reader(TEMPLATES[kind].splitlines())
    loaded = list(outcomes(header, rows, kind, {}, Random(kind), 2))
    record_property("loaded", f"{sum(loaded)} of {len(loaded)}")
    assert len(loaded) == 6


RECORDS = {
    "calls": (
        "isin call_date call_price",
        [(bond, f"{2027 + at}-06-20", 102.5 - 1.25 * at) for bond in BONDS for at in range(3)],
    ),
    "positions": ("date isin face", [(DAYS[9], bond, 250_000 * at) for at, bond in enumerate(BONDS, 1)]),
    "entities": (
        "entity rating",
        list(zip(NAMES, ["AA", "A+", "BBB", "BB-", "B", "A", "BBB-"], strict=True)),
    ),
    "constituents": ("basket entity weight", [("Main", name, 10 + at) for at, name in enumerate(NAMES)]),
    "base_correlations": (
        "date basket detachment_pct correlation",
        [(DAYS[9], "Main", *point) for point in ((3, 0.45), (6, 0.55), (12, 0.68))],
    ),
}


@pytest.mark.parametrize("kind", RECORDS)
def test_a_table_of_records_is_never_misread(kind, record_property):
    header, rows = RECORDS[kind]
    loaded = list(outcomes(header.split(), rows, kind, {}, Random(kind), 3))
    record_property("loaded", f"{sum(loaded)} of {len(loaded)}")
    assert len(loaded) == 9


ONE_SPREAD = {"entity": "X", "tenor": "5Y"}
REAL_FILES = [
    ("turkey-eurobonds/cds.csv", "cds", {}),
    ("turkey-eurobonds/curves.csv", "curves", {}),
    ("turkey-eurobonds/prices.csv", "prices", {}),
    ("cds-files/investing_english.csv", "cds", ONE_SPREAD),
    ("cds-files/investing_french.csv", "cds", ONE_SPREAD),
    ("cds-files/markit_mattel.csv", "cds", {}),
    ("faulty/UAL_1Y_CDS_prices.csv", "cds", ONE_SPREAD),
    ("faulty/UAL_5Y_CDS_2014FullData.csv", "cds", ONE_SPREAD),
    ("faulty/UALPricingnew.csv", "prices", {"note": "X"}),
    ("jcpenney/KTP.csv", "prices", {"note": "X"}),
    ("jcpenney/JCP.csv", "equity", {"entity": "X"}),
    ("price-files/ariva.csv", "prices", {"note": "X"}),
    ("price-files/stooq.txt", "equity", {"entity": "X"}),
    ("ford-bonds/cds_market_data_eod.xlsx", "cds", {}),
    ("us-book-2023/market_prices_eod.xlsx", "prices", {}),
    ("curve-files/daily-treasury-rates.csv", "curves", {"curve": "USD", "type": "par"}),
    ("hard-files/borsa_italiana.json", "prices", {}),
    ("hard-files/finra_trades.csv", "prices", {"date_order": "mdy"}),
    ("hard-files/ishares_holdings.csv", "prices", {"date": date(2026, 9, 1)}),
    ("hard-files/tradeweb_gilts.csv", "prices", {}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("file", "kind", "options"), REAL_FILES, ids=[each[0] for each in REAL_FILES])
def test_a_real_file_is_never_misread(shared, file, kind, options, record_property):
    (sheet,) = open_sheets((shared / "data" / file).read_bytes(), ReadOptions())
    header, *rows = ([text_of(cell) for cell in row] for row in sheet.cells[:150] if any(row))
    tenors = [label for label in header if label[:1].isdigit() or label[-2:-1].isdigit()]
    loaded = list(outcomes(header, rows, kind, options, Random(file), 3, tenors))
    record_property("loaded", f"{sum(loaded)} of {len(loaded)}")
    assert len(loaded) == 9
