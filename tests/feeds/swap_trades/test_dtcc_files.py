"""Levels and curves from one file of trade reports, or from several in one archive."""

from datetime import date, timedelta

import pytest

from monitor.errors import InputError
from monitor.feeds.files import ReadOptions, read_table
from tests.support.trade_files import amending, dtcc_zip, index_trade, swap

DAY = date(2026, 7, 15)  # when series 45 of iTraxx, and 46 of CDX, were on the run


def read(kind, *days, **options):
    """Each argument is the reports of one day from DAY on, or a pair of days after it and reports."""
    dated = [each if isinstance(each, tuple) else (at, each) for at, each in enumerate(days)]
    files = {f"CFTC_CUMULATIVE_X_{DAY + timedelta(at):%Y_%m_%d}": reports for at, reports in dated}
    (reading,) = read_table(dtcc_zip(files), "trades.zip", kind, ReadOptions(**options), date(2026, 12, 1))
    return reading.rows


def levels(*days):
    rows = read("cds", *days)
    return {(row.entity, row.tenor): row.quoted_spread_bp for row in rows.itertuples()}


def test_the_level_is_the_median_of_the_plain_trades_in_any_notation():
    plain = [index_trade(DAY, 0.0248), index_trade(DAY, 250, notation=4), index_trade(DAY, 2.53)]
    odd = [
        *(index_trade(DAY, spread) for spread in ("", 0, 0.05, 0.05, 0.05, 0.05, 0.11)),
        index_trade(DAY, 0.026, package="TRUE"),
        index_trade(DAY, 0.026, event="NOVA"),
        index_trade(DAY, 0.026, action="TERM"),
        index_trade(DAY, 0.026, product="NA/CDS Corp Idx Tra"),
        index_trade(DAY, 0.026, fixed=0.01),
        index_trade(DAY, 0.026, maturity="2031-06-23"),
        index_trade(DAY - timedelta(1), 0.026),
        index_trade(DAY, 0.026, "CMBX.NA.BB"),
    ]
    (row,) = read("cds", plain + odd).itertuples()
    assert (row.entity, row.tenor, row.quoted_spread_bp) == ("iTraxx Crossover S45", "5Y", 250)
    assert (row.date.date(), str(row.maturity.date())) == (DAY, "2031-06-20")
    assert (row.coupon_bp, row.recovery_pct, row.currency) == (500, 40, "EUR")


def test_the_maturity_tells_the_series_and_a_lone_odd_trade_gives_no_level():
    busy = [index_trade(DAY, 0.025) for _ in range(3)]
    others = {"2030-12-20": 0.023, "2036-06-20": 0.032, "2029-12-20": 0.19, "2029-06-20": 0.015}
    thin = [index_trade(DAY, spread, maturity=maturity) for maturity, spread in others.items()]
    assert levels([*busy, *thin, index_trade(DAY, 0.029, maturity="2029-06-20")]) == {
        ("iTraxx Crossover S45", "5Y"): 250,
        ("iTraxx Crossover S44", "5Y"): 230,
        ("iTraxx Crossover S45", "10Y"): 320,
    }


def test_high_yield_is_a_price_however_it_is_scaled():
    prices = ((0.0108, 3), (108.02, 1), (1.0804, 3), (0.032, 3))
    (row,) = read(
        "cds", [index_trade(DAY, p, "CDX.NA.HY", notation=n, currency="USD") for p, n in prices]
    ).itertuples()
    assert (row.entity, row.price, row.recovery_pct) == ("CDX HY S46", 108.02, 30)


def test_spreads_beyond_their_usual_range_are_believed_when_most_trades_show_them():
    trades = [
        index_trade(DAY, spread, "ITRAXX EUROPE SUB FINANCIALS", fixed=0.01)
        for spread in (0.06, 0.061, 0.062)
    ]
    assert levels(trades) == {("iTraxx Sub Financials S45", "5Y"): 610}


def test_corrections_and_cancellations_count_for_a_week():
    wrong, cancelled, late = (index_trade(DAY, spread) for spread in (0.027, 0.0245, 0.0252))
    corrected = amending(wrong, "CORR", spread=0.026)
    modified = amending(cancelled, "MODI")
    next_day = [amending(corrected, "CORR", spread=0.025), amending(modified, "EROR", product="", spread="")]
    found = levels([wrong, cancelled, late, corrected, modified], next_day, (8, [amending(late, "EROR")]))
    assert found == {("iTraxx Crossover S45", "5Y"): 251}


def test_a_curve_takes_only_spot_swaps_at_par():
    plain = [swap(DAY, years, rate) for years, rate in ((0.5, 0.02), (1, 0.021), (2, 0.022), (10, 0.027))]
    plain += [swap(DAY, 5, 0.024), swap(DAY, 5, "", other_fixed=0.0242), swap(DAY, 5, 0.0241, spread=0)]
    odd = [
        swap(DAY, 2, 0.0225, start="2026-09-16", maturity="2028-09-16"),
        swap(DAY, 2, 0.0225, payment="12,500.5"),
        swap(DAY, 2, 0.0225, spread=0.001),
        swap(DAY, 2, 0.0225, period="MNTH", periods=3),
        swap(DAY, 2, 0.0225, package="TRUE"),
        swap(DAY, 2, 0.0225, maturity="2028-08-01"),
        swap(DAY, 2, 2.25),
        swap(DAY, 2, 0.0225, product="NA/O Call Epn OIS EUR"),
        swap(DAY, 7, 0.035),
        swap(DAY, 10, 0.007),
        swap(DAY, 30, 0.06),
    ]
    rows = read("curves", plain + odd)
    assert dict(rows[["tenor", "rate_pct"]].to_numpy()) == {
        "6M": 2,
        "1Y": 2.1,
        "2Y": 2.2,
        "5Y": 2.41,
        "10Y": 2.7,
    }
    assert set(rows["type"]) == {"ois"} and set(rows["curve"]) == {"EUR"}


def test_a_dollar_curve_is_of_sofr_and_can_be_named():
    trades = [swap(DAY, years, 0.04, "USD") for years in (1, 3, 5)] + [swap(DAY, y, 0.02) for y in (1, 3, 5)]
    trades.append(swap(DAY, 5, 0.039, "USD", underlier="USD-Federal Funds-H.15-OIS-COMPOUND"))
    rows = read("curves", trades, curve="SOFR")
    assert set(rows["rate_pct"]) == {4} and set(rows["curve"]) == {"SOFR"}


@pytest.mark.parametrize(
    ("kind", "years", "complaint"),
    [
        ("cds", (1, 2, 5), "Import this file as curves"),
        ("curves", (10, 20, 30), "no OIS curve"),
        ("prices", (1,), "as cds"),
    ],
)
def test_a_file_that_gives_nothing_says_why(kind, years, complaint):
    with pytest.raises(InputError, match=complaint):
        read(kind, [swap(DAY, each, 0.02) for each in years])
