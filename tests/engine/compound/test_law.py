"""What every compound offers as a distribution."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ra_engine.compound import aggregate
from ra_engine.compound.aggregate import compound
from ra_engine.compound.frequency import Binomial, NegativeBinomial, Poisson
from ra_engine.compound.lives import lives
from ra_engine.core.errors import EngineError
from ra_engine.distributions.discrete import Discrete
from ra_engine.distributions.gamma import Gamma
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.normal import Normal
from ra_engine.distributions.pareto import Pareto
from ra_engine.distributions.shared import Share, shared

LAWS = {
    "rare": compound(Poisson(0.5), Gamma(1000, 4)),
    "many": compound(NegativeBinomial(50, 0.01), Lognormal(1, 1)),
    "heavy": compound(Poisson(4), Pareto(1.2, 1)),
    "signed": compound(Poisson(2), Normal(0.5, 1)),
    "bounded": compound(Binomial(3, 0.6), shared(Lognormal(1, 1), Share().less_layer(2, math.inf))),
    "lattice": compound(Poisson(3), Discrete([1, 2, 5])),
    "lives": lives([10**6, 10**6, 10**6], [1, math.e, math.pi], [0.01, 0.02, 0.01]),
}
every_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)


@every_law
def test_quantile_and_cdf_are_monotone_inverses(law):
    levels = np.linspace(0.0005, 0.9995, 4000)
    amounts = law.quantile(levels)
    assert np.all(np.diff(amounts) >= 0)
    assert np.all(law.cdf(amounts) >= levels - 1e-11)
    assert np.all(law.cdf(amounts - 1e-9 * np.ptp(amounts)) <= levels)
    between = np.linspace(amounts[0] - 1, 2 * amounts[-1], 20_000)
    assert np.all(np.diff(law.cdf(between)) >= 0)
    assert np.abs(law.cdf(between) + law.sf(between) - 1).max() <= 1e-14


@every_law
def test_extreme_arguments_give_numbers(law):
    amounts = np.array([[-np.inf, -1e300, 0.0], [1e-300, 1e300, np.inf]])
    assert list(law.cdf(amounts).ravel()[[0, -1]]) == [0, 1]
    for values in (law.sf(amounts), law.stop_loss(amounts), law.quantile([0.0, 1.0])):
        assert not np.isnan(values).any()
    assert np.all(np.diff(law.at_score(np.linspace(-36, 36, 500))) >= 0)
    assert np.all(np.isfinite(law.breakpoints))


@every_law
def test_the_undistorted_mean_is_the_mean(law):
    assert law.distorted_mean(lambda above: above).value == pytest.approx(law.mean, rel=1e-6)


@every_law
def test_draws_follow_the_quantiles(law):
    scores = np.random.default_rng(4).normal(size=20_000)
    drawn, exact = law.draw(scores), law.at_score(scores)
    assert np.all(
        np.abs(drawn - exact) <= 1e-4 * np.maximum(np.abs(exact), np.ptp(law.quantile([0.25, 0.9])))
    )
    assert np.array_equal(drawn == 0, exact == 0)


@every_law
def test_the_rough_twin_errs_upward(law):
    assert law.rough.rough is None
    assert law.resolution > 0
    assert np.all(law.rough.at_score(np.linspace(-3, 4, 200)) >= law.at_score(np.linspace(-3, 4, 200)))


@every_law
def test_a_law_can_be_sent_to_another_process(law):
    assert pickle.loads(pickle.dumps(law.rough)).quantile(0.9) == law.rough.quantile(0.9)


def test_the_atom_at_zero_is_exact():
    law = compound(Poisson(0.28), Gamma(1000, 4))
    assert law.cdf(0.0) == pytest.approx(math.exp(-0.28), rel=1e-15)
    assert law.quantile(0.75) == law.quantile(math.exp(-0.28)) == 0
    assert compound(Poisson(0.29), Gamma(1000, 4)).quantile(0.75) > 0


def test_the_grid_is_built_once_and_only_at_need(monkeypatch):
    built, solve = [], aggregate._solve
    monkeypatch.setattr(aggregate, "_solve", lambda *inputs: built.append(1) or solve(*inputs))
    law = compound(NegativeBinomial(3, 0.25), Pareto(3, 2))
    assert (law.mean, law.variance, law.tail_index, law.support) == (9, 9 * 3 + 36, 3, (0, math.inf))
    assert law.rough
    assert not built
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(law.quantile, [0.9, 0.9])
    assert first == second
    assert built == [1]


def test_no_claims_are_a_certain_zero():
    assert compound(Poisson(0), Gamma(1, 1)).support == (0, 0)


def test_an_infinite_mean_is_refused():
    with pytest.raises(EngineError, match="no finite mean"):
        compound(Poisson(1), Pareto(0.9, 1))


def test_peaks_too_narrow_for_any_grid_are_refused():
    with pytest.raises(EngineError, match="too fine"):
        compound(Poisson(5), Normal(1, 1e-8)).quantile(0.5)


def test_a_grid_that_misses_the_exact_moments_is_refused():
    class Misstated(Gamma):
        @property
        def variance(self):
            return 1.01 * super().variance

    with pytest.raises(EngineError, match="exact variance") as refusal:
        compound(Poisson(10), Misstated(1, 1)).quantile(0.5)
    assert "simulate = true" in refusal.value.hint
