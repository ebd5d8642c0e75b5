import numpy as np
import pytest

from benchmarks import friction
from benchmarks.friction_markets import Market, Planted, exchange_market, flat_price
from benchmarks.friction_score import Score
from monitor.friction.detector import Episode, Rules


@pytest.mark.parametrize("market", friction.HELD_TO_TARGET)
def test_the_detector_meets_its_target_and_beats_the_insignificant_slope(market):
    scores = friction.score_markets(market, range(2013, 2014), Rules())
    ours, slope = scores[friction.DETECTOR], scores[friction.SLOPE_RULE]
    assert ours.found_share >= 0.95
    assert np.median(ours.delays) <= 10
    assert ours.false_per_note_year <= 0.05
    assert np.mean(ours.right_kind) >= 0.9
    assert np.median(np.abs(ours.onset_errors)) <= 2
    assert friction.meets_target(ours)
    assert not friction.meets_target(slope)


def test_only_the_first_flag_inside_a_planted_episode_is_true():
    panel = exchange_market(0, n_notes=3, n_days=261, planted_share=0).panel
    days = panel.days.tolist()
    market = Market(panel, [Planted(0, "stale", 100, 149), Planted(1, "stale", 100, 149)])
    flags = [(0, 104), (0, 130), (1, 150), (2, 120)]
    score = Score().add(market, [Episode(n, "stale", days[99], days[f], None, 0, 0, 0, 0) for n, f in flags])
    assert (score.found_share, score.delays, score.onset_errors, score.false_flags) == (0.5, [5], [-1], 3)
    assert score.healthy_years == pytest.approx(3 - 100 / 261)


def test_the_simulations_note_is_at_par_when_it_pays_the_rate_and_the_spread():
    assert flat_price(300, 0.02, 0.05, 5) == pytest.approx(100)
