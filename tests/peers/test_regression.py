import numpy as np
import pytest

from monitor.peers.regression import fit_leaving_out


def sample(points=12, samples=1):
    random = np.random.default_rng(2)
    features = random.normal(0, 3, (samples, points, 4))
    noise = random.uniform(0.8, 1.5, (samples, points))
    values = features @ random.normal(size=4) + 0.3 * random.normal(size=(samples, points))
    return features, values, noise, np.ones((samples, points), dtype=bool)


def refitted_without(features, values, noise, left_out, at):
    """The residual and its standard deviation by least squares, with the prior as four more points."""
    kept = np.delete(np.arange(len(values)), left_out)
    design = np.vstack([features[kept] / noise[kept, None], np.eye(4)])
    coefficients = np.linalg.lstsq(design, np.r_[values[kept] / noise[kept], np.zeros(4)])[0]
    variance = features[at] @ np.linalg.solve(design.T @ design, features[at]) + noise[at] ** 2
    return values[at] - features[at] @ coefficients, np.sqrt(variance)


def test_each_residual_is_that_of_a_fit_without_the_point():
    features, values, noise, trusted = sample()
    trusted[0, 5] = False
    fit = fit_leaving_out(features, values, noise, trusted)
    for at in range(12):
        expected = refitted_without(features[0], values[0], noise[0], [at, 5], at)
        assert (fit.residual[0, at], fit.sigma[0, at]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("outliers", [[0], [3, 7]])
def test_gross_outliers_count_for_nothing(outliers):
    features, values, noise, trusted = sample()
    values[0, outliers] += 300
    fit = fit_leaving_out(features, values, noise, trusted)
    expected = [
        refitted_without(features[0], values[0], noise[0], [at, *outliers], at)[0] for at in range(12)
    ]
    assert fit.residual[0] == pytest.approx(expected, abs=0.05)
