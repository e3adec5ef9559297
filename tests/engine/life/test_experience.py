import numpy as np
import pytest
from scipy.special import expit, logit

from engine.life.books import LAST_AGE, made_up_rates
from ra_engine.core.errors import EngineError
from ra_engine.life.basis import AGES, MortalityRates
from ra_engine.life.experience import Deaths, bootstrap_lapses, brass_laws, brass_rates, hoem_rates

REFERENCE = MortalityRates(made_up_rates()[:1])


def simulated(generator, alpha, beta, lives):
    deaths, exposure = np.zeros((2, 1, AGES))
    exposure[0, 30:90] = lives
    deaths[0, 30:90] = generator.binomial(lives, expit(alpha * logit(REFERENCE.rates[0, 0, 30:90]) + beta))
    return Deaths(deaths, exposure)


@pytest.mark.parametrize(("alpha", "beta"), [(1.0, 0.0), (0.85, -0.6), (1.2, 0.9)])
def test_brass_recovers_known_parameters(alpha, beta):
    (law,) = brass_laws(simulated(np.random.default_rng(1), alpha, beta, 2_000_000), REFERENCE)
    assert law.alpha == pytest.approx(alpha, abs=0.003)
    assert law.beta == pytest.approx(beta, abs=0.012)


def test_brass_is_unbiased_and_its_errors_hold_when_many_ages_have_no_deaths():
    generator = np.random.default_rng(2)
    samples = [simulated(generator, 0.9, -0.5, 400) for _ in range(300)]
    assert (samples[0].deaths[0, 30:90] == 0).sum() > 5
    laws = [brass_laws(each, REFERENCE)[0] for each in samples]
    scores = np.array(
        [((law.alpha - 0.9) / law.alpha_error, (law.beta + 0.5) / law.beta_error) for law in laws]
    )
    assert scores.mean(axis=0) == pytest.approx([0, 0], abs=0.2)
    assert scores.std(axis=0) == pytest.approx([1, 1], abs=0.15)


def test_brass_keeps_the_end_of_the_table_and_carries_the_nearest_exposure():
    experience = simulated(np.random.default_rng(3), 1.0, -0.2, 10_000)
    table = brass_rates(experience, REFERENCE, brass_laws(experience, REFERENCE))
    q = table.rates[0, 0, 100]
    assert table.rates[0, 0, LAST_AGE] == 1
    assert table.errors[0, 0, 100] == pytest.approx(np.sqrt(q * (1 - q) / 10_000))


def test_brass_refuses_experience_that_cannot_fix_two_parameters():
    deaths, exposure = np.zeros((2, 1, AGES))
    deaths[0, 50], exposure[0, 40:60] = 3, 100
    with pytest.raises(EngineError, match="fewer than two ages"):
        brass_laws(Deaths(deaths, exposure), REFERENCE)


def test_hoem_is_deaths_over_exposure():
    deaths, exposure = np.zeros((2, 1, AGES))
    deaths[0, 60], exposure[0, 60] = 25, 2_500
    table = hoem_rates(Deaths(deaths, exposure))
    assert (table.rates[0, 0, 60], table.errors[0, 0, 60]) == pytest.approx((0.01, 0.00198997487))
    assert np.isnan(table.rates[0, 0, 61])


@pytest.mark.parametrize("counted", [False, True])
def test_the_lapse_band_is_the_limit_of_resampling(counted):
    lapses, exposure = np.array([12.0, 30, 21, 9]), np.array([300.0, 400, 350, 250])
    generator = np.random.default_rng(4)
    drawn = generator.integers(0, 4, (200_000, 4))
    rates = (lapses / exposure)[drawn]
    if counted:
        rates = generator.binomial(exposure[drawn].astype(int), rates) / exposure[drawn]
    found = bootstrap_lapses(np.zeros(4, int), lapses, exposure, counted)
    assert found.rates[0] == pytest.approx(rates.mean(), rel=0.002)
    assert found.errors[0] == pytest.approx(rates.mean(axis=1).std(), rel=0.01)
