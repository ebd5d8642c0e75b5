"""The ISDA standard model's bootstrap: a flat hazard between one maturity and the next."""

from collections.abc import Callable

import numpy as np

from monitor.credit.legs import Layout, lay_out
from monitor.credit.roots import rising_roots
from monitor.credit.strips import HazardFit, Strips
from monitor.ragged import distinct, owners, ranges, starts_of, sums
from monitor.rates.curves import Curves

_BLOCK_ROWS = 2048  # small enough for the arrays to stay in the cache
_HARMLESS_ERROR_BP = 1e-3


def fit_isda(strips: Strips, discount: Curves, coupon_months: int = 3) -> HazardFit:
    """Meet each quote in turn, for all rows at once. The hazard has no cap.

    A quote too low to follow the one before it gets a hazard of zero. One that even certain default would not
    justify keeps the hazard before it. Both are marked unmet, and later quotes are still met if they can be.
    """
    quoted = strips.quoted
    logs, error_bp = np.zeros(quoted.shape), np.full(quoted.shape, np.nan)
    for start in range(0, len(strips), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        logs[block], error_bp[block] = _bootstrap(strips[block], discount, coupon_months)
    days = strips.maturities - strips.trade_days[:, None]
    survival = Curves.from_nodes(quoted.sum(axis=1), days[quoted], logs[quoted])
    return HazardFit(survival, error_bp, np.abs(error_bp) > _HARMLESS_ERROR_BP)


def _bootstrap(strips: Strips, discount: Curves, coupon_months: int) -> tuple[np.ndarray, np.ndarray]:
    quoted = strips.quoted
    nodes = np.column_stack(
        [np.zeros(len(strips), dtype=int), strips.maturities - strips.trade_days[:, None]]
    )
    logs, hazards = np.zeros(nodes.shape), np.zeros(quoted.shape)  # hazards are per day
    error_bp = np.full(quoted.shape, np.nan)
    special = () if strips.accrual_starts is None else (strips.accrual_starts,)
    _, kind = distinct(strips.trade_days, strips.discount_rows, *special)
    for column in range(int(quoted.sum(axis=1).max())):
        rows = np.flatnonzero(quoted[:, column])
        # Names quoted on the same day and tenors share their dates and discounting.
        samples, kind[rows] = distinct(kind[rows], nodes[rows, column + 1])
        earlier = nodes[rows[samples], 1 : column + 1]
        contracts = strips.contracts(rows[samples], column, coupon_months)
        layout = lay_out(contracts, discount, np.full(len(samples), column), earlier.ravel())
        pillar = _Pillar(strips, rows, column, layout, kind[rows], earlier, nodes, logs, hazards)
        hazards[rows, column], error_bp[rows, column] = pillar.solve()
        length = nodes[rows, column + 1] - nodes[rows, column]
        logs[rows, column + 1] = logs[rows, column] - hazards[rows, column] * length
    return logs[:, 1:], error_bp


class _Pillar:
    """One column of quotes as functions of the hazard since the column before."""

    def __init__(
        self,
        strips: Strips,
        rows: np.ndarray,
        column: int,
        layout: Layout,
        kind: np.ndarray,
        earlier: np.ndarray,
        nodes: np.ndarray,
        logs: np.ndarray,
        hazards: np.ndarray,
    ) -> None:
        self.steps = layout.steps
        self.loss, self.coupon = 1 - strips.recoveries[rows], strips.coupons[rows, column]
        self.since, self.log_survival = nodes[rows, column], logs[rows, column]
        self.hazard_before = hazards[rows, column - 1] if column else self.coupon / self.loss / 360
        settlement = layout.settlement_discount[kind]
        self.upfront = 0.0 if strips.upfronts is None else strips.upfronts[rows, column] * settlement

        step_owner = owners(layout.counts)
        stretch = (self.steps.start[:, None] >= earlier[step_owner]).sum(axis=1)
        known = np.bincount(step_owner[stretch < column], minlength=len(earlier))[kind]
        firsts = starts_of(layout.counts)[kind]
        self.firsts, self.counts = firsts + known, layout.counts[kind] - known
        self.known_default_leg, self.known_annuity = np.zeros(len(rows)), -layout.accrued[kind] * settlement
        if column:
            which = ranges(firsts, known)
            steps, row, stretch = self.steps[which], np.repeat(rows, known), stretch[which]
            hazard = hazards.ravel()[row * hazards.shape[1] + stretch]
            node = row * nodes.shape[1] + stretch
            log_survival = logs.ravel()[node] - hazard * (steps.start - nodes.ravel()[node])
            default_leg, annuity = steps.values(log_survival, hazard * steps.length)
            self.known_default_leg += sums(default_leg, starts_of(known))
            self.known_annuity += sums(annuity, starts_of(known))
        self.known_gap = self.loss * self.known_default_leg - self.coupon * self.known_annuity - self.upfront
        # With no further hazard the new stretch is a riskless annuity, shared like the steps.
        paid = self.steps.coupon * np.exp(self.steps.log_discount - self.steps.discount_decay)
        paid[self.steps.start < (earlier[step_owner, -1] if column else 0)] = 0
        self.riskless_annuity = np.exp(self.log_survival) * sums(paid, starts_of(layout.counts))[kind]

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """The hazard per day, and the repricing error in basis points."""
        gap_at_zero = self.known_gap - self.coupon * self.riskless_annuity
        at_once = np.exp(self.log_survival + self.steps.log_discount[self.firsts])
        gap_at_once = self.known_gap + at_once * (self.loss - self.coupon * self.steps.accrued[self.firsts])
        hazard = np.where(gap_at_zero >= 0, 0.0, self.hazard_before)
        solvable = np.flatnonzero((gap_at_zero < 0) & (gap_at_once > 0) & (self.riskless_annuity > 1e-200))
        if len(solvable):
            guess = -gap_at_zero[solvable] / (360 * (self.loss * self.riskless_annuity)[solvable])
            hazard[solvable] = rising_roots(
                lambda some: self._gap(solvable[some]), gap_at_zero[solvable], guess
            )
        default_leg, annuity = self._legs(np.arange(len(hazard)))(hazard)
        gap = self.known_gap + self.loss * default_leg - self.coupon * annuity
        return hazard, 1e4 * gap / np.maximum(self.known_annuity + annuity, 1e-6)

    def _legs(self, rows: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        counts = self.counts[rows]
        steps, starts = self.steps[ranges(self.firsts[rows], counts)], starts_of(counts)
        elapsed, survival = steps.start - np.repeat(self.since[rows], counts), np.exp(self.log_survival[rows])

        def legs(hazard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            hazard = np.repeat(hazard, counts)
            default_leg, annuity = steps.values(-hazard * elapsed, hazard * steps.length)
            return survival * sums(default_leg, starts), survival * sums(annuity, starts)

        return legs

    def _gap(self, rows: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        legs, known, loss, coupon = self._legs(rows), self.known_gap[rows], self.loss[rows], self.coupon[rows]

        def gap(hazard: np.ndarray) -> np.ndarray:
            default_leg, annuity = legs(hazard)
            return known + loss * default_leg - coupon * annuity

        return gap
