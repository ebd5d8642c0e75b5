"""The one pricer: coupons, principal and recovery as integrals against a note's expected outstanding face."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.notes.pricing.flows import Flows
from monitor.notes.terms.book import Book
from monitor.ragged import owners, ranges, starts_of, sums
from monitor.rates.curves import SPAN, Curves


@dataclass(frozen=True)
class Face:
    """At each point of a grid, the log of the expected share of face that is outstanding.

    `recovery` is what is paid for each unit lost between that point and the next. `issuer` is the face if
    only the issuer could default, wanted where `Grid.needs_issuer` says so. None is a riskless issuer.
    """

    log_outstanding: np.ndarray
    recovery: np.ndarray
    issuer: "Face | None" = None


@dataclass(frozen=True)
class Legs:
    """Values at settlement, in points of the original face that defaults have left."""

    coupons: np.ndarray
    principal: np.ndarray
    recovery: np.ndarray
    fees: np.ndarray
    default_leg: np.ndarray  # the recovery leg if all the lost face were recovered
    annuity: np.ndarray  # what one more percent of coupon adds to the clean price

    @property
    def dirty(self) -> np.ndarray:
        return self.coupons + self.principal + self.recovery - self.fees


@dataclass(frozen=True)
class PresentValues:
    """The terms of `Legs` before they are summed, valued at the trade date."""

    # By flow:
    coupons: np.ndarray  # with the accrued interest that a default pays, and before the annual fee
    fees: np.ndarray
    principal: np.ndarray
    annuity: np.ndarray
    # By point, for the defaults from it to the next:
    recovery: np.ndarray
    lost: np.ndarray
    # By row, the part of `recovery` that is a protected principal, repaid although a reference has defaulted:
    protected: np.ndarray | float = 0.0


class _Weights(NamedTuple):
    """What payments are worth at the trade date, given the defaults that a face expects."""

    coupon: np.ndarray  # by flow, for each point of coupon, with the accrued interest that a default pays
    principal: np.ndarray  # by flow, for each point of principal
    lost: np.ndarray  # by point, of the face that is lost from it to the next, were it all recovered


def regular_cuts(ends: np.ndarray, step_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cuts that keep a grid's steps short, for a face that does not fall exponentially."""
    counts = (ends - 1) // step_days
    return counts, np.repeat(step_days, counts) * ranges(1, counts)


class Grid:
    """Each row's times from the trade to its last payment: payments, curve nodes and any other `cuts`.

    Between two points the face is taken to fall exponentially, which is exact for a single name.

    The points of all rows lie in one array, row i's from `starts[i]`. `days` counts from the trade, and
    `payments` holds the point of each flow.
    """

    def __init__(
        self,
        book: Book,
        flows: Flows,
        discount: Curves,
        discount_rows: np.ndarray,
        *cuts: tuple[np.ndarray, np.ndarray],
    ) -> None:
        self.book, self.flows = book, flows.completed(book)
        ends = flows.paid_in[flows.last]
        self.observed_for = np.clip(book.observation_end[flows.notes] - flows.days, 0, ends)
        self.ends_early = self.observed_for < ends
        cuts += (discount.nodes(discount_rows, before=ends),)
        cuts += ((self.ends_early.astype(int), self.observed_for[self.ends_early]),)
        self.unobserved_for = np.clip(book.observation_start[flows.notes] - flows.days, 0, self.observed_for)
        self.starts_late = self.unobserved_for > 0
        cuts += ((self.starts_late.astype(int), self.unobserved_for[self.starts_late]),)
        self.needs_issuer = bool((self.starts_late | book.protected[flows.notes]).any())
        self._has_fees = book.annual_fee_pct[flows.notes].any()
        self._deferred = (book.pays_next_payment | book.pays_at_maturity)[flows.notes]
        self._pays_accrued = book.pays_accrued[flows.notes]
        # A point's key is 2 (SPAN row + day), plus 1 for a payment. One sort then orders the points by row
        # and day, and the day and the flag are read back from the key's bits.
        origins = np.arange(len(ends)) * (2 * SPAN)
        keys = [origins, flows.each(origins + 1) + 2 * flows.paid_in]
        keys += [np.repeat(origins, counts) + 2 * days for counts, days in cuts]
        merged: np.ndarray = np.concatenate(keys, dtype=np.int32 if origins[-1] < 1 << 30 else np.int64)
        merged.sort(kind="stable")  # which merges the sorted runs as they are
        self.counts = 1 + flows.counts + sum(counts for counts, _ in cuts)
        self.starts = starts_of(self.counts)
        self.days = ((merged >> 1) & (SPAN - 1)).astype(float)
        self.is_payment = (merged & 1).astype(bool)
        self.payments = np.flatnonzero(self.is_payment)
        self.log_discount = discount.log_each(discount_rows, self.counts, self.days)
        self.settlement_discount = discount.at(discount_rows, flows.settlements - flows.days)

    def each(self, by_row: np.ndarray) -> np.ndarray:
        """A value of each row, repeated for each of its points."""
        return np.repeat(by_row, self.counts, axis=0)

    def logs_of(self, curves: Curves, rows: np.ndarray, days: np.ndarray) -> np.ndarray:
        """At each point, the log of its row's curve on its day among `days`."""
        return curves.take(rows).log_each(np.arange(len(rows)), self.counts, days)

    @cached_property
    def observed_days(self) -> np.ndarray:
        """The times at which references are read: a default outside the observation period costs nothing."""
        days = np.minimum(self.days, self.each(self.observed_for)) if self.ends_early.any() else self.days
        return np.maximum(days, self.each(self.unobserved_for)) if self.starts_late.any() else days

    def fall(self, values: np.ndarray) -> np.ndarray:
        """From each point to the next; zero at a row's last."""
        fall = np.empty(len(values))
        np.subtract(values[:-1], values[1:], out=fall[:-1])
        fall[self.starts[1:] - 1] = 0
        return fall

    @cached_property
    def _next_flow(self) -> np.ndarray:
        return np.minimum(np.cumsum(self.is_payment), len(self.payments) - 1)

    def mean_by_step(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of `logs`, and their means from each point to the next if they fall exponentially."""
        values, decay = np.exp(logs), self.fall(logs)
        means = self.fall(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            means /= decay
        level = np.flatnonzero(np.abs(decay) < 1e-8)  # a negative rate can cancel the hazard
        means[level] = values[level]
        return values, means

    def dirty_price(self, face: Face) -> np.ndarray:
        """`legs(face).dirty` to the last bit, without the legs that are no part of it."""
        if self._has_fees or self.needs_issuer:
            return self.legs(face).dirty
        flows, weights, scale = self.flows, self._weights(face), 1 / self.settlement_discount
        return (
            sums(weights.coupon * flows.coupon, flows.starts) * scale
            + sums(weights.principal * flows.principal, flows.starts) * scale
            + sums(weights.lost * face.recovery, self.starts) * scale
        )

    def legs(self, face: Face) -> Legs:
        flows, values, scale = self.flows, self.present_values(face), 1 / self.settlement_discount
        annuity = sums(values.annuity, flows.starts) * scale - flows.accrued_annuity
        return Legs(
            coupons=sums(values.coupons, flows.starts) * scale,
            principal=(sums(values.principal, flows.starts) + values.protected) * scale,
            recovery=(sums(values.recovery, self.starts) - values.protected) * scale,
            fees=self.book.annual_fee_pct[flows.notes] * annuity,
            default_leg=sums(values.lost, self.starts) * scale,
            annuity=annuity,
        )

    def present_values(self, face: Face) -> PresentValues:
        values = self._integrated(face)
        if not self.needs_issuer:
            return values
        issuer = face.issuer or Face(np.zeros(len(self.days)), np.zeros(len(self.days)))
        unlinked, flows = self._integrated(issuer), self.flows
        # Defaults before the observation are in `face`, but leave that part a plain bond of the issuer.
        spared = np.where(self.starts_late, -np.expm1(face.log_outstanding[self.starts[:-1]]), 0)
        by_flow, by_point = flows.each(spared), self.each(spared)
        # So does any default for the principal of a protected note.
        principal = np.where(self.book.protected[flows.notes], unlinked.principal[flows.last], 0)
        saved = self.fall(np.exp(face.log_outstanding - issuer.log_outstanding)) * self.each(principal)
        is_protected = self.each(self.book.protected[flows.notes])
        return PresentValues(
            coupons=values.coupons + by_flow * unlinked.coupons,
            fees=values.fees + by_flow * unlinked.fees,
            principal=values.principal + by_flow * unlinked.principal,
            annuity=values.annuity + by_flow * unlinked.annuity,
            recovery=np.where(
                is_protected, unlinked.recovery + saved, values.recovery + by_point * unlinked.recovery
            ),
            lost=np.where(is_protected, 0, values.lost + by_point * unlinked.lost),
            protected=sums(saved, self.starts),
        )

    def _integrated(self, face: Face) -> PresentValues:
        flows, weights = self.flows, self._weights(face)
        annuity = weights.coupon * flows.annuity
        return PresentValues(
            coupons=weights.coupon * flows.coupon,
            fees=annuity * flows.each(self.book.annual_fee_pct[flows.notes]),
            principal=weights.principal * flows.principal,
            annuity=annuity,
            recovery=weights.lost * face.recovery,
            lost=weights.lost,
        )

    def _weights(self, face: Face) -> _Weights:
        """With Q the expected face and P the discount factor, a flow is worth its amount times Q P.

        Over a step in which log Q falls by h, the face that is lost is worth the integral of -P dQ, which is
        h times the mean of Q P.
        """
        log_value, hazard = face.log_outstanding + self.log_discount, self.fall(face.log_outstanding)
        value, lost = self.mean_by_step(log_value)
        lost *= hazard
        if self._deferred.any():
            later = self.fall(np.exp(face.log_outstanding)) * self._deferred_discount
            lost = np.where(self.each(self._deferred), later, lost)

        earned = surviving = value.take(self.payments)
        if self._pays_accrued.any():
            # When payment is deferred, discounting does not favour an early default within a step.
            share = self._accrued_share(np.where(self.each(self._deferred), hazard, self.fall(log_value)))
            share *= self.each(self._pays_accrued)
            earned = earned + np.bincount(self._next_flow, lost * share, len(earned))
        lost *= self._unpaid_points
        return _Weights(earned, surviving, lost)

    @cached_property
    def _deferred_discount(self) -> np.ndarray:
        """To the payment with which a default in each step is settled, if not at once."""
        at_maturity = self.each(self.book.pays_at_maturity[self.flows.notes])
        paid_with = np.where(at_maturity, self.each(self.flows.last), self._next_flow)
        return np.exp(self.log_discount[self.payments[paid_with]])

    @cached_property
    def _unpaid_points(self) -> np.ndarray | float:
        """The face that amortisation leaves in each step."""
        amortises = self.book.amortises[self.flows.notes].any()
        return 100 * self.flows.face[self._next_flow] if amortises else 100.0

    def _accrued_share(self, decay: np.ndarray) -> np.ndarray:
        """How much of its coupon has accrued at the mean time of a default in each step."""
        table, periods = self.book.periods, self.flows.periods[self._next_flow]
        steep = np.clip(decay, 1e-5, 500)
        late = np.where(decay > 1e-5, 1 / steep - 1 / np.expm1(steep), 0.5 - decay / 12)
        day = self.flows.days[owners(self.counts)] + self.days - late * self.fall(self.days)
        begin = table.begin[periods]
        return np.clip((day - begin) / (table.end[periods] - begin), 0, 1)
