"""Each copula's scenarios against its closed form, and declared correlations against scenarios."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from ra_engine.core.errors import EngineError
from ra_engine.dependence import declared, repair
from ra_engine.dependence.archimedean import Clayton, Frank, Gumbel
from ra_engine.dependence.correlations import Correlations
from ra_engine.dependence.covariance import variance_of_sum
from ra_engine.dependence.elliptical import Gaussian, StudentT
from ra_engine.distributions.discrete import Discrete
from ra_engine.distributions.gamma import Gamma
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.normal import Normal
from ra_engine.distributions.pareto import Pareto
from ra_engine.simulation.draws import Draws

COUNT = 60_000


def scores(copula, size, count=COUNT):
    draws = Draws(copula, "total", [f"unit{i}" for i in range(size)], 7, count)
    return np.hstack([span for _, span in draws.map(lambda _, span: span)], dtype=float)


def assert_share(hits, chance):
    assert abs(hits.mean() - chance) <= 4 * math.sqrt(chance * (1 - chance) / len(hits)) + 1 / len(hits)


def clayton(u, theta):
    return (np.sum(u**-theta) - len(u) + 1) ** (-1 / theta)


def gumbel(u, theta):
    return math.exp(-(np.sum((-np.log(u)) ** theta) ** (1 / theta)))


def frank(u, theta):
    return -math.log1p(np.prod(np.expm1(-theta * u)) / math.expm1(-theta) ** (len(u) - 1)) / theta


def frank_tau(theta):
    debye = integrate.quad(lambda t: t / math.expm1(t), 0, theta)[0] / theta
    return 1 - 4 * (1 - debye) / theta


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize(
    ("family", "formula", "theta"), [(Clayton, clayton, 1.5), (Gumbel, gumbel, 2.5), (Frank, frank, 6.0)]
)
def test_archimedean_scenarios_follow_the_formula_into_both_tails(family, formula, theta, size):
    levels = ndtr(scores(family(theta), size))
    for corner in (*(np.full(size, u) for u in (0.01, 0.5, 0.99)), np.linspace(0.3, 0.9, size)):
        assert_share((levels <= corner[:, None]).all(axis=0), formula(corner, theta))


def test_a_mirrored_copula_swaps_the_tails():
    assert_share((ndtr(scores(Clayton(2.0, True), 3)) > 0.99).all(axis=0), clayton(np.full(3, 0.01), 2.0))


@pytest.mark.parametrize(
    ("copula", "size", "tau"),
    [
        *((Clayton(theta), 3, theta / (theta + 2)) for theta in (1e-6, 200.0)),
        *((Gumbel(theta), 3, 1 - 1 / theta) for theta in (1.0, 1.000001, 100.0)),
        *((Frank(theta), 3, frank_tau(theta)) for theta in (1e-3, 40.0, 200.0)),
        *((Frank(-theta), 2, -frank_tau(theta)) for theta in (3.0, 200.0)),
        (Gaussian(Correlations(3, -0.5)), 3, -1 / 3),
        *((StudentT(Correlations(4, 0.5), df), 4, 1 / 3) for df in (1.0, 2.5, 1e6)),
    ],
)
def test_margins_and_kendalls_tau_hold_at_extreme_parameters(copula, size, tau):
    rows = scores(copula, size, 20_000)
    assert stats.kstest(rows[-1], "norm").pvalue > 1e-3
    assert np.abs(rows).max() < 5.5
    assert stats.kendalltau(rows[0], rows[-1]).statistic == pytest.approx(
        tau, abs=0.02 * math.sqrt(1 - abs(tau))
    )


def test_student_t_with_a_matrix_has_the_joint_tail_of_the_multivariate_t():
    matrix = np.array([[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]])
    levels = ndtr(scores(StudentT(Correlations.of(matrix), 3.0), 3))
    for corner in ([0.02, 0.02, 0.999], [0.5, 0.3, 0.1]):
        chance = stats.multivariate_t(shape=matrix, df=3, seed=1).cdf(stats.t(3).ppf(corner))
        assert_share((levels <= np.array(corner)[:, None]).all(axis=0), chance)


@pytest.mark.parametrize(
    ("theta", "shapes", "published"),
    [(1.2, (0.9, 1.8), (0.315835041, 0.983690399)), (0.4, (0.9, 1.8, 2.6), (0.190859310, 0.983659550))],
)
def test_clayton_sums_of_paretos_match_arbenz_embrechts_and_puccetti_2011(theta, shapes, published):
    rows = scores(Clayton(theta), len(shapes), 200_000)
    total = sum(Pareto(shape, 1.0).draw(row) for shape, row in zip(shapes, rows, strict=True))
    for amount, chance in zip((1, 100), published, strict=True):
        assert_share(total <= amount, chance)


@pytest.mark.parametrize(("rho", "df"), [(0.4, None), (0.4, 1.0), (-0.7, 4.0), (0.997, 1.0)])
def test_a_declared_spearman_correlation_is_met(rho, df):
    pair = Correlations(2, declared.from_spearman(rho, df))
    rows = scores(StudentT(pair, df) if df else Gaussian(pair), 2)
    assert stats.spearmanr(*rows).statistic == pytest.approx(rho, abs=0.02 * math.sqrt(1 - abs(rho)))


def test_pearson_between_lognormals_has_its_closed_form():
    first, second = Lognormal(10, 0.5), Lognormal(3, 1.5)
    scale = math.sqrt(math.expm1(0.25) * math.expm1(2.25))
    for pearson in (-0.3, 0.2, 0.7):
        expected = math.log1p(pearson * scale) / 0.75
        assert declared.from_pearson(pearson, first, second, None) == pytest.approx(expected, abs=1e-9)
    with pytest.raises(EngineError, match="no copula") as refusal:
        declared.from_pearson(0.9, first, second, None)
    assert f"{math.expm1(0.75) / scale:.1%}" in refusal.value.hint


@pytest.mark.parametrize("pearson", [0.3, 0.9, 0.97, -0.95])
def test_pearson_between_two_coins_follows_sheppards_formula(pearson):
    coin = Discrete([0.0, 1.0])
    parameter = declared.from_pearson(pearson, coin, coin, None)
    assert 2 / math.pi * math.asin(parameter) == pytest.approx(pearson, abs=5e-4)


def test_pearson_is_met_under_a_t_copula():
    first, second = Gamma(10, 2), Normal(0, 1)
    rows = scores(StudentT(Correlations(2, declared.from_pearson(0.5, first, second, 3.0)), 3.0), 2)
    assert np.corrcoef(first.draw(rows[0]), second.draw(rows[1]))[0, 1] == pytest.approx(0.5, abs=0.015)


def test_variance_of_lognormals_under_a_gaussian_copula_is_exact():
    sigmas, means = np.array([0.2, 1.0, 2.6]), np.array([900.0, 100.0, 3.0])
    matrix = np.array([[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]])
    losses = [Lognormal(*each) for each in zip(means, sigmas, strict=True)]
    found = variance_of_sum(losses, [1, 1, 1], Gaussian(Correlations.of(matrix)))
    assert found.value == pytest.approx(
        means @ np.expm1(matrix * np.outer(sigmas, sigmas)) @ means, rel=1e-10
    )


@pytest.mark.parametrize(
    "copula",
    [
        *(Clayton(2.0), Clayton(2.0, True), Clayton(200.0), Gumbel(1.5), Gumbel(100.0, True), Gumbel(1.0)),
        *(Frank(-5.0), Frank(200.0), Frank(1e-6), StudentT(Correlations(2, 0.4), 3.0)),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_variance_by_quadrature_agrees_with_scenarios(copula, sign):
    first, second = Gamma(100, 3), Normal(0, 30)
    rows = scores(copula, 2)
    products = 2 * (first.draw(rows[0]) - 100) * second.draw(sign * rows[1])
    found = variance_of_sum([first, second], [1, sign], copula)
    covariance = found.value - first.variance - second.variance
    assert covariance == pytest.approx(products.mean(), abs=4 * stats.sem(products))
    assert found.bound < 1e-3 * (first.variance + second.variance)


def test_the_nearest_possible_matrix_is_highams():
    # Higham (2002), "Computing the nearest correlation matrix", section 4.
    nearest = repair.nearest_possible(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=1.5e-3)
    assert np.linalg.eigvalsh(nearest)[0] >= -1e-10


@pytest.mark.parametrize("seed", range(5))
def test_no_unit_at_fault_can_be_left_out(seed):
    matrix = np.triu(np.random.default_rng(seed).uniform(-0.7, 0.7, (12, 12)), 1)
    matrix += matrix.T + np.eye(12)
    members = repair.units_at_fault(matrix)

    def least(units):
        return np.linalg.eigvalsh(matrix[np.ix_(units, units)])[0]

    assert least(members) < 0
    assert all(least(rest) > -1e-10 for rest in itertools.combinations(members, len(members) - 1))
    assert np.linalg.eigvalsh(repair.nearest_possible(matrix))[0] >= -1e-10
