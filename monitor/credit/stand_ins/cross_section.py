"""One day's regression of log spreads on rating, sector and region, over the names that are quoted."""

from collections.abc import Sequence

import numpy as np

from monitor.credit.stand_ins.ladder import FIVE_YEARS, YEARS
from monitor.credit.stand_ins.profiles import Profile
from monitor.credit.term_shapes import TermShape

FEWEST_PEERS = 8
LOWEST_INVESTMENT_GRADE, DEFAULT_NOTCH = 10, 22
# Median five-year spreads of AAA, AA, A, BBB, BB, B and CCC names in Markit's file of 2018-04-20.
_LETTER_NOTCHES, _LETTER_SPREADS_BP = (1, 3, 6, 9, 12, 15, 18), (18, 35, 50, 78, 181, 335, 845)
_UNRATED_NOTCH = 10
# In that file nine rated names in ten lie within this log of their proxy, and nine unrated ones within that.
RATED_ERROR, UNRATED_ERROR = 1.0, 1.6
_TAIL = 0.05
_PRIOR_NAMES = 6  # those errors count for this many of the day's own
_EFFECT_VARIANCE = 0.1  # of a sector's, region's or letter's effect, before the day's quotes are seen
_UNSEEN_CLASS_ERROR = 0.5  # what a class that no peer is in adds to the error
_PAIR_NAMES = 6  # a pair of classes with this many names keeps half of its effect
_LEAST_MISS = 0.02
_HUBER_WIDTH = 1.5  # in median misses
_ROUNDS = 4
_FEWEST_FOR_SHAPE = 3


def usual_log_spread(notches: np.ndarray | float) -> np.ndarray:
    """What a rating alone says. Only its differences are used, since the level is the day's own."""
    known = np.where(np.asarray(notches) > 0, notches, _UNRATED_NOTCH)
    return np.interp(known, _LETTER_NOTCHES, np.log(_LETTER_SPREADS_BP) - np.log(1e4))


def usual_curves(five_year_logs: np.ndarray) -> np.ndarray:
    """By name and tenor, the logs of a curve of the usual shape."""
    return (
        five_year_logs[:, None] + TermShape(1e4 * np.exp(five_year_logs)[:, None], np.array(5), YEARS).usual()
    )


def _classes(profile: Profile) -> tuple[str, ...]:
    letter = (profile.notch + 1) // 3 + 1 if profile.notch else 0
    return f"rating {letter}", f"sector {profile.sector}", f"region {profile.region}"


def _pairs(profile: Profile) -> tuple[tuple[str, str], ...]:
    """Emerging banks, say, trade apart from what their sector and their region add up to."""
    grade = "investment" if profile.notch <= LOWEST_INVESTMENT_GRADE else "speculative"
    _, sector, region = _classes(profile)
    return (sector, region), *((each, grade if profile.notch else "unrated") for each in (sector, region))


class CrossSection:
    """`logs` are the peers' log spreads at YEARS, NaN where one is not quoted; each has its five-year one.

    Effects are shrunk towards the usual ladder of ratings, so a class with few names cannot run wild, and
    names far from the fit weigh less (Huber). Pairs of classes then take up a part of what is left.
    """

    def __init__(self, peers: Sequence[Profile], logs: np.ndarray) -> None:
        kinds = sorted(set(peers))
        places = {profile: at for at, profile in enumerate(kinds)}
        kind = np.array([places[profile] for profile in peers])
        names = sorted({name for profile in kinds for name in _classes(profile)})
        self._columns = {name: 2 + at for at, name in enumerate(names)}
        design, usual = self._design(kinds)
        excess = logs[:, FIVE_YEARS] - usual[kind]
        shrunk = np.diag([0.0] + [1.0] * (design.shape[1] - 1))
        weights, variance = np.ones(len(peers)), _EFFECT_VARIANCE
        for _ in range(_ROUNDS):
            normal = (design.T * np.bincount(kind, weights)) @ design
            inverse = np.linalg.inv(normal + shrunk * variance / _EFFECT_VARIANCE)
            totals = (design * np.bincount(kind, weights * excess)[:, None]).sum(axis=0)
            self._effects = (inverse * totals).sum(axis=1)
            residuals = excess - (design * self._effects).sum(axis=1)[kind]
            leverage = weights * ((design @ inverse) * design).sum(axis=1)[kind]
            misses = residuals / (1 - leverage)  # with each name left out
            typical = max(float(np.median(np.abs(misses))), _LEAST_MISS)
            weights = _HUBER_WIDTH * typical / np.maximum(np.abs(misses), _HUBER_WIDTH * typical)
            variance = 2 * typical**2
        self._pair_effects: dict[tuple[str, str], float] = {}
        for pairs in zip(*map(_pairs, kinds), strict=True):
            numbers = {pair: at for at, pair in enumerate(dict.fromkeys(pairs))}
            pair = np.array([numbers[each] for each in pairs])[kind]
            effects = np.bincount(pair, weights * residuals) / (np.bincount(pair, weights) + _PAIR_NAMES)
            residuals = residuals - effects[pair]
            self._pair_effects |= zip(numbers, effects.tolist(), strict=True)
        rated = np.array([profile.notch > 0 for profile in kinds])[kind]
        self._errors = {
            True: _errors(misses[rated], RATED_ERROR),
            False: _errors(misses[~rated], UNRATED_ERROR),
        }
        five_year = logs[:, FIVE_YEARS, None]
        shapes = zip((usual_curves(five_year[:, 0]) - five_year).T, (logs - five_year).T, strict=True)
        self._shapes = np.array([_shape(*each) for each in shapes]).T

    def _design(self, profiles: Sequence[Profile]) -> tuple[np.ndarray, np.ndarray]:
        usual = usual_log_spread(np.array([profile.notch for profile in profiles]))
        design = np.zeros((len(profiles), 2 + len(self._columns)))
        design[:, 0], design[:, 1] = 1, usual - usual_log_spread(_UNRATED_NOTCH)
        for row, profile in enumerate(profiles):
            design[row, [self._columns[name] for name in _classes(profile) if name in self._columns]] = 1
        return design, usual

    def proxies(self, profiles: Sequence[Profile]) -> tuple[np.ndarray, np.ndarray]:
        """By name: the log spreads at YEARS, NaN where few peers are quoted, and the errors either way."""
        design, usual = self._design(profiles)
        pairs = [sum(self._pair_effects.get(pair, 0) for pair in _pairs(each)) for each in profiles]
        five_year = (usual + (design * self._effects).sum(axis=1) + pairs)[:, None]
        curves = five_year + self._shapes[0] + self._shapes[1] * (usual_curves(five_year[:, 0]) - five_year)
        unseen = len(_classes(profiles[0])) - design[:, 2:].sum(axis=1, keepdims=True)
        errors = np.array([self._errors[profile.notch > 0] for profile in profiles])
        return curves, np.sqrt(errors**2 + unseen * _UNSEEN_CLASS_ERROR**2)


def _shape(usual: np.ndarray, seen: np.ndarray) -> tuple[float, float]:
    """At one tenor, the line that turns the usual log ratio to the five-year spread into the peers'."""
    usual, seen = usual[~np.isnan(seen)], seen[~np.isnan(seen)]
    if len(seen) < _FEWEST_FOR_SHAPE:
        return np.nan, np.nan
    centred = usual - usual.mean()
    slope = np.clip((centred * seen).sum() / max((centred**2).sum(), 1e-9), 0, 1.5)
    return float(np.median(seen - slope * usual)), float(slope)


def _errors(misses: np.ndarray, prior: float) -> np.ndarray:
    """How far below its proxy, and how far above, all but one name in twenty lie."""
    seen = np.quantile(misses, [_TAIL, 1 - _TAIL]) if len(misses) else np.zeros(2)
    return np.sqrt((len(misses) * seen**2 + _PRIOR_NAMES * prior**2) / (len(misses) + _PRIOR_NAMES))
