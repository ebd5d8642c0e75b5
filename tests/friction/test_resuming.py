"""The detector's results do not depend on how its work is divided."""

from dataclasses import fields, replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.friction_markets import dealer_market
from monitor.friction.detector import KINDS, Panel, Rules, advance, fresh_memory
from monitor.marks import Mark

RULES = Rules()
DAYS, NOTES = 260, 24


def part(panel, rows=slice(None), notes=slice(None)):
    daily = [field.name for field in fields(Panel) if field.name not in ("days", "basket")]
    cut = {name: getattr(panel, name)[rows][:, notes] for name in daily}
    return Panel(days=panel.days[rows], basket=panel.basket[notes], **cut)


@pytest.fixture(scope="module")
def panel():
    panel, rng = dealer_market(7, NOTES, DAYS, planted_share=0.75).panel, np.random.default_rng(7)
    shape = panel.marks.shape
    panel.model_price[rng.random(shape) < 0.01] = np.nan
    panel.model_price[:30, 3] = panel.model_price[200:, 4] = np.nan
    panel.marks[190:, 6] |= Mark.CREDIT_EVENT
    panel.equity_close[:, ::2] = rng.lognormal(4, 0.02, (DAYS, NOTES // 2))
    panel.volume[100:, ::3] = rng.integers(0, 1000, (DAYS - 100, NOTES // 3))
    return replace(panel, accrued=np.zeros(shape))


@pytest.fixture(scope="module")
def whole(panel):
    history, episodes, memory = advance(panel, fresh_memory(NOTES, RULES), RULES)
    assert {episode.kind for episode in episodes} == set(KINDS)
    return history, episodes, memory


@pytest.mark.parametrize("cuts", [range(DAYS + 1), [0, 1, 1, 59, 137, DAYS]], ids=["daily", "uneven"])
def test_any_cut_of_the_days_gives_the_same_bits(panel, whole, cuts):
    history, episodes, last_memory = whole
    memory, latest = fresh_memory(NOTES, RULES), {}
    for first, end in pairwise(cuts):
        stored = np.frombuffer(memory.tobytes()).reshape(NOTES, -1)
        piece, seen, memory = advance(part(panel, slice(first, end)), stored, RULES)
        for name, values in piece.items():
            np.testing.assert_array_equal(values, history[name][first:end], err_msg=name)
        for episode in seen:
            key = episode.note, episode.flagged_on
            assert key in latest or episode.flagged_on in panel.days[first:end].tolist()
            assert latest.get(key, episode).started_on == episode.started_on
            latest[key] = episode
    assert [latest[key] for key in sorted(latest)] == episodes
    np.testing.assert_array_equal(memory, last_memory)


@pytest.mark.parametrize("notes", [[0], [1], [2], [23, 6, 5, 3]])
def test_other_notes_in_the_panel_change_nothing(panel, whole, notes):
    history, episodes, memory = advance(part(panel, notes=notes), fresh_memory(len(notes), RULES), RULES)
    for name, values in history.items():
        np.testing.assert_array_equal(values, whole[0][name][:, notes], err_msg=name)
    renumbered = {replace(episode, note=notes[episode.note]) for episode in episodes}
    assert renumbered == {episode for episode in whole[1] if episode.note in notes}
    np.testing.assert_array_equal(memory, whole[2][notes])


def test_a_month_without_a_model_price_leaves_the_memory_and_open_episodes_alone(panel):
    panel = part(panel, notes=np.flatnonzero(np.isfinite(panel.model_price[149])))
    notes = len(panel.basket)
    _, episodes, memory = advance(part(panel, slice(150)), fresh_memory(notes, RULES), RULES)
    rest = part(panel, slice(150, 170))
    _, still_open, after = advance(replace(rest, model_price=rest.model_price * np.nan), memory, RULES)
    np.testing.assert_array_equal(after, memory)
    assert still_open
    assert still_open == [episode for episode in episodes if episode.ended_on is None]


def test_a_panel_may_have_no_notes(panel):
    history, episodes, _ = advance(part(panel, slice(3), slice(0)), fresh_memory(0, RULES), RULES)
    assert (history["cds_beta"].shape, episodes) == ((3, 0), [])


def test_arrays_of_the_wrong_shape_are_refused(panel):
    with pytest.raises(ValueError, match="memory must be"):
        advance(panel, fresh_memory(NOTES, Rules(window=30)), RULES)
    with pytest.raises(ValueError, match="volume must be days x notes"):
        replace(panel, volume=panel.volume.T)
