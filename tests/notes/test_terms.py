import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from monitor.dashboard.term_sheet import term_lines
from monitor.dates.days import to_date
from monitor.errors import InputError
from monitor.notes.terms.note_terms import TERMS, NoteTerms
from monitor.notes.terms.periods import Periods
from tests.support.notes import ROW, note

BASKET = {"references": "A|B|C", "structure": "linear"}
MANUAL = (Path(__file__).parents[2] / "docs/notes.md").read_text(encoding="utf-8")


def test_defaults_are_those_of_the_manual():
    fixed, floating = note(), note(index="3m stibor", currency="sek")
    assert (fixed.day_count, fixed.frequency, fixed.settlement_days, fixed.curve) == ("ACT/ACT", 1, 2, "EUR")
    assert (fixed.business_day, fixed.quote, fixed.quote_per) == ("unadjusted", "clean", 100)
    assert (fixed.recovery_pct, fixed.recovery_timing, fixed.accrued_on_default) == (
        None,
        "at_default",
        "lost",
    )
    assert (floating.index, floating.day_count, floating.curve) == ("STIBOR3M", "ACT/360", "SEK")


@pytest.mark.parametrize(
    "weights", ["50|30|20", "0.5 | 0.3 | 0.2", "50%|30%|20%", "0,5|0,3|0,2", [5e1, 30, 20]]
)
def test_weights_are_shares_or_percent(weights):
    assert note(**BASKET, weights=weights).weights == pytest.approx((0.5, 0.3, 0.2))


def test_usual_spellings_are_understood():
    terms = note(day_count="Actual/365", business_day="Modified Following", references="A|B", structure="FTD")
    assert (terms.day_count, terms.business_day, terms.structure) == (
        "ACT/365F",
        "modified_following",
        "first_to_default",
    )


@pytest.mark.parametrize(
    ("column", "words", "meant"),
    [
        ("tier", "1st lien|Sr Preferred|Sr Unsecured|Secured|SNRFOR", "senior"),
        ("tier", "Jr Subordinated|Senior Subordinated|Sub|Tier 2", "subordinated"),
        ("tier", "Sr Non Preferred|Senior non-preferred|SNRLAC", "senior_non_preferred"),
        ("day_count", "30/360 US|30U/360", "30/360 US"),
        ("day_count", "30/360 NON-EOM|30/360 US NON-EOM|Bond Basis|30/360 SIA", "30/360"),
        ("day_count", "ISMA-30/360|ISMA-30/360 NONEOM", "30E/360"),
        ("day_count", "Actual/Actual (ISDA)", "ACT/ACT ISDA"),
        ("callable", "AT MATURITY|N|false", "no"),
        ("callable", "Make-Whole|make whole call", "make_whole"),
    ],
)
def test_vendors_words_are_understood(column, words, meant):
    assert {getattr(note(**{column: word}), column) for word in words.split("|")} == {meant}


def test_a_call_is_known_only_with_its_dates():
    assert note(call_date="2026-06-20").calls == ((date(2026, 6, 20), 100),)
    assert note(calls="2027-06-20:100|2026-06-20:101", call_date="2026-06-20").calls[0][1] == 101
    unknown = [note(callable=word).call_unknown for word in ("yes", "no", "make_whole")]
    assert unknown == [True, False, False]
    yearly = note(calls="2025-06-20:101|2026-06-20:100.5", call_frequency=1)
    assert [(day.year, price) for day, price in yearly.calls[1:]] == [
        (2026, 100.5),
        (2027, 100.5),
        (2028, 100.5),
    ]
    assert yearly.call_style == "bermudan"
    shown = "101 on 20 Jun 2025, 100.5 on 3 dates from 20 Jun 2026 to 20 Jun 2028"
    assert dict(term_lines(yearly))["Calls"] == shown


@pytest.mark.parametrize("maturity", ["Perpetual", None, "9999-12-31"])
def test_a_perpetual_pays_on_the_cycle_of_its_first_call(maturity):
    terms = note(maturity=maturity, call_date="2028-09-15")
    assert (terms.perpetual, terms.maturity) == (True, date(2128, 9, 15))


@pytest.mark.parametrize(
    ("terms", "days"),
    [
        ({"maturity": "2029-06-30"}, "06-30 12-31 06-30"),
        ({"maturity": "2029-06-30", "end_of_month": "no"}, "06-30 12-30 06-30"),
        ({"maturity": "2029-06-30", "day_count": "30/360 NON-EOM"}, "06-30 12-30 06-30"),
        ({"maturity": "2029-06-30", "first_coupon_date": "2023-12-30"}, "12-30 06-30 12-30"),
        ({"maturity": "2029-06-30", "issue_date": "2023-12-30"}, "06-30 12-30 06-30"),
        ({"maturity": "2029-05-30", "first_coupon_date": "2023-11-30"}, "11-30 05-30 11-30"),
        ({"maturity": "2029-05-15", "first_coupon_date": "2023-11-30"}, "11-30 05-31 11-30"),
        ({"maturity": "2029-02-28", "first_coupon_date": "2023-08-30"}, "08-30 02-29 08-30"),
        # 20 January 2024 is a Saturday, and the vendor has given the payment day.
        ({"maturity": "2029-01-20", "first_coupon_date": "2024-01-22"}, "01-22 07-20 01-20"),
    ],
)
def test_the_coupon_dates_that_follow_from_those_given(terms, days):
    assert [f"{to_date(day):%m-%d}" for day in Periods([note(frequency=2, **terms)]).end[:3]] == days.split()


def test_a_declared_index_takes_the_notes_conventions():
    index = note(index="3M Kibor", index_type="term", day_count="ACT/365F", calendar="PK").rate_index
    assert (index.name, index.overnight, index.days_a_year, index.calendar) == ("KIBOR3M", False, 365, "PK")


def test_the_manual_has_every_term_with_its_choices_and_default():
    tables = re.findall(r"^\| Column \|.*?\n\n", MANUAL, flags=re.MULTILINE | re.DOTALL)
    lines = [row.strip("| ").split(" | ") for table in tables for row in table.strip().splitlines()[2:]]
    rows = {column: row for row in lines for column in re.findall(r"\w+", row[0])}
    assert rows.keys() == TERMS.keys()
    for column, term in TERMS.items():
        assert not term.required or f"**{column}**" in rows[column][0], column
        if term.default not in (None, (), "") and column not in ("nth", "attachment_pct", "detachment_pct"):
            shown = f"{term.default:g}" if isinstance(term.default, float) else str(term.default)
            assert {"False": "no"}.get(shown, shown) in re.findall(r"[\w.]+", rows[column][-1]), column
    choices = {choice for term in TERMS.values() for choice in getattr(term.cell, "choices", ())}
    assert [choice for choice in choices if f"`{choice}`" not in MANUAL] == []


def test_the_term_sheet_shows_every_term_that_the_pages_head_does_not():
    terms = {
        "index": "EURIBOR3M",
        "float_from": "2025-06-20",
        "margin_pct": 1,
        "recovery_pct": 30,
        "issuer": "B",
    }
    plain, hidden = note(**terms), set()
    for column, term in TERMS.items():
        choices = getattr(term.cell, "choices", None)
        other = {str: "X", float: 7.0, int: 7, date: date(2026, 1, 7)}[term.cell.stored_as]
        if isinstance(value := getattr(plain, column), tuple):
            other = ((date(2026, 1, 7), 7.0),) if hasattr(term.cell, "what") else ("X", "Y")
        elif choices:
            other = next(choice for choice in choices if choice is not value)
        if term_lines(replace(plain, **{column: other})) == term_lines(plain):
            hidden.add(column)
    of_other_structures = {"nth", "attachment_pct", "detachment_pct", "basket_size"}
    assert hidden <= {"note_id", "name", "references", "weights", "issuer", "call_date"} | of_other_structures


def test_the_declaration_loads_no_numeric_library():
    code = "import sys, monitor.notes.terms.note_terms; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_bond_that_names_its_reference_as_issuer_has_one_credit():
    assert note(issuer="A").issuer is None


@pytest.mark.parametrize(
    ("terms", "column", "advice"),
    [
        ({"maturity": "2020-01-01"}, "maturity", "later than 2023-06-20"),
        (BASKET | {"weights": "50|30|10"}, "weights", "55.56|33.33|11.11"),
        (BASKET | {"weights": "50|50"}, "weights", "2 weights for 3 references"),
        ({"references": "A|B"}, "structure", "first_to_default"),
        ({"references": "A|A", "structure": "linear"}, "references", "'A' is listed twice"),
        ({"index": "STIBRO3M"}, "index", "Did you mean 'STIBOR3M'?"),
        ({"day_count": "ACT/366"}, "day_count", "Did you mean"),
        ({"structure": "frist_to_default"}, "structure", "'first_to_default'"),
        ({"calendar": "TARGTE"}, "calendar", "'TARGET'"),
        ({"frequency": 5}, "frequency", "nearest valid value is 4"),
        ({"recovery_pct": 140}, "recovery_pct", "nearest valid is 100"),
        ({"recovery_pc": 40}, "recovery_pc", "'recovery_pct'"),
        ({"callable": "CONV/CALL"}, "callable", "a convertible bond"),
        ({"call_date": "2036-06-20"}, "call_date", "after the maturity"),
        ({"calls": "2026-06-20"}, "calls", "not a date and a price"),
        ({"maturity": None}, "maturity", "required"),
        ({"floor_pct": 1}, "floor_pct", "needs an index"),
        ({"observation_end": "2030-01-01"}, "observation_end", "2029-06-20"),
        ({"references": "A|B", "structure": "nth_to_default", "nth": 3}, "nth", "nearest valid value is 2"),
        ({"references": "A|B", "structure": "tranche"}, "attachment_pct", "required"),
        ({"structure": "Convertible"}, "structure", "a convertible bond"),
        ({"structure": "autocallable"}, "structure", "an equity payoff"),
        ({"structure": "loan pool"}, "structure", "a pool of loans"),
        ({"index": "UKRPI"}, "index", "inflation-linked"),
        ({"index": "HICPxT", "index_type": "term"}, "index", "inflation-linked"),
        ({"coupon_type": "Index-Linked"}, "coupon_type", "inflation-linked"),
        ({"coupon_type": "PAY-IN-KIND"}, "coupon_type", "pays in kind"),
        ({"coupon_type": "FLOATING"}, "coupon_type", "names no index"),
        ({"coupon_type": "VARIABLE", "index": "SOFR"}, "float_from", "begins to float"),
        ({"day_count": "BUS/252"}, "day_count", "not known"),
        ({"day_count": "ACT/365L"}, "day_count", "not known"),
        ({"index": "KIBOR3M"}, "index", "set index_type"),
        ({"index": "SOFR", "index_type": "term"}, "index_type", "an overnight rate"),
        ({"index": "EURIBOR3M", "lookback_days": 5}, "lookback_days", "only to an overnight index"),
        ({"float_frequency": 4}, "float_frequency", "needs float_from"),
        ({"amortisation": "2025-06-20:80|2026-06-20:60"}, "amortisation", "not the balance"),
        ({"amortisation": "2025-06-20:50|2026-06-20:50"}, "amortisation", "Make that the maturity"),
        ({"amortisation": "2035-06-20:50"}, "amortisation", "outside the note's life"),
        ({"calls": "2026-06-20:100|2026-06-20:101"}, "calls", "listed twice"),
        ({"call_frequency": 4}, "call_frequency", "needs the first call"),
        ({"accrual_start": "2024-07-01", "first_coupon_date": "2024-06-20"}, "accrual_start", "not before"),
        ({"last_coupon_date": "2024-01-20", "first_coupon_date": "2024-06-20"}, "last_coupon_date", "before"),
        ({"end_of_month": "maybe"}, "end_of_month", "not yes or no"),
        ({"credit_events": "bankruptcy|restructure"}, "credit_events", "'restructuring'"),
        ({"observation_start": "2030-01-01"}, "observation_start", "after the last day observed"),
        (BASKET | {"basket_size": 75}, "basket_size", "one reference is an index"),
        ({"attachment_correlation": 0.3}, "attachment_correlation", "tranche"),
        ({"coupon_pct": None}, "coupon_pct", "required"),
    ],
)
def test_bad_terms_name_the_note_the_column_and_the_remedy(terms, column, advice):
    with pytest.raises(InputError) as refusal:
        NoteTerms.from_row(ROW | terms)
    assert str(refusal.value).startswith(f"Note 'N', column {column}: ")
    assert advice in str(refusal.value)
