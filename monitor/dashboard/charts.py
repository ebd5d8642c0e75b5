"""Charts as Plotly's JSON; static/charts.js lays them out. Lines differ in dash or weight, not only hue."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from html import escape
from itertools import pairwise
from math import exp
from typing import Any

Json = dict[str, Any]
Days = Sequence[Mapping[str, Any]]

INK, BLUE, ORANGE, GREY = "#1c2430", "#2f7fc9", "#b85c00", "#8b95a1"
_BAND, _SHADE = "rgba(31,111,181,0.18)", "rgba(230,159,0,0.17)"
STYLES = ((BLUE, "solid"), (ORANGE, "dash"), (INK, "dot"), (GREY, "dashdot"))
_LONGEST_BRIDGE = timedelta(days=7)
_Z_95 = 1.96
_MOST_LABELS = 6


@dataclass(frozen=True)
class Chart:
    """`size` is a CSS class. Charts that are `linked` zoom together."""

    name: str
    title: str
    unit: str
    data: list[Json]
    layout: Json = field(default_factory=dict)
    size: str = "low"
    linked: bool = True


def line_trace(
    name: str, x: Sequence[Any], y: Sequence[float | None], style: tuple[str, str], shown: str
) -> Json:
    """`shown` formats the value under the pointer."""
    known = sum(value is not None for value in y)
    return {
        "name": escape(name, quote=False),  # Plotly reads tags and entities
        "x": [str(each) if isinstance(each, date) else each for each in x],
        "y": [None if value is None else round(value, 5) for value in y],
        "mode": "lines+markers" if known < 15 else "lines",
        "line": {"color": style[0], "dash": style[1], "width": 1.5},
        "marker": {"size": 5},
        "hovertemplate": shown,
    }


def _band(name: str, x: Sequence[date], low: Sequence[float | None], high: Sequence[float | None]) -> Json:
    """One closed shape for each unbroken stretch, as Plotly would fill straight across a gap."""
    stretches: list[list[tuple[date, float, float]]] = [[]]
    for day, bottom, top in zip(x, low, high, strict=True):
        if bottom is not None and top is not None:
            stretches[-1].append((day, bottom, top))
        elif stretches[-1]:
            stretches.append([])
    outline: list[tuple[date, float | None]] = []
    for stretch in filter(None, stretches):
        outline += [(day, top) for day, _, top in stretch]
        outline += [(day, bottom) for day, bottom, _ in reversed(stretch)] + [(stretch[0][0], None)]
    trace = line_trace(name, [day for day, _ in outline], [value for _, value in outline], STYLES[0], "")
    return trace | {
        "mode": "none",
        "fill": "toself",
        "fillcolor": _BAND,
        "hoverinfo": "skip",
        "legendrank": 2000,
    }


def broken_at_gaps(days: Days) -> Days:
    """With an empty day in each long gap, so that no line is drawn through it."""
    rows = list(days[:1])
    for before, row in pairwise(days):
        if row["date"] - before["date"] > _LONGEST_BRIDGE:
            rows.append(dict.fromkeys(row) | {"date": before["date"] + timedelta(days=1)})
        rows.append(row)
    return rows


def _shading(episodes: Iterable[Any], last: date) -> list[Json]:
    shapes = []
    for episode in episodes:
        whole_height = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        span = {"x0": str(episode.started_on), "x1": str(episode.ended_on or last)}
        flag = dict.fromkeys(("x0", "x1"), str(episode.flagged_on))
        shapes.append(whole_height | span | {"type": "rect", "fillcolor": _SHADE, "line": {"width": 0}})
        shapes.append(
            whole_height | flag | {"type": "line", "line": {"color": ORANGE, "width": 1, "dash": "dot"}}
        )
    return shapes


def note_charts(days: Days, episodes: Sequence[Any], has_issuer: bool, is_basket: bool) -> list[Chart]:
    """Axelsson and Renström's figure 5, and the pass-through. A chart with nothing to show is left out."""
    days = broken_at_gaps(days)
    x = [row["date"] for row in days]

    def column(name: str) -> list[Any]:
        return [row[name] for row in days]

    def line(label: str, name: str, style: tuple[str, str], shown: str = "%{y:.2f}") -> list[Json]:
        values = column(name)
        return (
            [line_trace(label, x, values, style, shown)] if any(each is not None for each in values) else []
        )

    def quoted(*arguments: Any) -> list[Json]:
        """Joined across the days without a quote, which dots show where quotes are rare."""
        rare = {"mode": "lines+markers", "marker": {"size": 4}} if 2 * quotes < len(days) else {}
        return [trace | {"connectgaps": True} | rare for trace in line(*arguments)]

    quotes = sum(price is not None for price in column("market_price"))
    market, with_issuer = (INK, "solid"), (ORANGE, "dot")
    prices = quoted("Market", "market_price", market) + line("Model", "model_price", (BLUE, "solid"))
    prices[0]["line"]["width"] = 2.2 if quotes else 1.5
    gaps = quoted("To the model", "mispricing_pct", market, "%{y:+.2f}%")
    if has_issuer:
        prices += line("With issuer risk", "model_price_with_issuer", with_issuer)
        gaps += quoted("With issuer risk", "mispricing_with_issuer_pct", with_issuer, "%{y:+.2f}%")
    if "peer_gap_pct" in days[0]:
        gaps += quoted("To its siblings", "peer_gap_pct", (BLUE, "dash"), "%{y:+.2f}%")
    low, high = column("model_price_low"), column("model_price_high")
    if low != high:
        prices.insert(0, _band("Model range", x, low, high))

    passed = line("Pass-through", "pass_through", (BLUE, "solid"))
    if passed:
        pairs = list(zip(column("pass_through"), column("pass_through_se"), strict=True))
        low, high = (
            [None if None in pair else pair[0] + z * pair[1] for pair in pairs] for z in (-_Z_95, _Z_95)
        )
        passed.insert(0, _band("95% interval", x, low, high))
    volume = [
        {name: trace[name] for name in ("name", "x", "y", "hovertemplate")}
        | {"type": "bar", "marker": {"color": GREY, "line": {"color": GREY, "width": 0.5}}}
        for trace in line("Volume", "volume", market, "%{y:,.0f}")
        if any(trace["y"])
    ]

    shapes = _shading(episodes, x[-1])
    shaded = {"shapes": shapes}
    labels = [
        {"x": str(each.started_on), "y": 1, "yref": "paper", "text": escape(each.kind), "showarrow": False}
        | {"xanchor": "right", "yanchor": "top", "font": {"size": 11, "color": ORANGE}}
        for each in (episodes if len(episodes) <= _MOST_LABELS else ())
    ]
    in_full: Json = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    in_full |= {"line": {"color": GREY, "width": 1, "dash": "dash"}}
    spread = line("5Y CDS", "cds_5y_bp", (BLUE, "solid"), "%{y:,.1f} bp")
    charts = [
        Chart("price", "Price", "clean, per 100 of face", prices, shaded | {"annotations": labels}, "tall"),
        Chart("cds", "5Y CDS", "bp, the references' weighted mean" if is_basket else "bp", spread, shaded),
        Chart(
            "mispricing",
            "Mispricing",
            "% of market; above zero is dear",
            gaps,
            shaded | {"meta": {"keep": [0]}},
        ),
        Chart(
            "pass-through",
            "Rolling pass-through",
            "share of a credit move that the quote shows by the next day",
            passed,
            {"shapes": [*shapes, in_full], "meta": {"keep": [0, 1], "within": [-1, 2]}},
        ),
        Chart("volume", "Volume", "as imported", volume, shaded | {"meta": {"keep": [0]}}, "strip"),
    ]
    return [chart for chart in charts if chart.data]


def spread_chart(days: Days) -> Chart:
    """One line for each seniority and currency."""
    by_curve: dict[str, list[Mapping[str, Any]]] = {}
    for row in days:
        by_curve.setdefault(f"{row['tier']} {row['currency']}".strip() or "senior", []).append(row)
    lines = []
    for place, (name, own) in enumerate(by_curve.items()):
        x, y = zip(*((row["date"], row["cds_5y_bp"]) for row in broken_at_gaps(own)), strict=True)
        lines.append(line_trace(name, x, y, STYLES[place % len(STYLES)], "%{y:,.1f} bp"))
    return Chart("cds", "5Y CDS", "par spread, bp", lines, size="tall")


def curve_charts(day: date, pillars: Sequence[Any]) -> list[Chart]:
    """The hazard rate is flat up to each pillar, so survival decays exponentially between them."""
    ends = [(pillar.pillar_date - day).days / 365 for pillar in pillars]
    years, survival_pct = [0.0], [100.0]
    for (start, end), pillar in zip(pairwise([0.0, *ends]), pillars, strict=True):
        opening, steps = survival_pct[-1], max(round(4 * (end - start)), 1)
        for elapsed in ((end - start) * step / steps for step in range(1, steps + 1)):
            years.append(round(start + elapsed, 4))
            survival_pct.append(opening * exp(-pillar.hazard * elapsed))
    hazard_pct = [100 * pillar.hazard for pillar in (pillars[0], *pillars)]
    hazard = line_trace("Hazard rate", [0.0, *ends], hazard_pct, STYLES[0], "%{y:.2f}%") | {"mode": "lines"}
    hazard["line"] = {"color": BLUE, "width": 1.5, "shape": "vh"}
    survival = line_trace("Survival", years, survival_pct, STYLES[0], "%{y:.2f}%") | {"mode": "lines"}
    axis = {"xaxis": {"type": "linear", "ticksuffix": "Y", "hoverformat": ".1f", "rangemode": "tozero"}}
    from_zero = axis | {"meta": {"keep": [0]}}
    return [
        Chart(
            "hazard", "Hazard rate", "% a year, by years ahead", [hazard], from_zero, "medium", linked=False
        ),
        Chart(
            "survival", "Survival", "risk-neutral probability, %", [survival], axis, "medium", linked=False
        ),
    ]
