import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from monitor.errors import InputError
from monitor.marks import Mark
from monitor.studies.friction import study_friction
from monitor.studies.life_cycle import study_life_cycle
from monitor.studies.monthly import study_monthly
from monitor.studies.recovery import break_even_recovery, study_recovery

DAYS = pd.bdate_range("2021-01-04", periods=600)


def note(note_id, shares_by_lag, noise=0.03, seed=1):
    """A note that loses 0.04 points a basis point in the model, and shows those shares of it in its quote."""
    random = np.random.default_rng(seed)
    cds = 300 * np.exp(np.cumsum(random.normal(0, 0.015, len(DAYS))))
    credit_move = -0.04 * np.diff(cds, prepend=cds[0])
    shown = np.convolve(credit_move, shares_by_lag)[: len(DAYS)]
    return pd.DataFrame(
        {
            "date": DAYS,
            "note_id": note_id,
            "market_price": 100 + np.cumsum(shown + random.normal(0, noise, len(DAYS))),
            "model_price": 100 + np.cumsum(credit_move),
            "credit_move": credit_move,
            "cds_5y_bp": cds,
            "equity_close": 50 * np.exp(np.cumsum(random.normal(0, 0.01, len(DAYS)))),
            "volume": random.integers(0, 500, len(DAYS)),
            "mark_bits": 0,
        }
    )


def friction(history):
    return study_friction(history).tables["regression"].set_index("note_id")


def test_planted_pass_through_is_recovered_and_judged():
    notes = [note("healthy", [0.4, 0.55]), note("broken", [0.2]), note("slow", [0.1, 0, 0, 0.8])]
    table = friction(pd.concat([*notes, note("noisy", [0.5], noise=2), note("frozen", [0], noise=0)]))
    assert table.pass_through[["healthy", "broken", "frozen"]].tolist() == pytest.approx(
        [0.95, 0.2, 0], abs=0.04
    )
    assert table.same_day["healthy"] == pytest.approx(0.4, abs=0.06)
    assert table.within_week["slow"] == pytest.approx(0.9, abs=0.05)
    assert table.cds_t["broken"] < -5  # significant, and yet in friction
    verdicts = {"healthy": "follows", "broken": "low", "slow": "late", "noisy": "undecided", "frozen": "low"}
    assert table.verdict.to_dict() == verdicts


def test_the_regression_is_the_papers():
    days = note("A", [0.7])
    changes = np.log(days[["market_price", "cds_5y_bp", "equity_close"]]).join(days.volume).diff().dropna()
    model = smf.ols("market_price ~ cds_5y_bp + equity_close + volume", changes)
    fit, row = model.fit(cov_type="HAC", cov_kwds={"maxlags": 3}), friction(days).loc["A"]
    assert row[["alpha", "cds_beta", "equity_beta", "volume_beta"]].tolist() == pytest.approx(
        fit.params.tolist()
    )
    assert row[["cds_t", "r_squared"]].tolist() == pytest.approx([fit.tvalues.cds_5y_bp, fit.rsquared])


def test_noise_in_the_models_other_tenors_is_not_friction():
    days, noise = note("A", [1.0]), np.random.default_rng(9).normal(0, 0.3, len(DAYS))
    days["model_price"] += noise
    days["credit_move"] += np.diff(noise, prepend=0)
    row = friction(days).loc["A"]
    assert row.pass_through == pytest.approx(1, abs=2 * row.pass_through_se)
    assert row.verdict == "follows"


def test_weekly_quotes_and_a_suspect_jump_do_not_lower_pass_through():
    days = note("A", [1.0])
    days.loc[days.index % 5 != 0, "market_price"] = np.nan
    days.loc[302, ["credit_move", "mark_bits"]] = -30, int(Mark.CDS_SUSPECT)
    days.loc[302:, "model_price"] -= 30
    assert friction(days).pass_through["A"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda days: days[:15], "fewer than 20 moves"),
        (lambda days: days.assign(cds_5y_bp=100.0), "CDS never moves"),
        (lambda days: days.assign(market_price=np.nan), "import prices"),
    ],
)
def test_friction_says_what_it_needs(change, message):
    with pytest.raises(InputError, match=message):
        study_friction(change(note("A", [1.0])))


def test_monthly_means_and_medians_count_quoted_days_only():
    history = pd.DataFrame(
        {
            "date": pd.to_datetime(["2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01", "2024-02-01"]),
            "note_id": ["A", "A", "A", "A", "B"],
            "market_price": [100, np.nan, 50, 80, np.nan],
            "model_price": [99, 10, 49, 72, 100],
            "cds_5y_bp": [100, 999, 200, 600, 50],
        }
    ).assign(volume=np.nan, yield_pct=3.0, mispricing_bp=20.0, duration=4.0)
    result = study_monthly(history)
    by_month, by_note = result.tables["by_month"], result.tables["by_note"].iloc[0]
    assert by_month[["month", "mean_mispricing_pct"]].to_numpy().tolist() == [
        ["2024-01", 1.5],
        ["2024-02", 10],
    ]
    assert (by_note.mean_cds_5y_bp, by_note.median_cds_5y_bp, by_note.median_mispricing_pct) == (300, 200, 2)
    assert result.remarks == ("Left out B: no market price.",)


def test_the_recovery_that_the_market_uses_is_found():
    def price(recovery_pct, hazard):
        survival = np.exp(-5 * hazard)
        return 100 * survival + recovery_pct * (1 - survival)

    hazard = np.linspace(0.02, 0.06, 50)
    days = pd.DataFrame({"date": DAYS[:50], "note_id": "A", "market_price": price(52, hazard)})
    result = study_recovery(
        (pct, days.assign(model_price=price(pct, hazard), model_price_with_issuer=price(pct - 9, hazard)))
        for pct in (10, 40, 70)
    )
    assert result.tables["break_even"].iloc[0, 2:].tolist() == pytest.approx([52, 61])
    expected = 100 * np.mean(1 - price(10, hazard) / price(52, hazard))
    assert result.tables["by_recovery"].mispricing_pct[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("gaps", "expected"), [([3, 2, 1], 150), ([-1, -2, -3], -50), ([4, 4, -4], 75), ([1, 1, 1], np.nan)]
)
def test_break_even_recovery_off_the_grid_and_past_a_flat_stretch(gaps, expected):
    assert break_even_recovery(np.array([0, 50, 100]), np.array(gaps)) == pytest.approx(expected, nan_ok=True)


def ageing(slope, notes=20):
    """Older notes were sold dearer, which hides the decay from a regression without note effects."""
    random, parts = np.random.default_rng(5), []
    for number in range(notes):
        issued = DAYS[0] - pd.Timedelta(days=60 * number)
        premium = (
            4 + 0.3 * number + slope * (DAYS - issued).days / 365.25 + np.cumsum(random.normal(0, 0.02, 600))
        )
        terms = {
            "note_id": f"N{number}",
            "issue_date": issued,
            "market_price": 100.0,
            "mispricing_bp": np.nan,
        }
        parts.append(pd.DataFrame({"date": DAYS, "model_price": 100 - premium, **terms}))
    return pd.concat(parts, ignore_index=True)


def test_planted_decay_is_recovered_with_clustered_errors():
    history = ageing(-1.2)
    figures = study_life_cycle(history).figures
    assert figures["decays"]
    assert [figures["slope_per_year"], figures["at_issue_pct"]] == pytest.approx([-1.2, 6.85], rel=0.1)
    days = history.assign(
        gap=100 - history.model_price, age=(history.date - history.issue_date).dt.days / 365.25
    )
    clusters = {"groups": days.note_id.factorize()[0]}
    fit = smf.ols("gap ~ age + C(note_id)", days).fit(cov_type="cluster", cov_kwds=clusters)
    assert [figures["slope_per_year"], figures["se"]] == pytest.approx(
        [fit.params.age, fit.bse.age], rel=2e-3
    )


def test_a_wandering_premium_is_no_decay_and_one_note_is_enough():
    assert "no clear decay" in study_life_cycle(ageing(0)).conclusion
    assert study_life_cycle(ageing(-1.2, notes=1)).figures["slope_per_year"] == pytest.approx(-1.2, abs=0.5)
    with pytest.raises(InputError, match="never changes"):
        study_life_cycle(ageing(0, notes=2).assign(model_price=99.0))
