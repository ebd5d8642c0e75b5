"""The four numerical kernels, each against its peer."""

import numpy as np
import QuantLib as ql
from scipy.stats import multivariate_normal, norm

from benchmarks.speed import peer
from benchmarks.speed.market import CDS_SHAPE, LAST_DAY, ZERO_PCT, simulate
from benchmarks.speed.timing import Row, best_seconds, rates
from monitor.credit.dependence import factor
from monitor.credit.hazard.isda import fit_isda
from monitor.credit.hazard.strips import Strips
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_day
from monitor.dates.tenors import parse_tenor
from monitor.friction.regression import Regression, rolling_regression
from monitor.notes.market.fixings import Fixings
from monitor.notes.market.inputs import Market
from monitor.notes.pricing.faces import Exposure, expected_face
from monitor.notes.pricing.flows import remaining_flows
from monitor.notes.pricing.pricer import Grid
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.rates.build import build_curves
from monitor.rates.curves import Curves

_NAMES, _NOTES, _SAMPLE = 1000, 2000, 200


class OneDay:
    """The same day's market, set up for us and for QuantLib."""

    def __init__(self) -> None:
        self.tables = simulate(_NOTES, _NAMES, 1)
        market = Market(curves=self.tables["curves"])
        self.discount = build_curves(market.curves, market.svensson, "bootstrap", {}).curves
        self.spreads_bp = self.tables["cds"]["spread_bp"].to_numpy().reshape(_NAMES, len(CDS_SHAPE))
        self.theirs = peer.Curves()
        self.move_peer()

    def move_peer(self) -> None:
        self.theirs.move_to(LAST_DAY, self.tables["curves"]["rate_pct"].to_numpy()[: len(ZERO_PCT)])

    def bootstrap(self) -> Curves:
        days, months = np.full(_NAMES, to_day(LAST_DAY)), [parse_tenor(tenor).months for tenor in CDS_SHAPE]
        maturities = np.tile(standard_maturity(days[0], months), (_NAMES, 1))
        strips = Strips(
            days, np.zeros(_NAMES, int), np.full(_NAMES, peer.RECOVERY), maturities, self.spreads_bp / 1e4
        )
        return fit_isda(strips, self.discount).survival


def bootstrap(day: OneDay) -> Row:
    def theirs() -> list[ql.HazardRateCurve]:
        return [day.theirs.hazards(spreads) for spreads in day.spreads_bp[:_SAMPLE]]

    ours = day.bootstrap().at(np.arange(_SAMPLE), 1825)
    difference = np.abs(ours - [curve.survivalProbability(5.0) for curve in theirs()]).max()
    speeds = _NAMES / best_seconds(day.bootstrap, 20), _SAMPLE / best_seconds(theirs, 3)
    return rates("ISDA bootstrap, 8 tenors, 1,000 names", *speeds, 50, difference, 2e-4)


def note_prices(day: OneDay, floating: bool) -> Row:
    """Both sides start from built objects and fitted curves. QuantLib pays recoveries in mid-period."""
    notes, survival = day.tables["notes"].drop(columns="issuer"), day.bootstrap()
    if floating:
        notes = notes.assign(index="EURIBOR3M", frequency=4, coupon_pct=notes["coupon_pct"] - 2.5)
    fixings = Fixings(Market.of_day(LAST_DAY, {}, {}, {"EURIBOR3M": peer.FIXING_PCT}).fixings, {})
    book = Book([NoteTerms.from_row(row) for row in notes.to_dict("records")])
    curves = notes["references"].str[-4:].astype(int).to_numpy()
    every, first, ones = np.arange(_NOTES), np.zeros(_NOTES, int), np.ones((_NOTES, 1))
    exposure = Exposure(Structure.SINGLE, survival, curves[:, None], ones, peer.RECOVERY * ones, 0 * ones)

    def ours() -> np.ndarray:
        days = np.full(_NOTES, to_day(LAST_DAY))
        flows = remaining_flows(
            book, every, days, book.settlements(days[:1])[:, 0], day.discount, first, fixings
        )
        grid = Grid(
            book, flows, day.discount, first, survival.nodes(curves, before=flows.paid_in[flows.last])
        )
        return grid.dirty_price(expected_face(grid, exposure)) - flows.accrued

    bonds = peer.Bonds(notes, day.theirs)
    hazards = {name: day.theirs.hazards(day.spreads_bp[int(name[-4:])]) for name in bonds.credit}

    def their_seconds() -> float:
        day.move_peer()  # as on a new day, or bonds and coupons would answer from their caches
        bonds.link(hazards)
        return best_seconds(bonds.clean_prices, 1)

    speeds = _NOTES / best_seconds(ours, 20), _NOTES / min(their_seconds() for _ in range(5))
    return rates(
        f"Single-name prices, {'quarterly floaters' if floating else 'fixed coupons'}",
        *speeds,
        20,
        np.abs(ours() - bonds.clean_prices()).max(),
        0.05,
    )


def first_to_default() -> Row:
    random, baskets = np.random.default_rng(1), 200
    loadings = np.tile(random.uniform(0.4, 0.7, 5), (baskets, 1))
    defaults = -np.expm1(-random.uniform(0.01, 0.08, (5, baskets, 1)) * np.arange(1, 21) / 4)

    def ours() -> np.ndarray:
        count, survival = factor.node_counts(loadings, factor.nth_sharpness(1, 5))[0], []
        for some in np.split(defaults, 10, axis=1):
            given, weights = factor.conditional_defaults(
                some.reshape(5, -1), loadings[0, :, None].repeat(400, 1), count
            )
            survival.append((factor.fewer_than(1, given) * weights).sum(axis=1))
        return np.concatenate(survival).reshape(baskets, -1)

    normal = multivariate_normal(cov=np.where(np.eye(5), 1, np.outer(loadings[0], loadings[0])), seed=1)

    def theirs() -> np.ndarray:
        return normal.cdf(norm.isf(defaults[:, :3].transpose(1, 2, 0)))

    speeds = baskets / best_seconds(ours), 3 / best_seconds(theirs, 2)
    return rates(
        "Five-name first-to-default, 20 dates", *speeds, 500, np.abs(ours()[:3] - theirs()).max(), 5e-5
    )


def regressions() -> Row:
    random, days, notes, window, lags = np.random.default_rng(2), 500, 400, 60, 3
    regressors = random.normal(0, 0.02, (days, notes, 3))
    returns = regressors @ [-0.15, 0.02, 0.0] + random.normal(0, 0.001, (days, notes))

    def ours() -> Regression:
        return rolling_regression(returns, regressors, window, lags, window)

    def theirs() -> list[tuple[np.ndarray, np.ndarray]]:
        ends = range(window, days + 1)
        return [
            peer.newey_west(returns[end - window : end, 0], regressors[end - window : end, 0], lags)
            for end in ends
        ]

    fit, windows = ours(), days - window + 1
    difference = np.abs(
        np.stack([fit.slopes, fit.errors], axis=2)[window - 1 :, 0] - np.array(theirs())
    ).max()
    speeds = windows * notes / best_seconds(ours, 3), windows / best_seconds(theirs, 3)
    return rates("Rolling regressions, Newey-West errors", *speeds, 30, difference, 1e-8)
