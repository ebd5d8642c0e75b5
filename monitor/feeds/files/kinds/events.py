"""Credit events with their recoveries, ratings, calls and successions."""

import re

import numpy as np
import pandas as pd

from monitor.feeds.files.cells import by_distinct, quoted
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import NumberReader
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.screening import question_recoveries, texts, with_columns, within
from monitor.notes.terms.conventions import DEFAULT_EVENTS

_NEEDS = {
    "rating": "a rating needs a value.",
    "succession": "a succession needs its successors, such as A|B.",
}
_SUCCESSOR = re.compile(r"\s*(.*?)\s*(:[\d.,% ]+)?")


def with_successors_renamed(frame: pd.DataFrame, renaming: Renaming) -> pd.DataFrame:
    """A succession's value lists names, with or without their shares: `A:60|B:40`."""

    def renamed(text: str) -> str:
        parts = (match for part in text.split("|") if (match := _SUCCESSOR.fullmatch(part)))
        return "|".join((renaming.alias(part[1]) or part[1]) + (part[2] or "").strip() for part in parts)

    outcomes = with_columns(frame, ["outcome"])["outcome"].to_numpy().copy()
    is_succession = frame["event"].to_numpy() == "succession"
    outcomes[is_succession] = by_distinct(outcomes[is_succession], renamed)
    return frame.assign(outcome=texts(frame, outcomes))


def finish_events(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    """`value` is text. For a credit event it is the final recovery in percent, which may still be unknown."""
    frame = with_columns(frame, ["outcome"])
    is_default, outcomes = frame["event"].isin(DEFAULT_EVENTS).to_numpy(), frame["outcome"].to_numpy()
    recoveries = NumberReader([], options.decimal, ",").read(np.where(is_default, outcomes, ""), ceiling=100)
    values = np.where(is_default, [f"{value:.10g}" for value in recoveries.values], outcomes)
    frame = frame.assign(
        recovery=recoveries.values,
        value=texts(frame, values).mask(np.where(is_default, np.isnan(recoveries.values), outcomes == "")),
        unreadable=recoveries.unreadable,
    )
    frame = ledger.set_aside(
        frame, frame["event"].isin(_NEEDS) & (outcomes == ""), lambda row: _NEEDS[row.event]
    )
    frame = ledger.set_aside(
        frame,
        frame["unreadable"],
        lambda row: f"{quoted(row.outcome)} is not a recovery in percent.",
        "unreadable_row",
    )
    question_recoveries(frame[~frame["outcome"].str.contains("%")], "recovery", ledger)
    return within(frame, "recovery", "a recovery of {}%", 0, 100, ledger)
