"""Sorts notes into groups that can be valued as one array, and finds each group's correlations."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.credit.cds.daily import INDEX_TIER
from monitor.credit.dependence.correlation import one_factor_loadings, outside_loading
from monitor.credit.indices.families import ITRAXX_SUB_FINANCIALS
from monitor.notes.market.adjusted_lines import NoteLine
from monitor.notes.market.baskets import Baskets, basket_name, series_of
from monitor.notes.market.defaults import Default
from monitor.notes.market.market_days import MarketDays
from monitor.notes.market.notices import Notices
from monitor.notes.pricing.base_correlation import correlations_of, states_base_correlation
from monitor.notes.pricing.exposure import uses_factor
from monitor.notes.pricing.pools import PoolStage, pool_stages
from monitor.notes.pricing.stages import FOREVER, Stage, stages_of
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure, Tier
from monitor.notes.terms.note_terms import NoteTerms

_ESTIMATE_ERROR = (
    0.15  # of a correlation from 180 days of changes, nine times in ten; the copula's may differ more
)


class MemberLines(NamedTuple):
    """By stage and name; a line of -1 is a name that is not known. `coupons` are the index's, or NaN."""

    lines: np.ndarray
    weights: np.ndarray
    coupons: np.ndarray


@dataclass(frozen=True)
class Group:
    """Stages with one structure and number of names. Arrays go by stage, and three also by reference.

    A whole basket is one reference of `pool_size` names.
    """

    stages: list[Stage]
    notes: np.ndarray
    lines: np.ndarray
    weights: np.ndarray
    issuer_lines: np.ndarray | None
    is_issuer: np.ndarray
    pool_size: int = 1
    members: MemberLines | None = None

    @property
    def shape(self) -> Stage:
        """Any of the stages, for what they all share."""
        return self.stages[0]

    @cached_property
    def faces(self) -> np.ndarray:
        return np.array([stage.face for stage in self.stages])

    @cached_property
    def event_days(self) -> np.ndarray:
        """The day of the credit event with which each stage began; long ago for a first stage."""
        return np.array([stage.first_day if stage.follows_event else -FOREVER for stage in self.stages])


def reference_line(note: NoteTerms, entity: str) -> NoteLine:
    """Of one of a stage's references."""
    is_index = series_of(note) is not None and entity == basket_name(note)
    tier = INDEX_TIER if is_index else note.tier
    return NoteLine(entity, tier, note.cds_currency, note.curve, note.currency, note.counts_restructuring)


class _Row(NamedTuple):
    """A stage of the note at the place `note`, with its lines."""

    pooled: PoolStage
    note: int
    references: list[int]
    issuer: int | None
    members: list[int]


def group_stages(
    book: Book,
    defaults: dict[str, list[Default]],
    first_day: int,
    last_day: int,
    baskets: Baskets | None = None,
    notices: Notices | None = None,
) -> tuple[list[Group], list[NoteLine]]:
    """The groups of the stages that reach into these days, and the credit lines that they refer to."""
    lines: dict[NoteLine, int] = {}

    def number(line: NoteLine) -> int:
        return lines.setdefault(line, len(lines))

    def own_line(note: NoteTerms, entity: str, tier: Tier) -> int:
        return number(NoteLine(entity, tier, note.cds_currency, note.curve, note.currency))

    alike, table, baskets = defaultdict(list), book.periods, Baskets() if baskets is None else baskets
    for at in np.flatnonzero((book.last_day >= first_day) & (book.issue_day <= last_day)).tolist():
        note, payments = book.notes[at], table.payment[table.starts[at] : table.starts[at + 1]]
        for pooled in _stages(note, payments, defaults, baskets, notices or Notices()):
            if (stage := pooled.stage).first_day <= last_day and stage.last_day >= first_day:
                live = stage.face > 0
                references = [number(reference_line(note, name)) for name in stage.references if live]
                issuer = own_line(note, note.issuer, Tier.SENIOR) if note.issuer and live else None
                members = [own_line(note, name, _members_tier(note)) for name in pooled.members if live]
                kind = stage.structure, stage.nth, stage.attachment, stage.detachment, pooled.size
                row = _Row(pooled, at, references, issuer, members)
                alike[*kind, live, len(references), issuer is None, not members].append(row)
    return [_group(rows, book) for rows in alike.values()], list(lines)


def _stages(
    note: NoteTerms,
    payments: np.ndarray,
    defaults: dict[str, list[Default]],
    baskets: Baskets,
    notices: Notices,
) -> list[PoolStage]:
    if basket := baskets.of(note):
        return pool_stages(note, basket, payments, defaults, notices) if note.nth <= basket.size else []
    if (series_of(note) and uses_factor(note.structure)) or note.nth > len(note.references):
        return []  # `broken_links` asks for its basket_size
    return [PoolStage(stage, 1, {}) for stage in stages_of(note, payments, defaults, notices)]


def _members_tier(note: NoteTerms) -> Tier:
    if series := series_of(note):
        return Tier.SUBORDINATED if series.family is ITRAXX_SUB_FINANCIALS else Tier.SENIOR
    return note.tier


def _group(rows: Sequence[_Row], book: Book) -> Group:
    stages, names, size = [row.pooled.stage for row in rows], len(rows[0].references), rows[0].pooled.size
    is_issuer = [
        [name == book.notes[row.note].issuer for name in row.pooled.stage.references[:names]] for row in rows
    ]
    return Group(
        stages,
        np.array([row.note for row in rows]),
        np.array([row.references for row in rows], dtype=int),
        np.array([stage.weights[:names] for stage in stages]),
        None if rows[0].issuer is None else np.array([row.issuer for row in rows]),
        np.array(is_issuer, dtype=bool),
        size,
        _member_lines(rows, size, book) if rows[0].members else None,
    )


def _member_lines(rows: Sequence[_Row], size: int, book: Book) -> MemberLines:
    found = MemberLines(
        np.full((len(rows), size), -1), np.zeros((len(rows), size)), np.full(len(rows), np.nan)
    )
    for at, row in enumerate(rows):
        known, series = len(row.members), series_of(book.notes[row.note])
        found.lines[at, :known] = row.members
        found.weights[at] = [*row.pooled.members.values(), *[row.pooled.unnamed_weight] * (size - known)]
        found.coupons[at] = series.coupon_bp / 1e4 if series and series.coupon_bp else np.nan
    return found


@dataclass(frozen=True)
class Dependence:
    """By stage and day. `references` also goes by reference, and means what `Exposure.dependence` does."""

    references: np.ndarray
    issuer_loadings: np.ndarray
    mean: np.ndarray  # the mean pairwise correlation that matters most; NaN if none does
    assumed: np.ndarray
    # Only the structures of a factor have these:
    errors: np.ndarray | None = None  # how far off the correlation may be; infinite if it is merely assumed
    at_attachment: np.ndarray | None = None  # the loading there, under base correlation; else NaN
    other_series: np.ndarray | None = None  # the base correlations are those of another series


class NoteDays(NamedTuple):
    """Some rows of one group. Row i is the stage `stage[i]` on the day `day[i]`."""

    group: Group
    dependence: Dependence
    stage: np.ndarray
    day: np.ndarray

    @property
    def notes(self) -> np.ndarray:
        return self.group.notes[self.stage]


def dependence_of(group: Group, book: Book, market: MarketDays) -> Dependence:
    stages, names = group.lines.shape
    shape = stages, len(market.days) - market.lead
    found = Dependence(
        np.zeros((*shape, names)), np.zeros(shape), np.full(shape, np.nan), np.zeros(shape, bool)
    )
    if names * group.pool_size + (group.issuer_lines is not None) < 2:
        return found
    notes = [book.notes[at] for at in group.notes]
    if uses_factor(group.shape.structure):
        return _on_the_factor(found, group, notes, market)
    if group.issuer_lines is not None:
        given = book.correlation[group.notes]
        found.references[:] = given[:, None, None]
        issuers = np.array([note.issuer for note in notes], dtype=object)[:, None].repeat(names, axis=1)
        # A basket's history is that of its quotes as the terms spell them.
        spelled = notes if group.pool_size > 1 else group.stages
        references = np.array([each.references for each in spelled], dtype=object)
        if (unknown := np.isnan(given)).any():
            pairs = (
                list(map(market.correlation_name, each[unknown].ravel())) for each in (references, issuers)
            )
            estimates = market.correlations.of_pairs(*pairs).reshape(-1, names, shape[1]).transpose(0, 2, 1)
            found.assumed[unknown] = np.isnan(estimates).any(axis=2)
            found.references[unknown] = np.nan_to_num(estimates, nan=market.rules.default_correlation)
        found.references.transpose(0, 2, 1)[group.is_issuer] = 1
        found.mean[:] = found.references.mean(axis=2)
    return found


def _on_the_factor(
    found: Dependence, group: Group, notes: Sequence[NoteTerms], market: MarketDays
) -> Dependence:
    errors, at_attachment = np.zeros(found.mean.shape), np.full(found.mean.shape, np.nan)
    other_series = np.zeros(found.mean.shape, dtype=bool)
    for at, (note, stage) in enumerate(zip(notes, group.stages, strict=True)):
        if group.pool_size == 1 and not states_base_correlation(note):
            _fill_loadings(found, at, note, stage.references, market)
            errors[at] = np.where(found.assumed[at], np.inf, _ESTIMATE_ERROR * (note.correlation is None))
            continue
        basket = reference_line(note, stage.references[0]) if group.pool_size > 1 else None
        own = correlations_of(note, basket, market)
        found.references[at], at_attachment[at] = np.sqrt(own.detachment)[:, None], np.sqrt(own.attachment)
        with_issuer = (
            market.rules.default_correlation if note.correlation is None else max(note.correlation, 0)
        )
        found.issuer_loadings[at], found.mean[at] = np.sqrt(with_issuer), own.detachment
        errors[at], found.assumed[at], other_series[at] = own.error, np.isinf(own.error), own.other_series
    return replace(found, errors=errors, at_attachment=at_attachment, other_series=other_series)


def correlation_matrices(
    note: NoteTerms, names: Sequence[str], market: MarketDays
) -> tuple[np.ndarray, np.ndarray]:
    """By day, the given or estimated matrix of `names`, and whether the default had to fill a gap in it."""
    days = len(market.days) - market.lead
    if note.correlation is not None:
        matrix = np.where(np.eye(len(names)), 1, note.correlation)
        return np.broadcast_to(matrix, (days, *matrix.shape)), np.zeros(days, dtype=bool)
    matrices = market.correlations.matrices([market.correlation_name(name) for name in names])
    return np.nan_to_num(matrices, nan=market.rules.default_correlation), np.isnan(matrices).any(axis=(1, 2))


def _fill_loadings(
    found: Dependence, at: int, note: NoteTerms, references: Sequence[str], market: MarketDays
) -> None:
    count = len(references)
    names = [*references, *filter(None, [note.issuer])]
    matrices, found.assumed[at] = correlation_matrices(note, names, market)
    # The references alone settle the factor, so that the riskless-issuer price is the same for any issuer.
    own = max(count, 2)
    if note.correlation is not None and note.correlation >= 0:
        loadings = np.full(matrices.shape[:2], np.sqrt(note.correlation))
        found.mean[at] = note.correlation
    else:
        loadings = one_factor_loadings(matrices[:, :own, :own])
        if len(names) > own:
            loadings = np.column_stack([loadings, outside_loading(loadings, matrices[:, own, :own])])
        found.mean[at] = (matrices[:, :own, :own].sum(axis=2).sum(axis=1) - own) / (own * (own - 1))
    found.references[at], found.issuer_loadings[at] = loadings[:, :count], loadings[:, names.index(names[-1])]


def needs_correlation(note: NoteTerms) -> bool:
    """Whether a valuation will estimate one from history."""
    jointly = len(note.references) > 1 and note.structure is not Structure.LINEAR
    return note.correlation is None and (jointly or note.issuer is not None)
