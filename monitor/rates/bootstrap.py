"""Finds the discount factor at the end of each quoted instrument, for many curves at once."""

import numpy as np

from monitor.ragged import ranges, starts_of, sums
from monitor.rates.curves import SPAN
from monitor.rates.quotes import Flows, RateQuotes

_MOST_ROUNDS = 60


def bootstrap(quotes: RateQuotes, flows: Flows, counts: np.ndarray) -> np.ndarray:
    """The log discount factor at each quote's end, or NaN if none meets it. Curve i has `counts[i]` quotes.

    Logs are linear between nodes, so the first forward rate also covers the days up to spot.
    """
    logs = -quotes.rate_pct * quotes.ahead / 36_500
    if not len(flows.ahead):
        return logs
    firsts, origins = starts_of(counts)[:-1], starts_of(counts + 1)[:-1]
    offsets = SPAN * np.arange(len(counts))
    axis = np.repeat(offsets, counts + 1).astype(float)
    axis[ranges(origins + 1, counts)] += quotes.ahead
    nodes = np.zeros(len(axis))
    for column in range(counts.max()):
        curves = np.flatnonzero(counts > column)
        quote, node = firsts[curves] + column, origins[curves] + column + 1
        if (traded := quotes.flow_counts[quote] > 0).any():
            sizes, end = quotes.flow_counts[quote[traded]], node[traded]
            flow = ranges(quotes.first_flow[quote[traded]], sizes)
            position = np.repeat(offsets[curves[traded]], sizes) + flows.ahead[flow]
            since, until = np.repeat(axis[end - 1], sizes), np.repeat(axis[end], sizes)
            values = flows.amounts[flow] * np.exp(np.interp(np.minimum(position, since), axis, nodes))
            shares = np.maximum(position - since, 0) / (until - since)
            logs[quote[traded]] = nodes[end - 1] + _log_change(values, shares, sizes)
        unmet = np.isnan(logs[quote])
        nodes[node] = np.where(unmet, nodes[node - 1], logs[quote])
        axis[node[unmet]] = axis[node[unmet] - 1]  # the next quote spans this one's stretch too
    return logs


def _log_change(values: np.ndarray, shares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each list, the x at which the sum of `values * exp(shares * x)` is zero, by Newton's method."""
    starts = starts_of(sizes)
    change, going = np.zeros(len(sizes)), np.ones(len(sizes), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        terms = values * np.exp(shares * np.repeat(change, sizes))
        slope = np.maximum(sums(terms * shares, starts), 1e-200)
        step = np.clip(-sums(terms, starts) / slope, -1, 1)
        change = np.where(going, change + step, change)
        going &= np.abs(step) > 1e-9  # the next step would be its square
        if not going.any():
            break
    return np.where(going, np.nan, change)
