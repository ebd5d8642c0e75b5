"""One note's price on one day, with all that went into it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from monitor.dates.days import to_date, to_day
from monitor.errors import InputError
from monitor.marks import Mark
from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.measures.batch import MeasuredBatch
from monitor.notes.measures.catalogue import DERIVED
from monitor.notes.pricing.faces import Exposure, expected_face, uses_factor
from monitor.notes.pricing.groups import Group, correlation_matrices
from monitor.notes.pricing.pricer import Face
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import MEASURES, Valuation

_MOST_NAMES_BY_MATRIX = 12


@dataclass(frozen=True)
class Explanation:
    """Amounts are points per 100 of original face, valued at settlement.

    `measures` has the columns of `note_history`, None where one does not apply. `parts` add up, in their
    order, to the price with issuer risk. `bounds` are that price under other assumptions on dependence.
    `inputs` has input, name, date and value. `cash_flows` has date, rate_pct, promised, outstanding_pct
    (expected, with a riskless issuer), expected, discount_factor and present_value.
    """

    note: NoteTerms
    settlement: date
    date: date
    measures: dict[str, float | None]
    marks: list[str]
    parts: dict[str, float]
    bounds: dict[str, float] = field(default_factory=dict)
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)
    cash_flows: pd.DataFrame = field(default_factory=pd.DataFrame)


def explain(note: NoteTerms, market: Market, day: date | str, rules: ModelRules | None = None) -> Explanation:
    """Value `note` on a weekday. InputError says why if it cannot be done."""
    day, rules = date.fromisoformat(str(day)[:10]), rules or ModelRules()
    if day.weekday() > 4:
        raise InputError(f"{day} is a {day:%A}. Notes are valued on weekdays.")
    valuation = Valuation(Book([note]), MarketDays(market, rules, day, day, curves_by_entity([note], rules)))
    table = valuation.table()
    if table.empty:
        reasons = [each.message for each in valuation.findings if each.kind.startswith("no_")]
        life = f"It runs from {note.issue_date} until it settles at maturity, {note.maturity}."
        for name in note.entities:
            if rows := [row for row in valuation.market.defaults.get(name, ()) if row.day <= to_day(day)]:
                life += f" {name} defaulted on {to_date(rows[0].day)}."
        raise InputError(f"Note '{note.note_id}' has no price on {day}. {' '.join(reasons) or life}")
    row = table.iloc[0]
    measures = {name: None if np.isnan(value) else float(value) for name, value in _with_gaps(row).items()}
    marks = [str(mark.name).lower() for mark in Mark(int(row["marks"]))]
    settlement = to_date(valuation.settlements[0, 0])
    found = Explanation(note, settlement, day, measures, marks, {"recovery_claims": row["model_price"]})
    (group,) = valuation.groups
    if group.shape.face == 0:
        return found
    batch = next(valuation.batches(group, *valuation.priceable(group)))[0]
    face, legs = group.shape.face, batch.legs(batch.exposure.without_issuer())
    claims = row["model_price"] + row["accrued"] - face * legs.dirty[0]
    parts = {
        "coupons": face * legs.coupons[0],
        "principal": face * legs.principal[0],
        "recovery": face * legs.recovery[0],
        **({"recovery_claims": claims} if group.shape.claims else {}),
        **({"fees": -face * legs.fees[0]} if note.annual_fee_pct else {}),
        "accrued": -row["accrued"] + 0.0,
    }
    if batch.exposure.issuer_curves is not None:
        parts["issuer_cost"] = row["model_price_with_issuer"] - row["model_price"]
        risky = batch.legs(batch.exposure)
        shortfall = 100 - risky.dirty + batch.flows.accrued
        measures["fair_coupon_with_issuer_pct"] = float(
            (batch.running_coupon_pct + shortfall / risky.annuity)[0]
        )
    bounds = {
        name: float(face * batch.grid.legs(other).dirty[0] + claims - row["accrued"])
        for name, other in _other_dependence(batch, group, valuation.market)
    }
    inputs = pd.DataFrame(
        _inputs(batch, group, valuation, measures), columns=["input", "name", "date", "value"]
    )
    parts = {name: float(value) for name, value in parts.items()}
    return replace(found, parts=parts, bounds=bounds, inputs=inputs, cash_flows=_cash_flows(batch, face))


def _with_gaps(row: pd.Series) -> dict[str, float]:
    known = {name: row[name] for name in MEASURES}
    quoted = known | {"market_price": row["market_price"] or np.nan}
    return known | {each.name: each.formula(quoted) for each in DERIVED if each.formula}


def _other_dependence(batch: MeasuredBatch, group: Group, market: MarketDays) -> Iterator[tuple[str, Face]]:
    exposure, grid = batch.exposure, batch.grid
    names, with_issuer = exposure.curves.shape[1], exposure.issuer_curves is not None
    if not with_issuer and (names == 1 or not uses_factor(exposure.structure)):
        return
    for label, level in (("independent", 0.0), ("fully_dependent", 1.0)):
        dependence = np.full(exposure.dependence.shape, level)
        yield (
            label,
            expected_face(grid, replace(exposure, dependence=dependence, issuer_loadings=np.array([level]))),
        )
    first_to_default = exposure.nth == 1 and exposure.structure in (
        Structure.FIRST_TO_DEFAULT,
        Structure.NTH_TO_DEFAULT,
    )
    if first_to_default and 2 < names + with_issuer <= _MOST_NAMES_BY_MATRIX:
        note = batch.book.notes[0]
        entities = [*group.shape.references, *([str(note.issuer)] if with_issuer else [])]
        yield "full_matrix", _by_matrix(batch, exposure, correlation_matrices(note, entities, market)[0][0])


def _by_matrix(batch: MeasuredBatch, exposure: Exposure, matrix: np.ndarray) -> Face:
    from monitor.credit.dependence.copula import joint_survival_by_matrix

    survival = exposure.survival.at(exposure.curves, batch.grid.observed_days[:, None])
    if exposure.issuer_curves is not None:
        survival[:, np.asarray(exposure.is_issuer)[0]] = 1
        survival = np.column_stack([survival, exposure.survival.at(exposure.issuer_curves, batch.grid.days)])
    joint = np.minimum.accumulate(joint_survival_by_matrix(survival, matrix))
    return Face(np.log(np.maximum(joint, 1e-200)), expected_face(batch.grid, exposure).recovery)


def _cash_flows(batch: MeasuredBatch, face: float) -> pd.DataFrame:
    grid, flows = batch.grid, batch.flows
    outstanding = np.exp(expected_face(grid, batch.exposure.without_issuer()).log_outstanding[grid.payments])
    discount = np.exp(grid.log_discount[grid.payments]) / grid.settlement_discount[0]
    promised = face * flows.coupon
    promised[-1] += face * batch.book.redemption[0]
    return pd.DataFrame(
        {
            "date": [to_date(day) for day in flows.days[0] + flows.paid_in],
            "rate_pct": flows.rate_pct,
            "promised": promised,
            "outstanding_pct": 100 * face * outstanding,
            "expected": promised * outstanding,
            "discount_factor": discount,
            "present_value": promised * outstanding * discount,
        }
    )


def _inputs(
    batch: MeasuredBatch, group: Group, valuation: Valuation, measures: dict[str, float | None]
) -> Iterator[tuple[str, str, date | None, str]]:
    market, credit, note, flows = valuation.market, valuation.credit, batch.book.notes[0], batch.flows
    today, snapshots = to_date(valuation.days[0]), market.quotes.snapshots
    lines = [("reference CDS", line) for line in group.lines[0]]
    if group.issuer_lines is not None and not batch.issuer_unquoted[0]:
        lines.append(("issuer CDS", group.issuer_lines[0]))
    for role, line in lines:
        at = credit.snapshots[line, 0]
        quotes = zip(snapshots.labels[at], snapshots.spreads[at], strict=True)
        listed = ", ".join(f"{tenor} {1e4 * spread:.5g}" for tenor, spread in quotes if tenor)
        name = " ".join(filter(None, snapshots.series[snapshots.series_of[at]]))
        yield (
            role,
            name,
            to_date(snapshots.quote_days[at]),
            f"{listed} bp at {snapshots.recoveries[at]:.0%} recovery",
        )
    life = max(to_day(note.maturity) - to_day(today), 1)
    curves = [("discount curve", note.curve)]
    if note.index and note.projection_curve != note.curve:
        curves.append(("projection curve", note.projection_curve))
    for role, name in curves:
        line = market.rates.names[name]
        rate_pct = -36_500 * market.rates.curves.log_at(market.rates.rows[line, -1], life) / life
        yield role, name, to_date(market.rates.quote_days[line, -1]), f"{rate_pct:.3f}% zero rate to maturity"
    if batch.book.periods.floats[period := flows.periods[0]]:
        value = f"running coupon {flows.rate_pct[0]:.4f}%, of which margin {batch.running_coupon_pct[0]:g}%"
        yield "fixing", str(note.index), to_date(batch.book.periods.fixing[period]), value
    if measures["market_price"] is not None:
        yield "market price", note.note_id, today, f"{measures['market_price']:.3f} clean"
    recoveries = [f"{100 * each:g}%" for each in np.unique(batch.exposure.recoveries)]
    yield "note recovery", "", None, ", ".join([*recoveries, note.recovery_timing.replace("_", " ")])
    if batch.exposure.issuer_recoveries is not None:
        yield "issuer recovery", "", None, f"{100 * batch.exposure.issuer_recoveries[0]:g}%"
    if measures["correlation"] is not None:
        rules = market.rules
        source = f"from {rules.correlation_days} weekdays of {rules.correlation_source} changes"
        if batch.marks[0] & Mark.CORRELATION_ASSUMED:
            source = "assumed, for lack of history"
        yield (
            "correlation",
            "",
            None,
            f"{measures['correlation']:.3f}, {source if note.correlation is None else 'given'}",
        )
