"""`/entities`: every name. `/entities/<name>`: one name's spreads, curves and notes."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from difflib import get_close_matches
from statistics import mean, mode
from typing import Any

from flask import Response, render_template, request

from monitor.dashboard import links
from monitor.dashboard.backend import backend
from monitor.dashboard.charts import curve_charts, spread_chart
from monitor.dashboard.downloads import history_download, wants_csv
from monitor.dashboard.ranking import Ranking, Selection
from monitor.dashboard.sibling_charts import basis_chart, spread_charts
from monitor.dashboard.standings import Standing, load_standings
from monitor.dashboard.wording import number
from monitor.dates.days import add_weekdays
from monitor.store.inputs.market import subjects
from monitor.store.operations.logbook import read_issues
from monitor.store.operations.status import latest_day
from monitor.store.results import timelines
from monitor.store.results.siblings import read_common_bases, read_sibling_day
from monitor.store.results.standings import read_credit_standings

_MOST_LISTED = 8
_PAGE_ROWS = 200
_DAYS_IN = {"D": 1, "W": 7, "M": 30.4, "Y": 365}


def entities() -> str:
    with backend().read() as connection:
        latest = latest_day(connection)
        notes, credits = load_standings(connection, latest), read_credit_standings(connection, date.max)
        quoted = subjects(connection, "cds")
    referenced = Counter(name for note in notes for name in note.references)
    issued = Counter(note.issuer for note in notes if note.issuer)
    search = links.asked_text("q")
    known = {*quoted, *credits, *referenced, *issued}
    names = sorted((name for name in known if search.casefold() in name.casefold()), key=str.casefold)
    pages = max(-(-len(names) // _PAGE_ROWS), 1)
    page = min(links.asked_page(), pages)
    return render_template(
        "entities.html",
        names=names[(page - 1) * _PAGE_ROWS : page * _PAGE_ROWS],
        total=len(known),
        search=search,
        page=page,
        pages=pages,
        latest=latest,
        credits=credits,
        changes_bp={name: _daily_change_bp(curve) for name, curve in credits.items()},
        referenced=referenced,
        issued=issued,
    )


def entity(name: str) -> str | Response | tuple[str, int]:
    name = links.storable(name or request.args.get("id", ""))
    if not name:
        return entities()
    with backend().read() as connection:
        latest, asked_day = latest_day(connection), links.asked_day()
        book = load_standings(connection, latest)
        notes = [note for note in book if name == note.issuer or name in note.references]
        days = [row._asdict() for row in timelines.read_spread_days(connection, name)]
        if not (notes or days or name in (quoted := subjects(connection, "cds"))):
            return _not_found(book, quoted, name)
        ranking = Ranking(notes, Selection.asked())
        if wants_csv() and request.args.get("table") == "notes":
            return ranking.download(f"notes on {name}")
        if wants_csv():
            return history_download(f"cds {name}", days)
        curve = read_credit_standings(connection, asked_day or date.max, [name]).get(name)
        pillars = timelines.read_pillars(connection, curve.credit_key, curve.date) if curve else []
        quotes = timelines.read_cds_quotes(connection, name, curve.quote_date) if curve else []
        quoted_notes = read_sibling_day(connection, name, asked_day or latest) if latest else []
        bases = [row.common_basis_bp for row in quoted_notes if row.common_basis_bp is not None]
        is_same_day = curve and quoted_notes and curve.date == quoted_notes[0].date
        return render_template(
            "entity.html",
            name=name,
            latest=latest,
            days=days,
            curve=curve,
            change_bp=_daily_change_bp(curve) if curve else None,
            pillars=pillars,
            quote_rows=_quote_table(quotes),
            quote_columns=sorted({_series_of(quote) for quote in quotes}),
            history_chart=spread_chart(days) if days else None,
            basis_chart=basis_chart(read_common_bases(connection, name)),
            basis_bp=mode(bases) if bases else None,  # that of the largest group
            quoted_on=quoted_notes[0].date if quoted_notes else None,
            spread_charts=spread_charts(quoted_notes, name, _spreads_by_tier(quotes if is_same_day else [])),
            curve_charts=curve_charts(curve.date, pillars) if curve and pillars else [],
            events=timelines.read_events(connection, name),
            issues=read_issues(connection, _MOST_LISTED, subjects=[name]),
            page=ranking.page(connection, links.asked_page()),
        )


def _daily_change_bp(curve: Any) -> float | None:
    if curve.previous_on != add_weekdays(curve.date, -1) or None in (curve.cds_5y_bp, curve.previous_bp):
        return None
    return curve.cds_5y_bp - curve.previous_bp


def _spreads_by_tier(quotes: Sequence[Any]) -> dict[str, dict[float, float]]:
    """The mean of the sources, by years to maturity."""
    found: dict[str, dict[float, list[float]]] = {}
    for quote in quotes:
        if quote.spread_bp and (days := _days_to_run(quote)) > 0:
            found.setdefault(quote.tier or "senior", {}).setdefault(days / 365, []).append(quote.spread_bp)
    return {tier: {years: mean(each) for years, each in own.items()} for tier, own in found.items()}


def _series_of(quote: Any) -> str:
    return " ".join(filter(None, (quote.source, quote.tier, quote.currency)))


def _quote_table(quotes: Sequence[Any]) -> dict[str, dict[str, str]]:
    """By tenor, shortest first, and then by series."""
    table: dict[str, dict[str, str]] = {}
    for quote in sorted(quotes, key=_days_to_run):
        table.setdefault(quote.tenor, {})[_series_of(quote)] = _as_quoted(quote)
    return table


def _days_to_run(quote: Any) -> float:
    count, unit = quote.tenor[:-1], quote.tenor[-1:]
    if count.isdigit() and unit in _DAYS_IN:
        return int(count) * _DAYS_IN[unit]
    return ((quote.maturity or quote.date) - quote.date).days


def _as_quoted(quote: Any) -> str:
    if quote.spread_bp is not None:
        return number(quote.spread_bp, 1)
    for value, text in (
        (quote.quoted_spread_bp, "{:,.1f} quoted"),
        (quote.upfront_pct, "{:.2f}% upfront"),
        (quote.price, "price {:.2f}"),
    ):
        if value is not None:
            return f"{text.format(value)}, coupon {number(quote.coupon_bp, 0)}"
    return f"{number(quote.bid_bp, 1)} / {number(quote.ask_bp, 1)}"


def _not_found(book: list[Standing], quoted: set[str], asked: str) -> tuple[str, int]:
    known = {name.casefold(): name for name in quoted.union(*(note.references for note in book))}
    close = [known[name] for name in get_close_matches(asked.casefold()[:200], known, n=5)]
    page = render_template(
        "problem.html",
        title="No such entity",
        message=f"No CDS quote or note names '{asked}'.",
        choices={links.entity(name): name for name in close},
        onward=(links.to("/entities"), "See all entities"),
    )
    return page, 404
