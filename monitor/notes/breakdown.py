"""An explanation's figures under the labels that the command line and the dashboard share."""

from typing import NamedTuple

from monitor.notes.explanation import Explanation


class Line(NamedTuple):
    """`places` are the decimals worth showing. A total is the sum of the parts above it."""

    label: str
    value: float | None
    unit: str = ""
    places: int = 3
    is_total: bool = False


_PARTS = {"recovery_claims": "recoveries still to be paid", "accrued": "less accrued interest"}
_BOUNDS = {
    "independent": "if the names were independent",
    "fully_dependent": "if they were fully dependent",
    "full_matrix": "by the full correlation matrix",
}
_MEASURES = {
    "market_price": ("market price", "clean", 3),
    "mispricing": ("mispricing", "points", 3),
    "mispricing_pct": ("mispricing", "% of market", 2),
    "mispricing_with_issuer_pct": ("the same with issuer risk", "%", 2),
    "mispricing_bp": ("mispricing", "bp of yield", 1),
    "yield_pct": ("yield", "%", 3),
    "model_yield_pct": ("yield at the model price", "%", 3),
    "fair_coupon_pct": ("fair {rate} at par", "%", 3),
    "fair_coupon_with_issuer_pct": ("the same with issuer risk", "%", 3),
    "implied_recovery_pct": ("break-even recovery", "%", 1),
    "z_spread_bp": ("z-spread", "bp", 1),
    "asw_spread_bp": ("asset swap spread", "bp", 1),
    "cds_5y_bp": ("5Y CDS", "bp", 1),
    "basis_bp": ("CDS basis", "bp", 1),
    "duration": ("modified duration", "years", 2),
    "cs01": ("CS01", "points lost per bp", 4),
    "bid_ask": ("bid-ask spread", "points", 3),
    "outstanding_pct": ("face outstanding", "%", 1),
}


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
    """The last total of `price_lines` under other dependence, and the model price from other sources."""
    lines = [Line(_BOUNDS[name], price) for name, price in found.bounds.items()]
    low, high = found.measures["model_price_low"], found.measures["model_price_high"]
    if low != high:
        lines += [Line("model at the highest CDS source", low), Line("model at the lowest CDS source", high)]
    return lines


def measure_lines(found: Explanation) -> list[Line]:
    """Those that apply to the note."""
    note = found.note
    rate = "margin" if note.index and (note.float_from or found.settlement) <= found.settlement else "coupon"
    return [
        Line(label.format(rate=rate), found.measures[name], unit, places)
        for name, (label, unit, places) in _MEASURES.items()
        if found.measures.get(name) is not None and (note.issuer or "issuer" not in name)
    ]
