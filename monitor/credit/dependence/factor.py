"""The one-factor Gaussian copula: given the common factor, names default independently.

Arrays of conditional default probabilities have the axes name, time and factor node.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from monitor.credit.dependence.copula import thresholds

FULLY_DEPENDENT = 0  # in place of a node count
_FACTOR_RANGE = 5.4
_MOST_LOSS_STEPS = 120


def node_counts(loadings: np.ndarray, sharpness: float) -> np.ndarray:
    """How many nodes each row of loadings needs for an error near 1e-6.

    The integrand steepens with the loadings and with `sharpness`, about how many names must agree.
    """
    squared = np.minimum(loadings**2, 0.9995)
    odds = squared / (1 - squared)
    width = 1 / np.sqrt(1 + np.maximum(odds.max(axis=1), sharpness * odds.mean(axis=1)))
    counts = 4 * np.ceil(2 * _FACTOR_RANGE / (1.15 * width) / 4).astype(int)
    return np.where((np.abs(loadings) == 1).all(axis=1), FULLY_DEPENDENT, counts)


def nth_sharpness(nth: int, names: int) -> float:
    return min(2 * np.log(names + 1) * nth, 0.64 * names)


@cache
def _nodes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Even spacing: on these integrands it converges faster than Gauss-Hermite."""
    nodes = (np.arange(count) - (count - 1) / 2) * 2 * _FACTOR_RANGE / count
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


def conditional_defaults(
    defaults: np.ndarray, loadings: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """From probabilities and loadings by name and time: the conditional ones, and the nodes' weights."""
    distances, weights = conditional_distances(defaults, loadings, count)
    return as_chances(distances), weights


def conditional_distances(
    defaults: np.ndarray, loadings: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The same as thresholds, in standard deviations of a name's own risk."""
    if count == FULLY_DEPENDENT:
        # The factor alone decides, so each stretch between two probabilities is one exact node.
        levels = np.where(loadings < 0, 1 - defaults, defaults)
        edges = np.unique(np.concatenate([[0, 1], levels.ravel()]))
        below = (edges[:-1] + edges[1:]) / 2 < levels[:, :, None]
        return np.where(below ^ (loadings < 0)[:, :, None], np.inf, -np.inf), np.diff(edges)
    nodes, weights = _nodes(count)
    own = np.sqrt(np.maximum(1 - loadings**2, 1e-6))
    centre = np.where(defaults > 0, thresholds(defaults) / own, -np.inf)
    distances = (loadings / -own)[:, :, None] * nodes
    distances += centre[:, :, None]
    return distances, weights


def as_chances(distances: np.ndarray) -> np.ndarray:
    """In place."""
    return ndtr(distances, out=distances)


def fewer_than(nth: int, defaults: np.ndarray) -> np.ndarray:
    """The chance that fewer than `nth` names have defaulted."""
    if nth == 1:
        return (1 - defaults).prod(axis=0)
    return _loss_distribution(defaults, np.ones(len(defaults)), nth).sum(axis=0)


def nth_default_recovery(
    nth: int, defaults: np.ndarray, recoveries: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The mean recovery of the name that is nth to default between each time and the next.

    A name counts by its own defaults times the chance that exactly `nth` - 1 others went before.
    """
    middle, rise = (defaults[:, :-1] + defaults[:, 1:]) / 2, np.maximum(np.diff(defaults, axis=1), 0)
    # By the count of other defaults: its chance, that times a name's rise, and that times its recovery.
    chances = np.zeros((nth, 3, *middle.shape[1:]))
    chances[0, 0] = 1
    for chance, own_rise, recovery in zip(middle, rise, recoveries[:, :-1, None], strict=True):
        triggers = chances[:, 0] * own_rise
        moved = chances * chance
        chances -= moved
        chances[1:] += moved[:-1]
        chances[:, 1] += triggers
        chances[:, 2] += triggers * recovery
    total, recovered = (chances[-1, 1:] * weights).sum(axis=-1)
    mean = np.where(total > 1e-300, recovered / np.maximum(total, 1e-300), recoveries[:, :-1].mean(axis=0))
    return np.append(mean, 0)


def tranche_face(
    defaults: np.ndarray, losses: np.ndarray, attachment: float, detachment: float
) -> np.ndarray:
    """The expected share of a tranche that is left. `losses` is what each name's default costs the basket."""
    whole = detachment >= losses.sum()
    reach = attachment if whole else detachment
    unit = _loss_unit(losses, reach)
    levels = unit * np.arange(int(np.ceil(reach / unit - 1e-9)))
    left = -np.maximum(attachment - levels, 0) + (0 if whole else detachment - levels)
    face = (_loss_distribution(defaults, losses / unit, len(levels)) * left[:, None, None]).sum(axis=0)
    if whole:  # no loss passes the detachment, so the mean loss is all that is needed above the attachment
        face = face + detachment - (defaults * losses[:, None, None]).sum(axis=0)
    return face / (detachment - attachment)


def _loss_unit(losses: np.ndarray, reach: float) -> float:
    """A step that divides every loss if there is a coarse enough one, else a fine one."""
    smallest = losses[losses > 0].min(initial=1.0)
    finest = max(1, min(int(_MOST_LOSS_STEPS * smallest / max(reach, 1e-9)), 200))
    for parts in range(1, finest):
        steps = losses * parts / smallest
        if np.abs(steps - np.round(steps)).max() < 1e-9:
            return smallest / parts
    return max(smallest / finest, reach / (8 * _MOST_LOSS_STEPS))


def _loss_distribution(defaults: np.ndarray, steps: np.ndarray, size: int) -> np.ndarray:
    """The chances of losing 0 to `size` - 1 steps, adding one name at a time (Andersen, Sidenius, Basu 2003).

    A loss between two steps is shared between them so that its mean is kept.
    """
    chances = np.zeros((size, *defaults.shape[1:]))
    chances[:1] = 1
    filled = 1
    for chance, step in zip(defaults, np.round(steps, 9).tolist(), strict=True):
        moved = chances[:filled] * chance
        chances[:filled] -= moved
        for shift, share in ((int(step), 1 - step % 1), (int(step) + 1, step % 1)):
            if share and shift < size:
                part = moved[: size - shift]
                chances[shift : shift + len(part)] += part if share == 1 else share * part
        filled = min(size, filled + int(np.ceil(step)))
    return chances
