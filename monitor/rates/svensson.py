"""Svensson's (1995) curve of zero rates, and its sampling to nodes."""

from dataclasses import dataclass, fields

import numpy as np

from monitor.dates.days import add_months
from monitor.ragged import owners, ranges

_TOLERANCE = 1.7e-5  # in a discount factor; what lies between the probes stays under 0.002 points of price
_PROBES = (0.2, 0.5, 0.8)
_MOST_PIECES = 4  # a stretch is cut into at a time, so that one sharp bend does not crowd a whole year


def loadings(years: np.ndarray, tau: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope and the hump that go with one decay time."""
    scaled = years / tau
    fall = np.expm1(-scaled)
    slope = -fall / scaled
    return slope, slope - fall - 1


@dataclass(frozen=True)
class Svensson:
    """Many curves. `betas` has four columns, in percent, and `taus` two, in years.

    `periods` is how often a year the rates compound, and 0 if they do so continuously.
    """

    betas: np.ndarray
    taus: np.ndarray
    periods: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Svensson":
        return Svensson(*(getattr(self, field.name)[rows] for field in fields(self)))

    def rate_pct(self, rows: np.ndarray, years: np.ndarray) -> np.ndarray:
        """In each curve's own compounding, element by element, for `years` above zero."""
        level, tilt, first, second = (beta[rows] for beta in self.betas.T)
        slope, hump = loadings(years, self.taus[rows, 0])
        return level + tilt * slope + first * hump + second * loadings(years, self.taus[rows, 1])[1]

    def continuous_rate(self, rows: np.ndarray, years: np.ndarray) -> np.ndarray:
        rate, periods = self.rate_pct(rows, years) / 100, self.periods[rows]
        if not periods.any():
            return rate
        # Published parameters can run wild in the first days, where no bond holds them.
        compounded = periods * np.log1p(np.maximum(rate / np.maximum(periods, 1), -0.99))
        return np.where(periods > 0, compounded, rate)


def sample(curves: Svensson, days: np.ndarray, horizons: np.ndarray) -> tuple[np.ndarray, ...]:
    """Node counts, days and log discount factors of curves dated `days`, out to `horizons` days ahead.

    The rate for n years applies to the date n years on, as a `zero` quote's does. Those dates are nodes, and
    more are added where a straight line between them would be off by 0.002 points of price.
    """
    counts = horizons // 365 + 1
    row, year = owners(counts), ranges(0, counts)
    begin, end = (add_months(days[row], 12 * (year + more)) - days[row] for more in (0, 1))
    inside = begin < horizons[row]
    row, year, begin, end = row[inside], year[inside], begin[inside], end[inside]

    def log_at(stretch: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        years = year[stretch] + (ahead - begin[stretch]) / (end - begin)[stretch]
        return -curves.continuous_rate(row[stretch], np.maximum(years, 1e-9)) * ahead / 365

    stretch, low = np.arange(len(row)), begin
    high = np.minimum(end, horizons[row])
    log_high = log_at(stretch, high)
    found = [(row, high, log_high)]
    while len(stretch):
        log_low, error = log_at(stretch, low), np.zeros(len(stretch))
        for share in _PROBES:
            line = log_low + share * (log_high - log_low)
            error = np.maximum(error, np.abs(log_at(stretch, low + share * (high - low)) - line))
        error *= np.exp(np.maximum(log_low, log_high))
        pieces = np.minimum(np.ceil(np.sqrt(error / _TOLERANCE)), np.minimum(high - low, _MOST_PIECES))
        pieces = np.where(pieces > 1, pieces, 0).astype(np.int64)
        parent, piece = owners(pieces), ranges(0, pieces)
        stretch, start, length, count = stretch[parent], low[parent], (high - low)[parent], pieces[parent]
        low, high = start + length * piece // count, start + length * (piece + 1) // count
        log_high, new = log_at(stretch, high), piece + 1 < count
        found.append((row[stretch[new]], high[new], log_high[new]))
    rows, aheads, logs = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((aheads, rows))
    return np.bincount(rows, minlength=len(days)), aheads[order], logs[order]
