"""Baskets of equal names. Given the factor their defaults are binomial, so one table serves every note-day.

A table gives the share of a note that is left, by the normal quantile of a name's conditional default chance.
"""

from functools import lru_cache

import numpy as np
from scipy.special import bdtr, ndtr

_FURTHEST, _STEPS_A_DEVIATION = 7, 512  # linear between those steps, a table is good to 1e-5
_THRESHOLDS = (
    np.arange(-_FURTHEST * _STEPS_A_DEVIATION, _FURTHEST * _STEPS_A_DEVIATION + 1) / _STEPS_A_DEVIATION
)
_CHANCES = np.concatenate([[0], ndtr(_THRESHOLDS[1:-1]), [1]])


@lru_cache(maxsize=256)
def fewer_than_table(names: int, nth: int) -> np.ndarray:
    if not 0 < nth <= names:
        return np.full(len(_CHANCES), float(nth > 0))
    return bdtr(nth - 1, names, _CHANCES)


def _room_left(names: int, defaults: float) -> np.ndarray:
    """The mean of `defaults` less the number of defaults, or zero if there are more."""
    within = int(np.ceil(defaults))
    return defaults * fewer_than_table(names, within) - names * _CHANCES * fewer_than_table(
        names - 1, within - 1
    )


@lru_cache(maxsize=64)
def tranche_table(names: int, loss: float, attachment: float, detachment: float) -> np.ndarray:
    """`loss` is what each default costs the basket."""
    if loss <= 0:
        return np.ones(len(_CHANCES))
    room = _room_left(names, detachment / loss) - _room_left(names, attachment / loss)
    return room * loss / (detachment - attachment)


def look_up(table: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    places = np.clip(thresholds, -_FURTHEST, _FURTHEST)
    places += _FURTHEST
    places *= _STEPS_A_DEVIATION
    below = places.astype(np.intp)
    places -= below
    places *= np.diff(table, append=table[-1]).take(below)
    places += table.take(below)
    return places
