"""Estimation error and trend error, against closed forms, sums over values and brute force."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr

from ra_engine.distributions.comonotonic import comonotonic
from ra_engine.distributions.discrete import Discrete
from ra_engine.distributions.gamma import Gamma
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.mixed import Mixed
from ra_engine.distributions.multiplier import multiplier
from ra_engine.distributions.normal import Normal, certain
from ra_engine.distributions.pareto import Pareto
from ra_engine.distributions.scaled import scaled
from ra_engine.risk.measures import ProportionalHazard, TailValueAtRisk, ValueAtRisk, WangTransform
from ra_engine.risk.parameter_risk import multiplied
from ra_engine.simulation.streams import Stream
from ra_engine.time.timeline import YEARLY

MEASURES = (ValueAtRisk(0.75), TailValueAtRisk(0.99), WangTransform(0.5), ProportionalHazard(1.5))


def with_error(loss, sigma, trend=0.0, payments=()):
    return multiplied(loss, multiplier(sigma, trend, payments, YEARLY), Stream(1, "unit"))


def assert_within_bound(found, expected, widest):
    assert abs(found.value - expected) <= found.bound <= widest


@pytest.mark.parametrize("sigma", [0.001, 0.7])
def test_quadrature_reproduces_a_product_of_lognormals(sigma):
    loss, exact = (
        Mixed(Lognormal(100, 0.3), multiplier(sigma, 0.0, (), YEARLY)),
        Lognormal(100, math.hypot(0.3, sigma)),
    )
    for measure in MEASURES:
        assert_within_bound(measure.excess(loss), measure.excess(exact).value, 1e-5 * exact.sd)
    scores = np.linspace(-3, 3, 50)
    assert loss.draw(scores) == pytest.approx(exact.at_score(scores), rel=1e-4)


@pytest.mark.parametrize(
    ("loss", "law"),
    [
        (Gamma(100, 0.5), stats.gamma(0.5, scale=200)),
        (Normal(10, 30), stats.norm(10, 30)),
        (Pareto(1.5, 100), stats.lomax(1.5, scale=100)),
        (scaled(Gamma(100, 4), 1.0, -150.0), stats.gamma(4, loc=-150, scale=25)),
    ],
)
def test_quantiles_against_a_sum_over_the_multiplier(loss, law):
    scores = np.linspace(-9, 9, 6001)
    factors, weights = np.exp(0.2 * scores - 0.02), stats.norm.pdf(scores) * 0.003
    for level in (0.1, 0.75, 0.999):
        expected = optimize.brentq(
            lambda x, p=level: law.cdf(x / factors) @ weights - p, -1e3, 1e6, xtol=1e-13
        )
        assert_within_bound(ValueAtRisk(level).of(with_error(loss, 0.2)), expected, 1e-4 * abs(expected))


@pytest.mark.parametrize("count", [5, 3_000])
@pytest.mark.parametrize("sigma", [0.001, 0.02, 0.3])
def test_a_sample_against_a_sum_over_its_values(count, sigma):
    values = np.random.default_rng(1).lognormal(5, 1, count)
    loss = with_error(Discrete(values), sigma)

    def score(x):
        return np.log(x / values) / sigma + sigma / 2

    for level in (0.7503, 0.9951):
        quantile = optimize.brentq(lambda x, p=level: ndtr(score(x)).mean() - p, 1, 1e5)
        excess = np.mean(values * ndtr(sigma - score(quantile)) - quantile * ndtr(-score(quantile)))
        assert_within_bound(ValueAtRisk(level).of(loss), quantile, 1e-4 * quantile)
        assert_within_bound(TailValueAtRisk(level).of(loss), quantile + excess / (1 - level), 1e-4 * quantile)


def test_draws_do_not_land_in_the_gaps_of_a_lumpy_loss():
    loss = with_error(Discrete([0, 10, 1_000], [0.7, 0.295, 0.005]), 0.01)
    draws = loss.draw(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000))
    assert np.histogram(draws, [0, 1e-9, 9, 11, 900, 1_100])[0].tolist() == [140_000, 0, 59_000, 0, 1_000]


def test_trend_error_against_simulated_random_walks():
    payments, generator, count = np.array([0.2, 0.3, 0.0, 0.4, 0.1]), np.random.default_rng(2), 300_000
    walks = np.exp(np.cumsum(generator.normal(-0.02, 0.2, (count, 5)), axis=1))
    losses = walks @ payments * generator.lognormal(-0.005, 0.1, count) * generator.gamma(25, 4, count)
    loss = with_error(Gamma(100, 25), 0.1, 0.2, payments)
    for level in (0.05, 0.75, 0.995):
        share = np.mean(losses <= loss.quantile(level))
        assert share == pytest.approx(level, abs=4 * math.sqrt(level * (1 - level) / count))
    shared_years = np.minimum.outer(np.arange(1, 6), np.arange(1, 6))
    second_moment = payments @ np.exp(0.04 * shared_years) @ payments * math.exp(0.01) * 10_400
    assert loss.variance == pytest.approx(second_moment - 1e4, rel=1e-9)


def test_one_payment_under_trend_error_is_lognormal():
    loss = with_error(certain(100.0), 0.0, 0.1, [0.0, 0.0, 0.0, 1.0])
    for measure in MEASURES:
        assert_within_bound(measure.excess(loss), measure.excess(Lognormal(100, 0.2)).value, 1e-3)


def test_an_error_on_an_error_is_one_wider_error():
    twice, once = with_error(with_error(Gamma(100, 9), 0.3), 0.4), with_error(Gamma(100, 9), 0.5)
    assert ValueAtRisk(0.9).excess(twice).value == pytest.approx(
        ValueAtRisk(0.9).excess(once).value, rel=1e-9
    )


@pytest.mark.parametrize(
    "inner",
    [
        comonotonic([Lognormal(60, 0.3), Lognormal(40, 0.3)]),
        with_error(Lognormal(100, math.sqrt(0.07)), 0.0, 0.1, [0.0, 1.0]),
    ],
)
def test_an_error_on_a_loss_that_is_itself_numerical(inner):
    loss, exact = with_error(inner, 0.0, 0.2, [0.0, 0.0, 0.0, 1.0]), Lognormal(100, 0.5)
    for measure in MEASURES:
        assert_within_bound(measure.excess(loss), measure.excess(exact).value, 5e-4 * exact.sd)
