"""What a CDS spread at one maturity says about the spread at another.

The figures are quantiles of Markit's curves: 1,998 names on 2018-04-20, and Mattel and J.C. Penney from 2001
to 2018. Curves rise steeply at low spreads, flatten as spreads widen, and invert in distress.
"""

from typing import NamedTuple

import numpy as np

# A steep curve: the log of each tenor's spread over the five-year one.
_YEARS = np.array([0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30])
_STEEP_CURVE = np.array([-2.3, -1.97, -1.3, -0.75, -0.32, 0, 0.39, 0.59, 0.69, 0.74, 0.77])
_LOG_LEVELS = np.log([36, 70, 140, 280, 570, 960, 2600])  # of the five-year spread in bp


class _Slopes(NamedTuple):
    """By level: the multiples of the steep curve that apply below five years, and above."""

    short: tuple[float, ...]
    long: tuple[float, ...]


_FLAT = _Slopes((0.23, 0.2, 0.09, 0, -0.03, -0.05, -0.28), (0.33, 0.17, 0, -0.06, -0.17, -0.15, -0.48))
_USUAL = _Slopes((0.78, 0.75, 0.6, 0.42, 0.42, 0.25, -0.04), (0.9, 0.7, 0.44, 0.27, 0.12, 0, -0.17))
_STEEP = _Slopes((1.05, 1.08, 1.08, 1.03, 0.85, 0.45, 0.25), (1.33, 1.06, 0.83, 0.63, 0.42, 0.2, 0))
# What slope alone does not explain, in logs, for each e-fold of maturity away from the nearest quote.
SCATTER = 0.15


def share_of_rise(years: np.ndarray, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """How much of its way from one maturity to another the log of a spread has usually gone at `years`."""
    start, here, end = (np.interp(each, _YEARS, _STEEP_CURVE) for each in (earlier, years, later))
    return (here - start) / np.maximum(end - start, 1e-9)


class TermShape:
    """For spreads quoted at `from_years` and wanted at `to_years`, of names at `five_year_bp`."""

    def __init__(self, five_year_bp: np.ndarray, from_years: np.ndarray, to_years: np.ndarray) -> None:
        self._level = np.log(np.maximum(five_year_bp, 1))
        start, end = (np.interp(years, _YEARS, _STEEP_CURVE) for years in (from_years, to_years))
        self._short = np.minimum(end, 0) - np.minimum(start, 0)
        self._long = np.maximum(end, 0) - np.maximum(start, 0)
        self._distance = np.abs(np.log(np.maximum(to_years, _YEARS[0]) / np.maximum(from_years, _YEARS[0])))

    def _log_ratio(self, slopes: _Slopes) -> np.ndarray:
        short, long = (np.interp(self._level, _LOG_LEVELS, each) for each in slopes)
        return short * self._short + long * self._long

    def usual(self) -> np.ndarray:
        """The median log of the wanted spread over the quoted one."""
        return self._log_ratio(_USUAL)

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The logs between which about nine curves in ten lie."""
        flat, steep = self._log_ratio(_FLAT), self._log_ratio(_STEEP)
        usual, scatter = self.usual(), SCATTER * self._distance
        return (
            np.minimum(np.minimum(flat, steep), usual - scatter),
            np.maximum(np.maximum(flat, steep), usual + scatter),
        )
