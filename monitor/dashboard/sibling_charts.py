"""An entity's notes against its CDS curve and their own, and the basis that its bonds share."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from math import log
from typing import Any

from monitor.alerts.naming import coupon_and_maturity, note_label
from monitor.alerts.yardsticks import is_linked_row
from monitor.dashboard.charts import BLUE, GREY, INK, ORANGE, STYLES, Chart, Json, broken_at_gaps, line_trace
from monitor.peers.gaps import SHORT_DURATION

_MOST_GROUPS = 4
_MOST_NAMED = 8  # outliers in one chart; the table below it has them all
_LONGEST_YEARS = 100
_LOG_AXIS_RATIO = 12  # of the longest life to the shortest
_LOG_TICKS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100)
_MARKERS = {
    "fair": {"symbol": "circle", "color": INK, "size": 6},
    "unsure": {"symbol": "circle-open", "color": GREY, "size": 6},
    "rich": {"symbol": "triangle-down", "color": "#a3241d", "size": 11},
    "cheap": {"symbol": "triangle-up", "color": "#00805e", "size": 11},
}


def _series_name(row: Any) -> str:
    return f"{row.tier or 'senior'} {(row.currency or '').upper()}".strip()


def spread_charts(
    rows: Sequence[Any], entity: str, cds_bp: Mapping[str, Mapping[float, float]]
) -> list[Chart]:
    """One for each of the largest groups of siblings, from the rows of `read_sibling_day`.

    Groups too small for a curve share a chart. `cds_bp` has the day's quotes by tier and years.
    """
    groups: dict[str, list[Any]] = {}
    for row in rows:
        if (
            None not in (row.matched_cds_bp, row.verdict)
            and row.duration
            and not _is_pinned(row)
            and row.model_price + row.accrued > 0
        ):
            kind = f"Notes of {row.issuer or entity}" if is_linked_row(row) else "Bonds"
            kind = "Notes" if row.shared_gap_bp is None and is_linked_row(row) else kind
            groups.setdefault(f"{kind}, {_series_name(row)}", []).append(row)
    largest = sorted(groups.items(), key=lambda group: -len(group[1]))[:_MOST_GROUPS]
    return [
        _spread_chart(f"siblings-{place}", title, own, cds_bp.get(own[0].tier or "senior", {}))
        for place, (title, own) in enumerate(largest, 1)
    ]


def _is_pinned(row: Any) -> bool:
    return row.duration < SHORT_DURATION and bool(row.call_value)


def _years(row: Any) -> float:
    years = (row.maturity - row.date).days / 365.25 if row.maturity else _LONGEST_YEARS
    return round(min(max(years, 0.01), _LONGEST_YEARS), 3)


def _spread_bp(row: Any) -> float:
    """The CDS less the gap that the sibling curve is fitted to, so that the two can be read together."""
    dirty, model = row.market_price + row.accrued, row.model_price + row.accrued
    return row.matched_cds_bp - 1e4 * log(max(dirty, 1e-9) / model) / row.duration


def _label(row: Any) -> str:
    return escape(note_label(row.name or row.note_id, coupon_and_maturity(row)), quote=False)


def _spread_chart(name: str, title: str, rows: Sequence[Any], quoted_bp: Mapping[float, float]) -> Chart:
    rows = sorted(rows, key=_years)

    def curve(label: str, points: Mapping[float, float], style: tuple[str, str]) -> Json:
        x, y = zip(*sorted(points.items()), strict=True)
        trace = line_trace(label, x, y, style, f"%{{y:,.0f}} bp<extra>{label}</extra>")
        return trace | {"mode": "lines" if len(x) > 1 else "markers"}

    fitted = [row for row in rows if None not in (row.shared_gap_bp, row.verdict_score)]
    at_lives = {_years(row): row.matched_cds_bp for row in rows}
    # A few notes' lives are too few points for a curve.
    data = [curve("CDS curve", at_lives if fitted or len(quoted_bp) < 2 else quoted_bp, (BLUE, "solid"))]
    if fitted:
        shared = {_years(row): row.matched_cds_bp - row.shared_gap_bp for row in fitted}
        data.append(curve("Sibling curve", shared, (ORANGE, "dash")))
    data += _dots(rows)

    is_log = _years(rows[-1]) > _LOG_AXIS_RATIO * _years(rows[0])
    axis: Json = {"type": "linear", "rangemode": "tozero"}
    if is_log:
        axis = {"type": "log", "tickvals": _LOG_TICKS, "ticktext": [f"{each:g}Y" for each in _LOG_TICKS]}
    outliers = sorted(
        (row for row in rows if row.verdict in ("rich", "cheap")), key=lambda row: -abs(row.verdict_score)
    )[:_MOST_NAMED]
    middle = _years(rows[len(rows) // 2])
    shares_name = len({row.name for row in rows}) == 1 < len(rows) and rows[0].name
    names = [
        {"x": log(_years(row), 10) if is_log else _years(row), "y": _spread_bp(row)}
        | {"text": (shares_name and escape(coupon_and_maturity(row))) or _label(row), "bgcolor": "#ffffffd0"}
        | {
            "ax": 18 if _years(row) <= middle else -18,
            "ay": (1 if row.verdict == "rich" else -1) * (16 + 14 * (at % 3)),
        }
        | {
            "xanchor": "left" if _years(row) <= middle else "right",
            "standoff": 5,
            "arrowhead": 0,
            "arrowwidth": 1,
        }
        | {"arrowcolor": GREY, "font": {"size": 11, "color": _MARKERS[row.verdict]["color"]}}
        for at, row in enumerate(sorted(outliers, key=_years))
    ]
    # A quote in doubt can show any spread, and must not squash the others.
    judged = [_spread_bp(row) for row in rows if row.verdict_score is not None] or [_spread_bp(rows[0])]
    room = max(max(judged) - min(judged), 50)
    meta = {"within": [min(judged) - room, max(judged) + room], "margin": 0.16 if names else 0.06}
    layout = {"xaxis": axis | {"ticksuffix": "Y"}, "hovermode": "closest", "annotations": names, "meta": meta}
    return Chart(name, title, "spread in bp, by years to maturity", data, layout, "tall", linked=False)


def _dots(rows: Sequence[Any]) -> Iterator[Json]:
    for verdict, marker in _MARKERS.items():
        if own := [row for row in rows if row.verdict == verdict]:
            x, y = [_years(row) for row in own], [_spread_bp(row) for row in own]
            trace = line_trace(
                verdict.capitalize(), x, y, (INK, "solid"), "%{text}<br>%{y:,.0f} bp<extra></extra>"
            )
            texts = [
                _label(row) + ("" if row.peer_gap_bp is None else f"<br>peer gap {row.peer_gap_bp:+,.0f} bp")
                for row in own
            ]
            yield trace | {"mode": "markers", "marker": marker, "text": texts, "meta": "clipped"}


def basis_chart(rows: Sequence[Any]) -> Chart | None:
    """One line for each seniority and currency, from the rows of `read_common_bases`."""
    by_series: dict[str, dict[Any, Any]] = {}
    for row in rows:
        by_series.setdefault(_series_name(row), {})[row.date] = row._asdict()
    lines = []
    for place, (name, own) in enumerate(by_series.items()):
        x, y = zip(
            *((row["date"], row["common_basis_bp"]) for row in broken_at_gaps([*own.values()])), strict=True
        )
        lines.append(line_trace(name, x, y, STYLES[place % len(STYLES)], "%{y:+,.0f} bp"))
    unit = "the bonds' median, bp; below zero they trade wider than the CDS"
    return Chart("basis", "Common basis", unit, lines, {"meta": {"keep": [0]}}) if lines else None
