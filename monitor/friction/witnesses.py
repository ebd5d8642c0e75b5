"""Runs the test against siblings and the test of the feed, each on the notes of a panel that it concerns.

Whether a note takes part on a day depends only on that day's priced notes, and never on who else happens to
be in the panel. A note that does not take part keeps its memory as it was.
"""

from dataclasses import replace

import numpy as np

from monitor.friction.common_move import CommonMove, Quotes
from monitor.friction.feed import FeedState, FeedTest, Observed, SuspectFeed
from monitor.friction.groups import Groups
from monitor.friction.memory import Memory, fresh_column
from monitor.friction.quotes import Day
from monitor.friction.rules import Rules
from monitor.friction.siblings import FEWEST_NOTES, TESTIMONY_ROWS, SiblingTest, Testimony, testimony

_LEAST_COMPANY, _COMPANY_SHARE, _EVIDENCE_IN_COMPANY = 2, 1 / 3, 2 / 3
_NO_GROUPS = Groups(np.zeros(0, int))


def _group_sizes(labels: np.ndarray) -> np.ndarray:
    groups = Groups(labels)
    return groups.sizes[groups.of_note]


class SiblingWitness:
    def __init__(self, memory: Memory, rules: Rules, siblings: np.ndarray):
        initial = fresh_column(lambda blank: SiblingTest(blank, rules, _NO_GROUPS))
        self._stored = memory.take(len(initial), initial=initial)
        self._notes = np.flatnonzero(_group_sizes(siblings) >= FEWEST_NOTES)
        self._block = np.ascontiguousarray(self._stored[:, self._notes])
        self._groups = Groups(siblings[self._notes])
        self._test = SiblingTest(Memory(self._block), rules, self._groups)

    def step(
        self, day: Day, quotes: Quotes, in_episode: np.ndarray, cds_evidence: np.ndarray
    ) -> Testimony | None:
        notes, priced = self._notes, day.priced[self._notes]
        if not len(notes):
            return None
        idle = np.flatnonzero(~priced | (self._groups.others(priced) < FEWEST_NOTES - 1))
        untouched = self._block[:, idle]
        rows = np.zeros((TESTIMONY_ROWS, len(day.priced)))
        rows[:, notes] = self._test.step(day.number, quotes.of(notes), in_episode[notes], cds_evidence[notes])
        self._block[:, idle], rows[:, notes[idle]] = untouched, 0.0
        return testimony(rows)

    def most_others(self, day: Day, holds: np.ndarray) -> np.ndarray:
        """Whether that holds for enough siblings to witness, and for most of those that are priced."""
        count, most = self._groups.others(holds[self._notes]), np.zeros(len(holds), bool)
        most[self._notes] = (count >= FEWEST_NOTES - 1) & (
            2 * count > self._groups.others(day.priced[self._notes])
        )
        return most

    def in_company(self, day: Day, evidence: np.ndarray, adrift: np.ndarray) -> np.ndarray:
        """The evidence against the CDS, of which less is enough where many siblings are in an episode.
        Episodes with one cause then open together."""
        notes, needed = self._notes, self._test.rules.open_evidence
        flagged = ((adrift | (evidence >= needed)) & day.priced)[notes]
        if flagged.sum() < _LEAST_COMPANY:
            return evidence
        company = self._groups.others(flagged)
        joins = company >= np.maximum(_LEAST_COMPANY, _COMPANY_SHARE * self._groups.others(day.priced[notes]))
        joining = notes[joins & (evidence[notes] >= _EVIDENCE_IN_COMPANY * needed)]
        raised = evidence.copy()
        raised[joining] = np.maximum(evidence[joining], needed)
        return raised

    def restart(self, notes: np.ndarray) -> None:
        self._test.restart(np.flatnonzero(np.isin(self._notes, notes)))
        SiblingTest(Memory(self._stored), self._test.rules, _NO_GROUPS).restart(notes)

    def finish(self) -> None:
        self._stored[:, self._notes] = self._block


class FeedWitness:
    """Each note that takes part keeps a copy of its name's memory, since memory is stored by note."""

    def __init__(
        self, memory: Memory, rules: Rules, credits: np.ndarray, eligible: np.ndarray, has_share: np.ndarray
    ):
        own = fresh_column(lambda blank: CommonMove(blank, rules, _NO_GROUPS))
        shared = fresh_column(FeedTest)
        self._stored = memory.take(len(own) + 2, initial=[*own, np.nan, np.nan])
        self._copies = memory.take(len(shared), initial=shared)
        self._notes = np.flatnonzero(eligible & ((_group_sizes(credits) > 1) | has_share))
        self._groups = Groups(credits[self._notes])
        self._block = np.ascontiguousarray(self._stored[:, self._notes])
        self._common = CommonMove(Memory(self._block), rules, self._groups)
        self._least_response = rules.min_healthy_pass_through
        self._last_levels = self._block[-2:]  # the CDS and the log share price
        self._names = np.tile(np.array(shared)[:, None], len(self._groups.sizes))
        self._test = FeedTest(Memory(self._names))
        self._taking_part = np.zeros(len(self._notes), bool)
        self.found: list[SuspectFeed] = []

    def step(
        self, day: Day, quotes: Quotes, quoted_cds: np.ndarray, well: np.ndarray, response: np.ndarray
    ) -> FeedState:
        """By note. `quoted_cds` is false for a modelled one; only notes that are `well` are witnesses."""
        notes, groups = self._notes, self._groups
        by_note = np.zeros((len(FeedState._fields), len(day.priced)), bool)
        if not len(notes):
            return FeedState(*by_note)
        levels = np.array([np.exp(day.levels[1, notes]), day.levels[2, notes]])
        active = (day.priced & quoted_cds)[notes] & np.isfinite(levels[0])
        active &= (groups.others(active) > 0) | np.isfinite(levels[1])
        self._share_out(active)
        idle = np.flatnonzero(~active)
        untouched = self._block[:, idle]

        count = groups.total(active)
        common = self._common.step(day.number, quotes.of(notes), active & well[notes], 1 + (count > 1))
        changes = levels - self._last_levels
        known = np.isfinite(changes) & active
        cds_bp, share = map(groups.mean, changes, known)
        sound = groups.total(known[0] & (day.sound_cds & ~day.doubtful_credit)[notes]) > count / 2
        sound &= self._test.last_day == day.number - 1
        usual = np.array([groups.mean(each[notes], active) for each in response])
        usual[0] += np.maximum(
            self._least_response - usual[0] - usual[1], 0
        )  # a feed may always have been late
        seen = Observed(common.move_bp, common.together, count > 1, -cds_bp, sound, share, usual)
        by_name, found = self._test.step(day.number, seen)

        np.copyto(self._last_levels, levels, where=np.isfinite(levels))
        self._block[:, idle] = untouched
        self.found += [
            replace(each, note=int(self._spokesmen[each.note])) for each in found if count[each.note]
        ]
        by_note[:, notes] = np.array(by_name)[:, groups.of_note] & active
        return FeedState(*by_note)

    def finish(self) -> None:
        self._share_out(np.zeros(len(self._notes), bool))
        self._stored[:, self._notes] = self._block

    def _share_out(self, active: np.ndarray) -> None:
        """When the notes that take part change, each name goes on from the newest copy among them."""
        if (active != self._taking_part).any():
            before, self._taking_part = self._taking_part, active
            self._copies[:, self._notes[before]] = self._names[:, self._groups.of_note[before]]
            last_days = self._copies[0, self._notes]
            self._spokesmen = self._notes[self._groups.argmax(np.where(active, last_days, -1))]
            self._names[:] = self._copies[:, self._spokesmen]
