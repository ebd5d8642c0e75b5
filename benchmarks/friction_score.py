"""Scores flags against the episodes that a simulated market planted."""

from dataclasses import dataclass, field

import numpy as np

from benchmarks.friction_markets import Market
from monitor.friction.detector import Episode

WEEKDAYS_A_YEAR = 261


@dataclass
class Score:
    """A planted episode is found if a flag is raised while it lasts. Every other flag is false."""

    planted: int = 0
    false_flags: int = 0
    healthy_years: float = 0.0
    delays: list[int] = field(default_factory=list)  # weekdays; a flag on the first day counts as one
    right_kind: list[bool] = field(default_factory=list)
    onset_errors: list[int] = field(default_factory=list)
    end_delays: list[int] = field(default_factory=list)

    @property
    def found_share(self) -> float:
        return len(self.delays) / self.planted

    @property
    def false_per_note_year(self) -> float:
        return self.false_flags / self.healthy_years

    def add(self, market: Market, episodes: list[Episode], kind: str | None = None) -> "Score":
        """Count one market in; with `kind`, only the notes in which that kind was planted."""
        days, n_notes = market.panel.days, len(market.panel.basket)
        waiting = {each.note: each for each in market.planted if kind in (None, each.kind)}
        notes = set(waiting if kind else range(n_notes))
        self.planted += len(waiting)
        planted_days = sum(each.last + 1 - each.first for each in waiting.values())
        self.healthy_years += (len(notes) * len(days) - planted_days) / WEEKDAYS_A_YEAR
        for episode in episodes:
            dates = [episode.started_on, episode.flagged_on, episode.ended_on or days[-1]]
            started, flagged, ended = np.searchsorted(days, np.array(dates, days.dtype)).tolist()
            planted = waiting.get(episode.note)
            if planted and planted.first <= flagged <= planted.last:
                del waiting[episode.note]
                self.delays.append(flagged - planted.first + 1)
                self.right_kind.append(episode.kind == planted.kind)
                self.onset_errors.append(started - planted.first)
                self.end_delays.append(ended - planted.last)
            elif episode.note in notes:
                self.false_flags += 1
        return self


def insignificant_slope_flags(market: Market, history: dict[str, np.ndarray], window: int) -> list[Episode]:
    """Axelsson and Renström's reading: friction is a full window whose CDS slope is not significant at 5%."""
    insignificant = (history["observations"] >= window) & ~(history["cds_t"] < -1.96)
    edges = np.diff(insignificant.T.astype(int), prepend=0, append=0)
    dates = [*market.panel.days.tolist(), None]
    runs = zip(np.argwhere(edges > 0).tolist(), np.nonzero(edges < 0)[1].tolist(), strict=True)
    return [
        Episode(note, "decoupled", dates[first], dates[first], dates[end], *[np.nan] * 4)
        for (note, first), end in runs
    ]
