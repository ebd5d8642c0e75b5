import numpy as np
import pytest

from monitor.marks import Mark

LIMIT_ONLY = "[alerts]\nbreakout_sigmas = 0\n"
RANGE_ONLY = "[alerts]\nmispricing_limit_pct = 0\n"


def days_that_alert(desk, prices):
    return [at for at, price in enumerate(prices) if desk.step(market={"A": price})]


def test_passing_the_limit_is_told_with_its_figures(desk_on_both):
    desk_on_both.add_days(market={"A": 80, "B": 104})
    (alert,) = desk_on_both.run()
    assert (alert.kind, alert.note_id) == ("mispricing_limit", "A")
    assert alert.subject == "A is underpriced by 25.0%"  # 20 points, of a market price of 80


def test_hovering_at_the_limit_alerts_once_and_again_only_after_coming_back(desk):
    desk.configure(LIMIT_ONLY)
    #         5% of the market price is at 105.26, and 2.5% at 102.56
    prices = [105.2, 105.3, 105.0, 105.5, 102.7, 106.0, 102.5, 105.3, 94.0]
    assert days_that_alert(desk, prices) == [1, 7, 8]


def test_a_return_between_two_runs_rearms_the_limit(desk):
    desk.configure(LIMIT_ONLY)
    assert desk.step(market={"A": 106}) == ["mispricing_limit"]
    assert desk.step(count=3, market={"A": [100, 100, 106]}) == ["mispricing_limit"]


@pytest.mark.parametrize("mark", [Mark.CDS_SUSPECT, Mark.PRICE_SUSPECT, Mark.CDS_CARRIED, Mark.CREDIT_EVENT])
def test_a_doubtful_day_neither_raises_nor_rearms(desk, mark):
    assert desk.step(count=4, market={"A": 120}, marks=int(mark)) == []
    assert desk.step(market={"A": 120}, marks=int(Mark.CURVE_CARRIED)) == ["mispricing_limit"]
    assert desk.step(market={"A": 100}, marks=int(mark)) == desk.step(market={"A": 120}) == []


def test_a_note_gets_a_day_to_follow_a_large_move_of_the_model(desk):
    assert desk.step(model=92.0) == []
    desk.add_days(model=92.0, market={"A": 92.0})
    assert [each.note_id for each in desk.run()] == ["B"]


def test_a_gap_inside_the_bid_ask_spread_is_none(desk):
    assert desk.step(count=4, market={"A": 107}, bid_ask=8.0) == []
    assert desk.step(market={"A": 107}, bid_ask=1.0) == ["mispricing_limit"]


def test_a_note_overrides_its_issuer_which_overrides_the_default(desk):
    desk.add_notes("C", issuer="Other")
    desk.add_notes("D", issuer=None)  # a bond: its issuer is its reference
    desk.configure(
        "[alerts.issuers]\nBank.mispricing_limit_pct = 2\nacme.mispricing_limit_pct = 1\n"
        "[alerts.notes]\nB.mispricing_limit_pct = 10\nA.breakout_sigmas = 0"
    )
    desk.add_days(market=103.0)
    assert {each.note_id: each.message[-6:] for each in desk.run()} == {"A": "is 2%.", "D": "is 1%."}


def test_a_raised_limit_can_be_passed_afresh(desk):
    assert desk.step(market={"A": 107}) == ["mispricing_limit"]
    desk.configure(LIMIT_ONLY + "mispricing_limit_pct = 8")
    assert days_that_alert(desk, [107, 110, 107, 110]) == [1]


def test_a_misspelt_name_in_the_settings_is_pointed_out(desk):
    desk.configure("[alerts.issuers.Bnak]\nmispricing_limit_pct = 2")
    desk.run()
    assert "the issuer 'Bnak', which is not in the book. Did you mean 'Bank'?" in desk.outcome.summary


def test_a_corrected_price_withdraws_the_alert_only_if_the_gap_is_gone(desk):
    assert desk.step(market={"A": 110}) == ["mispricing_limit"]
    desk.correct_price("A", 40, 104.9)
    assert desk.kinds() == []
    desk.correct_price("A", 40, 100.1)
    assert desk.kinds() == ["withdrawn"]
    assert desk.step() == []


def test_a_withdrawn_price_withdraws_its_alert(desk):
    assert desk.step(market={"A": 110}) == ["mispricing_limit"]
    desk.correct_price("A", 40, None)
    assert desk.kinds() == ["withdrawn"]


def test_a_late_price_for_a_day_already_judged_is_news(desk):
    assert desk.step(market={"A": np.nan}) == []
    desk.correct_price("A", 40, 110)
    assert desk.kinds() == ["mispricing_limit"]


def test_a_breakout_needs_three_quotes_and_is_told_once(desk):
    assert days_that_alert(desk, [103, 103, 100, 103, 103, 103, 103, 101.9, 103, 103, 103]) == [5]
    (alert,) = desk.query("SELECT message FROM alerts WHERE kind = 'mispricing_breakout'")["message"]
    assert "usually between -2.0% and +2.0%" in alert


def test_one_large_move_is_one_alert(desk):
    assert days_that_alert(desk, [110] * 5) == [0]


def test_a_bond_that_always_trades_far_from_the_model_is_judged_by_its_own_range(empty_desk):
    desk = empty_desk
    desk.configure(RANGE_ONLY)
    desk.add_notes("A")
    # The gap is -10% give or take 1, so the median absolute deviation is 1 and four sigmas are 5.93.
    desk.add_days(60, model=np.tile([109.0, 110, 111, 109, 111], 12))
    assert desk.kinds() == ["summary"]
    assert desk.step(count=3, model=115.8) == []
    assert desk.step(count=3, model=116.1) == ["mispricing_breakout"]


def test_a_lasting_new_level_becomes_usual_and_can_be_left_in_turn(desk):
    desk.configure(RANGE_ONLY)
    told = [desk.step(count=18, market={"A": 104}) for _ in range(5)]
    assert told == [["mispricing_breakout"], [], [], [], []]
    assert desk.step(count=3, market={"A": 108}) == ["mispricing_breakout"]
