"""An independent pricer: QuantLib's dates and curves, then integration day by day.

It shares no code with the product. Baskets enumerate every set of defaulted names; tranches are simulated.
"""

from itertools import product

import numpy as np
import QuantLib as ql
from scipy.optimize import brentq
from scipy.stats import norm

DAY_COUNTS = {
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}
RULES = {"unadjusted": ql.Unadjusted, "following": ql.Following, "modified_following": ql.ModifiedFollowing}
CALENDARS = {"": ql.WeekendsOnly(), "TARGET": ql.TARGET(), "SE": ql.Sweden()}
CDS_RECOVERY = 0.4


def to_ql(day):
    return ql.Date(str(day), "%Y-%m-%d")


def calendar_of(terms):
    """Every floater here follows EURIBOR, which brings its calendar."""
    return CALENDARS[terms.get("calendar") or ("TARGET" if "index" in terms else "")]


def discount_curve(day, zero_pct):
    today = ql.Settings.instance().evaluationDate = to_ql(day)
    nodes = [today + ql.Period(tenor) for tenor in zero_pct]
    factors = [
        np.exp(-rate * (node - today) / 36_500) for rate, node in zip(zero_pct.values(), nodes, strict=True)
    ]
    curve = ql.DiscountCurve([today, *nodes], [1.0, *factors], ql.Actual365Fixed())
    curve.enableExtrapolation()
    return curve


def hazard_curve(discount, spreads_bp, recovery=CDS_RECOVERY):
    """On QuantLib's ISDA engine. Its own bootstrap would put each node a day or more after the maturity."""
    today, handle = discount.referenceDate(), ql.RelinkableDefaultProbabilityTermStructureHandle()
    engine = ql.IsdaCdsEngine(handle, recovery, ql.YieldTermStructureHandle(discount))
    nodes, hazards = [today], []

    def value(hazard, swap):
        rates = [*hazards, hazard]
        handle.linkTo(ql.HazardRateCurve(nodes, [rates[0], *rates], ql.Actual365Fixed()))
        handle.currentLink().enableExtrapolation()
        return swap.NPV()

    for tenor, spread in spreads_bp.items():
        nodes.append(ql.cdsMaturity(today, ql.Period(tenor), ql.DateGeneration.CDS2015))
        dates = ql.WeekendsOnly(), ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False
        schedule = ql.Schedule(today, nodes[-1], ql.Period("3M"), *dates)
        isda = (
            ql.Following,
            ql.Actual360(),
            True,
            True,
            today,
            ql.FaceValueClaim(),
            ql.Actual360(True),
            True,
            today,
        )
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, spread / 1e4, schedule, *isda)
        swap.setPricingEngine(engine)
        hazards.append(brentq(value, 1e-9, 5, args=(swap,), xtol=1e-12))
    value(hazards.pop(), swap)
    return handle


def coupons(terms, discount, fixing_pct):
    """As QuantLib coupons on a face of 100, floating ones at their projected rate."""
    floats, today = "index" in terms, discount.referenceDate()
    calendar, rule = calendar_of(terms), RULES[terms.get("business_day", "unadjusted")]
    issue, maturity, frequency = (
        to_ql(terms["issue_date"]),
        to_ql(terms["maturity"]),
        terms.get("frequency", 1),
    )
    step = ql.Period(12 // (frequency or 1), ql.Months)
    regular = list(ql.MakeSchedule(issue - 2 * step, maturity, step, backwards=True))[1:]
    first = to_ql(terms["first_coupon_date"]) if "first_coupon_date" in terms else issue + 1
    ends = [day for day in regular if day >= first] if frequency else [maturity]
    bounds = [issue, *(calendar.adjust(day, rule) if floats else day for day in ends)]
    count = DAY_COUNTS[terms.get("day_count", "ACT/360" if floats else "ACT/ACT")]
    if count == DAY_COUNTS["ACT/ACT"]:
        count = ql.ActualActual(
            ql.ActualActual.ISMA, ql.MakeSchedule(regular[0], maturity, step, backwards=True)
        )
    found = []
    for begin, end, due in zip(bounds, bounds[1:], ends, strict=False):
        rate = terms["coupon_pct"]
        for day, stepped in (each.split(":") for each in terms.get("coupon_steps", [])):
            rate = float(stepped) if begin >= to_ql(day) - 5 else rate
        if floats and begin >= to_ql(terms.get("float_from", terms["issue_date"])) - 5:
            index = fixing_pct
            if ql.TARGET().advance(begin, -2, ql.Days) > today:
                index = (discount.discount(begin) / discount.discount(end) - 1) * 36_000 / (end - begin)
            rate = np.clip(
                index + terms.get("margin_pct", rate), terms.get("floor_pct", -99), terms.get("cap_pct", 99)
            )
        found.append(
            ql.FixedRateCoupon(calendar.adjust(due, rule), 100, float(rate) / 100, count, begin, end)
        )
    return found


def _exact_face(terms, defaults, recoveries, issuer_recovery):
    """By day: expected face, and expected recovery paid. The last row of `defaults` is the issuer's."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(70)
    loading, names = np.sqrt(terms.get("correlation", 0)), len(defaults) - 1
    given = norm.cdf((norm.ppf(defaults)[:, :, None] - loading * nodes) / np.sqrt(1 - loading**2))
    middle, rise = (given[:, 1:] + given[:, :-1]) / 2, np.diff(given, axis=1)
    shares = np.array(terms.get("weights", [1 / names] * names))

    def face_of(state):
        if terms.get("structure") == "linear":
            return 1 - shares @ state
        return float(sum(state) < terms.get("nth", 1))

    face, paid = 0, 0
    for state in product((0, 1), repeat=names):
        if not face_of(state):
            continue
        dead = np.array(state, dtype=bool)[:, None, None]
        face += face_of(state) * np.where(dead, given[:-1], 1 - given[:-1]).prod(axis=0) * (1 - given[-1])
        chances = np.where(dead, middle[:-1], 1 - middle[:-1])
        paid += face_of(state) * issuer_recovery * chances.prod(axis=0) * rise[-1]
        for name in np.flatnonzero(~dead):
            lost = face_of(state) - face_of(np.maximum(state, np.arange(names) == name))
            others = np.delete(chances, name, axis=0).prod(axis=0) * (1 - middle[-1])
            paid += lost * recoveries[name] * others * rise[name]
    return face @ weights / weights.sum(), paid @ weights / weights.sum()


def _simulated_face(terms, defaults, recoveries, issuer_recovery, random):
    names, days = len(defaults) - 1, defaults.shape[1]
    loading, paths = np.sqrt(terms["correlation"]), 10_000
    common = norm.ppf((np.arange(paths) + random.random(paths)) / paths)
    levels = norm.cdf(loading * common + np.sqrt(1 - loading**2) * random.normal(size=(names + 1, paths)))
    when = np.array([np.searchsorted(curve, level) for curve, level in zip(defaults, levels, strict=True)])
    order = np.argsort(when[:-1], axis=0)
    costs = np.array(terms.get("weights", [1 / names] * names)) * (1 - np.array(recoveries))
    low, high = terms["attachment_pct"] / 100, terms["detachment_pct"] / 100
    lost = np.diff(np.clip((costs[order].cumsum(axis=0) - low) / (high - low), 0, 1), axis=0, prepend=0)
    times = np.take_along_axis(when[:-1], order, axis=0)
    lost *= times < when[-1]
    to_references = np.bincount(times.ravel(), lost.ravel(), days + 1)[:days] / paths
    to_issuer = np.bincount(when[-1], 1 - lost.sum(axis=0), days + 1)[:days] / paths
    return 1 - (to_references + to_issuer).cumsum(), issuer_recovery * to_issuer[1:]


def slow_price(
    terms, day, cds_bp, zero_pct, fixing_pct=None, with_issuer=False, cds_recoveries=None, random=None
):
    """The clean price and the accrued interest."""
    discount, today = discount_curve(day, zero_pct), to_ql(day)
    settlement = calendar_of(terms).advance(today, terms.get("settlement_days", 2), ql.Days)
    flows = [each for each in coupons(terms, discount, fixing_pct) if each.date() > settlement]
    paid_on = np.array([each.date() - today for each in flows])
    days = np.arange(paid_on[-1] + 1)
    factors = np.array([discount.discount(day / 365) for day in days.tolist()])
    quoting = dict.fromkeys(cds_bp, CDS_RECOVERY) | (cds_recoveries or {})

    def defaults(name, until):
        curve = hazard_curve(discount, cds_bp[name], quoting[name])
        return [curve.defaultProbability(day / 365) for day in np.clip(days, 0, max(until, 0)).tolist()]

    observed = to_ql(terms["observation_end"]) - today if "observation_end" in terms else days[-1]
    curves = [defaults(name, observed) for name in terms["references"]]
    curves.append(defaults(terms["issuer"], days[-1]) if with_issuer else np.zeros(len(days)))
    recoveries = [terms.get("recovery_pct", 100 * quoting[name]) / 100 for name in terms["references"]]
    risks = terms, np.array(curves), recoveries, terms.get("issuer_recovery_pct", 40) / 100
    face, recovered = _simulated_face(*risks, random) if random else _exact_face(*risks)

    period = np.searchsorted(paid_on, days[1:])
    when_paid = {
        "at_default": np.sqrt(factors[1:] * factors[:-1]),
        "next_payment": factors[paid_on[period]],
        "at_maturity": factors[-1],
    }[terms.get("recovery_timing", "at_default")]
    earned = face[paid_on] * factors[paid_on]
    if terms.get("accrued_on_default") == "paid":
        begin, end = np.array([[c.accrualStartDate() - today, c.accrualEndDate() - today] for c in flows]).T
        share = np.clip((days[1:] - 0.5 - begin[period]) / (end - begin)[period], 0, 1)
        earned += np.bincount(period, -np.diff(face) * share * when_paid)
    fee = terms.get("annual_fee_pct", 0)
    value = earned @ [each.amount() - fee * each.accrualPeriod() for each in flows]
    value += terms.get("redemption_pct", 100) * face[-1] * factors[-1] + 100 * (recovered * when_paid).sum()
    accrued = flows[0].accruedAmount(settlement)
    clean = value / discount.discount(settlement) - accrued
    return clean + fee * accrued / (100 * flows[0].rate()), accrued
