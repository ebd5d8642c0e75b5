"""Turns stored rate quotes into one discount curve for each name and date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.dates.days import add_months, to_days
from monitor.dates.tenors import parse_tenor
from monitor.findings import Finding
from monitor.ragged import distinct
from monitor.rates.curves import Curves


@dataclass(frozen=True)
class BuiltCurves:
    """Row i of `curves` is the curve `names[i]` as quoted on `days[i]`, out to `longest_days[i]` ahead."""

    names: np.ndarray
    days: np.ndarray
    longest_days: np.ndarray
    curves: Curves
    findings: list[Finding]


def build_curves(
    quotes: pd.DataFrame, svensson: pd.DataFrame, method: str, currencies: Mapping[str, str]
) -> BuiltCurves:
    """`quotes` and `svensson` have the native columns. `currencies` maps a curve's name to its conventions."""
    quotes = quotes[quotes["type"] == "zero"]
    name, names = pd.factorize(quotes["curve"])
    tenor, labels = pd.factorize(quotes["tenor"])
    tenors = np.array([(parse_tenor(x).months, parse_tenor(x).days) for x in labels], dtype=int).reshape(
        -1, 2
    )
    day = to_days(quotes["date"])
    ahead = add_months(day, tenors[tenor, 0]) + tenors[tenor, 1] - day
    kept, _ = distinct(name, day, ahead)
    name, day, ahead = name[kept], day[kept], ahead[kept]
    first, curve = distinct(name, day)
    counts = np.bincount(curve)
    curves = Curves.from_nodes(counts, ahead, -quotes["rate_pct"].to_numpy()[kept] * ahead / 36_500)
    return BuiltCurves(
        np.asarray(names, dtype=object)[name[first]], day[first], ahead[first + counts - 1], curves, []
    )
