"""Spots quotes that are declared clean but hold accrued interest, or the other way round.

Their gap to the model is a sawtooth: it creeps one way as interest accrues, and steps back at each coupon.
"""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.rates.daily import latest_within

# Weekdays from the one on which the model drops the coupon. Real quotes drop it a few days either side.
_BEFORE, _NEAR, _AFTER, _CALM = np.arange(-8, -3), np.arange(-3, 4), np.arange(2, 6), np.arange(-62, -12)
_SPAN = 9
_SMALLEST_COUPON = 0.4
_POOLED = 3  # coupons, where one alone drowns in noise
STEP_WEEKDAYS = int(_AFTER[-1] - _CALM[0])
POOLED_WEEKDAYS = STEP_WEEKDAYS + 262 * (_POOLED - 1)


def coupon_steps(
    market: np.ndarray,
    model: np.ndarray,
    accrued: np.ndarray,
    dirty: np.ndarray,
    outstanding_pct: np.ndarray | None = None,
) -> pd.DataFrame:
    """From clean prices by weekday and note, one row for each coupon with STEP_WEEKDAYS of days around it.

    `share` is the step in the gap to the model over the one that a wrongly declared quote would make, and
    `error` its usual noise. `suggestive` rows are worth pooling with earlier ones.

    With `outstanding_pct` prices are taken per face outstanding, so that an instalment makes no step.
    """
    if outstanding_pct is not None:
        left = np.where(outstanding_pct > 0, outstanding_pct / 100, np.nan)
        market, model, accrued = market / left, model / left, accrued / left
    latest = latest_within(~np.isnan(accrued.T), 2).T
    drop = np.full(accrued.shape, np.nan)
    drop[1:] = np.where(latest >= 0, np.take_along_axis(accrued, latest, axis=0), np.nan)[:-1] - accrued[1:]
    drop[: -_CALM[0]] = drop[len(drop) - _AFTER[-1] :] = np.nan
    day, note = np.nonzero(drop > _SMALLEST_COUPON)
    gap, sign = market - model, np.where(dirty[note], -1, 1)

    def around(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        return values[day[:, None] + offsets, note[:, None]]

    def step(values: np.ndarray) -> np.ndarray:
        return np.nanmedian(around(values, _AFTER), axis=1) - np.nanmedian(around(values, _BEFORE), axis=1)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a window with no quote gives NaN, as it should
        moves = around(gap, _CALM + _SPAN) - around(gap, _CALM)
        noise = 1.5 * np.nanmedian(np.abs(moves - np.nanmedian(moves, axis=1, keepdims=True)), axis=1)
        expected = sign * step(accrued)
        share, error = step(gap) / expected, noise / np.abs(expected)
    # Unless the quote itself makes the step within two days, it may be the model that moved, or the market.
    sudden = np.ones((len(day), len(_NEAR)), dtype=bool)
    for values in (market, gap):
        sudden &= np.abs((around(values, _NEAR) - around(values, _NEAR - 2)) / expected[:, None] - 1) < 0.35
    columns = {
        "share": share,
        "error": error,
        "sudden": sudden.any(axis=1),
        "suggestive": share > np.maximum(0.4, error),
    }
    return pd.DataFrame(
        {"day": day, "known": day + _AFTER[-1], "note": note, "coupon": drop[day, note], **columns}
    )


def sawtooth_findings(
    steps: pd.DataFrame, days: np.ndarray, note_ids: Sequence[str], dirty: np.ndarray
) -> list[Finding]:
    """One clear step is enough, and so are three noisy ones in a row."""
    steps = steps.sort_values(["note", "day"])
    day, note, share, error, suggestive = (
        steps[name].to_numpy() for name in ("day", "note", "share", "error", "suggestive")
    )
    recent = np.arange(len(steps))[:, None] - np.arange(_POOLED)
    pooled = (recent >= 0).all(axis=1)
    recent = np.maximum(recent, 0)
    pooled &= ((note[recent] == note[:, None]) & suggestive[recent]).all(axis=1)
    pooled &= day - day[recent[:, -1]] <= POOLED_WEEKDAYS - STEP_WEEKDAYS
    pooled &= np.abs(np.median(share[recent], axis=1) - 1) < 0.45
    pooled &= share[recent].sum(axis=1) > 4 * np.sqrt((error[recent] ** 2).sum(axis=1))
    clear = steps["sudden"].to_numpy() & (share > np.maximum(0.7, 6 * error)) & (share < 1.3)
    findings = []
    for row in steps[pooled | clear].itertuples():
        declared, seen, way = ("dirty", "clean", "rise") if dirty[row.note] else ("clean", "dirty", "fall")
        message = (
            f"The quotes are declared {declared} but look {seen}: against the model they {way} by "
            f"about the coupon of {row.coupon:.2f} as it is paid, a sawtooth. If so, set quote to {seen}."
        )
        dates = to_date(days[row.day]), to_date(days[row.known])
        findings.append(Finding(dates[0], note_ids[row.note], "sawtooth", message, dates[1]))
    return findings
