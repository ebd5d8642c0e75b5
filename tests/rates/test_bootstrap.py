import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from monitor.dates.days import to_days
from monitor.errors import InputError
from monitor.rates.conventions import currency_of
from tests.support.curve_inputs import built, from_ql, nodes_of, parameter_rows, ql_date, rate_rows

WEEKENDS, ACT_360, ACT_365 = ql.WeekendsOnly(), ql.Actual360(), ql.Actual365Fixed()
THIRTY = ql.Thirty360(ql.Thirty360.BondBasis)
# Spot lag, deposit day count, swap months and day count, overnight day count, bond months.
MARKETS = {
    "USD": (2, ACT_360, 6, THIRTY, ACT_360, 6),
    "EUR": (2, ACT_360, 12, THIRTY, ACT_360, 12),
    "SEK": (2, ACT_360, 12, THIRTY, ACT_360, 12),
    "CHF": (2, ACT_360, 12, THIRTY, ACT_360, 12),
    "NOK": (2, ACT_360, 12, THIRTY, ACT_365, 12),
    "GBP": (0, ACT_365, 6, ACT_365, ACT_365, 6),
    "AUD": (1, ACT_365, 6, ACT_365, ACT_365, 6),
    "ZAR": (0, ACT_365, 3, ACT_365, ACT_365, 6),
}
SHORT = {"1W": -0.6, "1M": -0.55, "3M": -0.4, "6M": -0.1}
LONG = {"1Y": 0.3, "2Y": 1.1, "3Y": 1.6, "5Y": 2.4, "10Y": 3.3, "30Y": 3.1}
DATES = ["2024-05-03", "2021-07-28", "2023-12-27"]  # spot after a weekend, and near two month ends


def quantlib_gap(table, date, helpers):
    """The largest difference in a discount factor, on any day of 35 years."""
    day = to_days(date)
    curve = ql.PiecewiseLogLinearDiscount(ql_date(day), helpers, ACT_365)
    curve.enableExtrapolation()
    ours = built(table)
    assert not ours.findings
    assert nodes_of(ours.curves)[0] == [from_ql(node) - day for node in curve.dates()[1:]]
    ahead = np.arange(0, 35 * 365, 53)
    return np.abs(ours.curves.at(0, ahead) - [curve.discount(days / 365) for days in ahead.tolist()]).max()


@pytest.fixture(params=DATES)
def date(request):
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql_date(to_days(request.param))
        yield request.param


@pytest.mark.parametrize("currency", MARKETS)
def test_deposits_and_swaps_agree_with_quantlib(currency, date):
    spot, deposit_count, months, swap_count, _, _ = MARKETS[currency]
    rule = ql.ModifiedFollowing
    index = ql.IborIndex("ibor", ql.Period("6M"), spot, ql.Currency(), WEEKENDS, rule, False, deposit_count)
    helpers = [
        ql.DepositRateHelper(rate / 100, ql.Period(tenor), spot, WEEKENDS, rule, False, deposit_count)
        for tenor, rate in SHORT.items()
    ] + [
        ql.SwapRateHelper(rate / 100, ql.Period(tenor), WEEKENDS, 12 // months, rule, swap_count, index)
        for tenor, rate in LONG.items()
    ]
    assert quantlib_gap(rate_rows(date, currency, deposit=SHORT, swap=LONG), date, helpers) < 1e-10


@pytest.mark.parametrize("currency", MARKETS)
def test_overnight_swaps_agree_with_quantlib(currency, date):
    spot, day_count = MARKETS[currency][0], MARKETS[currency][4]
    index = ql.OvernightIndex("overnight", 0, ql.Currency(), WEEKENDS, day_count)
    rates = SHORT | LONG | {"18M": 0.7}
    helpers = [
        ql.OISRateHelper(
            spot,
            ql.Period(tenor),
            rate / 100,
            index,
            telescopicValueDates=True,
            paymentConvention=ql.ModifiedFollowing,
            endOfMonth=False,
        )
        for tenor, rate in rates.items()
    ]
    assert quantlib_gap(rate_rows(date, currency, ois=rates), date, helpers) < 1e-10


@pytest.mark.parametrize("currency", MARKETS)
def test_par_yields_agree_with_quantlib(currency, date):
    today, period = ql_date(to_days(date)), ql.Period(MARKETS[currency][5], ql.Months)
    helpers = []
    for tenor, rate in LONG.items():
        dates = ql.MakeSchedule(today, today + ql.Period(tenor), period, calendar=ql.NullCalendar())
        day_count = ql.ActualActual(ql.ActualActual.ISMA)
        helpers.append(
            ql.FixedRateBondHelper(ql.makeQuoteHandle(100), 0, 100, dates, [rate / 100], day_count)
        )
    assert quantlib_gap(rate_rows(date, currency, par=LONG), date, helpers) < 1e-10


@pytest.mark.parametrize(
    ("curve", "kind", "tenor", "days", "factor"),
    [
        ("USD", "zero", "5Y", 1826, np.exp(-0.04 * 1826 / 365)),
        ("USD", "deposit", "ON", 3, 1 / (1 + 0.04 * 3 / 360)),  # Friday to Monday
        ("USD", "par", "1.5 Month", 42, 1 / (1 + 0.04 * 42 / 365)),
        ("USD", "par", "6M", 184, 1 / 1.02),
        ("SEK", "par", "6M", 184, 1 / (1 + 0.04 * 184 / 360)),
        ("mine", "par", "1Y", 365, 1 / 1.04),
    ],
)
def test_one_payment_has_its_closed_form(curve, kind, tenor, days, factor):
    result = built(rate_rows("2024-05-03", curve, **{kind: {tenor: 4}}))
    assert result.longest_days.tolist() == [days]
    assert result.curves.at(0, [days, 2 * days]) == pytest.approx([factor, factor**2], abs=1e-14)


def test_a_zero_rate_among_other_types_is_kept_and_used():
    curves = built(rate_rows("2025-01-15", "EUR", zero={"1Y": 2}, par={"2Y": 3})).curves
    assert curves.at(0, [365, 730]) == pytest.approx([np.exp(-0.02), (1 - 0.03 * np.exp(-0.02)) / 1.03])


@pytest.mark.parametrize(
    ("name", "currency"),
    [("usd_govt", "USD"), ("OIS-GBP", "GBP"), ("SEKSWAP", "SEK"), ("SOFR", "USD"), ("house", None)],
)
def test_the_currency_is_read_from_the_name_unless_given(name, currency):
    assert currency_of(name, {}) == currency
    given = built(rate_rows(DATES[0], name, swap=LONG), **{name: "gbp"})
    assert nodes_of(given.curves) == nodes_of(built(rate_rows(DATES[0], "GBP", swap=LONG)).curves)


@pytest.mark.parametrize("method", ["bootstrap", "svensson"])
def test_a_day_has_the_same_bits_in_any_batch_and_order(method):
    random, days = np.random.default_rng(3), []
    for date in pd.bdate_range("2024-01-25", periods=12):
        for curve, kind in (("USD", "par"), ("EUR", "swap"), ("GBP", "ois"), ("SEK", "zero")):
            long = {
                tenor: rate + random.normal(0, 0.1) for tenor, rate in LONG.items() if random.random() < 0.8
            }
            days.append(rate_rows(date, curve, deposit=SHORT, **{kind: long}))
    parameters = [
        parameter_rows(DATES[0], name, name, beta0=3, beta1=-2, beta2=1, tau1=tau)
        for name, tau in (("annual", 2), ("continuous", 0.4))
    ]
    together = built(pd.concat(days).sample(frac=1, random_state=1), pd.concat(parameters), method)
    rows = {key: row for row, key in enumerate(zip(together.names, together.days, strict=True))}
    assert len(rows) == 50
    for alone in [built(day, method=method) for day in days[::3]] + [built(svensson=p) for p in parameters]:
        assert nodes_of(alone.curves) == nodes_of(together.curves, rows[alone.names[0], alone.days[0]])


@pytest.mark.parametrize("method", ["bootstrap", "svensson"])
@pytest.mark.parametrize(
    ("tenor", "rate", "quote_type", "kind", "words"),
    [
        ("soon", 2, "swap", "bad_rate_quote", "'soon' is not a tenor"),
        ("7Y", 2, "future", "bad_rate_quote", "the type 'future'"),
        ("7Y", 2, None, "bad_rate_quote", "has no type"),
        ("7Y", np.nan, "swap", "bad_rate_quote", "has no rate"),
        ("7Y", 280, "swap", "bad_rate_quote", "Is it in percent?"),
        ("7Y", 28, "swap", "rate_not_met", "7Y swap rate of 28%"),
        ("52W", 3, "deposit", "conflicting_rates", "52W deposit rate of 3%"),
    ],
)
def test_a_bad_quote_is_named_and_the_curve_is_built_without_it(method, tenor, rate, quote_type, kind, words):
    good = rate_rows(DATES[0], "EUR", swap=LONG)
    result = built(
        pd.concat([good[:1].assign(tenor=tenor, rate_pct=rate, type=quote_type), good]), method=method
    )
    (finding,) = result.findings
    assert (str(finding.date), finding.subject, finding.kind) == (DATES[0], "EUR", kind)
    assert words in finding.message
    assert nodes_of(result.curves) == nodes_of(built(good, method=method).curves)


@pytest.mark.parametrize("method", ["bootstrap", "svensson"])
def test_a_day_with_nothing_usable_leaves_the_others(method):
    bad = rate_rows(DATES[1], "EUR", swap={"5Y": np.inf})
    assert len(built(bad, method=method).curves) == len(built(method=method).curves) == 0
    result = built(pd.concat([bad, rate_rows(DATES[0], "EUR", swap=LONG)]), method=method)
    assert result.days.tolist() == [to_days(DATES[0])]


def test_one_tenor_at_two_rates_is_refused_and_a_mere_repeat_is_not():
    result = built(rate_rows(DATES[0], "EUR", zero={"12M": 1, "1Y": 2, "24M": 3, "2Y": 3}))
    assert [(finding.kind, finding.message[:2]) for finding in result.findings] == [("duplicate_tenor", "1Y")]
    assert nodes_of(result.curves)[0] == [730]


def test_quotes_that_end_together_give_one_node_and_a_calm_forward_rate():
    quotes = rate_rows("2023-01-30", "EUR", deposit={"4W": 2, "1M": 2.01, "51W": 2.4}, swap={"1Y": 2.1})
    result = built(quotes)
    assert (nodes_of(result.curves)[0], result.findings) == ([30, 367], [])
    assert -np.diff(result.curves.log_at(0, [365, 730])) == pytest.approx(0.021, abs=5e-4)


def test_weekly_quotes_are_all_kept():
    weeks = {f"{week}W": 3 for week in range(1, 30)}
    assert len(nodes_of(built(rate_rows(DATES[0], "EUR", ois=weeks | {"1Y": 3})).curves)[0]) == 30


def test_a_mistyped_rate_that_can_be_met_is_still_reported():
    (finding,) = built(rate_rows(DATES[0], "EUR", swap=LONG | {"2Y": 11})).findings
    assert finding.kind == "wild_forward_rate"
    assert "2Y swap rate of 11%" in finding.message


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="Did you mean 'svensson'"):
        built(method="svenson")


def test_curves_need_no_scipy():
    code = "import sys, monitor.rates.build, monitor.credit.hazard.methods; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
