"""Sorts notes into groups that can be valued as one array, and finds each group's correlations."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.credit.dependence.correlation import one_factor_loadings, outside_loading
from monitor.notes.market.credit_lines import Line
from monitor.notes.market.defaults import Default
from monitor.notes.market.market_days import MarketDays
from monitor.notes.pricing.faces import uses_factor
from monitor.notes.pricing.stages import FOREVER, Stage, stages_of
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure, Tier
from monitor.notes.terms.note_terms import NoteTerms


@dataclass(frozen=True)
class Group:
    """Stages with one structure and number of names. Arrays go by stage, and three also by reference."""

    stages: list[Stage]
    notes: np.ndarray
    lines: np.ndarray
    weights: np.ndarray
    issuer_lines: np.ndarray | None
    is_issuer: np.ndarray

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


def group_stages(
    book: Book, defaults: dict[str, list[Default]], first_day: int, last_day: int
) -> tuple[list[Group], list[Line]]:
    """The groups of the stages that reach into these days, and the credit lines that they refer to."""
    lines: dict[Line, int] = {}

    def line_of(note: NoteTerms, entity: str, tier: Tier) -> int:
        return lines.setdefault(Line(entity, tier, note.cds_currency, note.curve, note.currency), len(lines))

    members = defaultdict(list)
    table = book.periods
    for at in np.flatnonzero((table.last_payment >= first_day) & (book.issue_day <= last_day)).tolist():
        note = book.notes[at]
        for stage in stages_of(note, table.payment[table.starts[at] : table.starts[at + 1]], defaults):
            if stage.first_day <= last_day and stage.last_day >= first_day:
                live = stage.face > 0
                references = [line_of(note, name, note.tier) for name in stage.references if live]
                issuer = line_of(note, note.issuer, Tier.SENIOR) if note.issuer and live else None
                kind = stage.structure, stage.nth, stage.attachment, stage.detachment
                members[*kind, live, len(references), issuer is None].append((stage, at, references, issuer))
    groups = []
    for rows in members.values():
        stages, notes, by_stage, issuers = zip(*rows, strict=True)
        issuer_lines = None if issuers[0] is None else np.array(issuers)
        weights = np.array([stage.weights[: len(by_stage[0])] for stage in stages])
        is_issuer = np.array(
            [
                [name == book.notes[at].issuer for name in stage.references[: weights.shape[1]]]
                for stage, at, *_ in rows
            ],
            dtype=bool,
        )
        groups.append(
            Group(
                list(stages), np.array(notes), np.array(by_stage, dtype=int), weights, issuer_lines, is_issuer
            )
        )
    return groups, list(lines)


@dataclass(frozen=True)
class Dependence:
    """By stage and day. `references` also goes by reference, and means what `Exposure.dependence` does."""

    references: np.ndarray
    issuer_loadings: np.ndarray
    mean: np.ndarray  # the mean pairwise correlation that matters most; NaN if none does
    assumed: np.ndarray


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
    if names + (group.issuer_lines is not None) < 2:
        return found
    notes = [book.notes[at] for at in group.notes]
    if uses_factor(group.shape.structure):
        for at, note in enumerate(notes):
            _fill_loadings(found, at, note, group.stages[at].references, market)
    elif group.issuer_lines is not None:
        given = book.correlation[group.notes]
        found.references[:] = given[:, None, None]
        issuers = np.array([note.issuer for note in notes], dtype=object)[:, None].repeat(names, axis=1)
        references = np.array([stage.references for stage in group.stages], dtype=object)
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
