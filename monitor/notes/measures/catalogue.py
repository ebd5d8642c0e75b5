"""Each measure, declared once. The table, the scaling by face, `explain` and the pages follow from this.

A stored measure is computed in `batch.py`. A derived one has its formula here, and again in the view
`note_history`; a test holds the two together. This module loads no numeric library.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


class Scaling(Enum):
    """How a measure of the face that defaults have left becomes one of the original face."""

    NONE = auto()
    PER_FACE = auto()  # times the share that is left
    PRICE = auto()  # the same, plus the recoveries that are still to be paid


@dataclass(frozen=True)
class Measure:
    """`places` are the decimals worth showing. One with no `label` is not listed by `explain`."""

    name: str
    label: str | None = None
    unit: str = ""
    places: int = 3
    scaling: Scaling = Scaling.NONE
    formula: Callable[[Mapping[str, Any]], Any] | None = None
    stored: bool = True
    is_date: bool = False


def _derived(
    name: str, label: str, unit: str, places: int, formula: Callable[[Mapping[str, Any]], Any]
) -> Measure:
    return Measure(name, label, unit, places, formula=formula, stored=False)


def _gap_pct(model: str) -> Callable[[Mapping[str, Any]], Any]:
    return lambda row: 100 * (row["market_price"] - row[model]) / row["market_price"]


CATALOGUE = {
    measure.name: measure
    for measure in (
        Measure("market_price", "market price", "clean"),
        Measure("model_price", scaling=Scaling.PRICE),
        Measure("model_price_with_issuer", scaling=Scaling.PRICE),
        Measure("model_price_low", scaling=Scaling.PRICE),
        Measure("model_price_high", scaling=Scaling.PRICE),
        Measure("riskless_price", scaling=Scaling.PRICE, stored=False),
        Measure("accrued", scaling=Scaling.PER_FACE),
        _derived(
            "mispricing", "mispricing", "points", 3, lambda row: row["market_price"] - row["model_price"]
        ),
        _derived("mispricing_pct", "mispricing", "% of market", 2, _gap_pct("model_price")),
        _derived(
            "mispricing_with_issuer_pct",
            "the same with issuer risk",
            "%",
            2,
            _gap_pct("model_price_with_issuer"),
        ),
        _derived(
            "mispricing_bp",
            "mispricing",
            "bp of yield",
            1,
            lambda row: 100 * (row["model_yield_pct"] - row["yield_pct"]),
        ),
        Measure("yield_pct", "yield", "%"),
        Measure("yield_to_worst_pct", "yield to worst", "%"),
        Measure("worst_date", is_date=True),
        Measure("model_yield_pct", "yield at the model price", "%"),
        Measure("fair_coupon_pct", "fair {rate} at par", "%"),
        Measure("fair_coupon_with_issuer_pct", "the same with issuer risk", "%", stored=False),
        Measure("implied_recovery_pct", "break-even recovery", "%", 1),
        Measure("implied_correlation", "correlation at the market price"),
        Measure("call_value", "value of calls less puts", "points", scaling=Scaling.PER_FACE),
        Measure("z_spread_bp", "z-spread", "bp", 1),
        Measure("oas_bp", "option-adjusted spread", "bp", 1),
        Measure("asw_spread_bp", "asset swap spread", "bp", 1),
        Measure("cds_5y_bp", "5Y CDS", "bp", 1),
        _derived(
            "basis_bp",
            "5Y CDS less asset swap spread",
            "bp",
            1,
            lambda row: row["cds_5y_bp"] - row["asw_spread_bp"],
        ),
        Measure("matched_cds_bp", "CDS at the note's life", "bp", 1),
        Measure("matched_basis_bp", "CDS basis at the note's life", "bp", 1),
        Measure("duration", "modified duration", "years", 2),
        Measure("cs01", "CS01", "points lost per bp", 4, Scaling.PER_FACE),
        Measure("bid_ask", "bid-ask spread", "points"),
        Measure("outstanding_pct", "face outstanding", "%", 1),
        Measure("volume"),
        Measure("correlation"),
        Measure("credit_move", scaling=Scaling.PER_FACE),
        Measure("equity_close"),
        Measure("nearby_coupon", scaling=Scaling.PER_FACE),
    )
}

STORED = tuple(measure for measure in CATALOGUE.values() if measure.stored)
DERIVED = tuple(measure for measure in CATALOGUE.values() if measure.formula)


def scaled_as(*scalings: Scaling) -> tuple[str, ...]:
    return tuple(name for name, measure in CATALOGUE.items() if measure.scaling in scalings)
