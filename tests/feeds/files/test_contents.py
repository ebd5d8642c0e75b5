"""Columns are told by their cells. A doubt is refused, with options that lead to the right rows."""

from datetime import date

import pandas as pd
import pytest

from tests.support.advice import readings_by_advice
from tests.support.tables import read, refusal, values, workbook

APPLE, GOOGLE, SAP = "US0378331005", "US38259P5089", "DE0007164600"
PRICE, CDS = ("date", "note_id", "price"), ("date", "entity", "tenor", "spread_bp")
PRICES = [("2024-05-13", APPLE, 99.5), ("2024-05-13", GOOGLE, 101.25)]
MAY_13 = date(2024, 5, 13)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def bonds(header, first, second):
    return lines(*filter(None, [header, first.format(APPLE), second.format(GOOGLE)]))


@pytest.mark.parametrize(
    "text",
    [
        bonds("Päivä,Tunnus,Hinta", "2024-05-13,{},99.5", "2024-05-13,{},101.25"),
        bonds("data1,data2,data3,data4", "2019-02-04,{},2024-05-13,99.5", "2021-11-30,{},2024-05-13,101.25"),
        bonds("", "99.5,{},2024-05-13", "101.25,{},2024-05-13"),
        bonds("date,issuer,code,price", "2024-05-13,Acme,{},99.5", "2024-05-13,Acme,{},101.25"),
        bonds(",a,b,c", "0,2024-05-13,{},99.5", "1,2024-05-13,{},101.25"),
        bonds("a,b,c,d,e", "2019-02-04,2024-05-13,{},4.5,99.5", "2021-11-30,2024-05-13,{},5.25,101.25"),
        bonds("a,b,c,d", "2031-06-20,2024-05-13,{},99.5", "2031-06-20,2024-05-13,{},101.25"),
        bonds("a,b,c,d", f"2024-05-13,{SAP},{{}},99.5", f"2024-05-13,{SAP},{{}},101.25"),
        bonds("a,b,c,d", "2024-05-13,{},0.995,99.5", "2024-05-13,{},1.0125,101.25"),
        bonds("date,isin,mid_dirty,mid_clean", "2024-05-13,{},100.5,99.5", "2024-05-13,{},103,101.25"),
        bonds(
            "Effective Date,ISIN,Price,Stand",
            "2019-02-04,{},99.5,2024-05-13",
            "2021-11-30,{},101.25,2024-05-13",
        ),
    ],
    ids=[
        *(
            "Finnish",
            "numbered",
            "no header",
            "issuers repeat",
            "row numbers",
            "issue dates and coupons",
            "one maturity",
        ),
        *("a benchmark", "two units", "clean and dirty", "effective dates"),
    ],
)
def test_prices_under_any_headers(text):
    assert values(read(text, "prices"), *PRICE) == PRICES


def test_spreads_under_foreign_headers_keep_their_currency_tier_and_recovery():
    reading = read("""
        päivä;nimi;aika;valuutta;luokka;ero;palautus
        13.05.2024;Alder;5Y;EUR;SNRFOR;120,5;40
        13.05.2024;Birch;5Y;USD;SUBLT2;210;20
    """)
    assert values(reading, *CDS[1:], "currency", "tier", "recovery_pct") == [
        ("Alder", "5Y", 120.5, "EUR", "senior", 40),
        ("Birch", "5Y", 210, "USD", "subordinated", 20),
    ]


@pytest.mark.parametrize("header", ["Start Date", "Effective Date", "Giorno"])
def test_a_run_of_days_is_the_date_whatever_it_is_called(header):
    days = pd.bdate_range("2024-05-13", periods=6).strftime("%Y-%m-%d")
    text = lines(f"Scad.,{header},Price", *(f"2023-06-20,{day},99.5" for day in days))
    assert values(read(text, "prices", note="N"), "date") == [(day,) for day in days]


@pytest.mark.parametrize("header", ["Maturity", "Issued", "Effective Date", "Giorno"])
def test_a_bonds_own_dates_never_are(header):
    text = bonds(f"ISIN,{header},Price", "{},2019-02-04,99.5", "{},2021-11-30,101.25")
    assert "--date" in refusal(text, "prices")
    assert values(read(text, "prices", date=MAY_13), *PRICE) == PRICES


def test_a_header_may_say_that_each_bonds_date_is_that_of_its_last_quote():
    text = bonds("ISIN,Last Trade Date,Price", "{},2024-05-13,99.5", "{},2024-02-01,101.25")
    assert values(read(text, "prices"), "date") == [("2024-02-01",), ("2024-05-13",)]
    assert "--column 'Giorno=date'" in refusal(text.replace("Last Trade Date", "Giorno"), "prices")


@pytest.mark.parametrize("second", ["2019-02-04", "2019-02-06"], ids=["one day", "two days apart"])
def test_the_given_day_beats_effective_dates_however_close(second):
    text = bonds("ISIN,Effective Date,Price", "{},2019-02-04,99.5", f"{{}},{second},101.25")
    assert values(read(text, "prices", date=MAY_13), *PRICE) == PRICES


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("date,entity,tenor,implied\n2024-05-13,A,5Y,0.02", "cds"),
        ("Date,Name,Tenor,Hazard\n2024-05-13,A,5Y,0.02", "cds"),
        ("date,note_id,basis\n2024-05-13,N,95.5", "prices"),
        ("Date,ISIN,Z-Sprd\n2024-05-13,N,120.5", "prices"),
        ("Date,ISIN,Tuotto\n2024-05-13,N,4.51", "prices"),
    ],
)
def test_the_only_figures_are_not_always_the_quote(text, kind):
    assert "there is no column" in refusal(text, kind)


def test_two_unknown_sides_are_offered_as_a_bid_and_an_ask():
    text = bonds("Fecha,ISIN,Venta,Compra", "2024-05-13,{},99.5,99.1", "2024-05-13,{},98.5,98.1")
    assert "--column 'Compra=bid' --column 'Venta=ask'" in refusal(text, "prices")


def test_a_column_that_is_not_read_can_show_the_order_of_dates():
    text = bonds("Date,ISIN,Maturity,Price", "01/12/2023,{},18/12/2030,99", "01/12/2023,{},01/02/2031,98")
    assert set(values(read(text, "prices"), "date")) == {("2023-12-01",)}


@pytest.mark.parametrize(
    "text",
    ["Date,Spread (%),Spread (bp)\n2024-05-13,1.2,120\n", "Date,aa,bb\n2024-05-13,0.012,120\n"],
)
def test_one_quantity_in_two_units_is_one_series(text):
    assert values(read(text, entity="A", tenor="5Y"), "entity", "spread_bp") == [("A", 120)]


def test_days_across_as_serials_and_tenors_in_days():
    days = range(45425, 45425 + 18)  # from Monday 13 May 2024
    header = [0, *(day for day in days if day % 7 > 1)]
    rows = [header, *([tenor, *[3.5 + tenor / 1000] * (len(header) - 1)] for tenor in (7, 91, 365))]
    reading = read(lines(*("\t".join(map(str, row)) for row in rows)), "curves", curve="EUR", type="ois")
    assert values(reading, "date", "tenor", "rate_pct")[:3] == [
        ("2024-05-13", "13W", 3.591),
        ("2024-05-13", "1W", 3.507),
        ("2024-05-13", "365D", 3.865),
    ]


def test_a_header_that_only_counts_the_columns_gives_no_tenors():
    rows = (f"2024-05-13,{name},5Y,EUR,senior,{spread}" for name, spread in (("Alder", 120), ("Birch", 60)))
    assert values(read(lines("0,1,2,3,4,5", *rows)), *CDS[1:]) == [("Alder", "5Y", 120), ("Birch", "5Y", 60)]


def test_a_name_that_starts_like_a_tenor():
    reading = read("date,3M COMPANY,ABBOTT\n2024-05-13,40,50", tenor="5Y")
    assert values(reading, "entity", "tenor") == [("3M COMPANY", "5Y"), ("ABBOTT", "5Y")]


def test_a_column_is_named_by_its_number_unless_that_is_a_header():
    text = bonds("", "2024-05-13,{},100.9,99.5", "2024-05-13,{},102.7,101.25")
    for columns in ({"4": "price"}, {"1": "date", "2": "note_id", "#4": "price"}, {"price": "4"}):
        assert values(read(text, "prices", columns=columns), *PRICE) == PRICES
    titled = "2024-05-31\n\na,b,c,d\n" + text
    assert values(read(titled, "prices", columns={"1": "date", "4": "price"}), *PRICE) == PRICES
    assert "there is no column 9" in refusal(text, "prices", columns={"9": "price"})
    by_tenor = read("Date,3,5,10\n2024-05-13,90,120,150", entity="A", columns={"3": "ignore"})
    assert values(by_tenor, "tenor") == [("10Y",), ("5Y",)]


DOUBTS = {
    "two prices": (bonds("a,b,c,d", "2024-05-13,{},100.9,99.5", "2024-05-13,{},102.7,101.25"), "the price"),
    "two dates": (
        bonds("a,b,c,d", "2024-05-15,2024-05-13,{},99.5", "2024-05-15,2024-05-13,{},101.25"),
        "the date",
    ),
    "two codes": (
        bonds("date,a,b,price", f"2024-05-13,{SAP},{{}},99.5", "2024-05-13,GB0002634946,{},101.25"),
        "the note's identifier",
    ),
    "one side": (bonds("date,isin,bid", "2024-05-13,{},99.5", "2024-05-13,{},101.25"), "one side"),
    "two of one word": (
        bonds("date,isin,price,price", "2024-05-13,{},100.9,99.5", "2024-05-13,{},102.7,101.25"),
        "both hold",
    ),
    "serials": (bonds("isin,a,price", "{},45425,99.5", "{},45425,101.25"), "day numbers"),
    "a dash in a header": (
        bonds("date,isin,l'un,-x", "2024-05-13,{},100.9,99.5", "2024-05-13,{},102.7,101.25"),
        "--column '4=price'",
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_the_advice_on_a_doubt_leads_to_the_right_rows(doubt):
    text, cause = DOUBTS[doubt]
    assert cause in refusal(text, "prices")
    readings = readings_by_advice(lambda options: read(text, "prices", **options), {})
    assert PRICES in [
        values(each, *PRICE[:2], "bid" if "bid" in text and each.rows.price.isna().all() else "price")
        for each in readings
    ]


def test_the_fields_of_one_note_are_not_stored_as_notes():
    rows = (
        "13,99.1,99.6,99.0,99.5",
        "14,99.5,99.7,99.1,99.2",
        "15,99.2,99.9,99.2,99.8",
        "16,99.8,99.8,99.3,99.4",
    )
    text = lines("Date,Avaus,Ylin,Alin,Viimeinen", *(f"2024-05-{row}" for row in rows))
    assert "--column 'Viimeinen=price'" in refusal(text, "prices")
    assert "--column 'Viimeinen=price'" in refusal(text, "prices", note="N")


def test_the_summary_names_what_gave_the_date_the_name_and_the_value():
    def columns(text, kind="prices", **options):
        return dict(read(text, kind, **options).understood)["columns"]

    native = "date,note_id,price\n2024-05-13,N,99"
    assert columns(native) == "date from 'date', note_id from 'note_id', price from 'price'"
    assert columns("Kurs,Volumen\n99,1", note="N", date=MAY_13).startswith(
        "date from --date, price from 'Kurs'"
    )
    assert "note_id from --note" in columns("Date,Close\n2024-05-13,99", note="N")
    assert "entity from the headers" in columns("Date,A 5Y,B 5Y\n2024-05-13,99,80", "cds")
    assert "note_id from column 2 (by its contents)" in columns(f"2024-05-13,{APPLE},99.5")


@pytest.mark.parametrize(
    "spelling", ["XR14 5Y$", "XR14 USD 5Y", "XR14 5Y ($)", "XR14 5Y $DISC", "XR1414 5Y $"]
)
def test_datastreams_spellings(spelling):
    reading = read(f"Name,ACME SNR {spelling} - CDS PREM. MID\n2024-05-13,120")
    assert values(reading, *CDS[1:], "currency", "doc_clause") == [("ACME", "5Y", 120, "USD", "XR14")]


def test_a_series_like_the_others_is_reported_with_the_option_that_reads_it():
    text = "Name,ACME SNR XR14 5Y $,BIRCH SNR ??? FIVE,Turnover2\n2024-05-13,120,150,9000000"
    (finding,) = read(text).findings
    option = "--column 'BIRCH SNR ??? FIVE=BIRCH SNR ??? FIVE CDS USD senior 5Y'"
    assert (finding.kind, option in finding.message) == ("unread_series", True)
    reading = read(text, columns=dict([option.split("'")[1].split("=")]))
    assert values(reading, "tenor", "currency", "tier", "spread_bp") == [
        ("5Y", "USD", "senior", 120),
        ("5Y", "USD", "senior", 150),
    ]
    assert not reading.findings


def test_a_tenor_in_unknown_words_is_reported():
    (finding,) = read(
        "Date,1Y,5Y,10 vuotta\n2024-05-13,3.1,2.9,2.8", "curves", curve="EUR", type="swap"
    ).findings
    assert "--column '10 vuotta=10Y'" in finding.message


def test_a_sheet_in_doubt_is_reported_beside_one_that_loads():
    book = workbook(
        {
            "May": [["date", "isin", "price"], [MAY_13, APPLE, 99.5]],
            "Other": [["date", "isin", "aa", "bb"], [MAY_13, GOOGLE, 101.25, 102.5]],
        }
    )
    (finding,) = read(book, "prices").findings
    assert "--sheet 'Other'" in finding.message


def test_two_series_that_a_vendor_gives_one_name_are_both_kept():
    reading = read("Name,ACME SNR XR14 5Y $,ACME SNR XR14 5Y$\n2024-05-13,120,3450")
    assert values(reading, "entity", "spread_bp") == [("ACME (2)", 3450), ("ACME", 120)]
    assert [each.kind for each in reading.findings] == ["several_contracts"]


def test_a_row_of_units_under_an_undated_header():
    text = bonds("ISIN,Price\n(code),(%)", "{},99.5", "{},101.25")
    assert values(read(text, "prices", date=MAY_13), *PRICE) == PRICES


HOLDINGS = lines(
    "Name,Kind,ISIN,Price,Maturity",
    f'ACME,Bond,{APPLE},99.5,"Feb 01, 2046"',
    "USD CASH,Cash,-,100,-",
    f'BIRCH,Bond,{GOOGLE},101.25,"Mar 25, 2030"',
    f"A LIQUIDITY FUND,Money Market,{SAP},1,-",
    "Holdings are subject to change.",
)


@pytest.mark.parametrize(
    "title",
    [
        'Example Bond ETF\nFund Holdings as of,"May 13, 2024"\nInception Date,"Jul 22, 2002"\nStock,-\n\n',
        "Example Bond ETF as at 13/05/2024\n",
        "Date:,2024-05-13\nCreated,2024-05-14\n",
    ],
)
def test_a_funds_holdings_are_dated_by_their_title_and_their_cash_is_left_out(title):
    reading = read(title + HOLDINGS, "prices")
    assert (values(reading, *PRICE), reading.findings) == (PRICES, ())
    assert "date from the title" in reading.describe()


def test_titles_that_do_not_settle_the_day_need_the_option():
    assert "several dates" in refusal("2024-05-10 2024-05-13\n" + HOLDINGS, "prices")
    assert "--date" in refusal("Inception,2002-07-22\n" + HOLDINGS, "prices")
    assert values(read("As of 2024-05-10\n" + HOLDINGS, "prices", date=MAY_13), *PRICE) == PRICES
