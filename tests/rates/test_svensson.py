import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from monitor.dates.days import add_months, to_days
from tests.support.curve_inputs import built, nodes_of, parameter_rows, rate_rows

DATE = "2025-06-06"
ANNIVERSARIES = add_months(to_days(DATE), 12 * np.arange(31)) - to_days(DATE)
# Deutsche Bundesbank, series BBSIS.D.I.ZST, for that day.
BUNDESBANK = {"beta0": 0.97167, "beta1": 0.9468, "beta2": 0.41144, "beta3": 6.69678}
BUNDESBANK |= {"tau1": 0.67508, "tau2": 13.44612}
BUNDESBANK_RATES = [1.823614, 2.130224, 2.604333]
HUMPED = {"beta0": 4, "beta1": -4.6, "beta2": -9, "beta3": 7, "tau1": 0.4, "tau2": 2.5}


def quantlib_rates(years, beta0, beta1, beta2, tau1, beta3=0, tau2=1):
    values = ql.Array([beta0 / 100, beta1 / 100, beta2 / 100, beta3 / 100, 1 / tau1, 1 / tau2])
    today = ql.Date(6, 6, 2025)
    curve = ql.FittedBondDiscountCurve(
        today, ql.SvenssonFitting(), values, today + 20_000, ql.Actual365Fixed()
    )
    return np.array([-np.log(curve.discount(time)) / time for time in np.asarray(years, dtype=float)])


def zero_pct(curves, days, row=0):
    return -36_500 * curves.log_at(row, days) / days


def test_the_bundesbank_rates_are_annually_compounded():
    curves = built(svensson=parameter_rows(DATE, "EUR", "annual", **BUNDESBANK)).curves
    annual = 100 * np.expm1(zero_pct(curves, ANNIVERSARIES[[1, 5, 10]]) / 100)
    assert annual == pytest.approx(BUNDESBANK_RATES, abs=5e-7)


@pytest.mark.parametrize(
    ("compounding", "factor"),
    [(None, np.exp(-0.04)), ("continuous", np.exp(-0.04)), ("Annual", 1 / 1.04), ("semiannual", 1.02**-2)],
)
def test_compounding(compounding, factor):
    rows = parameter_rows(DATE, "EUR", compounding, beta0=4, beta1=0, beta2=0, tau1=1)
    assert built(svensson=rows).curves.at(0, 365) == pytest.approx(factor, abs=1e-15)


@pytest.mark.parametrize(
    "parameters", [BUNDESBANK, HUMPED, {"beta0": 1, "beta1": -2, "beta2": -1, "tau1": 3}]
)
def test_few_nodes_hold_the_price_on_every_day(parameters):
    curves = built(svensson=parameter_rows(DATE, "EUR", "continuous", **parameters)).curves
    days = np.arange(1, ANNIVERSARIES[-1] + 1, 2)
    rates = quantlib_rates(np.interp(days, ANNIVERSARIES, np.arange(31)), **parameters)
    assert 0.001 < 100 * np.abs(curves.at(0, days) - np.exp(-rates * days / 365)).max() < 0.002
    assert set(ANNIVERSARIES[1:]) <= set(nodes_of(curves)[0])
    assert len(nodes_of(curves)[0]) < 130


def test_a_dummy_second_decay_is_ignored():
    three = {"beta0": 5, "beta1": -2, "beta2": 1, "tau1": 2}
    plain, dummy = (
        built(svensson=parameter_rows(DATE, "USD", None, **three, **more)).curves
        for more in ({}, {"beta3": 0, "tau2": -999.99})
    )
    assert nodes_of(plain) == nodes_of(dummy)


@pytest.mark.parametrize(
    ("compounding", "change", "words"),
    [
        ("annual", {"tau2": np.nan}, "lack tau2"),
        ("annual", {"tau1": 0}, "above zero"),
        ("annual", {"beta0": 400}, "in percent"),
        ("daily", {}, "need one compounding"),
        (["annual"] * 5 + ["continuous"], {}, "need one compounding"),
    ],
)
def test_bad_parameters_are_named_and_other_days_are_built(compounding, change, words):
    bad = parameter_rows("2025-06-05", "EUR", compounding, **BUNDESBANK | change)
    assert len(built(svensson=bad).curves) == 0
    result = built(svensson=pd.concat([bad, parameter_rows(DATE, "EUR", "annual", **BUNDESBANK)]))
    (finding,) = result.findings
    assert (str(finding.date), finding.kind, result.days.tolist()) == (
        "2025-06-05",
        "bad_svensson",
        [to_days(DATE)],
    )
    assert words in finding.message


@pytest.mark.parametrize(("tenor", "rate_pct"), [("1Y", 4), ("2Y", 1)])
def test_quotes_win_over_parameters_unless_they_are_a_short_end(tenor, rate_pct):
    parameters = parameter_rows(DATE, "EUR", None, beta0=4, beta1=0, beta2=0, tau1=1)
    result = built(rate_rows(DATE, "EUR", zero={"3M": 1, tenor: 1}), parameters)
    assert len(result.curves) == 1
    assert zero_pct(result.curves, 365) == pytest.approx(rate_pct)


def test_the_fit_finds_a_svensson_curve_between_its_quotes():
    years = [1, 2, 3, 5, 7, 10, 15, 20, 30]
    zeros = {f"{year}Y": 100 * quantlib_rates([year], **BUNDESBANK)[0] for year in years}
    curves = built(rate_rows(DATE, "EUR", zero=zeros), method="svensson").curves
    expected = 100 * quantlib_rates(range(1, 31), **BUNDESBANK)
    assert zero_pct(curves, ANNIVERSARIES[1:]) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("zeros", [{"5Y": -0.5}, {"1Y": 1, "10Y": 3}, {"1Y": 3, "5Y": 2, "10Y": 2.5}])
def test_the_fit_works_with_fewer_quotes_than_parameters(zeros):
    curves = built(rate_rows(DATE, "EUR", zero=zeros), method="svensson").curves
    days = ANNIVERSARIES[[int(tenor[:-1]) for tenor in zeros]]
    assert zero_pct(curves, days) == pytest.approx(list(zeros.values()), abs=0.01)
    assert np.ptp(zero_pct(curves, ANNIVERSARIES[1:11])) < np.ptp(list(zeros.values())) + 0.15


def test_noise_in_the_quotes_does_not_grow_in_the_fit():
    base = {
        "3M": 5.4,
        "6M": 5.4,
        "1Y": 5.1,
        "2Y": 4.8,
        "3Y": 4.6,
        "5Y": 4.5,
        "10Y": 4.5,
        "20Y": 4.75,
        "30Y": 4.65,
    }
    table = pd.concat([rate_rows(DATE, f"USD {copy}", par=base) for copy in range(100)])
    table["rate_pct"] += np.random.default_rng(5).normal(0, 0.01, len(table))
    fitted, exact = (
        zero_pct(built(table, method=method).curves, ANNIVERSARIES[1:], np.arange(100)[:, None])
        for method in ("svensson", "bootstrap")
    )
    assert fitted.std(axis=0).max() < 1.1 * exact.std(axis=0).max()
    assert np.abs(fitted - exact).max() < 0.15


def test_the_whole_bundesbank_history_builds(shared):
    parts = []
    for code, parameter in zip(["B0", "B1", "B2", "B3", "T1", "T2"], BUNDESBANK, strict=True):
        (path,) = (shared / "data/curve-files").glob(f"BBSIS.D.I.ZST.{code}.*")
        part = pd.read_csv(
            path, sep=";", skiprows=9, names=["date", "value", "flag"], decimal=",", na_values="."
        )
        parts.append(part.dropna(subset="value").assign(parameter=parameter))
    result = built(svensson=pd.concat(parts).assign(curve="EUR", compounding="annual"))
    assert (len(result.curves), result.findings) == (len(parts[0]), [])
    annual = 100 * np.expm1(zero_pct(result.curves, ANNIVERSARIES[[1, 5, 10]], len(result.curves) - 1) / 100)
    assert annual == pytest.approx(BUNDESBANK_RATES, abs=5e-7)


@pytest.mark.parametrize("method", ["bootstrap", "svensson"])
def test_treasury_par_yields_give_the_federal_reserves_zero_rates(shared, method):
    """The two fit different bonds, so they agree to a few basis points only."""
    folder = shared / "data/curve-files"
    par, fed = pd.read_csv(folder / "yield-curve-rates-1990-2024.csv"), pd.read_csv(folder / "FED_SVENY.csv")
    par["date"] = pd.to_datetime(par.pop("Date"), format="%m/%d/%y")
    fed = fed.set_index(pd.to_datetime(fed["Date"]))["SVENY05"].dropna()
    par = par[par["date"].isin(fed.index) & (par["date"].dt.year >= 2012)]
    quotes = par.melt("date", var_name="tenor", value_name="rate_pct").dropna()
    result = built(quotes.assign(curve="USD", type="par"), method=method)
    assert (len(result.curves), result.findings) == (len(par), [])
    gaps_bp = 100 * (zero_pct(result.curves, 1826, np.arange(len(par))) - fed[par["date"].sort_values()])
    assert gaps_bp.abs().mean() < 3
