"""Verdicts on made-up quotes, whose gaps are set in basis points of spread."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from monitor.dates.days import to_day
from monitor.marks import Mark
from monitor.peers.gaps import COLUMNS, Gaps, Listing
from monitor.peers.moves import MEMORY_WIDTH
from monitor.peers.verdicts import VERDICTS, VerdictRules, judge_quotes
from tests.support.notes import note

YEARS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 27, 30])
BASIS_BP = -20 - 45 * np.log(YEARS)


def book(years=YEARS, **terms):
    """Each term is one value, or a list with one for each note."""
    return [
        note(
            note_id=f"N{at:02}",
            maturity=f"{2024 + life}-05-03",
            **{name: value[at] if isinstance(value, list) else value for name, value in terms.items()},
        )
        for at, life in enumerate(years)
    ]


def quotes(gap_bp, years=YEARS, model=100.0, **columns):
    gap_bp = np.atleast_2d(gap_bp).astype(float)
    duration = (1 - np.exp(-0.05 * np.asarray(years))) / 0.05
    given = dict.fromkeys(("model_price", "model_price_low", "model_price_high"), model) | {
        "market_price": model * np.exp(gap_bp * duration / 1e4),
        "duration": duration,
        "accrued": 0,
        "marks": 0,
        "cds_5y_bp": 80,
    }
    arrays = {name: np.full(gap_bp.shape, (given | columns).get(name, np.nan), float) for name in COLUMNS}
    return Gaps(to_day(date(2024, 5, 3)) + np.arange(len(gap_bp)), **arrays)


def judged(gaps, notes, **rules):
    memory = np.zeros((len(notes), MEMORY_WIDTH))
    columns = judge_quotes(gaps, Listing.of(notes), memory, VerdictRules(**rules))[0]
    return columns | {"verdict": np.array([*VERDICTS, None])[columns["verdict"]]}


def test_a_basis_that_all_bonds_share_is_no_mispricing():
    found = judged(quotes(BASIS_BP), book())
    assert set(found["verdict"][0]) == {"fair"}
    assert found["peer_gap_bp"] == pytest.approx(0, abs=5)
    assert found["common_basis_bp"] == pytest.approx(np.median(BASIS_BP))


def test_nor_is_a_gap_that_is_the_same_in_price():
    years = [1, 2, 4, 7, 10]
    found = judged(quotes(np.zeros(5), years, market_price=94.0), book(years))
    assert set(found["verdict"][0]) == {"fair"}
    assert found["peer_gap_pct"] == pytest.approx(0, abs=0.25)


@pytest.mark.parametrize(("move_bp", "verdict"), [(45, "rich"), (-45, "cheap"), (900, "rich")])
def test_any_bond_that_is_moved_is_found_and_no_other(move_bp, verdict):
    for at in range(len(YEARS)):
        gaps = quotes(BASIS_BP + move_bp * (np.arange(len(YEARS)) == at))
        found = judged(gaps, book())
        assert found["verdict"][0].tolist() == [verdict if n == at else "fair" for n in range(len(YEARS))]
        assert found["peer_gap_bp"][0, at] == pytest.approx(move_bp, abs=6)
        implied = gaps.market_price[0, at] * (1 - found["peer_gap_pct"][0, at] / 100)
        assert implied == pytest.approx(quotes(BASIS_BP).market_price[0, at], abs=0.3)


def test_high_coupons_may_trade_wide_of_low_ones():
    excess_pct = np.tile([3.0, -3.0], 7)
    model = 100 + excess_pct * quotes(BASIS_BP).duration[0]
    found = judged(quotes(BASIS_BP - 6 * excess_pct, model=model), book())
    assert found["peer_gap_bp"] == pytest.approx(0, abs=6)  # neighbours are 36 bp apart


@pytest.mark.parametrize("sign", ["size", "bid_ask"])
def test_cheap_retail_notes_that_outnumber_the_benchmarks_do_not_make_them_rich(sign):
    years, is_retail = np.repeat(YEARS, 3), np.tile([False, True, True], len(YEARS))
    gaps = quotes(np.repeat(BASIS_BP, 3) - is_retail * np.random.default_rng(1).uniform(30, 70, 42), years)
    sizes = np.where(is_retail, 10.0, 1000.0).tolist() if sign == "size" else None
    if sign == "bid_ask":
        gaps = replace(gaps, bid_ask=(0.1 + 0.05 * gaps.duration) * np.where(is_retail, 2.5, 1))
    found = judged(gaps, book(years, amount_outstanding=sizes))
    assert set(found["verdict"][0, ~is_retail]) == {"fair"}
    assert set(found["verdict"][0, is_retail]) <= {"fair", "unsure"}


@pytest.mark.parametrize("mark", [Mark.CALL_IN_REACH, Mark.PRICE_SUSPECT, Mark.TERMS_DISPUTED])
def test_a_quote_in_doubt_is_unsure_and_no_witness(mark):
    doubtful = np.arange(len(YEARS)) % 2 == 1
    found = judged(quotes(BASIS_BP - 30 * doubtful, marks=int(mark) * doubtful), book())
    without = judged(quotes(np.where(doubtful, np.nan, BASIS_BP)), book())
    assert set(found["verdict"][0, doubtful]) == {"unsure"}
    assert set(without["verdict"][0, doubtful]) == {None}
    assert found["peer_gap_bp"][0, ~doubtful] == pytest.approx(without["peer_gap_bp"][0, ~doubtful], abs=1e-6)


def test_an_unknown_call_is_no_excuse_for_a_rich_quote():
    gaps = quotes(BASIS_BP + 45 * (YEARS == 7), marks=int(Mark.CALL_IN_REACH) * (YEARS == 7))
    assert judged(gaps, book())["verdict"][0, 5] == "rich"


@pytest.mark.parametrize(
    ("siblings_bp", "model", "verdict"),
    [
        (0, 101, "cheap"),
        (-35, 101, "unsure"),  # they too trade as if they could be called
        (0, 103.2, "unsure"),  # it stands at par, where a call would hold it
        (0, 104.1, "cheap"),  # and here too far above
    ],
)
def test_siblings_on_the_curve_show_that_an_unknown_call_is_remote(siblings_bp, model, verdict):
    callable_ = np.isin(YEARS, [3, 5, 7, 10, 15])
    gap_bp = -10 + np.where(YEARS == 7, -45, siblings_bp * callable_)
    marks = int(Mark.CALL_UNKNOWN | Mark.CALL_IN_REACH) * callable_
    found = judged(quotes(gap_bp, model=model, marks=marks), book())["verdict"][0]
    assert found[5] == verdict
    assert set(found[callable_ & (YEARS != 7)]) == {"unsure" if siblings_bp else "fair"}


def test_a_bond_pinned_at_its_call_price_is_not_rich_for_half_a_point():
    gaps = quotes(BASIS_BP, call_value=6.0 * (YEARS == 7))
    gaps.duration[0, 5], gaps.market_price[0, 5] = 0.1, 100.5  # which is 500 bp
    assert set(judged(gaps, book())["verdict"][0]) == {"fair"}


def test_a_pinned_bond_has_no_basis_and_no_past_to_leave_when_it_comes_off_its_call_price():
    gaps = quotes(np.zeros((30, 1)), [5], call_value=6.0)
    gaps.duration[:25], gaps.market_price[:25] = 0.004, 100.55
    found = judged(gaps, book([5]))
    assert np.isnan(found["common_basis_bp"][:25]).all() and set(found["verdict"].ravel()) == {"fair"}


def test_an_assumed_right_is_a_doubt_and_an_assumed_convention_is_not():
    found = judged(quotes(BASIS_BP), book(assumed=["puts", "day_count", *[None] * 12]))
    assert found["verdict"][0, :3].tolist() == ["unsure", "fair", "fair"]


def test_a_doubtful_cds_hides_no_bond_from_its_siblings():
    gaps = quotes(BASIS_BP + 60 * (YEARS == 7), marks=int(Mark.CDS_CARRIED))
    assert judged(gaps, book())["verdict"][0, 5] == "rich"
    assert set(judged(gaps, book(issuer="Bank"))["verdict"][0]) == {"unsure"}


@pytest.mark.parametrize("other", [{"tier": "subordinated"}, {"references": "B"}, {"currency": "USD"}])
def test_it_takes_three_siblings(other):
    years = [3, 5, 7, 9]
    assert not np.isnan(judged(quotes([-90] * 4, years), book(years))["peer_gap_bp"]).any()
    found = judged(quotes([-90] * 4, years), [*book(years)[:3], book(years, **other)[3]])
    assert np.isnan(found["peer_gap_bp"]).all() and set(found["verdict"][0]) == {"unsure"}


def test_a_banks_notes_that_are_all_too_dear_are_all_rich():
    years = [2, 3, 4, 5, 7]
    found = judged(quotes(np.zeros(5), years, market_price=106.0), book(years, issuer="Bank"))
    assert set(found["verdict"][0]) == {"rich"}
    assert found["peer_gap_pct"] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(
    ("market", "columns", "verdict"),
    [
        (101.9, {}, "fair"),
        (102.1, {}, "rich"),
        (97.9, {}, "cheap"),
        (106, {"model_price_high": 107}, "unsure"),
        (106, {"model_price_low": 90}, "rich"),
        (106, {"bid_ask": 13}, "unsure"),
        (95.5, {"model_price_with_issuer": 96}, "fair"),
        (93, {"model_price_with_issuer": 96}, "cheap"),
    ],
)
def test_a_credit_linked_note_is_held_against_the_range(market, columns, verdict):
    gaps = quotes([0], [5], market_price=market, **columns)
    assert judged(gaps, book([5], issuer="Bank"))["verdict"].item() == verdict


def wandering(notes, days=60):
    return -150 + np.random.default_rng(4).normal(0, 3, (days, notes))


def test_a_lone_bond_is_held_against_its_own_past():
    gap_bp = wandering(1)
    gap_bp[50:] += 60
    verdicts = judged(quotes(gap_bp, [5]), book([5]))["verdict"][:, 0].tolist()
    assert verdicts == ["unsure"] * 15 + ["fair"] * 35 + ["rich"] * 10


def test_two_bonds_that_move_together_excuse_each_other():
    gap_bp = wandering(2)
    gap_bp[50:] += 60
    gap_bp[55:, 1] += 60
    verdicts = judged(quotes(gap_bp, [5, 7]), book([5, 7]))["verdict"]
    assert verdicts[[52, 57]].tolist() == [["fair", "fair"], ["fair", "rich"]]


def test_a_past_shows_a_move_too_small_for_the_days_curve_and_blames_no_neighbour():
    gap_bp = wandering(len(YEARS)) / 2 + BASIS_BP
    gap_bp[50:, -1] += 20  # 3% of the longest bond's price
    verdicts = judged(quotes(gap_bp), book())["verdict"]
    assert set(verdicts[50:, -1]) == {"rich"} and set(verdicts[:, :-1].ravel()) == {"fair"}
    assert judged(quotes(gap_bp[-1]), book())["verdict"][0, -1] != "rich"


def test_results_are_the_same_to_the_bit_in_any_batch_and_order():
    random, years = np.random.default_rng(7), np.r_[YEARS, 3, 5, 8, 9, 11, 4, 6]
    notes = book(years, references=["A"] * 14 + ["B"] * 5 + ["C"] * 2)
    gap_bp = -80 + 8 * random.standard_t(2, (40, len(years)))
    gaps = quotes(np.where(random.random(gap_bp.shape) < 0.1, np.nan, gap_bp), years, bid_ask=0.3)
    listing, fresh = Listing.of(notes), np.zeros((len(notes), MEMORY_WIDTH))
    whole = judge_quotes(gaps, listing, fresh, VerdictRules())[0]
    for chosen in (random.permutation(14), np.arange(20, 13, -1)):
        memory = fresh[chosen]
        for day in range(40):
            part = Gaps(gaps.days[[day]], **{name: getattr(gaps, name)[[day]][:, chosen] for name in COLUMNS})
            columns, memory = judge_quotes(part, listing.take(chosen), memory, VerdictRules())
            for name, values in columns.items():
                np.testing.assert_array_equal(values[0], whole[name][day, chosen], err_msg=name)
