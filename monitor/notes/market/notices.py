"""What the events say besides defaults: their kinds, calls, successions, and rulings that are awaited."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from monitor.dates.days import to_days
from monitor.notes.terms.conventions import DEFAULT_EVENTS, Notice

_RULING_DAYS = 365  # a question that no row has settled by then has lapsed


@dataclass(frozen=True)
class Succession:
    day: int
    entity: str
    shares: Mapping[str, float]


@dataclass(frozen=True)
class Question:
    """A possible credit event, from the day that it was raised until the day that it is settled."""

    raised: int
    settled: int


@dataclass(frozen=True)
class Notices:
    kinds: Mapping[tuple[str, int], set[str]] = field(
        default_factory=dict
    )  # of an entity's defaults on a day
    calls: Mapping[str, int] = field(default_factory=dict)  # the day on which each called note is repaid
    successions: Sequence[Succession] = ()  # oldest first
    questions: Mapping[str, list[Question]] = field(default_factory=dict)

    @classmethod
    def of(cls, events: pd.DataFrame) -> "Notices":
        """`events` has the native columns."""
        if events.empty:
            return cls()
        rows = events[events["event"].isin([*DEFAULT_EVENTS, *Notice])].sort_values(["date", "entity"])
        kinds, calls, successions = defaultdict(set), dict[str, int](), []
        raised, rulings = defaultdict(list), defaultdict(list)
        days = to_days(rows["date"]).tolist()
        for day, entity, event, value in zip(days, rows["entity"], rows["event"], rows["value"], strict=True):
            if event == Notice.CALL:
                calls.setdefault(entity, day)
            elif event == Notice.SUCCESSION:
                if shares := successors_in(value if isinstance(value, str) else ""):
                    successions.append(Succession(day, entity, shares))
            elif event == Notice.PENDING:
                raised[entity].append(day)
            else:
                rulings[entity].append(day)
                if event != Notice.DISMISSED:
                    kinds[entity, day].add(event)
        questions = {
            entity: [
                Question(day, min([day + _RULING_DAYS, *(each for each in rulings[entity] if each >= day)]))
                for day in own
            ]
            for entity, own in raised.items()
        }
        return cls(dict(kinds), calls, successions, questions)

    def with_successors(self, entities: Iterable[str]) -> set[str]:
        """The entities and all that have ever succeeded them."""
        names = set(entities)
        for succession in self.successions:
            if succession.entity in names:
                names.update(succession.shares)
        return names


def successors_in(text: str) -> dict[str, float]:
    """The shares in 'A|B', which are equal, or in 'A:60|B:40'."""
    items = [item.strip() for item in text.split("|") if item.strip()]
    try:
        weights = {
            name.strip(): float(weight.rstrip("% ")) for name, weight in (i.rsplit(":", 1) for i in items)
        }
    except ValueError:
        weights = dict.fromkeys(items, 1.0)
    weights = {name: weight for name, weight in weights.items() if 0 < weight < float("inf")}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}
