"""Look-back, succession, the events that terms count, pending rulings, protection and calls."""

import numpy as np
import pandas as pd
import pytest

from monitor.marks import Mark
from tests.support.markets import DAYS, Valued, quotes

SPREADS = {"A": 900, "B": 300, "C": 200, "Bank": 80}
PRICES = ["model_price", "model_price_with_issuer", "accrued"]


def history(*events, days=DAYS, **terms):
    """Each event is a day's position, an entity, a kind and a value."""
    rows = [(DAYS[day], entity, event, value, 40) for day, entity, event, value in events]
    table = pd.DataFrame(rows, columns=["date", "entity", "event", "value", "cds_recovery_pct"])
    cds = (quotes(name, spread, days) for name, spread in SPREADS.items())
    return Valued(*cds, terms={"correlation": 0.3} | terms, events=table, days=days)


def assert_same_prices(found, expected, since, share=1.0):
    assert found.rows.index[-1] == expected.rows.index[-1]
    assert found.rows.loc[since:, PRICES].to_numpy() == pytest.approx(
        share * expected.rows.loc[since:, PRICES].to_numpy()
    )


def test_a_default_in_the_look_back_writes_the_note_down_from_its_issue():
    terms = {"references": "A|B", "structure": "linear", "recovery_pct": 0, "issue_date": DAYS[10].date()}
    default = 3, "A", "default", None
    found = history(default, observation_start=DAYS[3].date(), **terms)
    assert found.rows.index[0] == 10
    assert_same_prices(found, history(**terms | {"references": "B"}), since=10, share=0.5)
    assert_same_prices(
        history(default, observation_start=DAYS[4].date(), **terms), history(**terms), since=10
    )


@pytest.mark.parametrize("issuer", [None, "Bank"])
def test_defaults_before_a_later_observation_start_cost_nothing(issuer):
    """Losing on defaults from s to the end is losing on all of them, less losing on those up to s."""
    column, terms = "model_price_with_issuer", {"issuer": issuer, "recovery_pct": 30, "correlation": 0}
    late = history(observation_start="2025-05-01", **terms).rows[column]
    whole, early = history(**terms).rows[column], history(observation_end="2025-05-01", **terms).rows[column]
    never = history(observation_end="2023-07-01", **terms).rows[column]
    assert late.tolist() == pytest.approx((whole - early + never).tolist(), abs=2e-3)
    assert (late > whole + 5).all()


def test_a_single_name_becomes_a_basket_of_its_successors():
    found = history((10, "A", "succession", "B|C"), (20, "A", "default", "5"), issuer="Bank")
    assert_same_prices(found, history(references="B|C", structure="linear", issuer="Bank"), since=10)
    assert found.rows["model_price"][9] == history(issuer="Bank").rows["model_price"][9]


def test_a_successors_default_costs_its_share_of_the_names_weight():
    basket = {"references": "A|B", "structure": "linear", "recovery_pct": 0}
    found = history((5, "A", "succession", "A:75|C:25"), (15, "C", "default", None), **basket)
    assert found.rows["outstanding_pct"].tolist() == [100] * 15 + [87.5] * 15
    assert_same_prices(found, history(weights=[3 / 7, 4 / 7], **basket), since=15, share=0.875)


def test_a_sole_successor_takes_the_names_place_in_a_first_to_default():
    found = history((10, "A", "succession", "C"), references="A|B", structure="first_to_default")
    assert_same_prices(found, history(references="B|C", structure="first_to_default"), since=10)


def test_an_event_that_the_terms_leave_out_costs_nothing_and_nor_does_its_auction():
    events = (5, "A", "restructuring", None), (10, "A", "default", "70"), (20, "A", "bankruptcy", "12")
    left_out = history(*events, credit_events="Bankruptcy|Failure to Pay").rows["model_price"]
    assert left_out.tolist() == pytest.approx([*history().rows["model_price"][:20], 12])
    for counted in (None, "restructuring"):
        prices = history(*events[:2], credit_events=counted).rows["model_price"]
        assert prices[5:].tolist() == pytest.approx([40] * 5 + [70])


def test_any_event_of_the_issuer_ends_the_note():
    found = history((10, "Bank", "governmental_intervention", "8"), issuer="Bank", credit_events="bankruptcy")
    assert found.rows["model_price"][10:].tolist() == pytest.approx([8])


DUE = {"maturity": DAYS[15].date(), "observation_end": DAYS[8].date(), "extension_days": 60}
ASKED = 6, "A", "pending", None


def discounted(amount, day, until):
    settlement = DAYS[day] + pd.offsets.BDay(2)
    return amount * np.exp(-0.03 * max((until - settlement).days, 0) / 365)


def test_a_pending_event_holds_back_the_principal_until_it_is_dismissed():
    found = history(ASKED, (22, "A", "dismissed", None), **DUE)
    assert found.rows.index.tolist() == found.rows.index[:6].tolist() + found.days_with(Mark.CREDIT_EVENT)
    assert found.rows.index.tolist() == list(range(23))
    limit = DAYS[15] + pd.Timedelta(days=60)
    expected = [discounted(100, day, limit) for day in range(13, 22)]
    assert found.rows["model_price"][13:].tolist() == pytest.approx([*expected, 100])


def test_an_event_that_was_pending_counts_although_it_is_ruled_on_after_maturity():
    ruling = 20, "A", "failure_to_pay", "25"
    assert history(ASKED, ruling, **DUE).rows["model_price"].loc[20:].tolist() == pytest.approx([25])
    assert history(ruling, **DUE).rows.index[-1] == 12
    assert history(ASKED, ruling, **DUE | {"extension_days": 0}).rows.index[-1] == 12


def test_a_basket_holds_back_only_the_pending_names_share_and_no_longer_than_its_terms_allow():
    basket = {"references": "A|B", "weights": "30|70", "structure": "linear", "extension_days": 7}
    prices = history(ASKED, **DUE | basket).rows["model_price"]
    assert prices[13:].tolist() == pytest.approx([discounted(30, day, DAYS[20]) for day in range(13, 21)])


@pytest.mark.parametrize(
    "basket",
    [
        {},
        {"references": "A|B", "structure": "linear"},
        {"references": "A|B|C", "structure": "tranche", "attachment_pct": 10, "detachment_pct": 50},
    ],
)
def test_a_protected_note_is_its_issuers_zero_bond_and_the_coupons_of_an_unprotected_one(basket):
    terms = {"issuer": "Bank", "recovery_pct": 0} | basket
    found, zero = (
        history(principal_protected="yes", **terms).rows,
        history(references="Bank", coupon_pct=0).rows,
    )
    coupons = history(**terms).rows - history(coupon_pct=0, **terms).rows.select_dtypes(float)
    expected = zero["model_price"] + coupons["model_price_with_issuer"]
    assert found["model_price_with_issuer"].tolist() == pytest.approx(expected.tolist(), abs=2e-3)
    assert found["model_price"].tolist() == pytest.approx(
        (zero["riskless_price"] + coupons["model_price"]).tolist()
    )


def test_a_default_stops_a_protected_notes_coupons_and_leaves_its_face():
    terms = {"issuer": "Bank", "principal_protected": "yes"}
    found = history((10, "A", "default", "5"), **terms).rows
    zero = history(references="Bank", coupon_pct=0).rows["model_price"]
    assert found["model_price_with_issuer"][10:].tolist() == pytest.approx(zero[10:].tolist(), abs=2e-3)
    assert set(found["outstanding_pct"]) == {100}
    half = history((10, "A", "default", "5"), references="A|B", structure="linear", **terms)
    assert_same_prices(half, history(references="B", coupon_pct=2.5, **terms), since=10)
    both = history((10, "A", "default", "5"), (20, "Bank", "default", "30"), **terms)
    assert both.rows["model_price"][20:].tolist() == pytest.approx([30])


def test_a_called_note_has_no_row_from_its_call_and_no_later_default_touches_it():
    found = history((10, "N", "call", None), (15, "A", "default", "5"), callable="yes")
    assert found.rows.index.tolist() == list(range(10))
    assert found.issues.empty


def test_later_events_change_no_earlier_day():
    events = [
        (2, "B", "restructuring", None),
        (4, "A", "succession", "A|C"),
        ASKED,
        (7, "B", "bankruptcy", None),
        (14, "B", "default", "10"),
        (19, "A", "failure_to_pay", "30"),
    ]
    terms = DUE | {"references": "A|B", "structure": "linear", "credit_events": "bankruptcy|failure_to_pay"}
    whole = history(*events, **terms).rows
    assert whole.index[-1] == 19
    for last in (3, 6, 12, 13, 18):
        known = history(*(event for event in events if event[0] <= last), days=DAYS[: last + 1], **terms).rows
        pd.testing.assert_frame_equal(known, whole.loc[:last], check_exact=True)
