"""The command on a small simulated book, whose prices come from a closed form."""

import io
import json
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from jobs.cli.app import app
from jobs.daily import run_once
from jobs.home import open_home
from jobs.revalue import revalue
from monitor.errors import InputError
from monitor.store.inputs.rows import store_rows

DAYS = pd.bdate_range("2023-01-02", periods=130)
RATE, MATURITY = 0.02, pd.Timestamp("2028-01-03")
FORMULA = "=1+1 $x^$"


def zero_coupon_price(spread_bp, recovery, days=DAYS):
    """A flat hazard from the credit triangle, and recovery paid on default."""
    hazard, years = spread_bp / 1e4 * 365 / 360 / 0.6, np.asarray((MATURITY - days).days) / 365
    survival = np.exp(-(RATE + hazard) * years)
    return 100 * (survival + recovery * hazard / (RATE + hazard) * (1 - survival))


def inputs():
    """The market prices Acme's bond at a recovery of 55%. Its share follows the CDS a day late."""
    random = np.random.default_rng(1)
    spreads = {name: 300 + random.normal(0, 4, len(DAYS)).cumsum() for name in ("Acme", "Bolt", "Bank")}
    spreads["Acme"] += 300 - spreads["Acme"][0]
    terms = {
        "currency": "EUR",
        "issue_date": DAYS[0],
        "maturity": MATURITY,
        "coupon_pct": 0,
        "settlement_days": 0,
    }
    basket = {"references": "Acme|Bolt", "issuer": "Bank", "correlation": 0.3, "coupon_pct": 5}
    tranche = {"structure": "tranche", "attachment_pct": 20, "detachment_pct": 50}
    notes = [
        terms | {"note_id": FORMULA, "references": "Acme", "issue_price": 80},
        terms
        | basket
        | {"note_id": "FTD", "structure": "first_to_default", "recovery_timing": "at_maturity"},
        terms | basket | tranche | {"note_id": "Tranche"},
        terms | {"note_id": "Old", "references": "Bolt", "issue_date": pd.Timestamp("2020-01-02")},
    ]
    prices = {FORMULA: zero_coupon_price(spreads["Acme"], 0.55), "FTD": 95, "Tranche": 95}
    daily = pd.DataFrame({"date": DAYS})
    closes = 80 - 0.1 * np.r_[300, spreads["Acme"][:-1]] + random.normal(0, 0.2, len(DAYS))
    return {
        "notes": pd.DataFrame(notes),
        "cds": pd.concat(daily.assign(entity=name, tenor="5Y", spread_bp=bp) for name, bp in spreads.items()),
        "curves": daily.assign(curve="EUR", tenor="5Y", rate_pct=100 * RATE, type="zero"),
        "prices": pd.concat(daily.assign(note_id=name, price=price) for name, price in prices.items()),
        "equity": daily.assign(entity="Acme", close=closes),
        "balance": daily[:1].assign(entity="Acme", debt=9000, shares=100),
    }


def fill(path, run=True, rows=None):
    with open_home(path, create=True) as home:
        for kind, frame in (rows or inputs()).items():
            with home.database.write() as connection:
                store_rows(connection, kind, frame, "test")
        assert not (run and run_once(home).failures)
    return path


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("studies"))


def study(home, *arguments):
    return CliRunner().invoke(
        app, ["study", *map(str, arguments), "--home", str(home)], catch_exceptions=False
    )


def table(home, *arguments):
    return pd.read_csv(io.StringIO(study(home, *arguments, "--format", "csv").stdout))


def figures(home, *arguments):
    return json.loads(study(home, *arguments, "--format", "json").stdout, parse_constant=pytest.fail)


def test_the_markets_recovery_is_found(home):
    found = table(home, "recovery", "--note", FORMULA, "--table", "break_even")
    assert found.break_even_pct.item() == pytest.approx(55, abs=0.3)


@pytest.mark.slow
def test_every_recovery_of_the_grid_equals_a_pricing_of_its_own(home):
    grid = table(home, "recovery", "--issuer", "bank", "--to", "2023-01-04").query("recovery_pct == 25")
    with open_home(home) as opened:
        changes = {"recovery_pct": 25, "issuer_recovery_pct": 25}
        direct = revalue(opened, ["FTD", "Tranche"], date(2023, 1, 2), date(2023, 1, 4), changes)
    expected = 100 * (1 - direct.groupby("note_id")[["model_price", "model_price_with_issuer"]].mean() / 95)
    assert grid[["mispricing_pct", "mispricing_with_issuer_pct"]].to_numpy() == pytest.approx(
        expected.to_numpy()
    )


def test_the_premium_at_issue_matches_the_closed_form(home):
    result = figures(home, "issue-premium")
    notes = {row["note_id"]: row for row in result["tables"]["notes"]}
    fair, nothing, whole = (zero_coupon_price(300, recovery, DAYS[:1])[0] for recovery in (0.4, 0, 1))
    riskless = zero_coupon_price(0, 0, DAYS[:1])[0]
    bond, basket = notes[FORMULA], notes["FTD"]
    assert bond["overpricing_pct"] == pytest.approx(100 * (80 - fair) / 80, abs=0.06)
    assert bond["credit_component_pct"] == pytest.approx(100 * (80 - fair) / (riskless - fair), abs=0.5)
    assert bond["break_even_recovery_pct"] == pytest.approx(100 * (80 - nothing) / (whole - nothing), abs=0.3)
    assert basket["dependent_pct"] < basket["overpricing_pct"] < basket["independent_pct"]
    assert result["tables"]["left_out"] == [
        {"note_id": "Old", "reason": "first priced more than 7 days after issue"}
    ]


@pytest.mark.parametrize(
    "name",
    ["monthly", "recovery", "friction", "issue-premium", "life-cycle", "basis", "lead-lag", "equity-implied"],
)
def test_each_study_prints_its_tables_and_draws_its_conclusion(home, name, tmp_path):
    printed = study(home, name, "--note", FORMULA, "--plot", tmp_path / "chart.svg").stdout.splitlines()
    assert any(line.startswith("---") for line in printed)
    assert printed[-1][:30] in (tmp_path / "chart.svg").read_text("utf-8")


def test_a_workbook_has_every_table_and_no_formula(home, tmp_path):
    study(home, "monthly", "--from", "2023-02-01", "--to", "2023-03-31", "--output", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["by_month", "by_note", "About"]
    assert [(cell.value, cell.data_type) for cell in book["by_note"][2][:2]] == [(FORMULA, "s"), (43, "n")]


def test_lead_lag_needs_no_run_and_says_when_prices_are_simulated(tmp_path):
    (fill(tmp_path, run=False) / "clnmon.toml").write_text("simulated = true")
    result = figures(tmp_path, "lead-lag", "--entity", "acme")
    assert (result["cointegrated"], result["simulated"]) == (True, True)
    assert result["cds_share"] > 0.85
    assert "simulated" in study(tmp_path, "lead-lag", "--entity", "Acme", "--format", "csv").stderr


@pytest.mark.slow
def test_a_stand_in_is_not_compared_with_itself(tmp_path):
    (tmp_path / "clnmon.toml").write_text('[model]\nequity_implied = ["Acme"]')
    rows = inputs()
    fill(tmp_path, rows=rows | {"notes": rows["notes"][:1], "cds": rows["cds"].query("entity == 'Bolt'")})
    tables = figures(tmp_path, "equity-implied")["tables"]
    assert tables["comparison"] == []
    stood_in = table(tmp_path, "monthly", "--from", DAYS[-1].date()).mean_cds_5y_bp.item()
    assert stood_in == pytest.approx(tables["latest"][0]["credit_grades_bp"], rel=0.03)


def test_postgresql_gives_the_same_results(home, postgres, tmp_path):
    (tmp_path / "clnmon.toml").write_text(f'database_url = "{postgres.new_database()}"')
    fill(tmp_path)
    for name in ("friction", "issue-premium", "basis", "equity-implied"):
        pd.testing.assert_frame_equal(*(table(where, name, "--note", FORMULA) for where in (home, tmp_path)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("monthly --note Tranch", "Did you mean 'Tranche'"),
        ("monthly --note Old", "clnmon import prices"),
        ("monthly --note Old --issuer Bank", "No note passes"),
        ("monthly --from 2024-01-01", "no model prices from 2024-01-01"),
        ("monthly --from 2023-03-01 --to 2023-02-01", "is after"),
        ("monthly --table by_notes", "Did you mean 'by_note'"),
        ("monthly --lags 2", "belongs to the lead-lag study"),
        ("monthly --plot chart.bmp", ".png"),
        ("basis --dummy crisis=August", "Cannot read the dummy"),
        ("basis --note FTD", "a basket has no single CDS"),
        ("lead-lag", "Name one entity"),
        ("lead-lag --entity Bolt", "no share prices for Bolt"),
        ("lead-lag --entity Acme --against skew", "clnmon import options"),
        ("lead-lag --entity Acme --against shares", "equity, skew or a note"),
        ("lead-lag --entity Acme --from 2023-06-01", "at least 60 days"),
        ("issue-premium --note Old", "more than 7 days after issue"),
        ("equity-implied --to 2023-02-01", "61 share prices"),
    ],
)
def test_a_refusal_says_what_is_needed(home, arguments, message):
    with pytest.raises(InputError, match=message):
        study(home, *arguments.split())
