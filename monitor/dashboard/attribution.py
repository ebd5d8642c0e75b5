"""Why a note's price moved between two days, as a waterfall."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from math import isnan
from typing import Any

from monitor.dashboard import links
from monitor.dashboard.backend import backend
from monitor.dashboard.charts import BLUE, GREY, INK, ORANGE, Chart, Json
from monitor.errors import InputError
from monitor.risk.attribution import PARTS, in_words

_USUAL_SPAN = timedelta(days=30)


@dataclass(frozen=True)
class Attribution:
    """Without a `chart`, the `sentence` says why there is none."""

    first: date
    last: date
    sentence: str
    chart: Chart | None = None


def attribution_of(note_id: str, days: Sequence[Mapping[str, Any]], day: date | None) -> Attribution | None:
    """Between the days asked for; by default over the month up to `day`, from a quote if there is one."""
    attribute, last = backend().attribute, links.asked_day("to") or day
    if attribute is None or last is None or len(days) < 2:
        return None
    earlier = [row for row in days if row["date"] < last]
    earlier = [row for row in earlier if row["market_price"] is not None] or earlier or list(days)
    month_ago = [row for row in earlier if row["date"] <= last - _USUAL_SPAN] or earlier[:1]
    first = links.asked_day("from") or month_ago[-1]["date"]
    if first >= last:
        return Attribution(first, last, "Choose a first day that lies before the last.")
    try:
        changes = attribute(first, last, [note_id])
    except InputError as error:
        return Attribution(first, last, str(error))
    if changes.empty:
        return Attribution(first, last, "The note has no model price on one of these days.")
    change = {str(name): float(points) for name, points in changes.iloc[0].items()}
    return Attribution(first, last, in_words(change), _waterfall(change))


def _waterfall(change: Mapping[str, float]) -> Chart:
    """The parts add up to the model's change, and that and the mispricing's to the quote's."""
    steps = [change[part] for part in PARTS]
    bars = [
        (part.capitalize(), start, points, BLUE if points >= 0 else ORANGE)
        for part, start, points in zip(PARTS, accumulate(steps, initial=0.0), steps, strict=False)
    ]
    bars.append(("Model", 0.0, change["model_change"], GREY))
    if not isnan(gap := change["mispricing_change"]):
        bars.append(("Mispricing", change["model_change"], gap, BLUE if gap >= 0 else ORANGE))
        bars.append(("Quote", 0.0, change["market_change"], INK))
    labels, starts, heights, colours = map(list, zip(*bars, strict=True))
    trace: Json = {"name": "Change", "type": "bar", "x": labels, "base": starts, "y": heights}
    trace |= {"marker": {"color": colours}, "text": [f"{points:+z.2f}" for points in heights]}
    trace |= {"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip", "meta": "clipped"}
    ends = [0.0, *(start + points for _, start, points, _ in bars)]
    span = [min(ends), max(ends)]
    layout = {"xaxis": {"type": "category"}, "meta": {"keep": span, "within": span, "margin": 0.15}}
    return Chart("attribution", "Change in price", "clean, points", [trace], layout, "medium", linked=False)
