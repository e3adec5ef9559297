"""Compounds whose claim count is a table, against direct convolution and gamma series."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr

from ra_engine.compound.aggregate import compound
from ra_engine.compound.count_table import CountTable
from ra_engine.compound.frequency import Binomial
from ra_engine.core.errors import EngineError
from ra_engine.distributions.discrete import Discrete
from ra_engine.distributions.gamma import Gamma
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.shared import Share, shared
from ra_engine.risk.measures import TailValueAtRisk, ValueAtRisk

# The inputs of Loss Models, example 9.5 (group dental), in units of 25.
COUNTS = [0.05, 0.10, 0.15, 0.20, 0.25, 0.15, 0.06, 0.03, 0.01]
SIZES = [0.15, 0.20, 0.25, 0.125, 0.075, 0.05, 0.05, 0.05, 0.025, 0.025]


def table(chances):
    return np.bincount(list(chances), list(chances.values()))


def test_group_dental_claims_match_direct_convolution():
    expected, power = np.zeros(81), np.ones(1)
    for chance in COUNTS:
        expected[: len(power)] += chance * power
        power = np.convolve(power, [0, *SIZES])
    law = compound(CountTable(COUNTS), Discrete(np.arange(1.0, 11), np.array(SIZES)))
    assert (law.mean, law.variance) == pytest.approx((12.58, 58.7464))
    assert law.cdf(np.arange(81.0)) == pytest.approx(np.cumsum(expected), abs=1e-13)
    assert list(law.quantile([0.75, 0.95, 0.995])) == [17, 26, 36]


@pytest.mark.parametrize("shape", [0.5, 4, 400])
@pytest.mark.parametrize(
    "chances",
    [COUNTS, *map(table, ({0: 0.6, 500: 0.4}, {900: 0.3, 1000: 0.7}, {2: 1}, {1: 0.999, 200: 0.001}))],
    ids=["dental", "none or many", "always many", "always two", "rarely many"],
)
def test_gamma_claims_match_the_series(chances, shape):
    law = compound(CountTable(chances), Gamma(shape, shape))
    scale = law.mean / np.dot(chances, np.arange(len(chances))) / shape
    shapes, weights = shape * np.arange(1, len(chances)), np.array(chances[1:])
    for level in (0.75, 0.995):
        var = optimize.brentq(
            lambda x, p: weights @ stats.gamma.sf(x, shapes) - 1 + p, 0, 1e7, args=(level,), rtol=1e-14
        )
        tvar = weights @ (shapes * stats.gamma.sf(var, shapes + 1)) / (1 - level)
        for measure, expected in ((ValueAtRisk, var), (TailValueAtRisk, tvar)):
            figure = measure(level).of(law)
            assert abs(figure.value - scale * expected) <= figure.bound <= 1e-3 * law.sd


def test_a_binomial_table_cedes_as_the_binomial_does():
    ceded = shared(Lognormal(1, 1), Share().less_layer(2, 3).remainder())
    listed = compound(CountTable(stats.binom.pmf(np.arange(31), 30, 0.4)), ceded)
    levels = [0.5, 0.9, 0.999]
    assert listed.quantile(levels) == pytest.approx(compound(Binomial(30, 0.4), ceded).quantile(levels))


def test_draws_are_the_quantiles():
    chances, scores = [0, 0.2, 0, 0.8], np.linspace(-5, 5, 41)
    assert np.array_equal(CountTable(chances).draw(scores), np.where(ndtr(scores) <= 0.2, 1, 3))


@pytest.mark.parametrize("chances", [[], [0.5, 0.4], [1.5, -0.5], [np.nan], table({1001: 1})])
def test_a_bad_table_is_refused(chances):
    with pytest.raises(EngineError):
        CountTable(chances)
