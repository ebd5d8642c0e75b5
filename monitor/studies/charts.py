"""Each study's chart, drawn from its result."""

import io
import textwrap
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from monitor.studies.equity_implied import MODELS
from monitor.studies.friction import LOW_PASS_THROUGH
from monitor.studies.result import StudyResult

_BLUE, _ORANGE, _GREEN, _GREY, _INK = "#1f6fb2", "#d9701a", "#2a9470", "#8a8f98", "#20242a"
_MOST_LINES, _MOST_ROWS, _MOST_PANELS = 6, 40, 6
_STYLE: dict = {
    "text.parse_math": False,  # a name with dollar signs is text
    "date.converter": "concise",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


def _zero(axes: Axes) -> None:
    axes.axhline(0, color=_INK, linewidth=0.7)


def _short(name: str) -> str:
    return name if len(name) <= 30 else f"{name[:29]}\N{HORIZONTAL ELLIPSIS}"


def _log_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high / low < 4:
        axes.set_yscale("linear")
        return
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _note_lines(axes: Axes, wide: pd.DataFrame, named: pd.Index) -> None:
    """A line for each note. In a large book only the `named` stand out, beside the median."""
    if len(others := wide.columns.difference(named)):
        axes.plot(wide[others], color=_GREY, alpha=0.35, linewidth=0.7)
        axes.plot(
            wide.median(axis="columns"), color=_INK, linewidth=2.2, label=f"Median of {wide.shape[1]} notes"
        )
    for name in named:
        axes.plot(wide[name], label=f" {_short(name)}", marker="o" if len(wide) < 30 else "", markersize=3)


def _furthest(wide: pd.DataFrame) -> pd.Index:
    count = _MOST_LINES if wide.shape[1] <= _MOST_LINES else _MOST_LINES - 2
    return wide.mean().abs().nlargest(count).index


def _panels(figure: Figure, entities: pd.Series) -> list[tuple[str, Axes]]:
    names = entities.tolist()[:_MOST_PANELS]
    columns = 1 if len(names) < 3 else 2
    rows = -(-len(names) // columns)
    figure.set_figheight(2.6 + 2.2 * rows)
    if len(entities) > len(names):
        figure.set_label(
            f"The chart shows {len(names)} of {len(entities)} entities; choose others with --entity."
        )
    return [(name, figure.add_subplot(rows, columns, at)) for at, name in enumerate(names, 1)]


def _monthly(figure: Figure, result: StudyResult) -> None:
    table = result.tables["by_month"].assign(month=lambda rows: pd.to_datetime(rows["month"]))
    gaps, spreads = (
        table.pivot(index="month", columns="note_id", values=f"mean_{name}").asfreq("MS")
        for name in ("mispricing_pct", "cds_5y_bp")
    )
    figure.set_figheight(6.8)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _note_lines(top, gaps, _furthest(gaps))
    _note_lines(bottom, spreads, _furthest(gaps))
    _zero(top)
    _log_scale(bottom)
    top.set(title="Mean mispricing by month", ylabel="% of market price")
    bottom.set(title="Mean five-year CDS", ylabel="bp")
    top.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _recovery(figure: Figure, result: StudyResult) -> None:
    grid = result.tables["by_recovery"]
    cases = {"mispricing_pct": "Riskless issuer"}
    if (grid["mispricing_with_issuer_pct"] - grid["mispricing_pct"]).abs().max() > 1e-9:
        cases["mispricing_with_issuer_pct"] = "With issuer risk"
    panels = figure.subplots(1, len(cases), sharey=True, squeeze=False)[0]
    wide = {case: grid.pivot(index="recovery_pct", columns="note_id", values=case) for case in cases}
    for axes, (case, title) in zip(panels, cases.items(), strict=True):
        _note_lines(axes, wide[case], _furthest(wide["mispricing_pct"]))
        _zero(axes)
        axes.set(title=title, xlabel="Recovery, % of face")
    panels[0].set_ylabel("Mean mispricing, % of market price")
    panels[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))


def _friction(figure: Figure, result: StudyResult) -> None:
    table = result.tables["regression"].sort_values("pass_through")
    title = "The lowest pass-through" if len(table) > _MOST_ROWS else "Pass-through"
    table = table.head(_MOST_ROWS)
    figure.set_figheight(2.6 + 0.26 * len(table))
    axes, rows = figure.subplots(), np.arange(len(table))
    axes.axvspan(0, LOW_PASS_THROUGH, color=_ORANGE, alpha=0.08, linewidth=0)
    axes.axvline(1, color=_INK, linewidth=0.7)
    error = 1.96 * table["pass_through_se"]
    axes.errorbar(
        table["pass_through"], rows, xerr=error, fmt="o", color=_BLUE, label="By the next day, 95% interval"
    )
    axes.plot(table["same_day"], rows, "x", color=_GREY, label="The same day")
    axes.plot(
        table["within_week"], rows, "D", color=_GREEN, fillstyle="none", markersize=5, label="Within a week"
    )
    axes.set_yticks(rows, table["note_id"].map(_short))
    axes.set(title=title, xlabel="Share of the model's credit move", ylim=(len(table) - 0.4, -0.6))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _issue_premium(figure: Figure, result: StudyResult) -> None:
    notes = result.tables["notes"].sort_values("overpricing_pct", ignore_index=True)
    ranked, dated = figure.subplots(1, 2, sharey=True)
    ranked.bar(notes.index + 1, notes["overpricing_pct"], color=_BLUE, alpha=0.8)
    if len(baskets := notes[notes["names"] > 1]):
        bounds = baskets["dependent_pct"], baskets["independent_pct"]
        ranked.vlines(baskets.index + 1, *bounds, color=_INK, label="Baskets at correlations of 0 and 1")
        ranked.legend(loc="upper left")
    ranked.set(title="Overpricing at issue", xlabel="Notes, in order", ylabel="% of issue price", xticks=[])
    largest = notes["issuer"].value_counts().index[:_MOST_LINES]
    for issuer, rows in notes.groupby(notes["issuer"].where(notes["issuer"].isin(largest), "Others")):
        dated.plot(rows["issue_date"], rows["overpricing_pct"], "o", alpha=0.8, label=f" {_short(issuer)}")
    dated.set_title("By date and issuer")
    dated.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _zero(ranked)
    _zero(dated)


def _life_cycle(figure: Figure, result: StudyResult) -> None:
    bands, fit, axes = result.tables["by_age"], result.tables["regression"].iloc[0], figure.subplots()
    ages = bands["mean_age_years"]
    axes.plot(ages, bands["mispricing_pct"], "x", color=_GREY, label="Plain mean")
    axes.plot(ages, bands["like_for_like_pct"], "o", color=_BLUE, label="Mean net of note effects")
    axes.plot(ages, fit["at_issue"] + fit["slope_per_year"] * ages, color=_ORANGE, label="Fitted")
    _zero(axes)
    axes.set(title="Mispricing by age", xlabel="Years since issue", ylabel="% of market price")
    axes.legend()


def _basis(figure: Figure, result: StudyResult) -> None:
    panels = _panels(
        figure, result.tables["summary"].sort_values("days", ascending=False, kind="stable")["entity"]
    )
    for entity, axes in panels:
        days = result.tables["daily"].loc[result.tables["daily"]["entity"] == entity]
        axes.plot(
            days["date"], days["basis_bp"], color=_BLUE, linewidth=0.9, label="CDS less asset swap spread"
        )
        axes.plot(days["date"], days["fitted_bp"], color=_ORANGE, label="Fitted")
        _zero(axes)
        axes.set(title=_short(entity), ylabel="bp")
    figure.legend(*panels[0][1].get_legend_handles_labels(), loc="outside upper right", ncols=2)


def _lead_lag(figure: Figure, result: StudyResult) -> None:
    other, series, responses = (
        str(result.figures["against"]),
        result.tables["series"],
        result.tables["responses"],
    )
    logs = result.figures["scale"] == "logs"
    unit = {"equity": "share price", "skew": "volatility points"}.get(other, "z-spread, bp")
    figure.set_figheight(7)
    panels = figure.subplot_mosaic([["levels", "levels"], ["cds", "other"]])
    left, right = panels["levels"], panels["levels"].twinx()
    right.grid(False)
    left.set_title(f"The CDS and {_short(other)}")
    if logs or other not in ("equity", "skew"):  # in one unit, a negligible response should look it
        panels["other"].sharey(panels["cds"])
    for axes, column, colour, label in (
        (left, "cds_5y_bp", _BLUE, "Five-year CDS, bp"),
        (right, "other", _ORANGE, f"{_short(other)}: {unit}"),
    ):
        axes.plot(series["date"], series[column], color=colour, linewidth=0.9)
        axes.set_ylabel(label, color=colour)
        if logs:
            _log_scale(axes)
    names = {"cds": "the CDS", other: _short(other)}
    for key, moved, shock, colour, label in (
        ("cds", "cds", other, _BLUE, "bp"),
        ("other", other, "cds", _ORANGE, unit),
    ):
        rows = responses[
            (responses["series"] == moved) & (responses["shock"] == shock) & (responses["day"] <= 40)
        ]
        for (first, path), style in zip(rows.groupby("ordered_first", sort=False), ("-", "--"), strict=True):
            panels[key].plot(
                path["day"],
                path["response"],
                style,
                color=colour,
                label=f" {names[str(first)]} ordered first",
            )
        _zero(panels[key])
        title = f"Response of {names[moved]} to a typical shock in {names[shock]}"
        panels[key].set(title=textwrap.fill(title, 58), xlabel="Day", ylabel="%" if logs else label)
        panels[key].legend()


def _equity_implied(figure: Figure, result: StudyResult) -> None:
    latest = result.tables["latest"].sort_values("cds_5y_bp", ascending=False)
    lines = {"cds_5y": "CDS", **MODELS}
    handles = {}
    for entity, axes in _panels(figure, latest["entity"]):
        days = result.tables["daily"].loc[result.tables["daily"]["entity"] == entity]
        for (column, label), colour in zip(lines.items(), (_INK, _BLUE, _GREEN, _ORANGE), strict=True):
            if (spreads := days[f"{column}_bp"].clip(lower=1)).notna().any():
                marker = "o" if spreads.count() < 10 else ""
                (handles[label],) = axes.plot(
                    days["date"], spreads, color=colour, linewidth=0.9, marker=marker
                )
        _log_scale(axes)
        axes.set(title=_short(entity), ylabel="Five-year spread, bp")
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=4)


_CHARTS: dict[str, Callable[[Figure, StudyResult], None]] = {
    "monthly": _monthly,
    "recovery": _recovery,
    "friction": _friction,
    "issue-premium": _issue_premium,
    "life-cycle": _life_cycle,
    "basis": _basis,
    "lead-lag": _lead_lag,
    "equity-implied": _equity_implied,
}


def draw_chart(result: StudyResult, file_format: str = "png", notice: str = "") -> bytes:
    """The chart as a png, svg or pdf file, with the conclusion and `notice` beneath it."""
    with rc_context(_STYLE):
        figure = Figure(figsize=(10, 5.2), layout="constrained")
        _CHARTS[result.name](figure, result)
        caption = " ".join(filter(None, [result.conclusion, str(figure.get_label()), notice]))
        figure.supxlabel(f"\n{textwrap.fill(caption, 135)}", x=0.01, ha="left", fontsize=9.5)
        content = io.BytesIO()
        figure.savefig(content, format=file_format, dpi=130)
    return content.getvalue()
