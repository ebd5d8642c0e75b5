import pytest

from monitor.errors import InputError
from monitor.notes.terms.note_terms import NoteTerms
from tests.support.notes import ROW, note

BASKET = {"references": "A|B|C", "structure": "linear"}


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
        ({"coupon_pct": None}, "coupon_pct", "required"),
    ],
)
def test_bad_terms_name_the_note_the_column_and_the_remedy(terms, column, advice):
    with pytest.raises(InputError) as refusal:
        NoteTerms.from_row(ROW | terms)
    assert str(refusal.value).startswith(f"Note 'N', column {column}: ")
    assert advice in str(refusal.value)
