"""Small files, extra columns and the marks that a trip through Excel or R leaves."""

import io
from datetime import date

import openpyxl
import pytest

from monitor.feeds.files import EmptyTableError
from tests.support.tables import read, refusal, values, workbook

LINES = ["date,entity,tenor,spread_bp", "2024-05-13,A,5Y,100.5", "2024-05-13,B,5Y,60"]
QUOTES = [("2024-05-13", "A", 100.5), ("2024-05-13", "B", 60)]


def text(*lines):
    return "".join(f"{line}\n" for line in lines)


def merged_dates():
    book = openpyxl.Workbook()
    for row in (LINES[0].split(","), [date(2024, 5, 13), "A", "5Y", 100.5], [None, "B", "5Y", 60]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(saved := io.BytesIO())
    return saved.getvalue()


RESAVED = {
    "each line in quotation marks": text(*(f'"{line}"' for line in LINES)),
    "each line in one cell": workbook({"Sheet1": [[line] for line in LINES], "Sheet2": []}),
    "empty columns after the line": text(*(f"{line};;" for line in LINES)),
    "text kept by a formula": text(*LINES).replace("2024-05-13", '="2024-05-13"'),
    "the same, quoted": text(*LINES).replace("2024-05-13", '"=""2024-05-13"""'),
    "row numbers with no header": text(LINES[0], f"1,{LINES[1]}", f"2,{LINES[2]}"),
    "merged dates": merged_dates(),
}


@pytest.mark.parametrize("way", RESAVED)
def test_a_resaved_file_gives_the_same_rows(way):
    assert values(read(RESAVED[way]), "date", "entity", "spread_bp") == QUOTES


def test_the_rule_under_a_markdown_header_is_no_note():
    header = "|note_id|references|currency|issue_date|maturity|coupon_pct|"
    reading = read(text(header, "|---" * 6 + "|", "|N|A|EUR|2020-01-15|2027-01-15|4|"), "notes")
    assert (values(reading, "note_id"), reading.findings) == ([("N",)], ())


def test_extra_columns_are_not_taken_for_a_part_of_the_quote():
    extras = (",rank,field,price,upfront", ",1,Energy,99,0.1", ",2,Banks,98,0.2")
    reading = read(text(*map(str.__add__, LINES, extras)))
    assert values(reading, "spread_bp", "tier", "price", "upfront_pct") == [
        (100.5, "", None, None),
        (60, "", None, None),
    ]


@pytest.mark.parametrize("header", ["comment", "price"])
def test_a_value_beside_bid_and_ask_is_not_the_price(header):
    reading = read(f"date,note_id,bid,ask,value,{header}\n2024-05-13,N,99,100,250000,", "prices")
    assert values(reading, "price", "bid", "ask") == [(None, 99, 100)]


@pytest.mark.parametrize("header", ["value", "rate"])
def test_a_vague_column_beside_a_native_quote_is_not_a_spread(header):
    reading = read(f"date,entity,tenor,upfront_pct,coupon_bp,{header}\n2024-05-13,A,5Y,2,100,14000")
    assert values(reading, "spread_bp", "upfront_pct") == [(None, 2)]


def test_a_curve_is_not_loaded_as_fixings():
    assert "which index" in refusal("date,curve,tenor,rate_pct,type\n2024-05-13,EUR,5Y,3,zero", "fixings")


def test_a_name_from_an_old_macintosh_is_not_misspelt():
    content = text(LINES[0], "2024-05-13,Société Générale,5Y,60").encode("mac_roman")
    assert "--encoding" in refusal(content)
    assert values(read(content, encoding="mac_roman"), "entity") == [("Société Générale",)]


def test_the_native_close_wins_over_an_adjusted_one():
    assert values(read("date,entity,close,adj close\n2024-05-13,A,10,9", "equity"), "close") == [(10,)]


def test_total_is_a_company():
    reading = read("Date,Total,Shell\n2024-05-13,30,40", tenor="5Y")
    assert values(reading, "entity", "spread_bp") == [("Shell", 40), ("Total", 30)]


@pytest.mark.parametrize(
    "content",
    [
        text(*LINES, "2024-05-13,C,5Y,", "2024-05-14,C,5Y,#N/A N/A", "2024-05-14,a,5Y,"),
        "Date,A,B,C\n2024-05-13,100.5,60,\n2024-05-14,,,",
        "Date,Ticker,Spread1y,Spread5y\n2024-05-13,A,,100.5\n2024-05-13,B,,60\n2024-05-13,C,,",
    ],
)
def test_a_name_with_no_quote_is_reported_once(content):
    reading = read(content, tenor="5Y")
    assert values(reading, "date", "entity", "spread_bp") == QUOTES
    assert [(each.date, each.subject, each.kind) for each in reading.findings] == [
        (date(2024, 5, 13), "C", "no_quote")
    ]


def test_one_bad_cell_costs_only_its_row_once_the_rest_is_clear():
    good = [f"2024-05-{day},A,5Y,100" for day in range(11, 20)]
    for rows, bad in ((good, "2024-05-20,A,5Y,ask Bo"), (good[:1], "2024-02-30,A,5Y,100")):
        reading = read(text(LINES[0], *rows, bad))
        assert (len(reading.rows), [each.kind for each in reading.findings]) == (
            len(rows),
            ["unreadable_row"],
        )
    assert "row 11" in refusal(text(LINES[0], *good, "2024-05-20,A,5Y,x", "2024-05-21,A,5Y,y"))


def test_whole_numbers_show_that_a_comma_marks_thousands():
    reading = read(text(LINES[0], '2024-05-13,A,5Y,"1,250"', "2024-05-14,A,5Y,980"))
    assert values(reading, "spread_bp") == [(1250,), (980,)]


@pytest.mark.parametrize(
    ("cell", "unit", "rate_pct"), [(0.031, "decimal", 3.1), (310, "bp", 3.1), (3.1, "decimal", 3.1)]
)
def test_unit_overrules_a_header_only_where_the_rates_are_plainly_in_it(cell, unit, rate_pct):
    reading = read(f"date,index,rate_pct\n2024-05-13,SOFR,{cell}", "fixings", unit=unit)
    assert values(reading, "rate_pct") == [(rate_pct,)]


def test_unit_is_said_not_to_apply_to_prices():
    reading = read("date,note_id,price\n2024-05-13,N,0.99", "prices", unit="decimal")
    assert values(reading, "price") == [(0.99,)]
    assert "--unit was not used" in reading.describe()


def test_a_table_copied_from_yahoos_page():
    content = text(
        "Date\tLow\tClose Close price adjusted for splits.\tAdj Close Adjusted close price adjusted for all",
        "May 14, 2024\t20\t21.5\t19",
        "May 14, 2024\t0.25 Dividend\t0.25 Dividend\t0.25 Dividend",
    )
    assert values(read(content, "prices", note="N"), "price") == [(21.5,)]


@pytest.mark.parametrize("headers", ["Mid Line,SMAVG (15)", "Mid Spread Close,Open"])
def test_a_charts_quote_is_in_basis_points(headers):
    assert values(read(f"Date,{headers}\n2024-05-13,12.5,14", entity="A", tenor="5Y"), "spread_bp") == [
        (12.5,)
    ]


def test_the_bundesbanks_six_series_joined_under_their_codes():
    reading = read("Datum;B0;B1;B2;B3;T1;T2\n2024-05-13;2,5;1,1;-1,2;0,4;1,8;9,5", "curves")
    assert set(values(reading, "curve", "compounding")) == {("EUR", "annual")}
    assert [value for _, value in values(reading, "parameter", "value")] == [2.5, 1.1, -1.2, 0.4, 1.8, 9.5]


def test_a_table_with_no_rows_has_an_error_of_its_own():
    with pytest.raises(EmptyTableError, match=r"file\.csv, row 1: there are no rows"):
        read(text(LINES[0]))
