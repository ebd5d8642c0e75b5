"""Callable bonds: the lattice against QuantLib's tree, and a new day of a book that is mostly callable."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import QuantLib as ql

from benchmarks.speed import whole
from benchmarks.speed.market import LAST_DAY, simulate
from benchmarks.speed.timing import Row, best_seconds, rates
from monitor.dates.days import to_day
from monitor.notes.market.fixings import Fixings
from monitor.notes.market.inputs import Market
from monitor.notes.pricing.faces import Exposure, expected_face
from monitor.notes.pricing.flows import remaining_flows
from monitor.notes.pricing.options.exercise import Exercise
from monitor.notes.pricing.options.factors import Volatilities
from monitor.notes.pricing.options.note_options import NoteOptions
from monitor.notes.pricing.pricer import Grid
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.rates.curves import Curves

_BONDS, _SAMPLE = 500, 30
_RATE, _SPREAD, _VOLATILITIES = 0.03, 0.02, Volatilities(rate=0.009, reversion=0.03, spread=0)
_TREE_STEPS, _EXACT_STEPS = (50, 75, 100, 150, 200, 300, 400), 1500
BOOK, NAMES, DAYS = 4000, 400, 30


def _in_year(year: int) -> date:
    return LAST_DAY.replace(year=LAST_DAY.year + int(year))


def _yearly_callables() -> list[NoteTerms]:
    random = np.random.default_rng(3)
    rows = (
        {
            "note_id": str(at),
            "references": "A",
            "currency": "EUR",
            "issue_date": LAST_DAY,
            "maturity": _in_year(years),
            "coupon_pct": round(random.uniform(4, 6.5), 2),
            "frequency": 2,
            "day_count": "30/360",
            "settlement_days": 0,
            "calls": [(_in_year(year), 100) for year in range(random.integers(1, 4), years)],
            "call_style": "bermudan",
        }
        for at, years in enumerate(random.integers(5, 11, _BONDS))
    )
    return list(map(NoteTerms.from_row, rows))


def _tree_prices(notes: list[NoteTerms], steps: int) -> np.ndarray:
    def day(value: date) -> ql.Date:
        return ql.Date(value.day, value.month, value.year)

    today = ql.Settings.instance().evaluationDate = day(LAST_DAY)
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, _RATE + _SPREAD, ql.Actual365Fixed()))
    model = ql.HullWhite(curve, _VOLATILITIES.reversion, _VOLATILITIES.rate)
    engine, prices = ql.TreeCallableFixedRateBondEngine(model, steps), []
    for note in notes:
        calls = ql.CallabilitySchedule()
        for when, price in note.calls:
            calls.append(
                ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), ql.Callability.Call, day(when))
            )
        schedule = ql.MakeSchedule(today, day(note.maturity), ql.Period("6M"))
        count = ql.Thirty360(ql.Thirty360.BondBasis)
        bond = ql.CallableFixedRateBond(
            0, 100, schedule, [note.coupon_pct / 100], count, ql.Unadjusted, 100, today, calls
        )
        bond.setPricingEngine(engine)
        prices.append(bond.cleanPrice())
    return np.array(prices)


def against_tree() -> Row:
    """The tree has one factor, so spreads stand still. It gets the most steps that leave it less accurate."""
    notes = _yearly_callables()
    book, discount, fixings = Book(notes), Curves.flat(_RATE), Fixings(Market().fixings, {})
    every, first, ones = np.arange(_BONDS), np.zeros(_BONDS, int), np.ones((_BONDS, 1))
    exposure = Exposure(Structure.SINGLE, Curves.flat(_SPREAD), first[:, None], ones, 0 * ones, 0 * ones)

    def ours() -> np.ndarray:
        days = np.full(_BONDS, to_day(LAST_DAY))
        flows = remaining_flows(book, every, days, days, discount, first, fixings)
        exercise = Exercise.of(book, flows)
        grid = Grid(book, flows, discount, first, exercise.steps.cuts(_BONDS))
        face = expected_face(grid, exposure)
        return grid.dirty_price(face) - NoteOptions(grid, exercise, _VOLATILITIES).cost(face) - flows.accrued

    sample = notes[:_SAMPLE]
    exact = _tree_prices(sample, _EXACT_STEPS)
    errors, steps = ours()[:_SAMPLE] - exact, _TREE_STEPS[0]
    for more in _TREE_STEPS[1:]:
        if np.linalg.norm(_tree_prices(sample, more) - exact) < np.linalg.norm(errors):
            break
        steps = more
    speeds = _BONDS / best_seconds(ours), _SAMPLE / best_seconds(lambda: _tree_prices(sample, steps), 3)
    return rates(f"Callable prices; the tree has {steps} steps", *speeds, 30, np.abs(errors).max(), 0.01)


def books() -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """Simulated bullets, and the same bonds with nine in ten callable.

    Half of those run for up to thirty years, with a call at par in their last months, as in investment grade.
    The others run for up to eight, and can be called on any day at three falling prices, as in high yield.
    """
    tables, random = simulate(BOOK, NAMES, DAYS + whole.NEW_DAYS), np.random.default_rng(4)
    notes = tables["notes"].drop(columns="issuer").assign(frequency=2, day_count="30/360")
    kind = random.choice(["none", "par", "falling"], BOOK, p=[0.1, 0.45, 0.45])
    notes["maturity"] += pd.to_timedelta((kind == "par") * random.choice([0, 2, 10, 22], BOOK) * 365, "D")

    def calls(kind: str, maturity: pd.Timestamp, coupon_pct: float) -> str | None:
        premiums = {"par": {3: 0}, "falling": {48: coupon_pct / 2, 36: coupon_pct / 4, 24: 0}}.get(kind, {})
        dated = (
            f"{(maturity - pd.DateOffset(months=m)).date()}:{100 + more:g}" for m, more in premiums.items()
        )
        return "|".join(dated) or None

    schedules = list(map(calls, kind, notes["maturity"], notes["coupon_pct"]))
    return tables | {"notes": notes}, tables | {"notes": notes.assign(calls=schedules)}


def new_day(folder: Path) -> Iterator[Row]:
    plain, callable_ = (
        whole.backfill(folder / name, each)[1]
        for name, each in zip(("bullets", "callables"), books(), strict=True)
    )
    times = f"{callable_.seconds:.1f} s", f"{plain.seconds:.1f} s"
    yield Row("A new day: 4,000 bonds, 90% callable", *times, callable_.seconds / plain.seconds, 3, True)
    yield Row(
        "  its peak memory", f"{callable_.megabytes:.0f} MB", "1,500 MB", callable_.megabytes / 1500, 1, True
    )
