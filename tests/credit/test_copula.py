import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import binom, norm

from monitor.credit.dependence import factor
from monitor.credit.dependence.copula import joint_survival, thresholds_of_logs
from monitor.credit.dependence.correlation import one_factor_loadings


@pytest.mark.parametrize("correlation", [-0.95, -0.5, 0, 0.3, 0.8, 0.81, 0.99])
def test_two_names_equal_the_integral_of_the_conditional_normal(correlation):
    first, second = np.array([[0.999, 0.9, 0.5, 0.5, 0.02], [0.99, 0.6, 0.5, 0.97, 0.3]])

    def integral(a, b):
        own = np.sqrt(1 - correlation**2)
        return quad(lambda x: norm.pdf(x) * norm.cdf((b - correlation * x) / own), -9, a, epsabs=1e-12)[0]

    expected = list(map(integral, norm.ppf(first), norm.ppf(second)))
    assert joint_survival(first, second, np.full(5, correlation)) == pytest.approx(expected, abs=2e-9)


def test_the_table_of_thresholds_inverts_the_normal_distribution():
    exact = np.linspace(-8.2, 8.2, 50_001)
    assert np.abs(thresholds_of_logs(norm.logcdf(exact)) - exact).max() < 1e-11


def test_thresholds_are_finite_for_certain_survival_and_certain_default():
    never, always, unknown = thresholds_of_logs(np.array([0, -np.inf, np.nan]))
    assert norm.cdf([never, always]) == pytest.approx([1, 0], abs=2e-16)
    assert np.isnan(unknown)


def test_perfect_dependence_gives_the_frechet_bounds():
    first, second = np.array([[0.9, 0.7, 0.7, 1.0], [0.6, 0.7, 0.2, 0.4]])
    assert joint_survival(first, second, np.ones(4)) == pytest.approx([0.6, 0.7, 0.2, 0.4])
    assert joint_survival(first, second, -np.ones(4)) == pytest.approx([0.5, 0.4, 0, 0.4], abs=1e-12)


@pytest.mark.parametrize("correlation", [0.1, 0.4, 0.9])
@pytest.mark.parametrize(("attachment", "detachment"), [(0, 0.03), (0.06, 0.12), (0.22, 1)])
def test_a_tranche_of_125_equal_names_is_a_mixture_of_binomials(correlation, attachment, detachment):
    loading, counts = np.sqrt(correlation), np.arange(126)
    left = 1 - np.clip((0.6 * counts / 125 - attachment) / (detachment - attachment), 0, 1)
    common = np.linspace(-8, 8, 4001)
    chance = norm.cdf((norm.ppf(0.1) - loading * common) / np.sqrt(1 - correlation))
    expected = norm.pdf(common) @ binom.pmf(counts, 125, chance[:, None].clip(1e-100)) @ left * 0.004

    loadings = np.full((125, 1), loading)
    given, weights = factor.conditional_defaults(
        np.full((125, 1), 0.1), loadings, factor.node_counts(loadings.T, 62.5)[0]
    )
    face = factor.tranche_face(given, np.full(125, 0.6 / 125), attachment, detachment)
    assert face[0] @ weights == pytest.approx(expected, abs=2e-5)


def test_loadings_are_recovered_from_a_one_factor_matrix():
    loadings = np.array([0.8, 0.6, 0.5, 0.3, -0.2])
    matrix = np.where(np.eye(5), 1, np.outer(loadings, loadings))
    assert one_factor_loadings(matrix[None])[0] == pytest.approx(loadings, abs=1e-3)
