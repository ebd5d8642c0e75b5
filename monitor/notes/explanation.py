"""One note's price on one day, with all that went into it."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from monitor.dates.days import to_date, to_day
from monitor.errors import InputError
from monitor.marks import Mark
from monitor.notes.explanation_inputs import inputs_of
from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.measures.batch import VOLATILITY_DOUBT, MeasuredBatch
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
    order, to the price with issuer risk. `bounds` are that price under other dependence and volatility.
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
    worst_date: datetime.date | None = None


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
    measures = {name: _known(value) for name, value in _with_gaps(row).items()}
    marks = [str(mark.name).lower() for mark in Mark(int(row["marks"]))]
    settlement = to_date(valuation.settlements[0, 0])
    found = Explanation(note, settlement, day, measures, marks, {"recovery_claims": row["model_price"]})
    found = replace(found, worst_date=None if pd.isna(row["worst_date"]) else row["worst_date"].date())
    (group,) = valuation.groups
    if group.shape.face == 0:
        return found
    batch = next(valuation.batches(group, *valuation.priceable(group)))[0]
    face, legs = group.shape.face, batch.own_legs
    claims = row["model_price"] + row["accrued"] - face * batch.own_dirty_price[0]
    parts = {
        "coupons": face * legs.coupons[0],
        "principal": face * legs.principal[0],
        "recovery": face * legs.recovery[0],
        **({"recovery_claims": claims} if group.shape.claims else {}),
        **({"fees": -face * legs.fees[0]} if note.annual_fee_pct else {}),
        **({"options": -row["call_value"] + 0.0} if batch.options else {}),
        "accrued": -row["accrued"] + 0.0,
    }
    with_issuer = None if batch.exposure.issuer_curves is None else expected_face(batch.grid, batch.exposure)
    if with_issuer is not None:
        parts["issuer_cost"] = row["model_price_with_issuer"] - row["model_price"]
        measures["fair_coupon_with_issuer_pct"] = _known(batch.fair_coupon_pct(with_issuer)[0])
    others = (*_other_dependence(batch, group, valuation.market), *_other_volatilities(batch, with_issuer))
    bounds = {name: float(face * dirty[0] + claims - row["accrued"]) for name, dirty in others}
    inputs = pd.DataFrame(
        inputs_of(batch, valuation.market, measures), columns=["input", "name", "date", "value"]
    )
    parts = {name: float(value) for name, value in parts.items()}
    return replace(found, parts=parts, bounds=bounds, inputs=inputs, cash_flows=_cash_flows(batch, face))


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _other_volatilities(batch: MeasuredBatch, with_issuer: Face | None) -> Iterator[tuple[str, np.ndarray]]:
    if not batch.has_options:
        return
    lower, higher = 1 - VOLATILITY_DOUBT, 1 + VOLATILITY_DOUBT
    scales = {
        "no_volatility": (0.0, 0.0),
        "lower_rate_volatility": (lower, 1),
        "higher_rate_volatility": (higher, 1),
    }
    if batch.options:
        scales |= {"lower_spread_volatility": (1, lower), "higher_spread_volatility": (1, higher)}
    for name, scale in scales.items():
        yield name, batch.price_at_volatilities(batch.volatilities.scaled(*scale), with_issuer)


def _with_gaps(row: pd.Series) -> dict[str, float]:
    known = {name: row[name] for name in MEASURES}
    quoted = known | {"market_price": row["market_price"] or np.nan}
    return known | {each.name: each.formula(quoted) for each in DERIVED if each.formula}


def _other_dependence(
    batch: MeasuredBatch, group: Group, market: MarketDays
) -> Iterator[tuple[str, np.ndarray]]:
    """Dirty prices."""
    exposure = batch.exposure
    names, with_issuer = exposure.names, exposure.issuer_curves is not None
    if not with_issuer and (names == 1 or not uses_factor(exposure.structure)):
        return
    for label, level in (("independent", 0.0), ("fully_dependent", 1.0)):
        other = replace(exposure, dependence=np.full(exposure.dependence.shape, level))
        other = exposure.at_correlation(level) if uses_factor(exposure.structure) else other
        yield label, batch.dirty_price(replace(other, issuer_loadings=np.array([level])))
    first_to_default = exposure.nth == 1 and exposure.structure in (
        Structure.FIRST_TO_DEFAULT,
        Structure.NTH_TO_DEFAULT,
    )
    if first_to_default and exposure.pool_size == 1 and 2 < names + with_issuer <= _MOST_NAMES_BY_MATRIX:
        note = batch.book.notes[0]
        entities = [*group.shape.references, *([str(note.issuer)] if with_issuer else [])]
        face = _by_matrix(batch, exposure, correlation_matrices(note, entities, market)[0][0])
        yield "full_matrix", batch.price_on(face, references=batch.own_face if with_issuer else None)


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
    outstanding = np.exp(batch.own_face.log_outstanding[grid.payments])
    discount = np.exp(grid.log_discount[grid.payments]) / grid.settlement_discount[0]
    promised, values = face * (flows.coupon + flows.principal), grid.present_values(batch.own_face)
    # Protected principal is paid whatever defaults.
    expected = face * (
        flows.coupon * outstanding + values.principal / np.exp(grid.log_discount[grid.payments])
    )
    return pd.DataFrame(
        {
            "date": [to_date(day) for day in flows.days[0] + flows.paid_in],
            "rate_pct": flows.rate_pct,
            "promised": promised,
            "outstanding_pct": 100 * face * flows.face * outstanding,
            "expected": expected,
            "discount_factor": discount,
            "present_value": expected * discount,
        }
    )
