"""Turns stored rate quotes and Svensson parameters into one discount curve for each name and date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.dates.days import add_months
from monitor.errors import InputError, suggestion
from monitor.findings import Finding
from monitor.ragged import distinct, is_first, ranges, starts_of
from monitor.rates.bootstrap import bootstrap
from monitor.rates.curves import Curves
from monitor.rates.published import PUBLISHED_YEARS, read_parameters
from monitor.rates.quotes import LOWEST_PCT, RateQuotes, read_quotes
from monitor.rates.svensson import sample
from monitor.rates.svensson_fit import fit_svensson

CURVE_METHODS = ("bootstrap", "svensson")
_SHORT_END_DAYS = 380  # a year from spot, moved off a weekend


@dataclass(frozen=True)
class BuiltCurves:
    """Row i of `curves` is the curve `names[i]` as quoted on `days[i]`, out to `longest_days[i]` ahead."""

    names: np.ndarray
    days: np.ndarray
    longest_days: np.ndarray
    curves: Curves
    findings: list[Finding]


@dataclass(frozen=True)
class _Nodes:
    """Curves as a name's number, a day and a count of nodes each, and all their nodes in turn."""

    name: np.ndarray
    day: np.ndarray
    counts: np.ndarray
    ahead: np.ndarray
    logs: np.ndarray

    @property
    def longest(self) -> np.ndarray:
        return self.ahead[starts_of(self.counts)[1:] - 1]


def build_curves(
    quotes: pd.DataFrame, svensson: pd.DataFrame, method: str, currencies: Mapping[str, str]
) -> BuiltCurves:
    """`quotes` and `svensson` have the native columns. `currencies` maps a curve's name to its conventions.

    Curves come in order of name and day. What cannot be used becomes a finding, and the rest is built.
    """
    if method not in CURVE_METHODS:
        raise InputError(f"'{method}' is not a curve method.{suggestion(method, CURVE_METHODS)}")
    named = {name for table in (quotes, svensson) if len(table) for name in table["curve"].unique()}
    names = np.array(sorted(named), dtype=object)
    findings: list[Finding] = []
    nothing = _Nodes(*(np.zeros(0, dtype=np.int64),) * 5)
    quoted = _from_quotes(quotes, names, method, currencies, findings) if len(quotes) else nothing
    published = _from_parameters(svensson, names, findings) if len(svensson) else nothing

    both = _Nodes(*map(np.concatenate, zip(vars(quoted).values(), vars(published).values(), strict=True)))
    rank = np.concatenate([np.where(quoted.longest > _SHORT_END_DAYS, 0, 2), np.ones(len(published.day))])
    order = np.lexsort((rank, both.day, both.name))
    chosen = order[is_first(both.name[order], both.day[order])]
    nodes = ranges(starts_of(both.counts)[chosen], both.counts[chosen])
    return BuiltCurves(
        names[both.name[chosen]],
        both.day[chosen],
        both.longest[chosen],
        Curves.from_nodes(both.counts[chosen], both.ahead[nodes], both.logs[nodes]),
        sorted(findings, key=lambda finding: (finding.subject, finding.date, finding.message)),
    )


def _from_quotes(
    table: pd.DataFrame,
    names: np.ndarray,
    method: str,
    currencies: Mapping[str, str],
    findings: list[Finding],
) -> _Nodes:
    quotes, flows, set_aside = read_quotes(table, names, currencies)
    logs = bootstrap(quotes, flows, np.bincount(distinct(quotes.name, quotes.day)[1]))
    unmet = np.isnan(logs)
    findings += set_aside + quotes.findings(
        names,
        unmet,
        "rate_not_met",
        lambda index: f"No discount factor meets the {quotes.describe(index)}, which is left out.",
    )
    met, logs = quotes[~unmet], logs[~unmet]
    findings += _wild_forwards(met, logs, names)
    firsts, curve = distinct(met.name, met.day)
    nodes = _Nodes(met.name[firsts], met.day[firsts], np.bincount(curve), met.ahead, logs)
    if method == "svensson":
        fitted = fit_svensson(nodes.counts, nodes.ahead, nodes.logs)
        return _Nodes(nodes.name, nodes.day, *sample(fitted, nodes.day, nodes.longest))
    return nodes


def _wild_forwards(quotes: RateQuotes, logs: np.ndarray, names: np.ndarray) -> list[Finding]:
    """A mistyped rate, too high or too low, has a deeply negative forward rate on one side of it."""
    length, rise = np.diff(quotes.ahead, prepend=0), np.diff(logs, prepend=0)
    wild = ~is_first(quotes.name, quotes.day) & (length >= 28) & (-36_500 * rise < LOWEST_PCT * length)
    return quotes.findings(
        names,
        wild,
        "wild_forward_rate",
        lambda index: (
            f"The {quotes.describe(index - 1)} and the {quotes.describe(index)} imply a forward rate of "
            f"{-36_500 * rise[index] / length[index]:.0f}%. Both are used, but one is probably wrong."
        ),
    )


def _from_parameters(table: pd.DataFrame, names: np.ndarray, findings: list[Finding]) -> _Nodes:
    name, day, curves, refused = read_parameters(table, names)
    findings += refused
    return _Nodes(name, day, *sample(curves, day, add_months(day, 12 * PUBLISHED_YEARS) - day))
