"""Turns the new alerts into one message for each group of recipients, and puts those in the outbox."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

from jobs.home import Home
from jobs.settings.root import Settings
from monitor.alerts.alert import Alert, Kind
from monitor.alerts.book import Note
from monitor.alerts.overview import open_items
from monitor.alerts.report import Quote, build_report
from monitor.alerts.routing import Route, bare_address, group_recipients
from monitor.alerts.rules.mispricing import OLDEST_QUOTE
from monitor.alerts.stakes import Stake
from monitor.store.database import Connection
from monitor.store.operations import outbox
from monitor.store.operations.alerts import read_new_alerts, read_states
from monitor.store.results import alert_inputs as inputs

_CHART_SPAN = timedelta(days=150)
_LONGEST_CHART = timedelta(days=730)

log = logging.getLogger(__name__)


def routes_of(settings: Settings) -> list[Route]:
    """mail.to gets everything. With no server and nobody there, the mail folder does, as the address ''."""
    everything = settings.mail.to or ([] if settings.mail.host else [""])
    return [Route(everything), *(Route(each.to, each.kinds, each.issuers) for each in settings.alerts.routes)]


def compose_messages(home: Home, notes: Sequence[Note]) -> None:
    settings = home.settings
    with home.database.read() as connection:
        rows = read_new_alerts(connection)
        if not rows:
            return
        from monitor.alerts.message import compose  # most runs have nothing to say, and need no templates

        alerts = {id_: replace(Alert(**row), kind=Kind(row["kind"])) for id_, row in rows.items()}
        latest = (inputs.read_last_days(connection, 1) or [max(each.date for each in alerts.values())])[0]
        keys = {note.note_id: note.key for note in notes if note.key is not None}
        last_quotes = inputs.read_last_quotes(connection, latest - OLDEST_QUOTE)
        quotes = {
            note_id: Quote(row.date, row.market_price, row.model_price, row.cds_5y_bp, row.matched_basis_bp)
            for note_id, key in keys.items()
            if (row := last_quotes.get(key))
        }
        stakes = {
            note.note_id: Stake.of(
                note.face,
                note.currency,
                row.market_price,
                row.model_price,
                None if note.is_linked else row.peer_gap_pct,
            )
            for note in notes
            if note.face is not None and (row := last_quotes.get(note.key or 0))
        }
        still_open = open_items(notes, read_states(connection), latest)
        chart = cache(lambda note_id: _chart(connection, note_id, keys[note_id], latest))
        messages = []
        for group in group_recipients(alerts, routes_of(settings)):
            report = build_report(
                [alerts[id_] for id_ in group.alert_ids],
                quotes,
                latest,
                [item for item in still_open if group.scope.covers(item.issuers)],
                settings.base_url,
                settings.simulated,
                group.scope.issuers,
                stakes,
            )
            for entry in [each for each in report.entries if each.note_id in keys][
                : settings.alerts.max_charts
            ]:
                entry.chart = chart(entry.note_id)
            message = compose(report, settings.mail.from_address, list(filter(None, group.to)))
            recipients = [bare_address(address) for address in group.to]
            heading = (str(message["Message-ID"]), str(message["Subject"]))
            messages.append((*heading, message.as_bytes(), group.alert_ids, recipients))
    with home.database.write() as connection:
        for message_id, subject, content, alert_ids, recipients in messages:
            outbox.queue_message(connection, message_id, subject, content, alert_ids, recipients)
        outbox.mark_unrouted(connection, alerts.keys())


def _chart(connection: Connection, note_id: str, note_key: int, latest: date) -> bytes | None:
    episodes = inputs.read_episodes(connection, latest - _CHART_SPAN, note_id)
    first = min([latest - _CHART_SPAN, *(each.started_on - timedelta(days=30) for each in episodes)])
    rows = inputs.read_prices(connection, note_key, max(first, latest - _LONGEST_CHART))
    if len(rows) < 2:
        return None
    try:
        from monitor.alerts.charts import Series, draw_chart

        days, market, model, cds_bp = zip(*rows, strict=True)
        shaded = [(each.started_on, each.ended_on or latest) for each in episodes]
        return draw_chart(Series(days, market, model, cds_bp, shaded))
    except Exception:  # an alert without its picture is better than none
        log.exception("A chart could not be drawn", extra={"note_id": note_id})
        return None
