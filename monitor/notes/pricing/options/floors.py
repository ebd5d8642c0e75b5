"""Floors and caps on floating coupons, under the lattice's short rate."""

from dataclasses import replace

import numpy as np

from monitor.notes.pricing.flows import Flows
from monitor.notes.pricing.options.factors import Volatilities
from monitor.notes.terms.book import Book
from monitor.ragged import owners

_LEAST_DEVIATION = 1e-12


def bounded_mean(rate: np.ndarray, deviation: np.ndarray, floor: np.ndarray, cap: np.ndarray) -> np.ndarray:
    """What a floor and a cap add to the mean of a normal rate (Bachelier). NaN is no limit."""
    from scipy.special import ndtr  # a book with no limits never loads scipy

    deviation = np.maximum(deviation, _LEAST_DEVIATION)

    def positive_mean(mean: np.ndarray) -> np.ndarray:
        score = mean / deviation
        return np.nan_to_num(mean * ndtr(score) + deviation * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))

    return positive_mean(floor - rate) - positive_mean(rate - cap)


def with_floors_and_caps(flows: Flows, book: Book, volatilities: Volatilities) -> Flows:
    """Each coupon that is still to be fixed becomes its mean, with the option value of its limits.

    Default is independent of rates, so the pricer can take these coupons as it takes any others.
    """
    limited = ~np.isnan(np.fmin(book.floor_pct, book.cap_pct)[flows.notes])
    if not (volatilities.rate and limited.any()):
        return flows
    at = np.flatnonzero(flows.each(limited) & flows.unfixed)
    row, periods, table = owners(flows.counts)[at], flows.periods[at], book.periods
    notes, today = flows.notes[row], flows.days[row]
    begin, end = (np.maximum(day[periods] - today, 0) / 365 for day in (table.begin, table.end))
    years = (table.end[periods] - table.begin[periods]) / 365
    overnight = np.array([index.overnight for index in book.indices])[book.index[notes]]
    fixed_in = np.where(overnight, begin, np.maximum(table.fixing[periods] - today, 0) / 365)
    # The variance of the log of what 1 grows to over the period. An overnight rate moves on within it.
    variance = volatilities.bond_sensitivity(end - begin) ** 2 * volatilities.unit_variance(fixed_in)
    variance += overnight * volatilities.bond_sensitivity(end - begin) ** 2 * (end - begin) / 3
    rate_pct = flows.unbounded_pct[at]
    index_pct, fraction = rate_pct - table.rate_pct[periods], flows.fraction[at]
    deviation_pct = (
        volatilities.rate * np.sqrt(variance) * (100 / np.where(fraction > 0, fraction, years) + index_pct)
    )
    mean_pct = rate_pct + bounded_mean(rate_pct, deviation_pct, book.floor_pct[notes], book.cap_pct[notes])
    rates, coupons = flows.rate_pct.copy(), flows.coupon.copy()
    rates[at], coupons[at] = mean_pct, mean_pct * flows.annuity[at]
    return replace(flows, rate_pct=rates, coupon=coupons)
