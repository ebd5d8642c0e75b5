from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.feeds.files import ReadOptions, read_table
from monitor.notes.checks.cds_units import find_unit_slips

LINE = {"entity": "Acme", "tier": "", "currency": "", "tenor": "5Y", "source": ""}


def quotes(spreads, **columns):
    days = pd.bdate_range("2024-01-01", periods=len(spreads))
    return pd.DataFrame(LINE | {"date": days, "spread_bp": np.array(spreads, dtype=float)} | columns)


def slipped(rows, confirmed=None):
    return find_unit_slips(rows, confirmed or {})["spread_bp"].tolist()


@pytest.mark.parametrize(
    ("later", "wrong"),
    [
        ([8100, 8300, 82], [8100, 8300]),
        ([0.81, 0.0082, 0.83, 84], [0.81, 0.0082, 0.83]),
        ([8100, 4000, 2100, 1500, 16], [8100, 4000, 2100, 1500]),  # the name tightens meanwhile
        ([400, 2000, 9000, 9100], []),
        ([2500, 2600, 2700], []),
        ([4000, 4100], []),
        ([4200, 70, 71], []),  # the way back from a wild tick
    ],
)
def test_only_a_step_by_a_power_of_a_hundred_is_a_slip(later, wrong):
    assert slipped(quotes([80] * 6 + later)) == wrong


@pytest.mark.parametrize("first", [[0.8] * 50, [8000, 8000], [80_000] * 50])
def test_quotes_that_mend_an_absurd_or_brief_start_are_right(first):
    right = 800 if first[0] == 80_000 else 80
    assert slipped(quotes([*first, *[right] * 6, first[0]])) == [first[0]]


def test_a_new_source_and_a_single_tenor_can_slip():
    old, new = quotes([80] * 6, source="old"), quotes([8000] * 9, source="new")[6:]
    assert slipped(pd.concat([old, new])) == [8000] * 3
    assert slipped(pd.concat([quotes([80] * 8), quotes([50] * 6 + [0.5, 0.5], tenor="1Y")])) == [0.5, 0.5]


def test_a_confirmed_move_and_one_over_a_long_gap_stand():
    assert slipped(quotes([20] * 6 + [2000] * 3), {"Acme": date(2024, 1, 9)}) == []
    assert slipped(quotes([25_000] * 6 + [250] * 60).drop(range(6, 50))) == []


@given(st.lists(st.sampled_from([0.8, 30, 80, 90, 2500, 8000]), min_size=2, max_size=20), st.integers(1, 20))
def test_later_quotes_never_change_a_verdict(spreads, known):
    rows = quotes(spreads)
    whole = find_unit_slips(rows, {}).query("index < @known")
    assert find_unit_slips(rows[:known], {})["date"].tolist() == whole["date"].tolist()


def test_a_curve_that_blows_out_and_inverts_has_not_slipped():
    moves = {"6M": (20, 1960), "1Y": (28, 1940), "3Y": (80, 1700), "5Y": (150, 1400)}
    strips = [quotes([before] * 6 + [after] * 3, tenor=tenor) for tenor, (before, after) in moves.items()]
    assert slipped(pd.concat(strips)) == []


@pytest.mark.slow
def test_real_histories_with_defaults_and_the_crash_of_2020_keep_their_quotes(shared):
    content = (shared / "data/hard-files/datastream_cds.xlsx").read_bytes()
    rows = read_table(content, "cds.xlsx", "cds", ReadOptions(), date(2026, 1, 1))[0].rows
    assert len(rows) > 200_000 and slipped(rows[rows["spread_bp"] > 0]) == []
