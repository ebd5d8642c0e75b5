"""The studies on real files, against figures taken from the files themselves."""

import json

import numpy as np
import pandas as pd
import pytest


def study(clnmon, *arguments):
    return json.loads(clnmon.invoke("study", *arguments, "--format", "json").stdout)


@pytest.mark.slow
def test_turkeys_basis_lies_between_the_two_bonds_around_five_years(clnmon, shared, tmp_path):
    files = {}
    for kind in ("notes", "cds", "curves", "prices"):
        rows = pd.read_csv(shared / f"data/turkey-eurobonds/{kind}.csv")
        files[kind] = rows if kind == "notes" else rows[rows["date"].between("2018-06-01", "2018-10-31")]
        files[kind].to_csv(tmp_path / f"{kind}.csv", index=False)
        clnmon.invoke("import", kind, tmp_path / f"{kind}.csv")
    clnmon.invoke("run")
    tables = study(clnmon, "basis", "--dummy", "crisis=2018-08-10:2018-09-30")["tables"]
    assert [row["regressor"] for row in tables["regression"]] == ["constant", "bond_bid_ask", "crisis"]
    day = "2018-09-14"
    bonds = clnmon.query(f"SELECT * FROM note_history WHERE date = '{day}'").merge(
        files["notes"], on="note_id"
    )
    bonds = bonds.dropna(subset="asw_spread_bp").sort_values("maturity")
    years = (pd.to_datetime(bonds["maturity"]) - pd.Timestamp(day)).dt.days / 365.25
    expected = files["cds"].set_index("date")["spread_bp"][day] - np.interp(5, years, bonds["asw_spread_bp"])
    assert [row["basis_bp"] for row in tables["daily"] if row["date"] == day] == pytest.approx(
        [expected], abs=0.1
    )


@pytest.mark.slow
def test_jc_penneys_certificates_follow_its_credit_and_its_share(clnmon, shared, tmp_path):
    folder = shared / "data/jcpenney"
    (tmp_path / "notes.csv").write_text(
        "note_id,references,currency,issue_date,maturity,coupon_pct,frequency,day_count,quote,quote_per\n"
        "KTP,JCP,USD,1997-03-01,2097-03-01,7.625,2,30/360,dirty,25\n"
    )
    days = pd.bdate_range("2012-01-02", "2013-12-31")
    flat = pd.DataFrame({"date": days, "curve": "USD", "tenor": "10Y", "rate_pct": 3.0, "type": "zero"})
    flat.to_csv(tmp_path / "curves.csv", index=False)
    for kind in ("notes", "curves"):
        clnmon.invoke("import", kind, tmp_path / f"{kind}.csv")
    raw = {}
    for kind, name, option, subject in (
        ("cds", "JCP_dataframe.csv", "--entity", "JCP"),
        ("equity", "JCP.csv", "--entity", "JCP"),
        ("prices", "KTP.csv", "--note", "KTP"),
    ):
        rows = pd.read_csv(folder / name, dtype=str)
        rows.index = pd.to_datetime(rows["Date"], format="%d-%b-%y" if kind == "cds" else "ISO8601")
        raw[kind] = rows[rows.index.isin(days)]
        raw[kind].to_csv(tmp_path / name, index=False)
        clnmon.invoke("import", kind, tmp_path / name, option, subject)
    clnmon.invoke("run")
    (means,) = study(clnmon, "monthly")["tables"]["by_note"]
    five_year_bp = 100 * raw["cds"]["Spread5y"].str.rstrip("%").astype(float)
    assert means["mean_cds_5y_bp"] == pytest.approx(five_year_bp[raw["prices"].index].mean())
    assert means["mean_volume"] == pytest.approx(raw["prices"]["Volume"].astype(float).mean())
    gaps = [row["mispricing_pct"] for row in study(clnmon, "recovery")["tables"]["by_recovery"]]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > means["mean_mispricing_pct"] > gaps[-1]
    friction = study(clnmon, "friction")
    (fit,) = friction["tables"]["regression"]
    assert ("slope is not significant at 5%." in friction["conclusion"]) == (fit["cds_t"] > -1.96)
    assert fit["cds_beta"] < 0 < fit["equity_beta"]
    assert 0.3 < fit["pass_through"] < 1.3
    assert study(clnmon, "lead-lag")["days"] == len(five_year_bp.index.intersection(raw["equity"].index))
