import numpy as np
import pytest

from monitor.rates.curves import Curves


def test_curves_that_are_taken_out_keep_their_values_to_the_last_bit():
    curves = Curves.from_nodes([1, 3, 2], [365, 10, 20, 40, 100, 300], [-0.02, -0.1, -0.3, -0.4, -0.1, -0.2])
    rows, days = np.array([2, 1, 1, 0]), np.array([500, 15, 40, 730])
    taken = curves.take(rows).log_at(np.arange(4), days)
    assert taken == pytest.approx([-0.3, -0.2, -0.4, -0.04])
    assert taken.tolist() == curves.log_at(rows, days).tolist()
    assert taken.tolist() == curves.log_each(np.array([2, 1, 0]), np.array([1, 2, 1]), days).tolist()
