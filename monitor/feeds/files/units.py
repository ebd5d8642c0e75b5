"""Settles whether figures are basis points, percent or decimals, from what is stated or from their level."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES

SPREADS = ("spread_bp", "quoted_spread_bp", "bid_bp", "ask_bp")
_NAMES = {"bp": "basis points", "percent": "percent", "decimal": "decimals"}
_USUAL_SPREADS_BP = (5, 5000)
_HIGHEST_DECIMAL_RATE = 0.12
_HIGHEST_USUAL_RATE_PCT = 20
_CREDIBLE_LEVELS = {"bp": (0.5, np.inf), "percent": (0.03, 100), "decimal": (0, 5)}

Guess = Callable[[np.ndarray], str | None]


def size_column(role: str) -> str:
    """The column beside `role` that holds the size of each value's unit, or NaN while that is unknown."""
    return f"{role}_unit"


def unit_of_column(role: str, values: np.ndarray, stated: str | None, option: str | None) -> str | None:
    """A header's unit holds, unless the figures under it are plainly in the one that --unit gives."""
    if stated == "percent" and role not in SPREADS and (sizes := np.abs(values[np.isfinite(values)])).any():
        is_plain = {
            "decimal": sizes.max() < _HIGHEST_DECIMAL_RATE,
            "bp": np.median(sizes) > _HIGHEST_USUAL_RATE_PCT,
        }
        return option if option and is_plain.get(option) else stated
    if not stated or role not in SPREADS or not (values > 0).any():
        return stated or option
    level = float(np.median(values[values > 0]))

    def is_usual(unit: str) -> bool:
        return _USUAL_SPREADS_BP[0] <= level * UNIT_SIZES[unit] / UNIT_SIZES["bp"] <= _USUAL_SPREADS_BP[1]

    if option:
        return option if is_usual(option) and not is_usual(stated) else stated
    low, high = _CREDIBLE_LEVELS[stated]
    if role in SPREADS[:2] and not low <= level <= high:
        raise InputError(
            f"the file says {_NAMES[stated]}, but spreads near {level:.4g} look like another unit. "
            "Say which with --unit bp, --unit percent or --unit decimal."
        )
    return stated


def convert(
    frame: pd.DataFrame, roles: Sequence[str], target: str, what: str, guess: Guess, ledger: Ledger
) -> pd.DataFrame:
    """Put `roles` into the unit `target`. Values with no stated unit share the one that `guess` finds."""
    roles = [role for role in roles if role in frame]
    values = {role: frame[role].to_numpy() for role in roles}
    sizes = {role: frame[size_column(role)].to_numpy().copy() for role in roles}
    unstated = {role: np.isnan(sizes[role]) & ~np.isnan(values[role]) for role in roles}
    for unit, size in UNIT_SIZES.items():
        if any(((sizes[role] == size) & ~np.isnan(values[role])).any() for role in roles):
            ledger.say("units", f"{what} in {_NAMES[unit]} (stated)")
    pooled = np.concatenate([values[role][unstated[role]] for role in roles] or [np.empty(0)])
    if len(pooled):
        found = guess(pooled[pooled != 0]) if pooled.any() else target
        if found is None:
            role = next(role for role in roles if unstated[role].any())
            row = next(frame[unstated[role]].itertuples())
            takes_option = what in ("spreads", "rates")
            cure = "Say which with --unit" if takes_option else f"Head the column {role}, or add % signs"
            raise InputError(
                f"{ledger.place(row)}: {what} such as {getattr(row, role):g} could be in basis points, "
                f"percent or decimals. {cure}."
            )
        ledger.say("units", f"{what} in {_NAMES[found]} (inferred)")
        for role in roles:
            sizes[role][unstated[role]] = UNIT_SIZES[found]
    converted = {}
    for role in roles:
        factor = sizes[role] / UNIT_SIZES[target]
        with np.errstate(over="ignore", invalid="ignore"):
            converted[role] = np.where(factor == 1, values[role], np.round(values[role] * factor, 10))
    return frame.assign(**converted)


def guess_spread_unit(values: np.ndarray, lowest_bp: float, decimals_usual: bool) -> str | None:
    """Percent is never guessed: 1.2 could as well be basis points, or the decimal of a name near default.

    A median of `lowest_bp` or more is in basis points. `decimals_usual` is for Markit's files.
    """
    size = np.abs(values)
    low, level, most = np.quantile(size, [0.1, 0.5, 0.97])
    if level >= lowest_bp or (level >= 2 and most > 300):
        return "bp"
    if level < 0.05 or (level < 0.3 and (low < 0.02 or decimals_usual)):
        return "decimal"
    return None


def guess_rate_unit(values: np.ndarray, from_publisher: bool, is_whole_curve: bool) -> str | None:
    """Rates stood near zero for years, so 0.04 alone may well be in percent."""
    size = np.abs(values)
    if from_publisher or (
        (size.max() >= 0.6 or values.min() < -0.02) and np.median(size) < _HIGHEST_USUAL_RATE_PCT
    ):
        return "percent"
    return (
        "decimal" if is_whole_curve and size.max() < _HIGHEST_DECIMAL_RATE and values.min() > -0.011 else None
    )


def guess_share_unit(values: np.ndarray) -> str:
    """For a recovery or a volatility, which is tens of percent."""
    return "decimal" if np.median(np.abs(values)) <= 1 else "percent"


def guess_coupon_unit(values: np.ndarray) -> str:
    """Standard coupons run from 25 to 1000 basis points, so the three readings never overlap."""
    level = np.median(np.abs(values))
    return "decimal" if level <= 0.15 else "percent" if level <= 15 else "bp"
