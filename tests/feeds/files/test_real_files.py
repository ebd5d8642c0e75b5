"""Files as their owners saved them. Every value is compared with the raw cell, read here by other means."""

import csv
import math
import re
from datetime import date, datetime

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.support.tables import read


@pytest.fixture
def data(shared):
    return shared / "data"


def loaded(path, kind, keys, value, unquoted=0, **options):
    reading = read(path.read_bytes(), kind, name=path.name, **options)
    assert [each.kind for each in reading.findings] == ["no_quote"] * unquoted
    rows = reading.rows.assign(date=reading.rows["date"].dt.date)
    return dict(
        zip(zip(*(rows[key].tolist() for key in ("date", *keys)), strict=True), rows[value], strict=True)
    )


def assert_same(found, raw):
    assert raw
    assert found.keys() == raw.keys()
    assert not [key for key in raw if not math.isclose(found[key], raw[key], rel_tol=1e-9)]


def records(path, delimiter=",", skip=0):
    lines = path.read_text("utf-8-sig").splitlines()[skip:]
    return [
        {(key or "").strip(): cell for key, cell in row.items()}
        for row in csv.DictReader(lines, delimiter=delimiter)
    ]


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def day(text, layout="%Y-%m-%d"):
    return datetime.strptime(text, layout).date()


def european(text):
    return float(text.replace(".", "").replace(",", "."))


@pytest.mark.parametrize(
    ("file", "layout", "in_bp"),
    [
        ("cds-files/markit_all_names_2018-04-20.csv", "%d/%b/%y", 1e4),
        ("cds-files/markit_mattel.csv", "%d-%b-%y", 100),
        ("jcpenney/JCP_dataframe.csv", "%d-%b-%y", 100),
    ],
)
def test_markit(data, file, layout, in_bp):
    raw = {
        (quoted_on, row["Ticker"], header[6:].upper()): (cell, row["Recovery"])
        for row in records(data / file)
        for quoted_on in [day(row["Date"], layout)]
        for header, cell in row.items()
        if header.startswith("Spread") and cell
    }
    reading = read((data / file).read_bytes())
    rows = reading.rows.assign(date=reading.rows["date"].dt.date).set_index(["date", "entity", "tenor"])
    assert_same(
        rows.spread_bp.to_dict(), {key: float(cell.rstrip("%")) * in_bp for key, (cell, _) in raw.items()}
    )
    recoveries = {key: float(cell.rstrip("%")) * in_bp / 100 for key, (_, cell) in raw.items() if cell}
    assert_same(rows.recovery_pct.dropna().to_dict(), recoveries)


def test_markit_with_a_second_table_pasted_beside_it(data):
    path = data / "cds-files/markit_italy_edited.csv"
    raw = {
        (day(row["Date"], "%d/%m/%Y"), 500): float(row["convspread"]) * 1e4
        for row in records(path, ";")
        if row["Date"]
    }
    assert_same(loaded(path, "cds", ["coupon_bp"], "quoted_spread_bp", entity="Italy", tenor="5Y"), raw)


@pytest.mark.parametrize(
    ("file", "kind", "header", "layout", "number"),
    [
        ("cds-files/investing_english.csv", "cds", "Price", "%m/%d/%Y", float),
        ("cds-files/investing_french.csv", "cds", "Dernier", "%d/%m/%Y", european),
        ("faulty/UAL_1Y_CDS_prices.csv", "cds", "PX_LAST", "%m/%d/%Y", float),
        ("faulty/UAL_10Y_CDS_prices.csv", "cds", "PX_LAST", "%m/%d/%Y", float),
        ("faulty/UAL_5Y_CDS_2014FullData.csv", "cds", "Last Price", "%m/%d/%Y", float),
        ("faulty/UALPricingnew.csv", "prices", "Last", "%m/%d/%Y", float),
        ("jcpenney/JBN.csv", "prices", "Close", "%Y-%m-%d", float),
        ("jcpenney/KTP.csv", "prices", "Close", "%Y-%m-%d", float),
        ("jcpenney/JCP.csv", "equity", "Adj Close", "%Y-%m-%d", float),
        ("price-files/yahoo_mattel.csv", "equity", "Adj Close", "%Y-%m-%d", float),
        ("price-files/stooq.txt", "equity", "Close", "%Y-%m-%d", float),
    ],
)
def test_one_series(data, file, kind, header, layout, number):
    raw = {(day(row["Date"], layout),): number(row[header]) for row in records(data / file) if row[header]}
    value = {"cds": "spread_bp", "prices": "price", "equity": "close"}[kind]
    assert_same(loaded(data / file, kind, [], value, entity="X", note="X", tenor="5Y"), raw)


@pytest.mark.parametrize(
    ("file", "skip", "headers"),
    [
        ("ariva.csv", 0, {"date": "Datum", "price": "Schlusskurs", "volume": "Stuecke"}),
        (
            "nasdaq_nordic.csv",
            1,
            {"date": "Date", "price": "Closing price", "ask": "Ask", "volume": "Total volume"},
        ),
    ],
)
def test_european_exchanges(data, file, skip, headers):
    path = data / "price-files" / file
    rows = read(path.read_bytes(), "prices", note="X").rows
    rows = rows.set_index(rows["date"].dt.date)
    for column in headers.keys() - {"date"}:
        cells = {day(row[headers["date"]]): row[headers[column]] for row in records(path, ";", skip)}
        assert_same(
            rows[column].dropna().to_dict(), {key: european(cell) for key, cell in cells.items() if cell}
        )


def test_bloomberg_names_side_by_side(data):
    path = data / "cds-files/bloomberg_sovereigns.xlsx"
    (rows,) = sheets(path).values()
    raw = {
        (row[0], ticker.split()[0], "5Y"): cell
        for row in rows[6:]
        for ticker, cell in zip(rows[3][1:], row[1:], strict=True)
        if isinstance(cell, float)
    }
    unquoted = 27 - len({name for _, name, _ in raw})
    assert_same(loaded(path, "cds", ["entity", "tenor"], "spread_bp", unquoted), raw)


def test_bloomberg_with_a_sheet_for_each_tenor(data):
    path = data / "cds-files/bloomberg_sheet_per_tenor.xlsx"
    # One last price is formatted as a date. That day's high, which equals it, is not.
    raw = {
        (row[0], name.replace("yr", "Y").replace("mth", "M")): row[1] if isinstance(row[1], float) else row[3]
        for name, rows in sheets(path).items()
        for row in rows[1:]
        if row[1] != ""
    }
    assert_same(loaded(path, "cds", ["tenor"], "spread_bp", entity="US"), raw)


def test_datastream(data):
    path = data / "cds-files/datastream_french_banks.xlsx"
    ((header, *rows),) = sheets(path).values()
    series = [re.match(r"(.+) (SNR|SUB) MM (\w+)", name).groups() for name in header[1:21]]
    raw = {
        (row[0], entity, "senior" if tier == "SNR" else "subordinated", tenor): cell
        for row in rows
        for (entity, tier, tenor), cell in zip(series, row[1:21], strict=True)
    }
    assert_same(loaded(path, "cds", ["entity", "tier", "tenor"], "spread_bp"), raw)


def test_ford(data):
    path = data / "ford-bonds/cds_market_data_eod.xlsx"
    ((header, *rows),) = sheets(path).values()
    raw = {
        (row[0], name[11:].upper(), 40): cell
        for row in rows
        for name, cell in zip(header[10:], row[10:], strict=True)
        if cell
    }
    assert_same(loaded(path, "cds", ["tenor", "recovery_pct"], "spread_bp"), raw)

    path = data / "ford-bonds/bond_market_prices_eod.xlsx"
    ((_, *rows),) = sheets(path).values()
    assert_same(
        loaded(path, "prices", ["note_id", "bid"], "ask"), {(row[0], row[3], row[5]): row[6] for row in rows}
    )


@pytest.mark.parametrize(
    ("file", "layout", "type_"),
    [
        ("FED_SVENY.csv", "%m/%d/%Y", "zero"),
        ("daily-treasury-rates.csv", "%Y-%m-%d", "par"),
        ("yield-curve-rates-1990-2024.csv", "%m/%d/%y", "par"),
    ],
)
def test_dollar_curves(data, file, layout, type_):
    path = data / "curve-files" / file
    rows = records(path)
    tenors = {
        header: f"{int(header[5:])}Y"
        if type_ == "zero"
        else "6W"
        if "1.5" in header
        else header.replace(" ", "")[:-1]
        for header in list(rows[0])[1:]
    }
    raw = {
        (quoted_on, "USD", tenor, type_): float(row[header])
        for row in rows
        for quoted_on in [day(row["Date"], layout)]
        for header, tenor in tenors.items()
        if row[header]
    }
    assert_same(loaded(path, "curves", ["curve", "tenor", "type"], "rate_pct"), raw)


@pytest.mark.parametrize("tenor", ["3M", "1Y", "5Y", "10Y", "30Y"])
def test_ecb_spot_rates(data, tenor):
    path = data / f"curve-files/ecb_spot_{tenor}.csv"
    raw = {(day(row["DATE"]), "EUR", tenor, "zero"): float(list(row.values())[2]) for row in records(path)}
    assert_same(loaded(path, "curves", ["curve", "tenor", "type"], "rate_pct"), raw)


def test_bundesbank_parameters_give_the_known_zero_rates(data):
    found = {}
    for path in data.glob("curve-files/BBSIS.*.csv"):
        found |= loaded(path, "curves", ["curve", "compounding", "parameter"], "value")
    b0, b1, b2, b3, t1, t2 = (
        found[date(2025, 6, 6), "EUR", "annual", name]
        for name in ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
    )

    def zero_pct(years):
        slope1, slope2 = ((1 - math.exp(-years / tau)) * tau / years for tau in (t1, t2))
        return (
            b0 + b1 * slope1 + b2 * (slope1 - math.exp(-years / t1)) + b3 * (slope2 - math.exp(-years / t2))
        )

    assert [zero_pct(years) for years in (1, 5, 10)] == pytest.approx(
        [1.823614, 2.130224, 2.604333], abs=1e-6
    )


@pytest.mark.parametrize("file", ["getdata.out", "gethistory_horizontal.out"])
def test_data_license_replies(shared, file):
    path = shared / "feeds/replies/bloomberg_dl" / file
    rows = [line.split("|") for line in path.read_text().splitlines() if "Equity|0|" in line]
    raw = {
        (day(row[3] if "history" in file else "20251217", "%Y%m%d"), row[0].split()[0]): float(row[-7])
        for row in rows
    }
    assert_same(loaded(path, "equity", ["entity"], "close"), raw)


MAY_3 = date(2024, 5, 3)
HARD_FILES = [
    ("borsa_italiana.json", "prices", {"note": "FR001400L834"}, 202, ("2025-06-30", "FR001400L834"), 103.06),
    ("ishares_holdings.csv", "prices", {"date": MAY_3}, 3002, ("2024-05-03", "US03522AAJ97"), 92.74),
    ("finra_trades.csv", "prices", {"date_order": "mdy"}, 3, ("2019-01-02", "37045XBJ4"), 99.54),
    (
        "index_file_no_header.csv",
        "prices",
        {"columns": {"16": "price"}},
        430,
        ("2017-02-17", "US00206RAG74"),
        111.9586,
    ),
    ("tradeweb_gilts.csv", "prices", {}, 237, ("2023-12-01", "GB00BP21PX38"), 99.899004),
    ("eonia_swaps.txt", "curves", {"curve": "EUR", "type": "ois"}, 36_347, ("2007-01-02", "1W"), 3.578),
    (
        "monthly_cds_with_3m.xlsx",
        "cds",
        {"tenor": "5Y", "unit": "percent"},
        4692,
        ("2020-04-01", "3M COMPANY", "5Y"),
        33.4493,
    ),
    ("datastream_cds.xlsx", "cds", {}, 201_389, ("2023-11-14", "ALLY FINANCIAL INC", "5Y"), 256.61),
]


@pytest.mark.parametrize(
    ("file", "kind", "options", "count", "key", "value"), HARD_FILES, ids=[each[0] for each in HARD_FILES]
)
def test_files_that_only_their_contents_explain(data, file, kind, options, count, key, value):
    rows = read((data / "hard-files" / file).read_bytes(), kind, name=file, **options).rows
    *keys, column = {
        "prices": ("date", "note_id", "price"),
        "curves": ("date", "tenor", "rate_pct"),
        "cds": ("date", "entity", "tenor", "spread_bp"),
    }[kind]
    assert len(rows) == count
    assert rows[(rows[keys] == pd.Series([pd.Timestamp(key[0]), *key[1:]], keys)).all(axis=1)][
        column
    ].tolist() == [value]


@pytest.mark.parametrize("book", ["us-book-2023", "ford-bonds"])
def test_swaps_keyed_by_figi(data, book):
    path, key = data / book / "sofr_swaps_market_data_eod.xlsx", data / book / "sofr_swaps_symbology.xlsx"
    ((_, *symbols),), ((_, *rows),) = sheets(key).values(), sheets(path).values()
    tenors = {row[0]: f"{row[5]:g}Y" for row in symbols}
    raw = {(row[0], "USD", tenors[row[1]], "ois"): row[-1] for row in rows}
    assert_same(loaded(path, "curves", ["curve", "tenor", "type"], "rate_pct", key=str(key)), raw)
