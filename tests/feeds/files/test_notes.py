from datetime import date

import pytest

from monitor.notes.terms.note_terms import NoteTerms
from tests.support.tables import read, refusal, values, workbook

HEADER = "note_id,references,currency,issue_date,maturity,coupon_pct"
GOOD = "N1,Volvo,SEK,2021-06-20,2026-06-20,4.125"


def test_only_what_the_user_gave_is_stored():
    (row,) = read(f"{HEADER},recovery_pct,frequency\n{GOOD},,4", "notes").rows.to_dict("records")
    assert row["recovery_pct"] is None
    assert "day_count" not in row
    assert NoteTerms.from_row(row).frequency == 4


def test_a_european_sheet_with_a_title_and_a_footer():
    reading = read(
        """
        Book of notes

        ISIN;Reference;Währung;Issue date;Fälligkeit;Coupon (%);Frequency;Weights;Structure;Correlation
        N1;Volvo | Saab;SEK;01/03/21;20/06/97;4,125;Quarterly;0,25|0,75;linear;30%
        Total;;;;;;;;;
        """,
        "notes",
    )
    (terms,) = map(NoteTerms.from_row, reading.rows.to_dict("records"))
    assert (terms.issue_date, terms.maturity) == (date(2021, 3, 1), date(2097, 6, 20))
    assert (terms.coupon_pct, terms.frequency, terms.correlation) == (4.125, 4, 0.3)
    assert (terms.references, terms.weights) == (("Volvo", "Saab"), (0.25, 0.75))


def test_percent_cells_and_numeric_ids_of_a_workbook():
    rows = [
        [*HEADER.split(","), "recovery_pct"],
        [1001, "Volvo", "SEK", date(2021, 6, 20), 46193, 0.04125, 0.4],
    ]
    reading = read(workbook({"Sheet1": rows}, {"F2": "0.000%", "G2": "0%"}), "notes")
    assert values(reading, "note_id", "maturity", "coupon_pct", "recovery_pct") == [
        ("1001", date(2026, 6, 20), 4.125, 40)
    ]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("quote", "dirt", "Did you mean 'dirty'"),
        ("recovery_pct", "forty", "not a number"),
        ("recovery_pct", "#REF!", "spreadsheet error"),
        ("first_coupon_date", "2022-02-30", "not a date"),
        ("callable", "convertible", "convertible"),
        ("cpn_type", "FLOATING", "names no index"),
    ],
)
def test_a_bad_note_is_set_aside_and_the_others_load(column, cell, cause):
    bad = f"{GOOD.replace('N1', 'N2')},{cell}"
    reading = read(f"{HEADER},{column}\n{GOOD},\n{bad}", "notes")
    assert values(reading, "note_id") == [("N1",)]
    (finding,) = reading.findings
    assert (finding.subject, finding.kind) == ("N2", "invalid_note")
    assert "row 3" in finding.message
    assert cause in finding.message
    assert cause in refusal(f"{HEADER},{column}\n{bad}", "notes")


def test_a_misspelt_column_refuses_the_file():
    text = f"{HEADER},recovery_pc\n{GOOD},25"
    assert "Did you mean 'recovery_pct'" in refusal(text, "notes")
    assert values(read(text, "notes", columns={"recovery_pc": "recovery_pct"}), "recovery_pct") == [(25,)]


def test_any_other_column_is_reported_unless_ignored():
    text = f"{HEADER},desk\n{GOOD},Rates"
    assert [each.kind for each in read(text, "notes").findings] == ["unknown_column"]
    assert not read(text, "notes", columns={"desk": "ignore"}).findings


def test_issue_and_maturity_dates_share_one_order():
    assert "two orders" in refusal(f"{HEADER}\nN1,Volvo,SEK,06/20/2021,20/06/2026,4", "notes")


def test_a_missing_column_is_named():
    assert "no column 'currency'" in refusal(f"{HEADER}\n{GOOD}".replace("currency", "money"), "notes")


def test_a_note_listed_twice_with_different_terms_is_set_aside():
    other = GOOD.replace("N1", "N2")
    reading = read(f"{HEADER}\n{GOOD}\n{GOOD}\n{other}\n{other}1", "notes")
    assert values(reading, "note_id") == [("N1",)]
    assert "row 4 and row 5" in reading.findings[0].message


@pytest.mark.parametrize("cell", ["sek", "SEK.", "\uff33\uff25\uff2b", "Swedish Krona"])
def test_a_currency_is_stored_as_its_code(cell):
    assert values(read(f"{HEADER}\n{GOOD.replace('SEK', cell)}", "notes"), "currency") == [("SEK",)]
