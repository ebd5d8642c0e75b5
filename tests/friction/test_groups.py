import numpy as np

from monitor.friction.groups import Groups, on_grid

RNG = np.random.default_rng(3)
LABELS = RNG.integers(5, 25, 200)
VALUES = on_grid(RNG.normal(0, 30, 200).round(1))
WEIGHTS = RNG.integers(0, 4, 200)


def test_a_weighted_median_is_that_of_the_values_repeated():
    members = [label == LABELS for label in np.unique(LABELS)]
    expected = [np.median(VALUES[each].repeat(WEIGHTS[each])) for each in members]
    np.testing.assert_allclose(Groups(LABELS).median(VALUES, WEIGHTS.astype(float)), expected, atol=1e-3)


def test_the_order_of_the_notes_changes_no_bit_of_a_sum():
    order = RNG.permutation(len(LABELS))
    np.testing.assert_array_equal(
        Groups(LABELS[order]).others(VALUES[order]), Groups(LABELS).others(VALUES)[order]
    )
    assert Groups(LABELS).others(VALUES)[0] == VALUES[1:][LABELS[1:] == LABELS[0]].sum()


def test_ties_are_counted_within_a_group():
    assert Groups(np.array([1, 1, 1, 2])).ties(np.array([0.5, -3, 0.5, 0.5])).tolist() == [2, 1, 2, 1]


def test_several_rows_are_each_summed_by_themselves():
    rows = np.array([VALUES, WEIGHTS, -VALUES])
    expected = [[row[label == LABELS].sum() for label in np.unique(LABELS)] for row in rows]
    np.testing.assert_array_equal(Groups(LABELS).total(rows), expected)
