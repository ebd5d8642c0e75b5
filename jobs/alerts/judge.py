"""Compares the history with what readers were last told."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial

import pandas as pd

from jobs.alerts.drivers import DriverFinder
from jobs.alerts.friction import FrictionNews
from jobs.alerts.mispricing import judge_prices, note_first_verdicts
from jobs.alerts.note_events import as_succeeded, events_by_note
from jobs.alerts.watch import survey_book
from jobs.model_rules import read_model_rules
from jobs.settings.root import Settings
from jobs.step import Run
from monitor.alerts.alert import Alert, Kind
from monitor.alerts.book import Note, Window
from monitor.alerts.overview import overview_alert
from monitor.alerts.rules import staleness
from monitor.alerts.rules.cds_jumps import judge_cds_jumps
from monitor.alerts.rules.credit_events import Default, defaults_by_entity, judge_credit_events
from monitor.alerts.rules.watch import judge_watch
from monitor.store.database import Connection
from monitor.store.inputs.freshness import read_freshness
from monitor.store.operations.alerts import States
from monitor.store.results import alert_inputs as inputs
from monitor.store.results.jump_witnesses import read_witnesses

_LATE_DAYS = 10  # days already judged in which a late or corrected quote can still make news
_SPREAD_LEAD = timedelta(days=21)  # before the window, to find the quote that a jump starts from


def judge(
    connection: Connection, notes: Sequence[Note], settings: Settings, run: Run, states: States
) -> list[Alert]:
    """The alerts that are due. Updates `states` to what readers will know once they have had them."""
    own = settings.alerts
    alerts = _judge_feeds(connection, run, own.stale_after_days, states)
    days = inputs.read_last_days(connection, own.catch_up_days + _LATE_DAYS + 1)
    survey = survey_book(connection, notes, settings, run)
    if not days or not notes:
        return alerts + judge_watch(survey, run.id, states)
    window, is_backfill = _find_window(days, own.catch_up_days, states["history"].get("judged"))
    if is_backfill and "history" in states["failures"]:
        return alerts  # the summary waits for the end of the backfill
    latest = window.latest
    note_first_verdicts(states, notes)
    states["history"]["judged"] = {"from": str(window.first), "to": str(latest)}
    watched = [note for note in notes if note.is_watched(latest)]

    # Not only up to the latest day: a default is often the very reason why no later day was priced.
    defaults = defaults_by_entity(inputs.read_defaults(connection))
    events = events_by_note(connection)
    known_by = max(latest, run.last or run.today)
    wanted = [note for note in notes if note.is_wanted]
    alerts += judge_credit_events(wanted, defaults, window, known_by, states["credit_events"], events)

    settled = [note for note in watched if not note.is_pending]
    friction = FrictionNews(connection, settled, window, states)
    alerts += friction.of_notes()
    drivers = DriverFinder(connection)
    on_prices = judge_prices(connection, settled, window, own, states, friction.suspect_feeds, drivers)
    alerts += drivers.repriced(on_prices, settings, latest)

    succeeded = [as_succeeded(note, events, latest) for note in watched]
    exposed = _names_to_watch(succeeded, defaults, read_model_rules(connection, settings).cds_proxies, latest)
    lead = max(_SPREAD_LEAD, timedelta(days=2 * own.stale_after_days))
    spreads = inputs.read_spreads(connection, window.first - lead, exposed.keys())
    alerts += judge_cds_jumps(
        exposed, spreads, window, states["cds_jumps"], partial(read_witnesses, connection)
    )
    if is_backfill and (silent := exposed.keys() - set(spreads["entity"])):  # no earlier run saw them stop
        spreads = pd.concat([spreads, inputs.read_last_spreads(connection, silent)], ignore_index=True)
    unexplained = {name: held for name, held in exposed.items() if name not in survey.explained_names}
    alerts += staleness.judge_names(
        unexplained, spreads, latest, own.stale_after_days, states["feeds"], states["names"]
    )
    alerts += friction.of_feeds(exposed)
    alerts += judge_watch(survey, run.id, states)  # after the stale feeds, which it does not repeat

    _forget_retired(notes, latest, states)
    if is_backfill or (own.digest and latest > window.previous):
        alerts.append(overview_alert(Kind.SUMMARY if is_backfill else Kind.DIGEST, notes, states, latest))
    return alerts


def _names_to_watch(
    notes: Sequence[Note], defaults: Mapping[str, list[Default]], proxies: Mapping[str, str], latest: date
) -> dict[str, list[Note]]:
    """Each name whose CDS moves a live note, with those notes. A defaulted name's CDS no longer trades."""
    exposed: dict[str, list[Note]] = {}
    for note in notes:
        names = []
        for entity in note.entities if note.issue_date <= latest else ():
            if not any(note.issue_date <= default.date <= latest for default in defaults.get(entity, ())):
                names += [entity, proxies.get(entity, entity)]
        for name in dict.fromkeys(names):
            exposed.setdefault(name, []).append(note)
    return exposed


def _find_window(
    days: Sequence[date], catch_up_days: int, judged: Mapping[str, str] | None
) -> tuple[Window, bool]:
    """The window of this run, and whether so many days are new that they count as a backfill."""
    latest = days[-1]
    if judged is None:
        return Window(latest, latest, latest), True
    previous = date.fromisoformat(judged["to"])
    new_days = sum(day > previous for day in days)
    if new_days > catch_up_days:
        return Window(latest, previous, latest), True
    first = max(date.fromisoformat(judged["from"]), days[-new_days - _LATE_DAYS :][0])
    return Window(min(first, latest), previous, latest), False


def _judge_feeds(connection: Connection, run: Run, allowed_days: int, states: States) -> list[Alert]:
    feeds = read_freshness(connection)
    newest = staleness.newest_data(feeds)
    if newest is None:
        return []
    alerts = staleness.judge_feeds(feeds, min(newest, run.last or run.today), allowed_days, states["feeds"])
    if run.last is None:
        alerts += staleness.judge_silence(newest, run.today, allowed_days, states["silence"])
    return alerts


def _forget_retired(notes: Sequence[Note], latest: date, states: States) -> None:
    live = {note.note_id for note in notes if not note.has_ended(latest)}
    for rule in ("episodes", "detached", "limits", "ranges"):
        states[rule] = {note_id: state for note_id, state in states[rule].items() if note_id in live}
