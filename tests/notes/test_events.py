"""Defaults and maturity."""

import numpy as np
import pandas as pd
import pytest

from monitor.marks import Mark
from tests.support.markets import DAYS, Valued, quotes

SPREADS = {"A": 900, "B": 300, "C": 200, "D": 100, "Bank": 80}


def history(*events, **terms):
    """Each event is a day's position, an entity and its final recovery. A defaulted name's quotes stop."""
    stops = {entity: day for day, entity, _ in reversed(events)}
    cds = [quotes(name, spread, DAYS[: stops.get(name)], recovery_pct=35) for name, spread in SPREADS.items()]
    rows = pd.DataFrame(
        [(DAYS[day], entity, "default", value, 35) for day, entity, value in events],
        columns=["date", "entity", "event", "value", "cds_recovery_pct"],
    )
    return Valued(*cds, terms={"correlation": 0.3} | terms, events=rows)


def test_a_default_ends_a_single_name_at_the_final_recovery_once_that_is_known():
    found = history((10, "A", None), (15, "A", "12.5"))
    assert found.rows["model_price"][:10].tolist() == history().rows["model_price"][:10].tolist()
    assert found.rows["model_price"][10:].tolist() == pytest.approx([35] * 5 + [12.5])
    assert found.days_with(Mark.CREDIT_EVENT) == list(range(10, 16))
    assert found.issues.empty


@pytest.mark.parametrize(
    ("terms", "accrued"), [({}, 5 * 300 / 366), ({"day_count": "30/360"}, 5 * 295 / 360)]
)
def test_interest_that_is_paid_on_default_is_part_of_the_claim(terms, accrued):
    found = history((10, "A", "20"), accrued_on_default="paid", **terms)
    assert found.rows["model_price"][10:].tolist() == pytest.approx([20 + accrued])


def test_the_auction_of_a_default_from_before_the_issue_does_not_end_the_note():
    found = history((0, "D", None), (20, "D", "20"), references="B", issuer="D", issue_date=DAYS[10].date())
    assert found.rows.index.tolist() == list(range(10, 30))


def test_a_fixed_recovery_ignores_the_auction():
    found = history((10, "A", "12.5"), recovery_pct=50, recovery_type="fixed")
    assert found.rows["model_price"][10:].tolist() == pytest.approx([50])


def test_a_recovery_paid_at_maturity_is_discounted_until_then():
    prices = history((10, "A", "20"), recovery_timing="at_maturity", settlement_days=0).rows["model_price"]
    assert prices[29] == pytest.approx(
        20 * np.exp(-0.03 * (pd.Timestamp("2029-06-20") - DAYS[29]).days / 365)
    )


def test_the_issuers_default_ends_any_note():
    found = history((10, "Bank", "8"), references="B|C", structure="linear", issuer="Bank", recovery_pct=0)
    assert found.rows["model_price_with_issuer"][10:].tolist() == pytest.approx([8])


def test_a_linear_basket_shrinks_by_the_names_weight():
    found = history(
        (10, "A", "20"), references="A|B|C", weights="50|30|20", structure="linear", issuer="Bank"
    )
    rest = history(references="B|C", weights="60|40", structure="linear", issuer="Bank").rows
    for column in ("model_price", "model_price_with_issuer", "accrued", "cs01"):
        assert found.rows[column][10:].tolist() == pytest.approx((0.5 * rest[column][10:]).tolist())
    assert found.rows["outstanding_pct"].tolist() == [100] * 10 + [50] * 20
    assert found.issues.empty


def test_a_second_to_default_becomes_a_first_to_default_and_then_ends():
    found = history((10, "A", "20"), (20, "B", "30"), references="A|B|C", structure="nth_to_default", nth=2)
    first = history(references="B|C", structure="first_to_default").rows["model_price"]
    assert found.rows["model_price"][10:].tolist() == pytest.approx([*first[10:20], 30])


def test_losses_eat_a_tranches_cushion_and_then_its_face():
    tranche = {"structure": "tranche", "recovery_pct": 0}
    events = (5, "A", None), (15, "B", None), (25, "C", None)
    found = history(*events, references="A|B|C|D", attachment_pct=25, detachment_pct=75, **tranche).rows
    assert found["outstanding_pct"].tolist() == [100] * 15 + [50] * 10 + [0]
    last_loss = history(references="C|D", structure="first_to_default", recovery_pct=0).rows["model_price"]
    assert found["model_price"][20] == pytest.approx(last_loss[20] / 2, abs=1e-3)


def test_a_default_outside_the_observation_period_costs_nothing():
    found = history((10, "A", "20"), observation_end=DAYS[5].date(), maturity="2024-06-20")
    assert found.rows["model_price"][6:].tolist() == pytest.approx(found.rows["riskless_price"][6:].tolist())
    assert found.rows.index.tolist() == list(range(30))
    basket = {"references": "A|B", "structure": "first_to_default", "issuer": "Bank"}
    last = history(observation_end=DAYS[5].date(), **basket).rows.iloc[-1]
    assert last["model_price_with_issuer"] == pytest.approx(
        history(references="Bank").rows["model_price"][29], abs=1e-3
    )


def test_a_matured_note_retires_quietly():
    found = history(maturity=DAYS[12].date())
    assert found.rows.index[-1] == 9  # the last trade that settles before maturity
    assert found.rows["model_price"][9] == pytest.approx(100, abs=0.2)
    assert found.issues.empty
