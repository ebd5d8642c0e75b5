"""A feed falls behind the others, one name's CDS stops, freezes or lags its notes, or every feed stops.

A feed is judged against the newest data, so that old data is not stale for being old. Only a monitor that has
seen recent data is also judged against the calendar.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from monitor.alerts.alert import Alert, Kind, Told
from monitor.alerts.book import Note, Window, issuers_of
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.store.inputs.freshness import Freshness
from monitor.wording import counted, one_line, some_of, spell_day

_LIVE = timedelta(days=31)  # data this recent shows that the monitor follows the market
_LISTED = timedelta(days=14)  # a source further behind its kind than this drops out of `read_freshness`
_QUIET_AFTER = timedelta(days=30)  # a thinly quoted name freezes again and again
_DAILY_FEEDS = {
    "cds": "CDS quotes",
    "prices": "note prices",
    "curves": "rates",
    "svensson": "Svensson parameters",
    "fixings": "fixings",
    "equity": "share prices",
}


def _weekdays_between(first: date, last: date) -> int:
    """After `first`, up to and including `last`."""
    return int(np.busday_count(first + timedelta(days=1), last + timedelta(days=1)))


def newest_data(feeds: Sequence[Freshness]) -> date | None:
    return max((feed.last_date for feed in feeds if feed.kind in _DAILY_FEEDS), default=None)


def judge_feeds(feeds: Sequence[Freshness], newest: date, allowed_days: int, told: Told) -> list[Alert]:
    """Feeds that are more than `allowed_days` weekdays behind `newest`."""
    current = {f"{feed.kind}:{feed.source}": feed.last_date for feed in feeds if feed.kind in _DAILY_FEEDS}
    alerts = []
    for feed in sorted(current.keys() | told.keys()):
        kind, _, source = feed.partition(":")
        known = told.pop(feed, {})
        last = current.get(feed) or date.fromisoformat(known["last"])
        if feed not in current:
            others = [day for name, day in current.items() if name.startswith(f"{kind}:")]
            if "key" in known or not others or max(others) - last <= _LISTED:
                continue  # told already, or its import was withdrawn
        told[feed] = {"last": str(last)}
        if (behind := _weekdays_between(last, newest)) <= allowed_days:
            continue
        of = f" {'from' if kind in ('cds', 'prices') else 'for'} {one_line(source, 80)}" if source else ""
        subject = f"No {_DAILY_FEEDS[kind]}{of} since {spell_day(last, newest)}"
        told[feed] |= {"key": known.get("key", f"source_stale:{feed}:{last}"), "subject": subject}
        if "key" not in known:
            message = (
                f"Other data runs to {spell_day(newest, newest)}, {counted(behind, 'weekday')} later. "
                "Import what is missing, or try the source with `clnmon sources check`. "
                "`clnmon status` shows every feed."
            )
            alerts.append(Alert(told[feed]["key"], newest, Kind.SOURCE_STALE, subject, message, weight=1))
    return alerts


def judge_silence(newest: date, today: date, allowed_days: int, told: Told) -> list[Alert]:
    """No feed has delivered for more than `allowed_days` weekdays before today."""
    state = told.get("all", {})
    if state.get("last") != str(newest):
        told.pop("all", None)
        if today - newest > _LIVE:
            return []
        # Data that keeps coming, however late, is one state and not a new one each day.
        state = told["all"] = state | {"last": str(newest)}
    silent = _weekdays_between(newest, today - timedelta(days=1))
    if silent <= allowed_days:
        told["all"] = {"last": str(newest)}
    if silent <= allowed_days or "key" in state:
        return []
    subject = f"No new data since {spell_day(newest, today)}"
    state |= {"key": f"source_stale:all:{newest}", "subject": subject}
    message = (
        f"No feed has delivered for {counted(silent, 'weekday')}, so no note is being watched. "
        "Check the inbox and the sources; `clnmon status` shows every feed."
    )
    return [Alert(state["key"], today, Kind.SOURCE_STALE, subject, message, weight=2)]


def judge_names(
    exposed: Mapping[str, Sequence[Note]],
    spreads: pd.DataFrame,
    latest: date,
    allowed_days: int,
    stale_feeds: Told,
    told: Told,
) -> list[Alert]:
    """Names whose CDS has stopped or frozen, unless a whole CDS feed that stopped with it explains that."""
    explained = {
        state["last"] for feed, state in stale_feeds.items() if "key" in state and feed[:4] == "cds:"
    }
    stalled = dict(_stalled_names(spreads, latest, allowed_days))
    priced_today = set(spreads.loc[spreads["date"] == np.datetime64(latest), "entity"])
    for entity, state in list(told.items()):
        if entity not in exposed:
            del told[entity]
        elif entity in priced_today and entity not in stalled:
            state.pop("subject", None)
            if latest - date.fromisoformat(state["seen"]) > _QUIET_AFTER:
                del told[entity]
    alerts = []
    for entity, (since, frozen_bp) in stalled.items():
        notes, name, day = exposed.get(entity), one_line(entity, 80), spell_day(since, latest)
        if not notes or (frozen_bp is None and str(since) in explained):
            continue
        frozen = f"{name} CDS has stood at {frozen_bp or 0:,.1f} bp since {day}"
        subject = f"No CDS quotes for {name} since {day}" if frozen_bp is None else frozen
        is_repeat = entity in told and (frozen_bp is not None or "subject" in told[entity])
        if not is_repeat:
            message = (
                f"Until fresh quotes arrive, the model cannot be trusted for {counted(len(notes), 'note')}: "
                f"{some_of([note.label for note in notes])}. Import its quotes, name a stand-in in "
                "[model] cds_proxies, or import its default as an event."
            )
            key = f"source_stale:entity:{entity}:{since}"
            alerts.append(
                Alert(key, latest, Kind.SOURCE_STALE, subject, message, None, entity, issuers_of(notes))
            )
        told[entity] = {"seen": str(latest), "subject": subject, "issuers": list(issuers_of(notes))}
    return alerts


def judge_suspect_feeds(
    exposed: Mapping[str, Sequence[Note]],
    findings: Mapping[str, Finding],
    still_suspect: Collection[str],
    window: Window,
    told: Told,
) -> list[Alert]:
    """Names whose CDS has not kept up with their notes. `told` is that of `judge_names`, which runs first,
    so that a feed that also freezes is one piece of news."""
    alerts = []
    for entity, finding in sorted(findings.items()):
        notes, known = exposed.get(entity), told.get(entity)
        if not notes or not (entity in still_suspect or (finding.date >= window.first and not known)):
            continue
        subject = f"{one_line(entity, 80)} CDS has not kept up with its notes"
        if known is None:
            message = (
                f"{finding.message} Check the feed against another source. Until it has caught up, distrust "
                f"the model price of {counted(len(notes), 'note')}; these days do not count as friction."
            )
            key = f"source_stale:lagging:{entity}:{finding.date}"
            alerts.append(
                Alert(key, finding.date, Kind.SOURCE_STALE, subject, message, None, entity, issuers_of(notes))
            )
        state = told[entity] = (known or {}) | {
            "seen": str(window.latest),
            "issuers": list(issuers_of(notes)),
        }
        if entity in still_suspect:
            state.setdefault("subject", subject)
    return alerts


def _stalled_names(
    spreads: pd.DataFrame, latest: date, allowed_days: int
) -> Iterator[tuple[str, tuple[date, float | None]]]:
    """Entity, the day of its last fresh quote, and the spread at which it froze (None if it stopped)."""
    newest = spreads.groupby("entity").tail(1)
    doubtful = newest["marks"].to_numpy() & int(Mark.CDS_SUSPECT | Mark.CDS_CARRIED) != 0
    for row in newest[doubtful | (newest["date"] < np.datetime64(latest))].itertuples():
        if _weekdays_between(row.quote_date.date(), latest) > allowed_days:
            yield row.entity, (row.quote_date.date(), None)
        elif row.marks & Mark.CDS_SUSPECT:
            own = spreads[spreads["entity"] == row.entity]
            # The stored spread may be derived from the curve, and so wobble with rates.
            same = np.abs(own["cds_5y_bp"].to_numpy() / row.cds_5y_bp - 1) < 1e-4
            since = own["date"].iloc[-int(np.cumprod(same[::-1]).sum())].date()
            if _weekdays_between(since, latest) > allowed_days:
                yield row.entity, (since, row.cds_5y_bp)
