"""Turns a list of trades into each day's last price and volume, after cancellations and corrections."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from monitor.feeds.files.cells import by_distinct, fold, quoted
from monitor.feeds.files.keywords import amendment_in
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.screening import group_numbers, with_columns
from monitor.notes.terms.spellings import YES

_DAY = ("date", "subject", "source")
# Statuses that leave a trade standing, with MiFID's flags for its size and kind.
_ORDINARY = re.compile("|t|trade|new|newt|(lrgs|benc|actx|ilqd|size|tpac|port|algo)+")
_BLANK = -1.0  # in place of NaN, which equals nothing

# The fields that a cancellation or correction may share with the trade that it undoes.
_Match = tuple[str, ...]
_ID_THAT_DAY, _ID = ("date", "id"), ("id",)
_EXACTLY = ("date", "time", "price", "size")
_BY_TIME = (("date", "time", "size"), ("date", "time", "price"), ("date", "time"))
_BY_TERMS = ("date", "price", "size")


def after_amendments(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Without cancellations, and without the trades that they or the corrections undo.

    Some lists mark the trade itself as cancelled, and others repeat it in a further row. Both are read.
    """
    frame = _with_reversals_marked(frame)
    if "status" not in frame:
        return frame
    frame = with_columns(frame, ("trade_id", "original_id"), ("time", "size", "price")).reset_index(drop=True)
    amendments = by_distinct(frame["status"], amendment_in)
    _question_rare_statuses(frame[amendments == ""], ledger)
    affected = frame["subject"].isin(frame["subject"][amendments != ""].unique()).to_numpy()
    facts = frame[affected].assign(amendment=amendments[affected], id=frame["trade_id"])
    facts = facts[[*_DAY, "time", "price", "size", "id", "original_id", "amendment"]]
    undone = _undone(list(facts.fillna(dict.fromkeys(("time", "price", "size"), _BLANK)).itertuples()))
    if len(facts):
        cancelled, corrected = (amendments == "cancel").sum(), (amendments == "correction").sum()
        ledger.say("trades", f"{cancelled:,} cancelled, {corrected:,} corrected")
    return frame.drop(index=list(undone))


def _with_reversals_marked(frame: pd.DataFrame) -> pd.DataFrame:
    """Gives a status to what is cancelled by a flag, by TRACE's as-of code, or by its size made negative."""
    is_reversal = np.zeros(len(frame), dtype=bool)
    if "as_of" in frame:
        is_reversal |= frame["as_of"].to_numpy() == "R"
    if "cancelled" in frame:
        is_reversal |= by_distinct(frame["cancelled"], lambda flag: fold(flag) in YES, bool)
    if {"time", "price", "size"} <= set(frame) and (is_negative := frame["size"].to_numpy() < 0).any():
        trades = group_numbers(frame.assign(size=frame["size"].abs()), (*_DAY, "time", "price", "size"))
        if np.isin(trades[is_negative], trades[~is_negative]).all() and is_negative.mean() < 0.5:  # no sales
            frame, is_reversal = frame.assign(size=frame["size"].abs()), is_reversal | is_negative
    if not is_reversal.any():
        return frame
    return frame.assign(status=with_columns(frame, ["status"])["status"].mask(is_reversal, "reversal"))


def _question_rare_statuses(trades: pd.DataFrame, ledger: Ledger) -> None:
    """An unknown word on a few rows may be another language's `cancelled`."""
    statuses = pd.Series(by_distinct(trades["status"], fold), index=trades.index)
    counts = statuses.value_counts()
    if not trades.duplicated(list(_DAY)).any():
        return
    for status in (word for word in counts.index[1:6] if not _ORDINARY.fullmatch(word)):
        row = next(trades[statuses == status].itertuples())
        cause = f"the status {quoted(row.status)} is not known, and its rows count as trades."
        ledger.report(row.date.date(), row.subject, "unknown_status", f", {ledger.place(row)}: {cause}")


class _LiveTrades:
    """The trades that still stand, to be found by what they share with an amendment."""

    def __init__(self) -> None:
        self._rows: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        self.undone: set[int] = set()

    @staticmethod
    def _key(row: Any, fields: _Match, trade_id: str) -> tuple[Any, ...]:
        values = (trade_id if field == "id" else getattr(row, field) for field in fields)
        return fields, row.subject, row.source, *values

    def add(self, row: Any, ways: Iterable[_Match]) -> None:
        for fields in ways:
            self._rows[self._key(row, fields, row.id)].append(row.Index)

    def undo(self, row: Any, ways: Iterable[_Match]) -> bool:
        """Take out one trade that matches `row`, if there is one."""
        trade_id = row.original_id or row.id
        for fields in ways:
            if ("id" in fields and not trade_id) or (fields in _BY_TIME and row.time == _BLANK):
                continue
            rows = self._rows.get(self._key(row, fields, trade_id), [])
            while rows:
                if (found := rows.pop()) not in self.undone:
                    self.undone.add(found)
                    return True
        return False


def _undone(rows: list[Any]) -> set[int]:
    """The rows that do not stand: each cancellation, and each trade that an amendment matches."""
    live = _LiveTrades()
    for row in (row for row in rows if not row.amendment):
        live.add(row, (_ID_THAT_DAY, _ID, _EXACTLY, *_BY_TIME, _BY_TERMS))

    cancels, unmatched, corrections = [], [], []
    for row in (row for row in rows if row.amendment):
        if row.amendment == "cancel":
            cancels.append(row)
            if not live.undo(row, (_ID_THAT_DAY, _EXACTLY)):
                unmatched.append(row)
        elif row.amendment == "either" and live.undo(row, (_EXACTLY,)):
            cancels.append(row)
        else:
            corrections.append(row)

    # A cancellation and a correction of one moment are a pair, and leave that moment's other trades alone.
    cancelled_at, corrected_at = (set(map(_moment, each)) for each in (cancels, corrections))
    for row in corrections:
        by_time = () if _moment(row) in cancelled_at else _BY_TIME
        if live.undo(row, (*_by_number(row), *by_time)) or row.original_id:
            live.add(row, (_ID_THAT_DAY, _ID, *_BY_TIME))
    for row in unmatched:
        loosely = _BY_TIME if row.price == _BLANK else (_BY_TERMS,)
        live.undo(row, (*_by_number(row), *(() if _moment(row) in corrected_at else loosely)))
    return live.undone | {row.Index for row in cancels}


def _moment(row: Any) -> tuple[Any, ...]:
    return row.subject, row.date, row.time


def _by_number(row: Any) -> tuple[_Match, ...]:
    """Numbers may start again each day, so another day's counts only where the row clearly points to it."""
    return (_ID_THAT_DAY, _ID) if row.original_id or row.price == _BLANK else (_ID_THAT_DAY,)


def last_of_each_day(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The last trade, and of several at that time the largest; with the sum of all as the volume."""
    has_sizes = "size" in frame and bool(frame["size"].notna().any())
    if has_sizes:
        frame = frame.assign(volume=frame["size"])
    if "time" not in frame or frame["time"].isna().all():
        return _weighted_means(frame, ledger) if has_sizes else frame
    days = pd.Series(group_numbers(frame, _DAY), index=frame.index)
    if days.is_unique or not (has_sizes or (frame["time"].groupby(days).nunique() > 1).any()):
        return frame
    ranks = (-frame["price"].fillna(0), frame["volume"].fillna(0), frame["time"].fillna(-1), days)
    order = np.lexsort([each.to_numpy() for each in ranks])
    last = np.sort(order[np.append(np.diff(days.to_numpy()[order]) != 0, True)])
    ledger.say("trades", f"{len(frame):,} give {len(last):,} days' last prices and volumes")
    return frame.assign(volume=frame["volume"].groupby(days).transform("sum", min_count=1)).iloc[last]


def _weighted_means(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """With no times, nothing says which trade was the last."""
    days = pd.Series(group_numbers(frame, _DAY), index=frame.index)
    if days.is_unique or not ((frame["size"] > 0) & frame["price"].notna()).all():
        return frame
    volumes = frame["size"].groupby(days).transform("sum")
    prices = (frame["price"] * frame["size"]).groupby(days).transform("sum") / volumes
    ledger.say("trades", f"{len(frame):,} untimed give {days.nunique():,} days' means, weighted by size")
    return frame.assign(price=prices.round(10), volume=volumes)[~days.duplicated()]
