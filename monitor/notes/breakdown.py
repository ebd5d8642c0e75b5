"""An explanation's figures under the labels that the command line and the dashboard share."""

from typing import NamedTuple

from monitor.notes.explanation import Explanation
from monitor.notes.measures.catalogue import CATALOGUE


class Line(NamedTuple):
    """`places` are the decimals worth showing. A total is the sum of the parts above it."""

    label: str
    value: float | None
    unit: str = ""
    places: int = 3
    is_total: bool = False


_PARTS = {
    "options": "less calls, plus puts",
    "recovery_claims": "recoveries still to be paid",
    "accrued": "less accrued interest",
}
_BOUNDS = {
    "independent": "if the names were independent",
    "fully_dependent": "if they were fully dependent",
    "full_matrix": "by the full correlation matrix",
    "no_volatility": "with no volatility",
    "lower_rate_volatility": "with a third less rate volatility",
    "higher_rate_volatility": "with a third more rate volatility",
    "lower_spread_volatility": "with a third less spread volatility",
    "higher_spread_volatility": "with a third more spread volatility",
}
_OF_OPTIONS = ("call_value", "oas_bp")


def price_lines(found: Explanation) -> list[Line]:
    parts = dict(found.parts)
    issuer_cost = parts.pop("issuer_cost", None)
    lines = [Line(_PARTS.get(name, name), points) for name, points in parts.items()]
    lines.append(Line("model price", found.measures["model_price"], "clean", is_total=True))
    if issuer_cost is not None:
        lines.append(Line("issuer cost", issuer_cost))
        lines.append(Line("with issuer risk", found.measures["model_price_with_issuer"], is_total=True))
    return lines


def bound_lines(found: Explanation) -> list[Line]:
    """The last total of `price_lines` under other assumptions, and the range of the model price."""
    lines = [Line(_BOUNDS[name], price) for name, price in found.bounds.items()]
    low, high = found.measures["model_price_low"], found.measures["model_price_high"]
    if low != high:
        lines += [Line("bottom of the model's range", low), Line("top of the model's range", high)]
    return lines


def measure_lines(found: Explanation) -> list[Line]:
    """Those that apply to the note."""
    note = found.note
    rate = "margin" if note.index and (note.float_from or found.settlement) <= found.settlement else "coupon"
    to_worst = f" ({found.worst_date})" if found.worst_date else ""
    left_out = {name for name in CATALOGUE if "issuer" in name and not note.issuer}
    left_out |= set() if "no_volatility" in found.bounds else set(_OF_OPTIONS)
    return [
        Line(
            each.label.format(rate=rate) + to_worst * (name == "yield_to_worst_pct"),
            value,
            each.unit,
            each.places,
        )
        for name, each in CATALOGUE.items()
        if each.label and name not in left_out and (value := found.measures.get(name)) is not None
    ]
