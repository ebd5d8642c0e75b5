"""Spots quotes that are declared clean but hold accrued interest, or the other way round."""

import warnings
from collections.abc import Sequence

import numpy as np

from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.rates.daily import latest_within

# Weekdays from the one on which the model drops the coupon. Real quotes drop it a few days either side.
_BEFORE, _AFTER, _CALM = np.arange(-8, -3), np.arange(3, 6), np.arange(-62, -12)
_NEAR = np.arange(-3, 4)
_SPAN = 10
LOOKBACK_WEEKDAYS = int(_AFTER[-1] - _CALM[0])
_SMALLEST_COUPON = 0.4


def sawtooth_findings(
    days: np.ndarray,
    note_ids: Sequence[str],
    market: np.ndarray,
    model: np.ndarray,
    accrued: np.ndarray,
    dirty: np.ndarray,
) -> list[Finding]:
    """Where the gap to the model steps by one coupon at a coupon date, far beyond its usual moves.

    Arrays go by weekday and note. The first LOOKBACK_WEEKDAYS days are only looked back on.
    """
    latest = latest_within(~np.isnan(accrued.T), 2).T
    drop = np.full(accrued.shape, np.nan)
    drop[1:] = np.where(latest >= 0, np.take_along_axis(accrued, latest, axis=0), np.nan)[:-1] - accrued[1:]
    drop[: -_CALM[0]] = drop[len(days) - _AFTER[-1] :] = np.nan
    day, note = np.nonzero(drop > _SMALLEST_COUPON)
    if not len(day):
        return []

    def around(offsets: np.ndarray, values: np.ndarray = market - model) -> np.ndarray:
        return values[day[:, None] + offsets, note[:, None]]

    coupon = np.where(dirty[note], 1, -1) * drop[day, note]
    # The quote itself must make the step, within two days. Else it is the model that moved, or the market.
    sudden = np.ones((len(day), len(_NEAR)), dtype=bool)
    for values in (market, market - model):
        sudden &= np.abs((around(_NEAR, values) - around(_NEAR - 2, values)) / coupon[:, None] - 1) < 0.3

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a window with no quote gives NaN, as it should
        step = np.nanmedian(around(_AFTER), axis=1) - np.nanmedian(around(_BEFORE), axis=1)
        moves = around(_CALM + _SPAN - 1) - around(_CALM)
        usual = np.nanmedian(np.abs(moves - np.nanmedian(moves, axis=1, keepdims=True)), axis=1)
    share = np.where(sudden.any(axis=1), step / coupon, 0)
    findings = []
    for at in np.flatnonzero((share > 0.65) & (share < 1.25) & (np.abs(step) > 8 * usual)):
        declared, seen, way = ("dirty", "clean", "rose") if dirty[note[at]] else ("clean", "dirty", "fell")
        message = (
            f"The quotes are declared {declared} but look {seen}: against the model they {way} by "
            f"{abs(step[at]):.2f} points as a coupon of {drop[day[at], note[at]]:.2f} was paid, a sawtooth. "
            f"If so, set quote to {seen} in the note's terms."
        )
        found_on = to_date(days[day[at] + _AFTER[-1]])
        findings.append(Finding(to_date(days[day[at]]), note_ids[note[at]], "sawtooth", message, found_on))
    return findings
