"""The two legs of a CDS under the ISDA standard model, for many contracts at once.

Protection and accrual on default are integrated exactly over steps on which the hazard and the forward rate
are both flat. Accrual on default follows the original ISDA formula, with its half day.
"""

from dataclasses import dataclass, fields

import numpy as np

from monitor.dates.cds import cash_settlement, coupon_date, coupon_month_before, following
from monitor.dates.days import month_of
from monitor.ragged import is_first, owners, ranges, starts_of, sums
from monitor.rates.curves import SPAN, Curves


@dataclass(frozen=True)
class Contracts:
    """Days are those of `monitor.dates.days`. Each contract is discounted on a curve dated its trade day.

    `accrual_starts` and `coupon_months` are for contracts that are not standard.
    """

    trade_days: np.ndarray
    maturities: np.ndarray
    discount_rows: np.ndarray
    accrual_starts: np.ndarray | None = None
    coupon_months: int = 3


@dataclass(frozen=True)
class Steps:
    """Stretches of time, in days from the trade, with all that does not depend on the hazard."""

    start: np.ndarray
    length: np.ndarray
    log_discount: np.ndarray  # at the start
    discount_decay: np.ndarray  # the fall of that log over the step
    accrued: np.ndarray  # years of coupon owed on a default at the start
    coupon: np.ndarray  # years of coupon earned by surviving to the end, valued there

    def __getitem__(self, which: np.ndarray) -> "Steps":
        return Steps(*(getattr(self, field.name)[which] for field in fields(self)))

    def values(self, log_survival: np.ndarray, hazard_decay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each step's share of the default leg and of the annuity."""
        decay = hazard_decay + self.discount_decay
        flat = np.abs(decay) < 1e-7  # a negative rate can cancel the hazard
        decay[flat] = 1e-7
        fall = np.expm1(-decay)
        mean = -fall / decay
        late = (mean - fall - 1) / decay
        weight = np.exp(log_survival + self.log_discount)
        defaults = weight * hazard_decay
        accrual = defaults * (self.accrued * mean + self.length * late / 360)
        return defaults * mean, accrual + weight * (fall + 1) * self.coupon


@dataclass(frozen=True)
class Layout:
    """The steps of some contracts, one contract after another."""

    steps: Steps
    counts: np.ndarray
    accrued: np.ndarray  # years of coupon rebated to the buyer
    settlement_discount: np.ndarray


@dataclass(frozen=True)
class Legs:
    """Values on the trade date, for a notional of 1."""

    default_leg: np.ndarray  # 1 paid on default
    annuity: np.ndarray  # a coupon of 1 a year, the whole running period included
    accrued: np.ndarray
    settlement_discount: np.ndarray

    @property
    def clean_annuity(self) -> np.ndarray:
        return self.annuity - self.accrued * self.settlement_discount

    def par_spread(self, recovery: np.ndarray | float) -> np.ndarray:
        return (1 - recovery) * self.default_leg / self.clean_annuity

    def clean_upfront(self, coupon: np.ndarray | float, recovery: np.ndarray | float) -> np.ndarray:
        """What the buyer of protection pays at cash settlement, before the accrued coupon is rebated."""
        return ((1 - recovery) * self.default_leg - coupon * self.clean_annuity) / self.settlement_discount

    def cash_amount(self, coupon: np.ndarray | float, recovery: np.ndarray | float) -> np.ndarray:
        """What the buyer pays in all."""
        return self.clean_upfront(coupon, recovery) - coupon * self.accrued


def coupon_periods(contracts: Contracts) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """How many periods each contract has left, and their first days, ends and payment days.

    A period's end is the day after its last: the last period includes the maturity date.
    """
    maturity, step = contracts.maturities, contracts.coupon_months
    last_month = month_of(maturity)
    first_month = np.minimum(coupon_month_before(contracts.trade_days + 1, maturity, step), last_month - step)
    counts = (last_month - first_month) // step
    starts = starts_of(counts)
    months = np.repeat(first_month, counts) + step * ranges(1, counts)
    payment = following(coupon_date(months, np.repeat(maturity, counts)))
    end = payment.copy()
    end[starts[1:] - 1] = maturity + 1
    begin = np.roll(payment, 1)
    unadjusted = coupon_date(first_month, maturity)
    begin[starts[:-1]] = following(unadjusted)
    if (given := contracts.accrual_starts) is not None:
        begin[starts[:-1]] = np.where(given >= unadjusted, given, following(unadjusted))
    return counts, begin, end, payment


def lay_out(contracts: Contracts, discount: Curves, node_counts: np.ndarray, node_days: np.ndarray) -> Layout:
    """Cut the contracts at their coupon dates, the discount curve's nodes and the hazard nodes given."""
    trade, rows = contracts.trade_days, contracts.discount_rows
    period_counts, begin, end, payment = coupon_periods(contracts)
    period_owner = owners(period_counts)
    period_keys = period_owner * SPAN + (end - 1 - trade[period_owner])
    rate_counts, rate_days = discount.nodes(rows, before=contracts.maturities - trade)
    cuts = [period_keys, owners(rate_counts) * SPAN + rate_days, owners(node_counts) * SPAN + node_days]
    keys = np.sort(np.concatenate(cuts))
    keys = keys[is_first(keys)]
    owner, finish = np.divmod(keys, SPAN)
    opening = is_first(owner)
    start = np.where(opening, 0, np.roll(finish, 1))
    log_finish = discount.log_at(rows[owner], finish)
    log_start = np.where(opening, 0, np.roll(log_finish, 1))

    period = np.searchsorted(period_keys, keys)
    closing = period_keys[period] == keys
    log_payment = discount.log_at(rows[period_owner], payment - trade[period_owner])
    coupon = np.zeros(len(keys))
    coupon[closing] = (end - begin) / 360 * np.exp(log_payment - log_finish[closing])
    accrued = (trade[owner] + start - begin[period] + 1.5) / 360
    length = (finish - start).astype(float)
    return Layout(
        Steps(start.astype(float), length, log_start, log_start - log_finish, accrued, coupon),
        np.bincount(owner, minlength=len(trade)),
        np.maximum(trade + 1 - begin[starts_of(period_counts)[:-1]], 0) / 360,
        discount.at(rows, cash_settlement(trade) - trade),
    )


def cds_legs(contracts: Contracts, discount: Curves, survival: Curves, survival_rows: np.ndarray) -> Legs:
    """The legs of each contract on its row of `survival`, which is dated the trade day."""
    nodes = survival.nodes(survival_rows, before=contracts.maturities - contracts.trade_days)
    layout = lay_out(contracts, discount, *nodes)
    steps, rows, starts = layout.steps, np.repeat(survival_rows, layout.counts), starts_of(layout.counts)
    log_survival = survival.log_at(rows, steps.start)
    default_leg, annuity = steps.values(
        log_survival, log_survival - survival.log_at(rows, steps.start + steps.length)
    )
    return Legs(sums(default_leg, starts), sums(annuity, starts), layout.accrued, layout.settlement_discount)
