"""Looks for CDS quotes that should not be trusted. Each day is judged on itself and the days before it."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.credit.snapshots import Snapshots
from monitor.dates.days import to_date
from monitor.findings import Finding

COMPARED_WEEKDAYS = 15
_FIVE_YEARS_DAYS = 1826
_SUSPECT_REPEATS, _STALE_REPEATS = 3, 5
_UNIT_RATIO = 40
_SPIKE_RATIO, _SPIKE_SPREAD = 1.5, 0.001
_SOURCES_RATIO = 2
_MATERIAL_SPREAD = 0.005


@dataclass(frozen=True)
class Checked:
    """By snapshot: what must not be priced on at all, and what is priced on but proves nothing."""

    rejected: np.ndarray
    suspect: np.ndarray
    findings: list[Finding]


def check_snapshots(snapshots: Snapshots) -> Checked:
    years_off = np.abs(snapshots.maturities - snapshots.quote_days[:, None] - _FIVE_YEARS_DAYS)
    rows, column = np.arange(len(snapshots.slots)), np.argmin(years_off, axis=1)
    level, label = snapshots.spreads[rows, column], snapshots.labels[rows, column]
    earlier = _earlier_levels(snapshots, level, snapshots.maturities[rows, column])
    findings = []

    def bp(spread: float) -> str:
        return f"{1e4 * spread:,.6g} bp"

    known = (~np.isnan(earlier)).sum(axis=1)
    ranked = np.sort(earlier, axis=1)
    usual = np.sqrt(ranked[rows, (known - 1) // 2] * ranked[rows, known // 2])
    rejected = (level > _UNIT_RATIO * usual) | (_UNIT_RATIO * level < usual)
    for at in np.flatnonzero(rejected):
        message = (
            f"The {label[at]} spread is {bp(level[at])} after about {1e4 * usual[at]:,.4g} bp, which looks "
            "like a change of unit. This day's quotes are not used."
        )
        findings.append(snapshots.finding(at, "cds_unit_jump", message))

    repeats = 1 + np.cumprod(earlier == level[:, None], axis=1).sum(axis=1)
    ends_a_run = (earlier[:, 1:_SUSPECT_REPEATS] == earlier[:, :1]).all(axis=1)
    for at in np.flatnonzero(repeats == _STALE_REPEATS):
        since = to_date(snapshots.quote_days[at - _STALE_REPEATS + 1])
        message = f"The {label[at]} spread is stale: it has stood at {bp(level[at])} since {since}."
        findings.append(snapshots.finding(at, "cds_stale", message))

    peak, base = earlier[:, 0], earlier[:, 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        away, left = np.abs(np.log(peak / base)), np.abs(np.log(level / base))
    reversed_ = (away > np.log(_SPIKE_RATIO)) & (left < away / 4) & (np.abs(peak - base) > _SPIKE_SPREAD)
    # The normal day between two spikes is not one itself.
    reversed_ &= np.abs(peak - usual) >= np.abs(level - usual)
    for at in np.flatnonzero(reversed_ & (away < np.log(_UNIT_RATIO))):
        message = (
            f"The {label[at]} spread spiked for one quote, to {bp(peak[at])} "
            f"between {bp(base[at])} and {bp(level[at])}."
        )
        spike = snapshots.finding(at - 1, "cds_spike", message)
        findings.append(replace(spike, found_on=to_date(snapshots.quote_days[at])))

    disagreeing = _tenors_disagree(snapshots)
    for at in np.flatnonzero(disagreeing):
        quotes = zip(snapshots.labels[at], snapshots.spreads[at], strict=True)
        listed = ", ".join(f"{tenor} {bp(spread)}" for tenor, spread in quotes if tenor)
        message = f"These tenors cannot be one credit: {listed}."
        findings.append(snapshots.finding(at, "cds_tenors_disagree", message))

    low, high = snapshots.lows[rows, column], snapshots.highs[rows, column]
    apart = (high > _SOURCES_RATIO * low) & (high - low > _MATERIAL_SPREAD)
    for at in np.flatnonzero(apart):
        message = f"The sources put the {label[at]} spread between {bp(low[at])} and {bp(high[at])}."
        findings.append(snapshots.finding(at, "cds_sources_disagree", message))

    for at, crossed in zip(*np.nonzero(snapshots.bid_ask < 0), strict=True):
        message = f"The {snapshots.labels[at, crossed]} quote is crossed: its bid is above its ask."
        findings.append(snapshots.finding(at, "crossed_quote", message))

    suspect = (repeats >= _SUSPECT_REPEATS) | ends_a_run | reversed_ | disagreeing | apart
    return Checked(rejected, suspect, findings)


def _earlier_levels(snapshots: Snapshots, level: np.ndarray, maturity: np.ndarray) -> np.ndarray:
    """The same series' last quotes of about the same tenor, newest first, and NaN where there are no more."""
    earlier = np.full((len(level), COMPARED_WEEKDAYS), np.nan)
    series, slots = snapshots.series_of, snapshots.slots
    for back in range(1, COMPARED_WEEKDAYS + 1):
        comparable = (series[back:] == series[:-back]) & (slots[back:] - slots[:-back] <= COMPARED_WEEKDAYS)
        comparable &= np.abs(maturity[back:] - maturity[:-back]) < 200
        earlier[back:, back - 1] = np.where(comparable, level[:-back], np.nan)
    return earlier


def _tenors_disagree(snapshots: Snapshots) -> np.ndarray:
    """Beyond any steep or inverted curve: a lone peak or trough, a leap, or a fall in expected loss."""
    spreads = snapshots.spreads
    years = np.maximum(snapshots.maturities - snapshots.quote_days[:, None], 90) / 365
    shorter, longer = spreads[:, :-1], spreads[:, 1:]
    material = np.abs(longer - shorter) > _MATERIAL_SPREAD
    rises, falls = material & (longer > 3 * shorter), material & (shorter > 3 * longer)
    lone = (rises[:, :-1] & falls[:, 1:]) | (falls[:, :-1] & rises[:, 1:])
    leap = material & (longer > 30 * shorter) & (longer > 0.03)
    collapse = falls & (shorter * years[:, :-1] > 1.5 * longer * years[:, 1:])
    return lone.any(axis=1) | (leap | collapse).any(axis=1)
