"""Every family under every measure, against scipy's quantiles and sums by hand."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr, ndtr

from ra_engine.core.errors import EngineError
from ra_engine.distributions.comonotonic import comonotonic
from ra_engine.distributions.discrete import Discrete
from ra_engine.distributions.gamma import Gamma
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.normal import Normal
from ra_engine.distributions.pareto import Pareto
from ra_engine.distributions.scaled import scaled
from ra_engine.distributions.shared import Share, shared
from ra_engine.distributions.weibull import Weibull
from ra_engine.numerics.roots import invert
from ra_engine.risk.equivalents import confidence_level, tvar_level
from ra_engine.risk.measures import ProportionalHazard, TailValueAtRisk, ValueAtRisk, WangTransform
from ra_engine.simulation.sample import Simulated

SCORES = np.linspace(-36, 36, 7201)
FAMILIES = {
    "normal": (Normal(5, 2), stats.norm(5, 2)),
    "narrow gamma": (Gamma(100, 1e4), stats.gamma(1e4, scale=0.01)),
    "wide gamma": (Gamma(100, 0.1), stats.gamma(0.1, scale=1000)),
    "narrow lognormal": (Lognormal(math.exp(0.005), 0.1), stats.lognorm(0.1)),
    "wide lognormal": (Lognormal(math.exp(2.0), 2.0), stats.lognorm(2.0)),
    "narrow weibull": (Weibull(math.gamma(31 / 30), 30), stats.weibull_min(30)),
    "wide weibull": (Weibull(24, 0.25), stats.weibull_min(0.25)),
    "pareto": (Pareto(9, 100), stats.lomax(9, scale=100)),
}


def quantiles(law, scores):
    return np.where(scores < 0, law.ppf(ndtr(np.minimum(scores, 0))), law.isf(ndtr(-np.maximum(scores, 0))))


def weighted(values, density):
    """A weighted mean of the quantiles at SCORES, less their mean."""
    return float(np.sum(values * (density - stats.norm.pdf(SCORES))) * 0.01)


def hazard_density(rho):
    return np.exp(stats.norm.logpdf(SCORES) + (1 / rho - 1) * log_ndtr(-SCORES)) / rho


def tail_mean(quantile, level):
    points, weights = np.polynomial.legendre.leggauss(150)
    start = stats.norm.ppf(level)
    scores = start + (points + 1) * 8
    return float(np.sum(quantile(scores) * stats.norm.pdf(scores) * weights) * 8 / (1 - level))


@pytest.mark.parametrize("factor", [2.0, -3.0])
@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_scaled_and_shifted_under_each_measure(name, factor):
    own, law = FAMILIES[name]
    loss, mean = scaled(own, factor, 40.0), law.mean() * factor + 40

    def quantile(scores):
        return quantiles(law, np.sign(factor) * scores) * factor + 40

    assert (loss.mean, loss.sd) == pytest.approx((mean, law.std() * abs(factor)))
    for level in (0.6, 0.995):
        assert ValueAtRisk(level).excess(loss).value == pytest.approx(quantile(stats.norm.ppf(level)) - mean)
        ra = TailValueAtRisk(level).excess(loss)
        assert ra.value == pytest.approx(tail_mean(quantile, level) - mean, rel=1e-6)
    values = quantile(SCORES)
    for measure, density in (
        *((WangTransform(shift), stats.norm.pdf(SCORES - shift)) for shift in (0.5, 4.0)),
        *((ProportionalHazard(rho), hazard_density(rho)) for rho in (1.1, 6.0)),
    ):
        ra = measure.excess(loss)
        assert abs(ra.value - weighted(values, density)) <= ra.bound + 1e-8 * ra.value
        assert ra.bound < 1e-4 * ra.value


@pytest.mark.parametrize("name", FAMILIES)
def test_equivalents_give_back_the_level(name):
    loss = FAMILIES[name][0]
    for level in (0.55, 0.9, 0.9999):
        assert confidence_level(loss, ValueAtRisk(level).excess(loss)).value == pytest.approx(level, abs=1e-9)
        assert tvar_level(loss, TailValueAtRisk(level).excess(loss)).value == pytest.approx(level, abs=1e-9)


@pytest.mark.parametrize(("shape", "rho"), [(3.1, 3.0), (1.2, 1.1)])
def test_proportional_hazard_of_a_pareto_is_another_paretos_mean(shape, rho):
    expected = 100 / (shape / rho - 1) - 100 / (shape - 1)
    assert ProportionalHazard(rho).excess(Pareto(shape, 100)).value == pytest.approx(expected, rel=1e-9)


def test_a_heavy_lower_tail_is_counted_in_full():
    values = -quantiles(stats.lomax(1.2, scale=100), -SCORES)
    ra = ProportionalHazard(1.1).excess(scaled(Pareto(1.2, 100), -1.0))
    assert ra.value == pytest.approx(weighted(values, hazard_density(1.1)), rel=1e-6)


@pytest.mark.parametrize("loss", [Pareto(2, 1), Lognormal(1, 5)])
def test_a_distortion_that_cannot_be_summed_is_refused(loss):
    with pytest.raises(EngineError):
        ProportionalHazard(10).excess(loss)


def test_atoms_by_hand():
    loss = Discrete([0, 10, 100], [0.7, 0.2, 0.1])
    assert [ValueAtRisk(level).excess(loss).value for level in (0.7, 0.9, 0.901)] == pytest.approx(
        [-12, -2, 88]
    )
    assert TailValueAtRisk(0.8).excess(loss).value == pytest.approx(55 - 12)
    assert ProportionalHazard(2).excess(loss).value == pytest.approx(10 * 0.3**0.5 + 90 * 0.1**0.5 - 12)
    assert confidence_level(loss, ValueAtRisk(0.75).excess(loss)).value == pytest.approx(0.9)
    gain = scaled(loss, -1.0)
    assert [ValueAtRisk(level).excess(gain).value for level in (0.1, 0.3, 0.31)] == pytest.approx(
        [-88, 2, 12]
    )


def test_a_layer_of_an_exponential_by_hand():
    kept = Share().less_layer(100, 200)
    gross, attach, exhaust = Gamma(100, 1), math.exp(-1), math.exp(-3)
    net, ceded = shared(gross, kept), shared(gross, kept.remainder())
    assert (ceded.mean, net.mean) == pytest.approx((100 * (attach - exhaust), 100 * (1 - attach + exhaust)))
    assert ceded.variance == pytest.approx(2e4 * (attach - 3 * exhaust) - ceded.mean**2)
    assert float(net.quantile(0.9)) == 100
    assert confidence_level(net, ValueAtRisk(0.9).excess(net)).value == pytest.approx(1 - exhaust)
    assert TailValueAtRisk(0.9).of(net).value == pytest.approx(100 + 1000 * exhaust)
    assert ProportionalHazard(2).of(ceded).value == pytest.approx(200 * (attach**0.5 - exhaust**0.5))
    assert ProportionalHazard(2).of(net).value == pytest.approx(200 * (1 - attach**0.5 + exhaust**0.5))
    # Reversed, the layer's atom at its top comes first.
    assert float(scaled(ceded, -1.0, 7.0).cdf(-193.0)) == pytest.approx(exhaust)


def test_a_comonotonic_sum_adds_quantiles():
    loss = comonotonic([Lognormal(10, 0.5), Lognormal(5, 1.0), Discrete([0, 50], [0.8, 0.2])])
    edge = stats.norm.ppf(0.8)
    smooth = 100 * math.expm1(0.25) + 25 * math.expm1(1) + 100 * math.expm1(0.5)
    crossed = 100 * (10 * (ndtr(0.5 - edge) - 0.2) + 5 * (ndtr(1 - edge) - 0.2))
    assert loss.variance == pytest.approx(smooth + 400 + crossed)
    expected = (10 * ndtr(0.5 - edge) + 5 * ndtr(1 - edge)) / 0.2 + 50
    assert TailValueAtRisk(0.8).of(loss).value == pytest.approx(expected)
    assert float(loss.cdf(40.0)) == pytest.approx(0.8)


def test_samples_of_different_sizes_add_comonotonically():
    generator = np.random.default_rng(3)
    parts = [Simulated(generator.gamma(2, size=count)) for count in (2_000, 5_000)]
    whole, own = (TailValueAtRisk(0.9).excess(comonotonic(parts)), map(TailValueAtRisk(0.9).excess, parts))
    expected = next(own) + next(own)
    assert (whole.value, whole.error) == pytest.approx((expected.value, expected.error), rel=1e-6)


def test_inversion_finds_the_least_root_past_jumps_and_flats():
    assert invert(np.floor, np.array([-9.0, 2.0, 2.5, 99.0]), 0.5, 7.3) == pytest.approx([0.5, 2, 3, 7.3])
    assert invert(np.exp, np.array([1e-9, 3.0]), -50, 50) == pytest.approx(np.log([1e-9, 3.0]), rel=1e-14)
