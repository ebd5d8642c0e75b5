"""What a user would write with QuantLib and statsmodels, with every object reused that can be."""

from datetime import date

import numpy as np
import pandas as pd
import QuantLib as ql
from statsmodels.regression.linear_model import OLS

from benchmarks.speed.market import CDS_SHAPE, LAST_DAY, ZERO_PCT

RECOVERY, FIXING_PCT = 0.4, 2.0


def _date(day: date) -> ql.Date:
    return ql.Date(day.day, day.month, day.year)


class Curves:
    """One day's discount curve, and one set of CDS helpers whose quotes change from name to name."""

    def __init__(self) -> None:
        self.discount = ql.RelinkableYieldTermStructureHandle()
        self._quotes = [ql.SimpleQuote(0.01) for _ in CDS_SHAPE]

    def move_to(self, day: date, zero_pct: np.ndarray) -> None:
        today = ql.Settings.instance().evaluationDate = _date(day)
        nodes = [today + ql.Period(tenor) for tenor in ZERO_PCT]
        factors = [
            np.exp(-rate * (node - today) / 36_500) for rate, node in zip(zero_pct, nodes, strict=True)
        ]
        curve = ql.DiscountCurve([today, *nodes], [1.0, *factors], ql.Actual365Fixed())
        curve.enableExtrapolation()
        self.discount.linkTo(curve)
        conventions = ql.WeekendsOnly(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360()
        isda = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
        helpers = [
            ql.SpreadCdsHelper(
                ql.QuoteHandle(quote), ql.Period(tenor), 0, *conventions, RECOVERY, self.discount, *isda
            )
            for quote, tenor in zip(self._quotes, CDS_SHAPE, strict=True)
        ]
        self._bootstrap = ql.PiecewiseFlatHazardRate(today, helpers, ql.Actual365Fixed())

    def hazards(self, spreads_bp: np.ndarray) -> ql.HazardRateCurve:
        for quote, spread in zip(self._quotes, spreads_bp.tolist(), strict=True):
            quote.setValue(spread / 1e4)
        curve = ql.HazardRateCurve(*zip(*self._bootstrap.nodes(), strict=True), ql.Actual365Fixed())
        curve.enableExtrapolation()
        return curve


class Bonds:
    """Built once. Each reference has one handle and one engine."""

    def __init__(self, notes: pd.DataFrame, curves: Curves) -> None:
        self.credit = {
            name: ql.RelinkableDefaultProbabilityTermStructureHandle() for name in notes["references"]
        }
        engines = {
            name: ql.RiskyBondEngine(handle, RECOVERY, curves.discount)
            for name, handle in self.credit.items()
        }
        self.bonds, index = (
            [],
            ql.IborIndex(
                "Floating",
                ql.Period("3M"),
                2,
                ql.EURCurrency(),
                ql.WeekendsOnly(),
                ql.Unadjusted,
                False,
                ql.Actual360(),
                curves.discount,
            ),
        )
        if "index" in notes:
            past = [_date(day) for day in pd.bdate_range(end=LAST_DAY, periods=100)]
            index.addFixings(past, [FIXING_PCT / 100] * len(past))
        for note in notes.itertuples():
            schedule = ql.MakeSchedule(
                _date(note.issue_date),
                _date(note.maturity),
                ql.Period(12 // note.frequency, ql.Months),
                backwards=True,
            )
            count, weekends = ql.ActualActual(ql.ActualActual.ISMA), ql.WeekendsOnly()
            bond = ql.FixedRateBond(
                2, 100, schedule, [note.coupon_pct / 100], count, ql.Unadjusted, 100, ql.Date(), weekends
            )
            if "index" in notes:
                margin = note.coupon_pct / 100
                bond = ql.FloatingRateBond(
                    2, 100, schedule, index, ql.Actual360(), ql.Unadjusted, spreads=[margin]
                )
            bond.setPricingEngine(engines[note.references])
            self.bonds.append(bond)

    def link(self, hazards: dict[str, ql.HazardRateCurve]) -> None:
        for name, handle in self.credit.items():
            handle.linkTo(hazards[name])

    def clean_prices(self) -> list[float]:
        return [bond.cleanPrice() for bond in self.bonds]


def newey_west(returns: np.ndarray, regressors: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """One window's slopes and their errors. statsmodels' RollingOLS has no Newey-West errors."""
    fit = OLS(returns, np.column_stack([np.ones(len(returns)), regressors])).fit(
        cov_type="HAC", cov_kwds={"maxlags": lags}
    )
    return fit.params[1:], fit.bse[1:]
