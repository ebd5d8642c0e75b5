import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.notes.terms.note_terms import NoteTerms
from monitor.studies.issue_premium import note_features, study_issue_premium


def issues(count=200):
    random = np.random.default_rng(1)
    notes = pd.DataFrame(
        {
            "note_id": [f"N{number}" for number in range(count)],
            "issuer": random.choice(["Alder", "Birch"], count, p=[0.7, 0.3]),
            "issue_date": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 1400, count), "D"),
            "names": random.integers(1, 6, count),
            "coupon_pct": random.uniform(2, 8, count),
            "fixed_coupon": random.integers(0, 2, count),
            "maturity_years": random.uniform(2, 8, count),
        }
    )
    premium = 1.5 * notes.names + 0.4 * notes.coupon_pct - notes.fixed_coupon + 2 * (notes.issuer == "Birch")
    premium += random.normal(0, 0.02 * notes.names**2)
    return notes.assign(
        payments=np.ceil(4 * notes.maturity_years),
        issue_price=100.0,
        model_price=100 - premium,
        riskless_price=100 + premium,
        break_even_recovery_pct=40 + 5 * premium,
    )


@pytest.mark.parametrize("errors", ["robust", "weighted"])
def test_planted_drivers_are_recovered_and_a_collinear_one_is_dropped(errors):
    result = study_issue_premium(issues(), errors=errors)
    found = (
        result.tables["regression"].query("outcome == 'overpricing_pct'").set_index("regressor").coefficient
    )
    planted = {"names": 1.5, "coupon_pct": 0.4, "fixed_coupon": -1, "issuer: Birch": 2}
    planted |= {"maturity_years": 0, "issue_date_years": 0}
    assert found.drop("constant").to_dict() == pytest.approx(planted, abs=0.13)
    assert any(remark.startswith("Dropped payments: collinear") for remark in result.remarks)
    assert result.tables["fit"].breusch_pagan_p[0] < 0.001
    assert result.figures["mean_credit_component_pct"] == pytest.approx(50)


def test_weights_sharpen_the_estimates_when_the_noise_is_unequal():
    robust, weighted = (
        study_issue_premium(issues(), errors=kind).tables["regression"] for kind in ("robust", "weighted")
    )
    assert (weighted.se < 0.7 * robust.se).all()


def test_a_few_notes_get_their_figures_and_the_exact_wilcoxon_test():
    result = study_issue_premium(issues(7), {"Old": "never priced"})
    assert result.figures["wilcoxon_p"] == pytest.approx(2 / 2**7)  # every sign is positive
    assert result.tables["regression"].empty
    assert result.remarks[0] == "Left out Old: never priced."
    assert "The regression needs" in result.remarks[1]
    assert study_issue_premium(issues(1)).conclusion.startswith("1 of 1 note sold above")
    with pytest.raises(InputError, match="Left out Old"):
        study_issue_premium(issues(0), {"Old": "never priced"})


def test_a_mixed_coupon_is_averaged_over_its_payments_and_the_fee_is_paid():
    row = {
        "note_id": "A",
        "references": "Acme",
        "currency": "EUR",
        "issue_date": "2020-03-20",
        "issue_fee_pct": 2,
    }
    row |= {"maturity": "2024-03-20", "frequency": 4, "coupon_pct": 7, "index": "EURIBOR3M"}
    terms = NoteTerms.from_row(row | {"float_from": "2021-03-20", "margin_pct": 1})
    features = note_features(terms, pd.DataFrame({"tenor": ["5Y", "3Y"], "annual_rate_pct": [2.5, 1.5]}))
    assert features["coupon_pct"] == pytest.approx((7 + 3 * 3) / 4)
    assert (features["payments"], features["fixed_coupon"], features["issue_price"]) == (16, 0, 102)
