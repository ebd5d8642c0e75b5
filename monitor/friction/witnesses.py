"""Runs the test against siblings and the test of the feed, each on the notes of a panel that it concerns.

Whether a note takes part on a day depends only on that day's priced notes, and never on who else happens to
be in the panel. A note that does not take part keeps its memory as it was.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.friction.common_move import Common, CommonMove, GroupMove, Quotes
from monitor.friction.feed import FeedState, FeedTest, Observed, SuspectFeed
from monitor.friction.groups import Groups, Relations
from monitor.friction.memory import Memory, fresh_column, unchanged
from monitor.friction.quotes import Day
from monitor.friction.rules import Rules
from monitor.friction.siblings import FEWEST_NOTES, TESTIMONY_ROWS, SiblingTest, Testimony, testimony

_LEAST_COMPANY, _COMPANY_SHARE, _EVIDENCE_IN_COMPANY = 2, 1 / 3, 2 / 3
_NO_GROUPS = Groups(np.zeros(0, int))


def _group_sizes(labels: np.ndarray) -> np.ndarray:
    groups = Groups(labels)
    return groups.sizes[groups.of_note]


def _take_common(memory: Memory, rules: Rules) -> np.ndarray:
    """The rows in which a witness stores the memory of its `CommonMove`."""
    initial = fresh_column(lambda blank: CommonMove(blank, rules, _NO_GROUPS))
    return memory.take(len(initial), initial=initial)


class FeedDay(NamedTuple):
    """What the test of the feed reads from the panel alone. `active` is by note, the rest by name."""

    active: np.ndarray  # the note takes part
    taking_part: np.ndarray  # how many do
    cds_bp: np.ndarray  # with the sign of prices
    sound_cds: np.ndarray
    share: np.ndarray


class Attendance(NamedTuple):
    """Who takes part on a day."""

    in_sibling_test: np.ndarray
    feed: FeedDay
    idle: np.ndarray  # among the notes of both witnesses
    fewest: np.ndarray  # the quotes that each of their groups needs for a common move


class Witnesses:
    """Both tests start from the common moves of groups of notes. One pass finds those of both, with the
    siblings' notes and groups first and the feed's after them."""

    def __init__(
        self, memory: Memory, rules: Rules, relations: Relations, eligible: np.ndarray, has_share: np.ndarray
    ):
        self.siblings = siblings = SiblingWitness(memory, rules, relations.siblings)
        self.feed = feed = FeedWitness(memory, rules, relations.credits, eligible, has_share)
        self._notes = np.concatenate([siblings.notes, feed.notes])
        self._n_notes, self._n_groups = len(siblings.notes), len(siblings.groups.sizes)
        groups = Groups(np.concatenate([siblings.groups.of_note, self._n_groups + feed.groups.of_note]))
        self._block = np.hstack([each.common.take(each.notes, axis=1) for each in (siblings, feed)])
        self._common = CommonMove(Memory(self._block), rules, groups)

    def read(self, days: Day, quoted_cds: np.ndarray) -> Iterator[Attendance]:
        """From all the days of a panel. `quoted_cds` is false for a modelled one."""
        in_test, feed = self.siblings.read(days), self.feed.read(days, quoted_cds)
        idle = ~np.hstack([in_test, feed.active])
        of_siblings = np.full((len(idle), self._n_groups), FEWEST_NOTES - 1.0)
        fewest = np.hstack([of_siblings, 1.0 + (feed.taking_part > 1)])
        return map(Attendance, in_test, map(FeedDay, *feed), (each.nonzero()[0] for each in idle), fewest)

    def common_moves(
        self, day: Day, today: Attendance, quotes: Quotes, unlike_siblings: np.ndarray, well: np.ndarray
    ) -> tuple[Common, GroupMove] | tuple[None, None]:
        """For the siblings' notes, and for the feed's names. Only notes that are `well` witness to a feed."""
        if not len(self._notes):
            return None, None
        trust = [self.siblings.trusted(unlike_siblings), today.feed.active & well[self.feed.notes]]
        with unchanged(self._block, today.idle):
            by_note, by_group = self._common.step(
                day.number, quotes.of(self._notes), np.concatenate(trust), today.fewest
            )
        return (
            Common._make(values[: self._n_notes] for values in by_note),
            GroupMove._make(values[self._n_groups :] for values in by_group),
        )

    def finish(self) -> None:
        siblings, feed = self.siblings, self.feed
        siblings.common[:, siblings.notes], feed.common[:, feed.notes] = np.hsplit(
            self._block, [self._n_notes]
        )
        siblings.finish()
        feed.finish()


class SiblingWitness:
    def __init__(self, memory: Memory, rules: Rules, siblings: np.ndarray):
        self.common = _take_common(memory, rules)
        initial = fresh_column(lambda blank: SiblingTest(blank, rules, _NO_GROUPS))
        self._stored = memory.take(len(initial), initial=initial)
        self.notes = np.flatnonzero(_group_sizes(siblings) >= FEWEST_NOTES)
        self._block = self._stored.take(self.notes, axis=1)
        self.groups = Groups(siblings[self.notes])
        self._test = SiblingTest(Memory(self._block), rules, self.groups)

    def read(self, days: Day) -> np.ndarray:
        """Which of its notes take part on each day."""
        priced = days.priced[:, self.notes]
        return priced & (self.groups.others(priced) >= FEWEST_NOTES - 1)

    def trusted(self, in_episode: np.ndarray) -> np.ndarray:
        return self._test.trusted(in_episode[self.notes])

    def step(
        self,
        day: Day,
        active: np.ndarray,
        quotes: Quotes,
        common: Common | None,
        in_episode: np.ndarray,
        cds_evidence: np.ndarray,
    ) -> Testimony | None:
        if common is None or not len(notes := self.notes):
            return None
        implied = quotes.cs01[notes] * common.others_bp + quotes.rates[notes]
        with unchanged(self._block, (~active).nonzero()[0]):
            said = self._test.step(day.number, common, implied, in_episode[notes], cds_evidence[notes])
        if said is None:
            return None
        rows = np.zeros((TESTIMONY_ROWS, len(day.priced)))
        rows[:, notes] = np.where(active, said, 0.0)
        return testimony(rows)

    def most_others(self, day: Day, holds: np.ndarray) -> np.ndarray:
        """Whether that holds for enough siblings to witness, and for most of those that are priced."""
        count, most = self.groups.others(holds[self.notes]), np.zeros(len(holds), bool)
        most[self.notes] = (count >= FEWEST_NOTES - 1) & (
            2 * count > self.groups.others(day.priced[self.notes])
        )
        return most

    def in_company(self, day: Day, evidence: np.ndarray, adrift: np.ndarray) -> np.ndarray:
        """The evidence against the CDS, of which less is enough where many siblings are in an episode.
        Episodes with one cause then open together."""
        notes, needed = self.notes, self._test.rules.open_evidence
        flagged = ((adrift | (evidence >= needed)) & day.priced)[notes]
        if np.count_nonzero(flagged) < _LEAST_COMPANY:
            return evidence
        company = self.groups.others(flagged)
        joins = company >= np.maximum(_LEAST_COMPANY, _COMPANY_SHARE * self.groups.others(day.priced[notes]))
        joining = notes[joins & (evidence[notes] >= _EVIDENCE_IN_COMPANY * needed)]
        raised = evidence.copy()
        raised[joining] = np.maximum(evidence[joining], needed)
        return raised

    def restart(self, notes: np.ndarray) -> None:
        self._test.restart(np.flatnonzero(np.isin(self.notes, notes)))
        SiblingTest(Memory(self._stored), self._test.rules, _NO_GROUPS).restart(notes)

    def finish(self) -> None:
        self._stored[:, self.notes] = self._block


class FeedWitness:
    """Each note that takes part keeps a copy of its name's memory, since memory is stored by note."""

    def __init__(
        self, memory: Memory, rules: Rules, credits: np.ndarray, eligible: np.ndarray, has_share: np.ndarray
    ):
        self.common = _take_common(memory, rules)
        self._last_levels = memory.take(2, initial=np.nan)  # the CDS and the log share price
        shared = fresh_column(FeedTest)
        self._copies = memory.take(len(shared), initial=shared)
        self.notes = np.flatnonzero(eligible & ((_group_sizes(credits) > 1) | has_share))
        self.groups = Groups(credits[self.notes])
        self._least_response = rules.min_healthy_pass_through
        self._names = np.tile(np.array(shared)[:, None], len(self.groups.sizes))
        self._test = FeedTest(Memory(self._names))
        self._taking_part = np.zeros(len(self.notes), bool)
        self.found: list[SuspectFeed] = []

    def read(self, days: Day, quoted_cds: np.ndarray) -> FeedDay:
        """For all the days of a panel at once."""
        notes, groups = self.notes, self.groups
        cds, log_share = np.exp(days.levels[:, 1, notes]), days.levels[:, 2, notes]
        active = (days.priced & quoted_cds)[:, notes] & np.isfinite(cds)
        active &= (groups.others(active) > 0) | np.isfinite(log_share)
        count = groups.total(active)

        levels, last = np.stack([cds, log_share], axis=1), self._last_levels.take(notes, axis=1)
        changes = np.empty(levels.shape)
        for row, shown in enumerate(np.isfinite(levels) & active[:, None]):
            changes[row], last = levels[row] - last, np.where(shown, levels[row], last)
        self._last_levels[:, notes] = last
        known = np.isfinite(changes) & active[:, None]
        cds_bp, share = (groups.mean(changes[:, row], known[:, row]) for row in range(2))
        sound = groups.total(known[:, 0] & (days.sound_cds & ~days.doubtful_credit)[:, notes]) > count / 2
        return FeedDay(active, count, -cds_bp, sound, share)

    def step(self, day: Day, today: FeedDay, move: GroupMove | None, response: np.ndarray) -> FeedState:
        """By note."""
        by_note = np.zeros((len(FeedState._fields), len(day.priced)), bool)
        if move is None or not len(self.notes):
            return FeedState(*by_note)
        notes, groups, active, count = self.notes, self.groups, today.active, today.taking_part
        self._share_out(active)
        usual = groups.mean(response.take(notes, axis=1), active)
        # A feed may always have been late.
        usual[0] += np.maximum(self._least_response - usual[0] - usual[1], 0)
        sound = today.sound_cds & (self._test.last_day == day.number - 1)
        seen = Observed(move.move_bp, move.together, count > 1, today.cds_bp, sound, today.share, usual)
        by_name, found = self._test.step(day.number, seen)
        self.found += [
            replace(each, note=int(self._spokesmen[each.note])) for each in found if count[each.note]
        ]
        for of_notes, of_names in zip(by_note, by_name, strict=True):
            if np.count_nonzero(of_names):
                of_notes[notes] = of_names[groups.of_note] & active
        return FeedState(*by_note)

    def finish(self) -> None:
        self._share_out(np.zeros(len(self.notes), bool))

    def _share_out(self, active: np.ndarray) -> None:
        """When the notes that take part change, each name goes on from the newest copy among them."""
        if np.count_nonzero(active != self._taking_part):
            before, self._taking_part = self._taking_part, active
            self._copies[:, self.notes[before]] = self._names[:, self.groups.of_note[before]]
            last_days = self._copies[0, self.notes]
            self._spokesmen = self.notes[self.groups.argmax(np.where(active, last_days, -1))]
            self._names[:] = self._copies[:, self._spokesmen]
