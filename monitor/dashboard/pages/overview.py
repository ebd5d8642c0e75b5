"""`/`: what needs attention, and every note ranked by its verdict."""

from statistics import median

from flask import Response, render_template

from monitor.alerts.naming import note_label
from monitor.dashboard import links
from monitor.dashboard.attention import Attention, Item, gather_attention
from monitor.dashboard.backend import backend
from monitor.dashboard.downloads import wants_csv
from monitor.dashboard.ranking import Ranking, Selection
from monitor.dashboard.standings import State, load_standings
from monitor.store.inputs.market import date_span
from monitor.store.operations.runs import last_good_run, last_run
from monitor.store.operations.status import latest_day, recent_issues
from monitor.store.operations.watch import read_watch

_MOST_ITEMS = 5


def overview() -> str | Response:
    ailment = backend().check_health()
    with backend().read() as connection:
        latest = latest_day(connection)
        notes = load_standings(connection, latest)
        attention = (
            gather_attention(connection, backend().load_book(connection), notes, latest)
            if latest
            else Attention()
        )
        ranking = Ranking(notes, Selection.asked(), attention.notes)
        if wants_csv():
            return ranking.download(f"notes {latest or ''}")
        if latest is None or not notes:
            kinds = ("cds", "curves", "svensson", "prices")
            loaded = {kind: bool(date_span(connection, kind)) for kind in kinds} | {"notes": bool(notes)}
        else:
            loaded = None
        labels = {note.note_id: note_label(note.label, note.coupon_and_maturity) for note in notes}
        items = attention.general[:_MOST_ITEMS] + [
            Item(tag, labels[note_id], detail, links.note(note_id))
            for note_id, (tag, detail) in list(attention.notes.items())[:_MOST_ITEMS]
        ]
        gaps = [
            note.mispricing_pct
            for note in notes
            if note.mispricing_pct is not None and not ranking.is_old(note)
        ]
        return render_template(
            "overview.html",
            ailment=ailment,
            latest=latest,
            last_run=last_good_run(connection),
            has_run=last_run(connection, finished=True) is not None,
            loaded=loaded,
            items=items,
            more_general=attention.general[_MOST_ITEMS:],
            more_notes=max(len(attention.notes) - _MOST_ITEMS, 0),
            priced=sum(note.valued_on is not None and note.valued_on == latest for note in notes),
            watch=read_watch(connection),
            in_friction=ranking.states.get(State.FRICTION, 0),
            quoted=len(gaps),
            median_gap_pct=median(gaps) if gaps else None,
            issues=sum(recent_issues(connection, latest).values()),
            page=ranking.page(connection, links.asked_page()),
        )
