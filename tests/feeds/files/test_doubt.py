"""What the whole file settles is read; what it leaves open is refused, with the option that settles it."""

from datetime import date

import pandas as pd
import pytest

from tests.support.tables import read, refusal, values, workbook


def dated(*days):
    return "date;entity;tenor;spread_bp\n" + "".join(
        f"{day};A;5Y;{100 + at}\n" for at, day in enumerate(days)
    )


def days_read(text, **options):
    return read(text, **options).rows["date"].dt.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "2024-03-15",
            "2024/3/15",
            "20240315",
            "15/03/2024",
            "3/15/2024",
            "3/15/24",
            "15.03.24",
            "15.3.2024",
        ),
        *("15-Mar-24", "15MAR2024", "March 15th, 2024", "Fri, 15 Mar 2024", "15. März 2024", "15 mars 2024"),
        *(
            "2024-03-15 17:30",
            "2024-03-15T23:30:00-05:00",
            "3/15/2024 4:00:00 PM",
            "45366",
            "45366,7",
            "1710460800",
        ),
    ],
)
def test_date_spellings(spelling):
    assert days_read(dated(spelling)) == ["2024-03-15"]


def test_one_day_past_the_twelfth_settles_the_order():
    assert days_read(dated("01/02/2024", "13/02/2024")) == ["2024-02-01", "2024-02-13"]
    assert days_read(dated("01/02/2024", "02/13/2024")) == ["2024-01-02", "2024-02-13"]


def test_an_open_order_is_refused_until_stated():
    text = dated("01/02/2024", "02/02/2024", "05/02/2024")
    assert "2024-02-01 (--date-order dmy)" in refusal(text)
    assert days_read(text, date_order="mdy") == ["2024-01-02", "2024-02-02", "2024-05-02"]


def test_both_orders_in_one_column_are_refused():
    assert "two orders" in refusal(dated("13/02/2024", "02/14/2024", "01/02/2024"))
    assert "row 2" in refusal(dated("13/02/2024"), date_order="mdy")


@pytest.mark.parametrize("layout", ["%m/%d/%Y", "%d/%m/%Y"])
def test_more_than_a_year_of_months_shows_its_order(layout):
    months = pd.date_range("2022-01-01", periods=15, freq="MS")
    assert days_read(dated(*months.strftime(layout))) == list(months.strftime("%Y-%m-%d"))


@pytest.mark.parametrize("layout", ["%y-%m-%d", "%d-%m-%y", "%y/%m/%d", "%m/%d/%y", "%d.%m.%y"])
def test_a_run_of_days_shows_which_number_is_the_year(layout):
    days = pd.bdate_range("2024-05-13", periods=8)
    assert days_read(dated(*days.strftime(layout))) == list(days.strftime("%Y-%m-%d"))


def test_two_digit_years_are_past_for_a_quote_and_ahead_for_a_maturity():
    assert days_read(dated("12/31/90", "12/31/24")) == ["1990-12-31", "2024-12-31"]
    reading = read("date,entity,maturity,spread_bp\n05/13/24,A,06/20/54,100")
    assert values(reading, "tenor") == [("2054-06-20",)]


def test_dates_that_excel_half_converted_are_put_right():
    days = [date(2024, 9, 5), date(2024, 10, 5), "13/05/2024", "14/05/2024"]  # 9 and 10 May, read month first
    book = workbook({"Sheet1": [["Date", "Last"], *([day, 100] for day in days)]})
    assert days_read(book, entity="A", tenor="5Y") == ["2024-05-09", "2024-05-10", "2024-05-13", "2024-05-14"]


def closes(*cells, more=""):
    rows = "".join(f"2024-05-{13 + at};A;{cell};{more}\n" for at, cell in enumerate(cells))
    return f"date;entity;close;other\n{rows}"


@pytest.mark.parametrize(
    "spelling",
    [
        "1234.5",
        "1234,5",
        "1,234.50",
        "1.234,50",
        "1 234,5",
        "1\u202f234,5",
        "1'234.5",
        "$1,234.5",
        "1234,5 kr",
        "1.2345e3",
    ],
)
def test_number_spellings(spelling):
    assert values(read(closes(spelling), "equity"), "close") == [(1234.5,)]


@pytest.mark.parametrize("spelling", ["-0,25", "\u22120.25", "(0.25)", "0.25-", "-0.25 %", "-25 bp"])
def test_negative_rates(spelling):
    assert values(read(f"date;index;rate_pct\n2021-05-13;ESTR;{spelling}", "fixings"), "rate_pct") == [
        (-0.25,)
    ]


def test_three_digits_after_a_mark_follow_the_rest_of_the_file():
    assert read(closes("1.234", "987,5"), "equity").rows.close.tolist() == [1234, 987.5]
    assert read(closes("1.234", "987.5"), "equity").rows.close.tolist() == [1.234, 987.5]
    assert read(closes("1.234", more="0,5"), "equity").rows.close.tolist() == [1234]


def test_an_open_decimal_mark_is_refused_until_stated():
    assert "--decimal comma" in refusal(closes("1,234", "1,250"), "equity")
    assert read(closes("1,234"), "equity", decimal="point").rows.close.tolist() == [1234]
    assert read(closes("1,234"), "equity", decimal="comma").rows.close.tolist() == [1.234]


def test_a_rate_is_never_in_the_thousands():
    assert values(read("date;index;rate_pct\n2024-05-13;ESTR;3,907", "fixings"), "rate_pct") == [(3.907,)]


@pytest.mark.parametrize(
    ("header", "cell", "unit", "spread_bp"),
    [
        ("spread", "125", None, 125),
        ("spread", "0.0125", None, 125),
        ("spread", "1.25%", None, 125),
        ("spread", "1.25", "percent", 125),
        ("spread", "1.25", "bp", 1.25),
        ("Spread (%)", "1.25", None, 125),
        ("Spread in bps", "1.25", None, 1.25),
        ("spread_bp", "125", "percent", 125),
        ("spread_bp", "0.0125", "decimal", 125),
        ("spread", "125 bp", "percent", 125),
    ],
)
def test_spread_units(header, cell, unit, spread_bp):
    assert values(read(f"date,entity,tenor,{header}\n2024-05-13,A,5Y,{cell}", unit=unit), "spread_bp") == [
        (spread_bp,)
    ]


@pytest.mark.parametrize(
    ("header", "cell"), [("spread", 0.45), ("spread", 1.25), ("spread", 12.5), ("spread_bp", 0.0125)]
)
def test_an_open_unit_is_refused(header, cell):
    assert "--unit" in refusal(f"date,entity,tenor,{header}\n2024-05-13,A,5Y,{cell}")


def test_columns_in_different_units_are_refused():
    assert "--unit" in refusal("Date,A 5Y,B 5Y,C 5Y\n2024-05-13,120,130,0.014")


def test_decimals_under_a_percent_header_are_loaded_as_stated_and_reported():
    rows = "".join(f"2024-05-13,EUR,{tenor},0.03,zero\n" for tenor in ("1Y", "5Y", "10Y"))
    reading = read("date,curve,tenor,rate_pct,type\n" + rows, "curves")
    assert (set(reading.rows.rate_pct), reading.findings[0].kind) == ({0.03}, "doubtful_unit")
    note = "note_id,references,currency,issue_date,maturity,coupon_pct\nN,A,EUR,2021-06-20,2026-06-20,0.045"
    assert "If 4.5% is meant" in read(note, "notes").findings[0].message


def test_a_recovery_that_is_a_decimal_under_a_percent_header_is_refused():
    assert "Write 40" in refusal("date,entity,tenor,spread_bp,recovery_pct\n2024-05-13,A,5Y,100,0.4")


def test_a_cell_formatted_as_a_percentage_is_what_it_shows():
    rows = [
        ["date", "entity", "tenor", "spread_bp", "recovery_pct"],
        [date(2024, 5, 13), "A", "5Y", 120, 0.4],
    ]
    book = workbook({"Sheet1": rows}, {"E2": "0.0%", "D2": '0"%"'})
    assert values(read(book), "spread_bp", "recovery_pct") == [(120, 40)]


def test_a_number_formatted_as_a_date_is_still_the_number():
    rows = [["Date", "Last"], [date(2024, 5, 13), 17.25], [date(2024, 5, 14), 117.25]]
    book = workbook({"Sheet1": rows}, {"B2": "yyyy-mm-dd", "B3": "yyyy-mm-dd"})
    assert read(book, entity="A", tenor="5Y").rows.spread_bp.tolist() == [17.25, 117.25]


def test_rates_near_zero_need_a_unit_unless_a_whole_curve_shows_decimals():
    assert "--unit" in refusal("date,index,rate\n2021-05-13,SOFR,0.05", "fixings")
    reading = read("date,1Y,5Y,10Y\n2024-05-13,0.034,0.028,0.027", "curves", curve="EUR", type="swap")
    assert reading.rows.rate_pct.tolist() == [3.4, 2.8, 2.7]


@pytest.mark.parametrize(
    ("text", "kind", "cure"),
    [
        ("Date,Last\n2024-05-13,100", "cds", "--entity"),
        ("Date,Last\n2024-05-13,100", "prices", "--note"),
        ("date,entity,spread_bp\n2024-05-13,A,100", "cds", "--tenor"),
        ("date,entity,tenor,spread_bp\n2024-05-13,A,6,100", "cds", "6M or 6Y"),
        ("date,entity,tenor,spread_bp\n2024-05-13,A,1,100\n2024-05-13,A,12,100", "cds", "1M or 1Y"),
        ("date,entity,tenor,price\n2024-05-13,A,5Y,99", "cds", "--coupon-bp"),
        ("date,entity,tenor,sprd_bp\n2024-05-13,A,5Y,99", "cds", "--column 'sprd_bp=spread_bp'"),
        ("date,curve,tenor,rate_pct\n2024-05-13,EUR,5Y,3", "curves", "--type"),
        ("date,note_id,Adj Close\n2024-05-13,N,99", "prices", "--column"),
        ("date,note_id,bid\n2024-05-13,N,99\n2024-05-14,N,99", "prices", "--column"),
        ("date,entity,tenor,spread_bp\n2024-05-13,A,5Y,99", "prices", "columns of cds"),
        ("date,entity,tenor,spread_bp,spread_bp\n2024-05-13,A,5Y,99,98", "cds", "columns 4 and 5"),
    ],
)
def test_a_refusal_names_its_cure(text, kind, cure):
    assert cure in refusal(text, kind)


def test_an_option_supplies_what_the_file_does_not_say_and_no_more():
    reading = read("date,entity,tenor,spread_bp\n2024-05-13,A,5Y,100", entity="B", tenor="3Y", source="Desk")
    assert values(reading, "entity", "tenor", "source") == [("A", "5Y", "Desk")]
    assert "--entity was not used" in reading.describe()


def test_unknown_headers_are_not_taken_for_names_when_the_user_expects_one():
    text = "Date,Niveau A,Niveau B\n2024-05-13,100,7"
    assert "--column" in refusal(text, entity="Volvo", tenor="5Y")
    reading = read(text, entity="Volvo", tenor="5Y", columns={"niveau a": "spread_bp"})
    assert values(reading, "entity", "spread_bp") == [("Volvo", 100)]
    assert "Did you mean 'Niveau A'" in refusal(text, columns={"Nivau A": "spread_bp"})


def test_yields_under_bare_codes_are_questioned_but_a_distressed_bond_is_not():
    header = "Date,US037833AL42,US594918BT09,US459200AP64\n"
    (finding,) = read(header + "2024-05-13,4.95,5.01,5.6", "prices").findings
    assert finding.kind == "doubtful_unit" and "yields" in finding.message
    assert not read(header + "2024-05-13,4.95,5.01,98.6", "prices").findings
