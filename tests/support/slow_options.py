"""Callable notes by finite differences, a day at a time. It shares nothing with the product's lattice."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq


@dataclass
class SlowNote:
    """Times are in days from today, which is a coupon date and the settlement. Coupons accrue on ACT/365F.

    `rate` and `hazard` are flat, continuous and decimals. A floating coupon is fixed as its period begins.
    """

    coupon_days: list
    coupon_pct: float
    rate: float
    hazard: float
    recovery: float = 0.4
    calls: dict = field(default_factory=dict)
    puts: dict = field(default_factory=dict)
    american: bool = False
    floats_from: float = np.inf
    margin_pct: float = 0.0
    floor_pct: float = -np.inf
    cap_pct: float = np.inf
    repayments: dict = field(default_factory=dict)
    recovery_at_maturity: bool = False
    issuer_hazard: float = 0.0  # independent of the reference, and constant
    issuer_recovery: float = 0.4


def _walk(width, nodes, volatility, reversion, years):
    """An even grid, and one step's odds of moving down, staying and moving up, as a matrix."""
    if not volatility:
        return np.zeros(1), np.ones((1, 1))
    grid = np.linspace(-width, width, nodes)
    cell = grid[1] - grid[0]
    spread, drift = volatility**2 * years / cell**2, -reversion * grid * years / cell
    assert spread < 1
    odds = np.diag(((spread + drift) / 2)[:-1], 1) + np.diag(((spread - drift) / 2)[1:], -1)
    return grid, odds + np.diag(1 - odds.sum(axis=1))


def _fitted(odds, steps, discount_at, target):
    """Each step's discount by node, from the level at which the mean one is `target`."""
    mass, discounts = np.eye(len(odds))[len(odds) // 2], []
    for _ in range(steps):
        level = brentq(lambda level, mass=mass: mass @ discount_at(level) - target, -30, 30, xtol=1e-13)
        discounts.append(discount_at(level))
        mass = (mass * discounts[-1]) @ odds / target
    return discounts


def slow_price(note, rate_volatility, reversion, spread_volatility, nodes=(91, 61)):
    """The clean price."""
    days, step = note.coupon_days[-1], 1 / 365
    variance = -np.expm1(-2 * reversion * days * step) / (2 * reversion)
    x, rate_odds = _walk(5 * rate_volatility * variance**0.5, nodes[0], rate_volatility, reversion, step)
    y, spread_odds = _walk(5 * spread_volatility * (days * step) ** 0.5, nodes[1], spread_volatility, 0, step)
    discounts = _fitted(rate_odds, days, lambda f: np.exp(-(f + x) * step), np.exp(-note.rate * step))
    survivals = _fitted(
        spread_odds, days, lambda f: np.exp(-np.exp(f + y) * step), np.exp(-note.hazard * step)
    )
    issuer_survival = np.exp(-note.issuer_hazard * step)

    def face(day):
        return 1 - sum(pct for paid, pct in note.repayments.items() if paid <= day) / 100

    value, to_maturity = np.full((len(x), len(y)), 100 * face(days)), np.ones(len(x))
    for begin, end in reversed(list(zip([0, *note.coupon_days], note.coupon_days, strict=False))):
        years, floating = (end - begin) / 365, begin >= note.floats_from
        value += note.repayments.get(end, 0) + (0 if floating else note.coupon_pct * years * face(begin))
        risky_zero, zero = np.ones(value.shape), np.ones(len(x))
        for day in range(end - 1, begin - 1, -1):
            discount, survival = discounts[day][:, None], survivals[day]
            to_maturity = discounts[day] * (rate_odds @ to_maturity)
            paid = to_maturity[:, None] if note.recovery_at_maturity else discount**0.5
            recovered = note.recovery * (1 - survival) + note.issuer_recovery * (1 - issuer_survival)
            carry = discount * survival * issuer_survival
            value = carry * (rate_odds @ value @ spread_odds.T) + 100 * face(day) * recovered * paid
            if floating:
                risky_zero = carry * (rate_odds @ risky_zero @ spread_odds.T)
                zero = discounts[day] * (rate_odds @ zero)
                if day > begin:
                    continue
                rate_pct = np.clip(
                    100 * (1 / zero - 1) / years + note.margin_pct, note.floor_pct, note.cap_pct
                )
                value += rate_pct[:, None] * years * face(begin) * risky_zero
            accrued = 0 if floating else note.coupon_pct * (day - begin) / 365
            open_from = [first for first in note.calls if first == day or (note.american and first < day)]
            if open_from:
                value = np.minimum(value, (note.calls[max(open_from)] + accrued) * face(day))
            if day in note.puts:
                value = np.maximum(value, (note.puts[day] + accrued) * face(day))
    return value[len(x) // 2, len(y) // 2]
