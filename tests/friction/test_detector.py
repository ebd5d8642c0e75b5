"""What is friction and what is not, on a few simulated notes whose behaviour each test dictates."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks.friction_markets import delayed
from monitor.friction.detector import STATES, Panel, Rules, advance, fresh_memory
from monitor.marks import Mark

NOTES = 6
SHAPE = (320, NOTES)
DAYS = np.busday_offset("2024-01-01", np.arange(SHAPE[0]))
ROW = np.arange(SHAPE[0])[:, None]
ONSET, END = 150, 220
DURING = (ROW >= ONSET) & (ROW < END)
CS01 = 0.04

_rng = np.random.default_rng(11)
SPREAD = 400 * np.exp(_rng.normal(0, 0.025, SHAPE).cumsum(axis=0))
CREDIT = -CS01 * (SPREAD - SPREAD[0])  # what the credit has done to the price since the first day
RATES = _rng.normal(0, 0.3, SHAPE).cumsum(axis=0)  # the same for rates
BOUNCE = _rng.normal(0, 0.08, SHAPE)
HEALTHY = 102 + CREDIT + BOUNCE


def panel(market, spread=SPREAD, rates=0.0, marks=0, **others):
    nothing, credit = np.full(SHAPE, np.nan), -CS01 * (spread - SPREAD[0])
    plain = Panel(
        days=DAYS,
        market_price=market,
        model_price=100 + credit + rates,
        credit_move=credit - delayed(credit),
        cds_5y_bp=spread,
        cs01=np.full(SHAPE, CS01),
        equity_close=nothing,
        volume=nothing,
        bid_ask=nothing,
        nearby_coupon=np.zeros(SHAPE),
        marks=np.zeros(SHAPE, int) + marks,
        basket=np.zeros(NOTES, bool),
        accrued=np.zeros(SHAPE),
    )
    return replace(plain, **others)


@cache
def detect_all():
    """Every case side by side in one panel, which costs no more than one of them."""
    names = [field.name for field in fields(Panel) if field.name != "days"]
    joined = {name: np.hstack([getattr(case, name) for case in CASES.values()]) for name in names}
    return advance(Panel(days=DAYS, **joined), fresh_memory(NOTES * len(CASES), Rules()), Rules())


def detect(case):
    history, episodes, _ = detect_all()
    first = NOTES * list(CASES).index(case)
    history = {name: values[:, first : first + NOTES] for name, values in history.items()}
    episodes = [replace(each, note=each.note - first) for each in episodes if 0 <= each.note - first < NOTES]
    return history | {"state": np.array(STATES)[history["state"]]}, episodes


def row_of(day):
    return DAYS.tolist().index(day)


def held(values, when):
    """`values` with the last one repeated on the days `when`."""
    return values[np.maximum.accumulate(np.where(when, 0, ROW)).ravel()]


def following(share):
    return 102 + (share * (CREDIT - delayed(CREDIT))).cumsum(axis=0) + BOUNCE


WEEKLY = ROW % 5 != 4
COUPON_SOON = np.broadcast_to((ROW % 21 < 6) & (ROW > 10), SHAPE)
FROZEN_CDS = (ROW >= ONSET) & (ROW < ONSET + 15)
HARMLESS = {
    "following": panel(HEALTHY),
    "always a day late": panel(delayed(HEALTHY)),
    "turning a day late": panel(np.where(ROW < ONSET, HEALTHY, delayed(HEALTHY))),
    "rates": panel(HEALTHY + RATES, rates=RATES),
    "rates that offset the credit": panel(HEALTHY - 0.9 * CREDIT + RATES, rates=RATES - 0.9 * CREDIT),
    "rates shown a day late": panel(HEALTHY + delayed(RATES), rates=RATES),
    "rates ignored for a while": panel(HEALTHY + held(RATES, DURING), rates=RATES),
    "coupons dropped early": panel(
        HEALTHY - 3 * COUPON_SOON * (ROW % 21 > 2), nearby_coupon=3.0 * COUPON_SOON
    ),
    "missing days": panel(np.where(_rng.random(SHAPE) < 0.3, np.nan, HEALTHY)),
    "weekly quotes": panel(np.where(WEEKLY, np.nan, HEALTHY)),
    "weekly quotes copied over the week": panel(held(HEALTHY, WEEKLY)),
    "weekly CDS": panel(HEALTHY, held(SPREAD, WEEKLY), marks=Mark.CDS_CARRIED * WEEKLY),
    "quarter points": panel(np.round(HEALTHY * 4) / 4),
    "a three-day holiday": panel(held(HEALTHY, (ROW >= ONSET) & (ROW < ONSET + 3))),
    "a CDS spike": panel(HEALTHY, SPREAD * (1 + (ROW == ONSET)), marks=Mark.CDS_SUSPECT * (ROW == ONSET + 1)),
    "one CDS jump ignored": panel(HEALTHY, SPREAD + 150 * (ROW >= ONSET)),
    "a frozen CDS": panel(
        HEALTHY,
        held(SPREAD, FROZEN_CDS),
        marks=Mark.CDS_SUSPECT * (delayed(FROZEN_CDS) & (ROW > ONSET)),
    ),
}
FRICTION = {
    "decoupled": following(np.where(DURING, 0.1, 1)),
    "lagging": np.where(DURING, 102 + delayed(CREDIT, 5) + BOUNCE, HEALTHY),
    "stale": held(HEALTHY, DURING),
}
DOUBTS = [Mark.CDS_SUSPECT, Mark.CDS_CHANGED, Mark.CDS_CARRIED, Mark.CURVE_CARRIED, Mark.PRICE_SUSPECT]
UNFOUNDED = [Mark.RATING_PROXY, Mark.CALL_IN_REACH]
ACCRUED = np.broadcast_to((DAYS - DAYS[0]).astype(float)[:, None] % 91 * 0.02, SHAPE)
CONTROLS = {"equity_close": _rng.lognormal(4, 0.02, SHAPE), "volume": _rng.lognormal(9, 1, SHAPE)}
CASES = {
    **HARMLESS,
    **{kind: panel(market) for kind, market in FRICTION.items()},
    **{mark.name: panel(FRICTION["decoupled"], marks=mark * (DURING | (ROW == END))) for mark in DOUBTS},
    **{f"default while {k}": panel(m, marks=Mark.CREDIT_EVENT * (ROW >= 190)) for k, m in FRICTION.items()},
    "maturing": panel(FRICTION["stale"], marks=(Mark.CREDIT_EVENT | Mark.MATURING) * (ROW >= 190)),
    "quiet credit": panel(102 + BOUNCE, SPREAD[0] + (SPREAD - SPREAD[0]) / 200),
    "still open": panel(following(np.where(ROW >= 260, 0.2, 1))),
    "never followed": panel(following(0.15)),
    "follows at last": panel(following(np.where(ROW < ONSET, 0.1, 1))),
    "never followed, then frozen": panel(held(following(0.1), DURING)),
    "model price lost": panel(FRICTION["decoupled"], model_price=np.where(ROW < 190, 100 + CREDIT, np.nan)),
    **{f"{k} with {mark.name}": panel(m, marks=mark) for k, m in FRICTION.items() for mark in UNFOUNDED},
    "late, then decoupled": panel(np.where(ROW < 80, following(ROW < 280), delayed(following(ROW < 280)))),
    "frozen dirty": panel(held(HEALTHY + ACCRUED, DURING) - ACCRUED, accrued=ACCRUED),
    "always frozen": panel(np.full(SHAPE, 100.0)),
    "frozen weekly": panel(held(HEALTHY, WEEKLY | DURING)),
    "frozen with the model": panel(held(HEALTHY, DURING), held(SPREAD, DURING) + 0.1 * BOUNCE),
    "frozen but for a day": panel(held(HEALTHY, DURING & (ROW != 180))),
    "quotes stop": panel(np.where(ROW < 190, FRICTION["decoupled"], np.nan)),
    "controls": panel(
        np.where(ROW == 290, np.nan, HEALTHY), marks=Mark.CDS_CHANGED * (ROW == 300), **CONTROLS
    ),
    "basket": panel(HEALTHY, cds_5y_bp=400 + BOUNCE[::-1], basket=np.ones(NOTES, bool)),
    "noisy": panel(102 + CREDIT + 3 * BOUNCE),
}


@pytest.mark.parametrize("case", HARMLESS)
def test_harmless_behaviour_is_tracking(case):
    history, episodes = detect(case)
    assert episodes == []
    assert (history["state"][120:] == "tracking").mean() > 0.95
    assert np.median(history["pass_through"][120:]) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("mark", [mark.name for mark in DOUBTS])
def test_marked_days_are_no_evidence(mark):
    assert detect(mark)[1] == []


def test_a_quiet_credit_is_undecided_and_not_friction():
    history, episodes = detect("quiet credit")
    assert episodes == []
    assert (history["state"] == "undecided").all()


@pytest.mark.parametrize("kind", FRICTION)
def test_an_episode_has_its_kind_onset_and_end(kind):
    history, episodes = detect(kind)
    assert [(episode.note, episode.kind) for episode in episodes] == [(n, kind) for n in range(NOTES)]
    for episode in episodes:
        flagged, ended = row_of(episode.flagged_on), row_of(episode.ended_on)
        assert abs(row_of(episode.started_on) - ONSET) <= 4
        assert ONSET + 2 <= flagged <= ONSET + 15
        assert END <= ended <= END + 15
        in_friction = np.flatnonzero(history["state"][:, episode.note] == "friction")
        assert in_friction.tolist() == [*range(flagged, ended)]
        assert (history["state"][ended:, episode.note] == "tracking").all()
        assert episode.evidence > Rules().open_evidence
        assert episode.usual_pass_through == pytest.approx(1, abs=0.1)
        assert episode.pass_through == pytest.approx(0.1 * (kind == "decoupled"), abs=0.3)
    assert np.median(history["pass_through"][END - 1]) < (0.7 if kind == "lagging" else 0.3)
    assert history["pass_through"][END + 15 :].min() > 0.8


def test_an_open_episode_reports_what_happened_since_its_onset():
    gap = CASES["still open"].market_price - CASES["still open"].model_price
    episodes = detect("still open")[1]
    assert [episode.ended_on for episode in episodes] == [None] * NOTES
    for episode in episodes:
        before = row_of(episode.started_on) - 1
        assert episode.mispricing_move == pytest.approx(gap[-1, episode.note] - gap[before, episode.note])
    assert np.mean([episode.pass_through for episode in episodes]) == pytest.approx(0.2, abs=0.05)


def test_a_note_that_has_never_followed_is_detached_and_has_no_episode():
    history, episodes = detect("never followed")
    assert episodes == []
    assert (history["state"][60:] == "detached").all()


def test_a_detached_note_that_begins_to_follow_is_tracking():
    history, episodes = detect("follows at last")
    assert episodes == []
    assert (history["state"][60:ONSET] == "detached").all()
    assert (history["state"][END:] == "tracking").all()


def test_a_detached_notes_frozen_quote_is_still_an_episode():
    history, episodes = detect("never followed, then frozen")
    assert [(each.kind, row_of(each.started_on)) for each in episodes] == [("stale", ONSET)] * NOTES
    assert (history["state"][END + 5 :] == "detached").all()


@pytest.mark.parametrize(("kind", "days"), [("decoupled", 20), ("stale", 30)])
def test_an_episode_that_lasts_too_long_ends_in_detachment(kind, days):
    rules = Rules(longest_episode_days=20)
    history, episodes, _ = advance(CASES[kind], fresh_memory(NOTES, rules), rules)
    assert [(each.kind, each.ended_by) for each in episodes] == [(kind, "detachment")] * NOTES
    for episode in episodes:
        ended, states = row_of(episode.ended_on), np.array(STATES)[history["state"][:, episode.note]]
        assert ended == row_of(episode.flagged_on) + days
        assert set(states[ended:END]) == {"detached"}
        assert set(states[END + 20 :]) == {"tracking"}


def test_an_episode_lapses_a_month_after_the_last_model_price():
    episodes = detect("model price lost")[1]
    assert [(row_of(each.ended_on), each.ended_by) for each in episodes] == [(210, "no_price")] * NOTES


@pytest.mark.parametrize("kind", FRICTION)
@pytest.mark.parametrize("mark", UNFOUNDED)
def test_a_model_price_that_is_a_guess_is_no_evidence(mark, kind):
    history, episodes = detect(f"{kind} with {mark.name}")
    assert episodes == []
    assert (history["state"] == "undecided").all()
    np.testing.assert_array_equal(history["cds_beta"], detect(kind)[0]["cds_beta"])


def test_a_change_of_habit_does_not_hide_a_later_episode():
    episodes = detect("late, then decoupled")[1]
    assert [280 < row_of(episode.flagged_on) < 300 for episode in episodes] == [True] * NOTES


def test_a_frozen_dirty_quote_is_stale_although_its_clean_price_falls():
    found = [
        (each.kind, row_of(each.started_on), row_of(each.flagged_on)) for each in detect("frozen dirty")[1]
    ]
    assert found == [("stale", ONSET, ONSET + 3)] * NOTES


def test_a_quote_that_has_never_moved_is_stale():
    assert [(each.kind, each.ended_on) for each in detect("always frozen")[1]] == [("stale", None)] * NOTES


def test_a_weekly_quote_is_stale_once_it_misses_a_few_updates():
    episodes = detect("frozen weekly")[1]
    assert [(each.kind, row_of(each.flagged_on) < ONSET + 25) for each in episodes] == [
        ("stale", True)
    ] * NOTES


def test_a_frozen_quote_is_not_stale_while_the_model_stands_still():
    assert detect("frozen with the model")[1] == []


def test_one_new_price_does_not_split_a_stale_episode():
    assert [row_of(episode.ended_on) for episode in detect("frozen but for a day")[1]] == [END + 2] * NOTES


@pytest.mark.parametrize("kind", FRICTION)
def test_a_credit_event_ends_the_episode(kind):
    history, episodes = detect(f"default while {kind}")
    assert [row_of(episode.ended_on) for episode in episodes] == [190] * NOTES
    assert (history["state"][190:] == "undecided").all()
    assert {episode.ended_by for episode in episodes} == {"credit_event"}


def test_an_episode_that_maturity_ends_is_not_put_down_to_a_default():
    assert [episode.ended_by for episode in detect("maturing")[1]] == ["maturity"] * NOTES


def test_an_episode_lapses_and_the_figures_go_blank_when_quotes_stop():
    history, episodes = detect("quotes stop")
    assert [300 < row_of(episode.ended_on) <= 310 for episode in episodes] == [True] * NOTES
    assert (history["state"][310:] == "undecided").all()
    assert np.isnan([history["cds_beta"][210:], history["pass_through"][210:]]).all()


def test_the_stored_regression_is_the_papers_without_doubtful_days():
    history, _ = detect("controls")
    levels = np.stack([*np.log([HEALTHY, SPREAD, CONTROLS["equity_close"]]), CONTROLS["volume"]])[:, :, 0].T
    rows = np.delete(ROW, 290)
    y, *x = np.diff(levels[rows], axis=0)[rows[1:] != 300][-60:].T
    peer = sm.OLS(y, sm.add_constant(np.transpose(x))).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    for suffix, expected in [("beta", peer.params), ("t", peer.tvalues)]:
        ours = [history[f"{name}_{suffix}"][-1, 0] for name in ("cds", "equity", "volume")]
        np.testing.assert_allclose(ours, expected[1:], rtol=1e-8)
    assert history["r_squared"][-1, 0] == pytest.approx(peer.rsquared, rel=1e-8)
    assert history["observations"][-1, 0] == 60


def test_a_basket_is_regressed_on_its_credit_move_and_not_on_its_mean_spread():
    implied = -CS01 * 400 / HEALTHY[-60:].mean(axis=0)
    np.testing.assert_allclose(detect("basket")[0]["cds_beta"][-1], implied, rtol=0.15)


def test_the_pass_throughs_error_covers_its_real_scatter():
    history, _ = detect("noisy")
    scatter = np.sqrt(np.mean((history["pass_through"][80:] - 1) ** 2))
    assert scatter < history["pass_through_se"][80:].mean() < 2 * scatter
