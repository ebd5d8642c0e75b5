"""Whatever terms are combined, a note is either refused in words or has a sound schedule and a price."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import TERMS
from monitor.notes.terms.periods import Periods
from monitor.notes.valuation import value_notes
from tests.support.notes import DAY, note


def random_terms(random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    issue, maturity = (
        DAY - timedelta(int(random.integers(500))),
        DAY + timedelta(int(random.integers(9, 900))),
    )

    def some_day():
        """Mostly near an end of the life, where periods collide."""
        anywhere = issue + timedelta(int(random.integers((maturity - issue).days)))
        return pick(anywhere, anywhere, issue, maturity) + timedelta(pick(0, 0, -3, -1, 1, 2, 6))

    terms = {column: some_day() for column in ("first_coupon_date", "last_coupon_date", "accrual_start")}
    terms |= {column: some_day() for column in ("observation_start", "observation_end")}
    terms |= {
        column: pick(*TERMS[column].cell.choices) for column in ("day_count", "business_day", "accrual_dates")
    }
    terms |= {
        "frequency": pick(0, 2, 3, 4, 12),
        "calendar": pick("US", "JP"),
        "end_of_month": pick("yes", "no"),
        pick("ex_coupon_days", "ex_coupon_calendar_days"): pick(1, 7, 15),
        "amortisation": [(some_day(), 20), (some_day(), 20)],
        pick("calls", "puts"): [(some_day(), 100)],
        "call_style": "bermudan",
        "principal_protected": "yes",
        "accrued_on_default": "paid",
    }
    terms = {column: value for column, value in terms.items() if random.random() < 0.35}
    switch = {"float_from": some_day(), "margin_pct": 1, "float_frequency": pick(None, 4)}
    overnight = {
        "lookback_days": pick(0, 5),
        "observation_shift": pick("yes", "no"),
        "lockout_days": pick(0, 4),
    }
    floating = pick({"index": "EURIBOR3M"}, {"index": "ESTR"} | overnight) | pick({}, switch)
    return terms | pick({}, floating) | {"issue_date": issue, "maturity": maturity}


def test_a_note_that_loads_has_a_sound_schedule_and_a_price():
    random, notes = np.random.default_rng(5), []
    for at in range(900):
        try:
            notes.append(note(note_id=f"{at:04}", **random_terms(random)))
        except InputError:
            continue
    assert len(notes) > 300
    table = Periods(notes)
    for at, terms in enumerate(notes):
        own = slice(table.starts[at], table.starts[at + 1])
        assert (table.end[own] > table.begin[own]).all() and (np.diff(table.payment[own]) > 0).all(), terms
        assert table.repaid[own].sum() == 100, terms
    market = Market.of_day(DAY, {"A": {"5Y": 200}}, {"EUR": {"5Y": 3}})
    days = np.arange(date(2022, 6, 1), DAY, dtype="datetime64[D]")
    fixings = pd.DataFrame(
        [(day, name, 3.0) for day in days for name in ("ESTR", "EURIBOR3M")],
        columns=["date", "index", "rate_pct"],
    )
    rows = value_notes(notes, Market(cds=market.cds, curves=market.curves, fixings=fixings), DAY, DAY)
    assert rows["note_id"].tolist() == [terms.note_id for terms in notes]
    assert rows["model_price"].between(55, 125).all()
