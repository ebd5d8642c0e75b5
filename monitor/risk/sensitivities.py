"""How far each note's price moves with each input, and the CDS that hedges it. All is in points."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.calibration import ONE_BP, Calibration
from monitor.credit.hazard.methods import HAZARD_METHODS
from monitor.credit.legs import Contracts, cds_legs
from monitor.notes.market.baskets import series_of
from monitor.notes.measures.batch import MeasuredBatch
from monitor.notes.pricing.exposure import uses_factor
from monitor.notes.terms.conventions import RecoveryType, Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import Valuation
from monitor.rates.curves import Curves
from monitor.risk.book_day import BookDay, one_name
from monitor.risk.jump_to_default import jumps_to_default
from monitor.risk.scenario import moved_rates

_ONE_POINT = 0.01  # of recovery or of correlation
_NOISE_POINTS = 1e-10
_HIGHEST_CORRELATION = 0.999


class Risk(NamedTuple):
    """`cs01` and `ir01` are what a rise of 1 bp loses. The others are changes of price.

    `notes` goes by note_id: cs01, its parts by `tenors`, ir01, recovery01, correlation01, and `carry_bp`, the
    note's spread less the premium of its hedges. `names` has a row for each note and entity: its role, its
    part of the cs01, its jump to default, and `hedge`, the CDS notional for 100 of face.
    """

    notes: pd.DataFrame
    names: pd.DataFrame
    tenors: list[str]
    issuers: dict[str, str]  # by note_id; empty where the terms name none


def measure_risk(held: BookDay) -> Risk:
    valuation = Valuation(held.book, held.laid_out)
    measures = valuation.table().set_index("note_id")
    bumps = _TenorBumps(valuation.credit.calibration, valuation.book_market.curves, held.rules.hazard_method)
    batches = list(_live_batches(valuation))
    by_note = [_of_notes(batch, bumps) for batch in batches]
    columns = [*bumps.columns, "recovery01", "correlation01"]
    notes = pd.concat(by_note or [pd.DataFrame(columns=columns, dtype=float)]).reindex(
        measures.index, fill_value=0
    )
    notes.insert(0, "cs01", measures["cs01"])
    higher_rates = held.prices_on(moved_rates(held.market, 1))["model_price"]
    notes.insert(len(bumps.columns) + 1, "ir01", measures["model_price"] - higher_rates)

    hedges = pd.concat(
        [*(each for batch in batches for each in _of_names(batch))] or [pd.DataFrame(columns=_HEDGE)]
    )
    names = jumps_to_default(held).merge(hedges, how="outer", on=["note_id", "entity"])
    # A name that has defaulted or been succeeded is no risk any more.
    names = names[(names["jump_to_default"] != 0) | names["cs01"].notna()].reset_index(drop=True)
    issuers = {note.note_id: note.issuer for note in held.notes}
    names.insert(2, "role", np.where(names["note_id"].map(issuers) == names["entity"], "issuer", "reference"))
    premium_bp = (names["hedge"] / 100 * names["hedge_spread_bp"]).groupby(names["note_id"]).sum()
    spread_bp = measures["asw_spread_bp"].where(measures["call_value"] == 0, measures["oas_bp"])
    notes["carry_bp"] = spread_bp * measures["outstanding_pct"] / 100 - premium_bp
    used = [name for name in bumps.columns if (notes[name].abs() > _NOISE_POINTS).any()]
    return Risk(notes.drop(columns=list(set(bumps.columns) - set(used))), names, used, _issuers(held))


def _issuers(held: BookDay) -> dict[str, str]:
    """An ordinary bond's issuer is its reference. An index or a basket issues nothing."""

    def is_bond(note: NoteTerms) -> bool:
        is_single = len(note.references) == 1 and note.structure is Structure.SINGLE
        return is_single and not (series_of(note) or held.laid_out.baskets.of(note))

    return {note.note_id: note.issuer or (note.references[0] if is_bond(note) else "") for note in held.notes}


def _live_batches(valuation: Valuation) -> Iterator[MeasuredBatch]:
    for group in valuation.groups:
        if group.shape.face > 0:
            yield from (batch for batch, *_ in valuation.batches(group, *valuation.priceable(group)))


class _TenorBumps:
    """Curves with each tenor 1 bp higher, and all the shorter ones too: so the steps add up to the whole."""

    def __init__(self, fitted: Calibration, discount: Curves, method: str) -> None:
        strips = fitted.strips
        lives = pd.Series((strips.maturities - strips.trade_days[:, None])[strips.quoted])
        tenors = lives.groupby(fitted.labels[strips.quoted]).mean().sort_values().index.tolist()
        self.columns = [f"cs01_{tenor}".lower() for tenor in tenors]
        spreads = (
            strips.coupons + ONE_BP * np.isin(fitted.labels, tenors[: at + 1]) for at in range(len(tenors))
        )
        self.survivals = [
            HAZARD_METHODS[method](replace(strips, coupons=each), discount).survival for each in spreads
        ]


def _of_notes(batch: MeasuredBatch, bumps: _TenorBumps) -> pd.DataFrame:
    exposure, notes = batch.exposure, [batch.book.notes[at] for at in batch.notes]
    changes = [batch.change_under(replace(exposure, survival=each)) for each in bumps.survivals]
    columns = dict(zip(bumps.columns, 0.0 - np.diff(changes, axis=0, prepend=0), strict=True))
    rise = _ONE_POINT * np.array([[note.recovery_type is not RecoveryType.FIXED] for note in notes])
    members = exposure.members and replace(exposure.members, recoveries=exposure.members.recoveries + rise)
    columns["recovery01"] = batch.change_under(
        replace(exposure, recoveries=exposure.recoveries + rise, members=members)
    )
    if uses_factor(exposure.structure):
        closer = exposure.more_correlated(np.full(len(notes), _ONE_POINT), _HIGHEST_CORRELATION)
        sign = np.where((closer.dependence**2).sum(axis=1) < (exposure.dependence**2).sum(axis=1), -1, 1)
        columns["correlation01"] = sign * batch.change_under(closer)
    else:  # the only correlation is with the issuer, and so it bears on the price with issuer risk
        closer = replace(exposure, dependence=np.minimum(exposure.dependence + _ONE_POINT, 1))
        change = batch.dirty_price(closer) - batch.dirty_price(exposure)
        columns["correlation01"] = np.where(batch.issuer_unquoted, np.nan, change)
    faces = batch.rows.group.faces[batch.rows.stage]
    return pd.DataFrame(columns, batch.book.note_ids[batch.notes]).mul(faces, axis=0)


_HEDGE = ["note_id", "entity", "cs01", "hedge", "hedge_tenor", "hedge_spread_bp"]


def _of_names(batch: MeasuredBatch) -> Iterator[pd.DataFrame]:
    """For each reference, enough of the quoted CDS that ends nearest to the note to match its CS01."""
    exposure, fitted, (group, _, stage, _) = batch.exposure, batch.credit.calibration, batch.rows
    strips, ends = fitted.strips, batch.flows.days + batch.grid.observed_for
    for name in range(exposure.curves.shape[1]):
        curves, bumped = exposure.curves[:, name], exposure.curves.copy()
        bumped[:, name] = fitted.variants["bumped"][curves]
        cs01 = -batch.change_on_curves(bumped) * group.faces[stage]
        distance = np.where(strips.quoted[curves], np.abs(strips.maturities[curves] - ends[:, None]), np.inf)
        quote = curves, distance.argmin(axis=1)
        swap = Contracts(strips.trade_days[curves], strips.maturities[quote], strips.discount_rows[curves])
        swap_cs01 = 100 * ONE_BP * cds_legs(swap, batch.discount, fitted.survival, curves).clean_annuity
        entities = [
            one_name(batch.book.notes[note], group.stages[at].references[name])
            for note, at in zip(batch.notes, stage, strict=True)
        ]
        cells = (batch.book.note_ids[batch.notes], entities, cs01, 100 * cs01 / swap_cs01)
        yield pd.DataFrame(
            dict(zip(_HEDGE, (*cells, fitted.labels[quote], strips.coupons[quote] / ONE_BP), strict=True))
        )
