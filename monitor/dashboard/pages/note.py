"""`/notes/<note_id>`: one note's history, terms and price."""

from datetime import date
from difflib import get_close_matches
from statistics import fmean
from typing import Any

from flask import Response, jsonify, render_template, request

from monitor.alerts.reasons import explain_verdict
from monitor.alerts.rules.episodes import Episode, describe
from monitor.dashboard import links, term_sheet
from monitor.dashboard.attribution import attribution_of
from monitor.dashboard.backend import backend
from monitor.dashboard.charts import note_charts
from monitor.dashboard.downloads import history_download, wants_csv
from monitor.dashboard.standings import Standing, load_standings
from monitor.dashboard.wording import number, signed
from monitor.errors import InputError
from monitor.notes import breakdown
from monitor.notes.explanation import Explanation
from monitor.notes.measures.catalogue import CATALOGUE
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.inputs.notes import read_term_rows
from monitor.store.operations.logbook import read_alerts, read_issues
from monitor.store.operations.status import latest_day
from monitor.store.results.alert_inputs import read_defaults, read_episodes
from monitor.store.results.holdings import read_note_positions
from monitor.store.results.standings import read_credit_standings
from monitor.store.results.timelines import read_note_days

_MOST_LISTED = 8
_MOST_BASKET_DAYS = 130  # a basket is slow to price, so the slider's line skips days
_SAME_PRICE = 5e-4  # points


def note(note_id: str) -> str | Response | tuple[str, int]:
    note_id = links.storable(note_id or request.args.get("id", ""))
    with backend().read() as connection:
        latest = latest_day(connection)
        found = load_standings(connection, latest, note_id)
        if not found:
            return _not_found(load_standings(connection, latest), note_id)
        standing, days = found[0], read_note_days(connection, note_id)
        if wants_csv():
            return history_download(note_id, days)
        day = links.asked_day() or standing.day
        try:
            terms, fault = NoteTerms.from_row(read_term_rows(connection, [note_id])[0]), None
        except InputError as error:
            terms, fault = None, str(error)
        context = _records(connection, standing, terms, day or date.max)
    # Repricing takes a connection of its own, so ours is given back first.
    if request.args.get("format") == "json":
        if terms is None:
            raise InputError(fault)
        return _repriced(terms, day, days)
    explanation = None
    if terms:
        try:
            explanation = backend().explain_note(note_id, day, None)
        except InputError as error:
            fault = str(error)
    stored = next((row for row in days if row["date"] == day), None)
    has_issuer, is_basket = bool(terms and terms.issuer), len(standing.references) > 1
    return render_template(
        "note.html",
        note=standing,
        latest=latest,
        day=day,
        days=days,
        stored=stored,
        terms=terms,
        term_sheet=term_sheet,
        fault=fault,
        explanation=explanation,
        breakdown=breakdown,
        is_outdated=bool(stored and explanation and _differs(stored, explanation)),
        recovery_figures=_figures(explanation) if explanation else None,
        charts=note_charts(days, context["episodes"], has_issuer, is_basket) if days else [],
        describe=describe,
        attribution=attribution_of(note_id, days, day) if terms else None,
        catalogue=CATALOGUE,
        reason=explain_verdict(stored, standing.is_linked) if stored else None,
        **context,
    )


def _records(connection: Connection, note: Standing, terms: NoteTerms | None, day: date) -> dict[str, Any]:
    credits = read_credit_standings(connection, day, terms.entities if terms else ())
    recovery_pct = terms.recovery_pct if terms else None
    if recovery_pct is None:
        quoted = [credits[name].recovery_pct for name in note.references if name in credits]
        recovery_pct = fmean(quoted or [40.0])
    return {
        "credits": credits,
        "positions": read_note_positions(connection, note.note_id, day),
        "defaults": [
            row for row in read_defaults(connection) if row.entity in (*note.references, note.issuer)
        ],
        "recovery_pct": recovery_pct,
        "episodes": [Episode(*row) for row in read_episodes(connection, date.min, note.note_id)],
        "alerts": read_alerts(connection, _MOST_LISTED, note_id=note.note_id),
        "issues": read_issues(connection, _MOST_LISTED, subjects=[note.note_id]),
    }


def _differs(stored: dict[str, Any], explanation: Explanation) -> bool:
    """Inputs or settings have changed since the run that stored the price."""
    return any(
        abs((stored[name] or 0) - (explanation.measures[name] or 0)) > _SAME_PRICE
        for name in ("model_price", "market_price")
    )


def _figures(explanation: Explanation) -> dict[str, str]:
    measures = explanation.measures
    return {
        "model_price": number(measures["model_price"]),
        "model_price_with_issuer": number(measures["model_price_with_issuer"]),
        "mispricing_pct": signed(measures["mispricing_pct"], unit="%"),
    }


def _repriced(terms: NoteTerms, day: date | None, days: list[dict[str, Any]]) -> Response:
    """For the slider: the day's figures at another recovery or, with `history`, a line of model prices."""
    recovery_pct = request.args.get("recovery_pct", type=float)
    if recovery_pct is None or not 0 <= recovery_pct <= 100:
        raise InputError("recovery_pct must be a number from 0 to 100.")
    # Left unsaid, the type would turn to fixed at zero, and override the result of a past auction.
    changes = {"recovery_pct": recovery_pct, "recovery_type": terms.recovery_type.value}
    if "history" not in request.args or not days:
        return jsonify(_figures(backend().explain_note(terms.note_id, day, changes)))
    step = 1 + len(days) // _MOST_BASKET_DAYS if len(terms.references) > 1 else 1
    some_days = [row["date"] for row in days[::-step]]
    table = backend().revalue([terms.note_id], some_days[-1], some_days[0], changes, some_days)
    return jsonify(x=[str(each)[:10] for each in table["date"]], y=table["model_price"].round(5).tolist())


def _not_found(notes: list[Standing], asked: str) -> tuple[str, int]:
    by_name = {name.casefold(): each for each in notes for name in (each.label, each.note_id)}
    close = (by_name[name] for name in get_close_matches(asked.casefold()[:200], by_name, n=5))
    choices = {links.note(each.note_id): each.label for each in close}
    page = render_template(
        "problem.html",
        title="No such note",
        message=f"There is no note '{asked}'.",
        choices=choices,
        onward=(links.to("/"), "See all notes"),
    )
    return page, 404
