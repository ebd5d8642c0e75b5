"""Siblings and the feed, on simulated bonds of one name whose behaviour each test dictates.

The bonds share a basis that wanders as much as the CDS does, so the CDS alone is a slow witness.
"""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.friction_markets import delayed
from benchmarks.friction_real import side_by_side, some_bonds
from monitor.friction.detector import STATES, Panel, Relations, Rules, detect, fresh_memory
from monitor.marks import Mark

RULES = Rules()
DAYS = np.busday_offset("2024-01-01", np.arange(210))
ROW = np.arange(len(DAYS))
ONSET, END = 110, 170
DURING = (ROW >= ONSET) & (ROW < END)

_rng = np.random.default_rng(21)
SPREAD = 400 + _rng.normal(0, 7, len(DAYS)).cumsum()
BASIS = _rng.normal(0, 4, len(DAYS)) + _rng.normal(0, 2, len(DAYS)).cumsum()
ELSEWHERE = _rng.normal(0, 9, len(DAYS))
SELL_OFF = SPREAD + 120 * np.clip((ROW - ONSET - 2) / 3, 0, 1)  # seven points on a bond of six years


def moves(levels):
    return levels - delayed(levels)


def tenth(seen):
    return (moves(seen) * np.where(DURING, 0.1, 1)).cumsum() + seen[0]


def late(seen):
    return np.where(DURING, delayed(moves(seen), 5), moves(seen)).cumsum() + seen[0]


def own_way(seen):
    return np.where(DURING, ELSEWHERE, moves(seen)).cumsum() + seen[0]


def frozen(values, when=DURING):
    return values[np.maximum.accumulate(np.where(when, 0, ROW))]


def bonds(count, *faults, spread=SPREAD, fed=None, cs01=None, **others):
    """The first bonds see the market through `faults`. Durations run from one year to twenty."""
    shape, fed = (len(DAYS), count), spread if fed is None else fed
    cs01 = np.broadcast_to(
        np.roll(np.geomspace(0.01, 0.2, count), count // 2) if cs01 is None else cs01, shape
    )
    seen = np.column_stack(
        [fault(spread + BASIS) for fault in faults] + [spread + BASIS] * (count - len(faults))
    )
    noise = np.random.default_rng(count).normal(0, 1, shape) * (cs01 + 0.005)
    model, nothing = 100 - cs01 * (fed[:, None] - 400), np.full(shape, np.nan)
    panel = Panel(
        days=DAYS,
        market_price=101 - cs01 * (seen - 400) + noise,
        model_price=model,
        credit_move=moves(model),
        cds_5y_bp=np.tile(fed[:, None], count),
        cs01=cs01,
        equity_close=nothing,
        volume=nothing,
        bid_ask=nothing,
        nearby_coupon=np.zeros(shape),
        marks=np.zeros(shape, int),
        basket=np.zeros(count, bool),
        accrued=np.zeros(shape),
    )
    return replace(panel, **{name: np.broadcast_to(each, shape).copy() for name, each in others.items()})


def with_quotes(panel, change):
    return replace(panel, market_price=change(panel.market_price.copy()))


def with_gaps(quotes):
    return np.where(np.random.default_rng(1).random(quotes.shape) < 0.2, np.nan, quotes)


def first_is_frozen(quotes):
    quotes[:, 0] = frozen(quotes[:, 0])
    return quotes


def first_has_bad_prints(quotes):
    quotes[[ONSET, ONSET + 9], 0] += 4
    return quotes


def first_is_marked_up(quotes):
    quotes[ONSET:, 0] += 3
    return quotes


def last_are_pinned(quotes):
    quotes[:, 4:] = 100.2 + np.random.default_rng(2).normal(0, 0.03, quotes[:, 4:].shape)
    return quotes


FAULTS = {"decoupled": tenth, "lagging": late, "its own way": own_way}
SIZES = (3, 4, 12)
PINNED_CS01 = [0.05, 0.04, 0.08, 0.1, 0.001, 0.0, 0.002, 0.0005, 0.001, 0.003]
STILL_DAYS = (ROW >= ONSET) & (ROW < ONSET + 10)
STILL = frozen(SELL_OFF, STILL_DAYS) + STILL_DAYS * _rng.normal(0, 0.03, len(DAYS))
SHARE = 50 * np.exp(_rng.normal(0, 0.01, len(DAYS)).cumsum())
HARMLESS = {
    **{f"{size} healthy": bonds(size) for size in SIZES},
    "one is always a day late": bonds(5, delayed),
    "one turns a day late": bonds(5, lambda seen: np.where(ROW < ONSET, seen, delayed(seen))),
    "bad prints": with_quotes(bonds(5), first_has_bad_prints),
    "marked up once": with_quotes(bonds(5), first_is_marked_up),
    "gaps": with_quotes(bonds(5), with_gaps),
    "pinned at their calls": with_quotes(bonds(10, cs01=PINNED_CS01), last_are_pinned),
    "one bond listed four times": some_bonds(bonds(5), [0, 0, 0, 0, 1, 2, 3, 4]),
    "a sell-off on a sound feed": bonds(5, spread=SELL_OFF),
    "priced to maturity though callable": bonds(5, tenth, marks=[Mark.CALL_IN_REACH, 0, 0, 0, 0]),
    "a proxy that stands still": bonds(5, spread=SELL_OFF, fed=STILL, marks=Mark.RATING_PROXY),
    "one note, and a share that goes the other way": bonds(
        1, spread=SELL_OFF, fed=STILL, cs01=0.05, equity_close=(SHARE * SELL_OFF / SPREAD)[:, None]
    ),
}
ONE_AT_FAULT = {
    **{f"{name} among {size}": bonds(size, fault) for name, fault in FAULTS.items() for size in SIZES},
    "decoupled among hundreds": bonds(200, tenth),
    "decoupled among gaps": with_quotes(bonds(6, tenth), with_gaps),
    "decoupled among the pinned": with_quotes(bonds(10, tenth, cs01=PINNED_CS01), last_are_pinned),
    "decoupled on a proxy": bonds(5, tenth, marks=Mark.RATING_PROXY),
    "stale on a proxy": with_quotes(bonds(5, marks=Mark.RATING_PROXY), first_is_frozen),
}
FAULTY_FEEDS = {
    "still": bonds(8, spread=SELL_OFF, fed=STILL),
    "still, with two notes": bonds(2, spread=SELL_OFF, fed=STILL, cs01=[0.04, 0.07]),
    "still, with one note and the share": bonds(
        1, spread=SELL_OFF, fed=STILL, cs01=0.05, equity_close=(SHARE * SPREAD / SELL_OFF)[:, None]
    ),
    "a week late": bonds(8, spread=SELL_OFF, fed=np.where(DURING, delayed(SELL_OFF, 5), SELL_OFF)),
}
CASES = {
    **HARMLESS,
    **ONE_AT_FAULT,
    **FAULTY_FEEDS,
    "all decoupled": bonds(6, *[tenth] * 6, spread=SELL_OFF),
    "all lagging": bonds(6, *[late] * 6, spread=SELL_OFF),
    "all but one decoupled": bonds(6, *[tenth] * 5, spread=SELL_OFF),
    "decoupled while the feed is still": bonds(6, tenth, spread=SELL_OFF, fed=STILL),
}


@cache
def detect_all(alone):
    panel, relations = side_by_side(list(CASES.values()))
    found = detect(panel, fresh_memory(len(panel.basket), RULES), RULES, None if alone else relations)
    return found, relations.siblings


def results(case, alone=False):
    """The history, episodes and suspect feeds of one case."""
    found, copies = detect_all(alone)
    notes = np.flatnonzero(copies == list(CASES).index(case))
    episodes = [replace(each, note=each.note - notes[0]) for each in found.episodes if each.note in notes]
    feeds = [each for each in found.feeds if each.note in notes]
    return {name: values[:, notes] for name, values in found.history.items()}, episodes, feeds


def row_of(day):
    return DAYS.tolist().index(day)


@pytest.mark.parametrize("case", HARMLESS)
def test_harmless_behaviour_blames_no_note_and_no_feed(case):
    assert results(case)[1:] == ([], [])


@pytest.mark.parametrize("case", ONE_AT_FAULT)
def test_the_one_bond_at_fault_is_found_within_days(case):
    _, (episode, *others), feeds = results(case)
    assert len(others) <= len(CASES[case].basket) // 100  # 0.01 a note-year
    assert (episode.note, feeds) == (0, [])
    assert episode.kind == next((kind for kind in ("lagging", "stale") if kind in case), "decoupled")
    assert abs(row_of(episode.started_on) - ONSET) <= 3
    assert ONSET + 2 <= row_of(episode.flagged_on) <= ONSET + 12
    assert END <= row_of(episode.ended_on) <= END + 15
    assert episode.ended_by == "recovery"


def test_an_episode_gives_the_share_of_its_siblings_moves_that_the_note_made():
    (episode,) = results("decoupled among 12")[1]
    assert episode.witness == "siblings"
    assert (episode.pass_through, episode.usual_pass_through) == pytest.approx((0.1, 1), abs=0.06)


def test_siblings_are_sooner_than_the_cds_and_leave_the_regression_alone():
    (history, (episode,), _), (lone_history, (lone, *_), _) = (
        results("decoupled among 12", alone) for alone in (False, True)
    )
    assert row_of(episode.flagged_on) < row_of(lone.flagged_on) - 3
    np.testing.assert_array_equal(history["cds_t"], lone_history["cds_t"])


@pytest.mark.parametrize("case", FAULTY_FEEDS)
def test_a_faulty_feed_is_named_once_and_no_note_is_blamed(case):
    history, episodes, (feed,) = results(case)
    assert episodes == []
    assert ONSET + 3 <= row_of(feed.found_on) <= ONSET + 6
    assert feed.is_still == ("still" in case)
    assert feed.notes_bp > 30 > abs(feed.cds_bp)
    assert (feed.share_pct is not None) == ("share" in case)
    assert history["cds_suspect"][row_of(feed.found_on) : ONSET + 12].all()
    assert not history["cds_suspect"][: ONSET + 3].any()
    assert not history["cds_suspect"][-10:].any()
    assert set(np.array(STATES)[history["state"][-1]]) == {"tracking"}


def test_without_its_siblings_each_bond_is_blamed_for_a_late_feed():
    assert len(results("a week late", alone=True)[1]) >= 6


def test_a_suspect_feed_excuses_no_bond_that_leaves_its_siblings():
    _, episodes, feeds = results("decoupled while the feed is still")
    assert ([episode.note for episode in episodes], len(feeds)) == ([0], 1)


@pytest.mark.parametrize("case", ["all decoupled", "all lagging"])
def test_siblings_do_not_excuse_each_other(case):
    (_, episodes, feeds), lone = results(case), results(case, alone=True)[1]
    assert ([episode.note for episode in episodes], feeds) == ([*range(6)], [])
    for episode, alone in zip(episodes, lone, strict=True):
        assert row_of(episode.flagged_on) <= row_of(alone.flagged_on) + 2
        assert row_of(episode.ended_on) >= END


def test_the_one_bond_that_still_follows_is_not_blamed_for_leaving_the_others():
    assert [episode.note for episode in results("all but one decoupled")[1]] == [*range(5)]


def test_an_instalment_is_no_move():
    panel, together = bonds(4), np.zeros(4, int)
    face = np.tile(np.where(ROW < ONSET, 100.0, 80.0)[:, None], 4)
    scaled = {
        name: getattr(panel, name) * face / 100
        for name in ("market_price", "model_price", "credit_move", "cs01")
    }
    found = detect(
        replace(panel, **scaled), fresh_memory(4, RULES), RULES, Relations(together, together), face
    )
    assert (found.episodes, found.feeds) == ([], [])
    assert found.history["r_squared"][ONSET].min() > 0.3


def test_no_cut_of_the_days_and_no_order_or_choice_of_the_notes_changes_a_bit():
    cases = (
        "lagging among 3",
        "decoupled while the feed is still",
        "still, with one note and the share",
        "gaps",
    )
    panel, relations = side_by_side([CASES[case] for case in cases])
    for note, rows in {1: slice(140, 150), 4: slice(0, 60), 5: slice(115, None), 11: slice(20, 25)}.items():
        panel.model_price[rows, note] = np.nan
    memory = fresh_memory(len(panel.basket), RULES)
    whole, episodes, feeds = detect(panel, memory, RULES, relations), {}, []
    assert whole.episodes
    assert len(whole.feeds) == 2

    for first, end in pairwise([0, 21, 24, 59, *range(108, 152), len(DAYS)]):
        priced = np.isfinite(panel.model_price[first:end]).any(axis=0)
        notes = np.random.default_rng(first).permutation(np.flatnonzero(priced))
        chosen = some_bonds(panel, notes)
        daily = {name: each[first:end] for name, each in vars(chosen).items() if name != "basket"}
        groups = relations.siblings[notes]
        piece = detect(replace(chosen, **daily), memory[notes], RULES, Relations(groups, groups))
        memory[notes], shown = piece.memory, np.isfinite(daily["model_price"])
        for name, values in piece.history.items():
            np.testing.assert_array_equal(values[shown], whole.history[name][first:end, notes][shown], name)
        episodes |= {
            (notes[each.note], each.flagged_on): replace(each, note=notes[each.note])
            for each in piece.episodes
        }
        feeds += [replace(each, note=0) for each in piece.feeds]
    np.testing.assert_array_equal(memory, whole.memory)
    assert [episodes[key] for key in sorted(episodes)] == whole.episodes
    assert set(feeds) == {replace(each, note=0) for each in whole.feeds}
