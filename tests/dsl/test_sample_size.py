"""Sobol sampling, a target error, and work that does not fit."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ra_dsl
from ra_dsl.base import limits
from ra_dsl.run import memory
from ra_engine.core.figure import BATCHES, Figure
from ra_engine.simulation import sobol
from ra_engine.simulation.streams import CHUNK, Stream

# Independent gammas with one scale add up to a gamma.
GAMMAS = """
    copula = independent
    portfolio a { loss = gamma(shape = 2, scale = 10) }
    portfolio b { loss = gamma(shape = 3, scale = 10) }
    portfolio c { loss = gamma(shape = 5, scale = 10) }
"""
SUM = stats.gamma(10, scale=10)
EXACT = {
    "var(75%)": SUM.ppf(0.75) - 100,
    "tvar(90%)": integrate.quad(SUM.ppf, 0.9, 1)[0] / 0.1 - 100,
}


def test_every_chunk_continues_scipy_s_own_sequence():
    stream = Stream(1, "x")
    points, normals = sobol.SobolPoints(stream, 1, 3 * CHUNK), np.empty((1, CHUNK))
    drawn = []
    for index in range(3):
        points.fill(index, normals)
        drawn += stats.norm.cdf(normals[0, 5 :: sobol.REPLICATES]).tolist()
    seed = int(stream.generator(5).integers(2**63))
    expected = stats.qmc.Sobol(3, rng=np.random.default_rng(seed)).random(512)[:384, 0]
    assert drawn == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("units", [2, 5, sobol.MOST_UNITS + 3])
def test_sobol_normals_are_standard_and_uncorrelated(units):
    normals = np.random.default_rng(0).standard_normal((units, CHUNK))
    sobol.SobolPoints(Stream(1, "x"), units, CHUNK).fill(0, normals)
    assert np.cov(normals) == pytest.approx(np.eye(units), abs=0.08)


@pytest.mark.parametrize("method", EXACT)
def test_sobol_errors_are_smaller_and_cover_the_exact_answer(write, method):
    spec = ra_dsl.load(write(GAMMAS + f"method = {method} simulations = 16_384"))
    runs = [spec.variant(set=["sampling = sobol", f"seed = {seed}"]).run().total for seed in range(60)]
    scores = np.array([(total.ra - EXACT[method]) / total.ra_error for total in runs])
    assert np.mean(np.abs(scores) < 2.04) >= 0.85
    assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.3
    assert np.mean([total.ra_error for total in runs]) < spec.run().total.ra_error / 2


def test_sobol_serves_a_copula_with_shared_draws(run):
    def below(x):
        def given(u):
            # Clayton's conditional law, for theta = 2.
            v = stats.expon.cdf(x - stats.expon.ppf(u))
            return u**-3 * (u**-2 + v**-2 - 1) ** -1.5

        return integrate.quad(given, 0, stats.expon.cdf(x))[0]

    total = run("""
        method = var(75%)  sampling = sobol  copula = clayton(2)
        portfolio a { loss = gamma(shape = 1, scale = 1) }
        portfolio b { loss = gamma(shape = 1, scale = 1) }
    """).total
    assert total.ra == pytest.approx(
        optimize.brentq(lambda x: below(x) - 0.75, 1, 9) - 2, abs=4 * total.ra_error
    )


def test_a_target_error_is_met_and_can_be_run_again_by_its_count(run):
    spec = GAMMAS + "method = var(75%) simulations = 10_000"
    reached = run(spec, "target_error = 0.5%")
    assert reached.simulations > 10_000 and reached.total.ra_error <= 0.005 * reached.total.ra
    assert run(spec, f"simulations = {reached.simulations}").total.ra == reached.total.ra
    assert run(spec, "target_error = 50%").simulations == 10_000


def test_a_target_out_of_reach_is_a_warning(run, monkeypatch):
    monkeypatch.setattr(limits, "MOST_SIMULATIONS", 20_000)
    results = run(GAMMAS + "method = var(75%) simulations = 10_000 target_error = 0.01%")
    assert [warning.code for warning in results.warnings] == ["target_missed"]


def test_work_that_cannot_fit_in_memory_is_refused_with_the_estimate(errors, run, monkeypatch):
    assert memory.memory_available() > 0
    monkeypatch.setattr(memory, "memory_available", lambda: 10**9)
    (error,) = errors(GAMMAS + "method = var(75%) simulations = 20_000_000")
    assert "need about 3.2 GB of memory, and 1.0 GB is available" in error.message
    exact = run(GAMMAS.replace("independent", "comonotonic") + "method = var(75%) simulations = 20_000_000")
    assert exact.total.ra_error == 0


def test_a_noisy_ra_gets_a_warning(run):
    results = run("""
        method = proportional_hazard(1.4)  copula = independent
        portfolio a { loss = pareto(shape = 1.5, scale = 10) }
        portfolio b { loss = gamma(mean = 10, cv = 20%) }
    """)
    assert "noisy_result" in [warning.code for warning in results.warnings]


SKEWED = """
    correlation = 50%
    portfolio a { loss = lognormal(mean = 1_000, cv = 100%) }
    portfolio b { loss = lognormal(mean = 1_000, cv = 100%) }
"""


@pytest.mark.parametrize(
    ("settings", "fewest"),
    [
        ("method = tvar(99%)", 40_000),
        ("method = var(99.5%)", 80_000),
        ("method = wang(0.5)", 10_000),
        ("method = cost_of_capital(rate = 6%, capital = var(99%)) runoff = [100%] discount = 0%", 40_000),
        ("method = var(75%) net_method = tvar(99%) reinsurance = [quota_share(10%)]", 40_000),
    ],
)
def test_a_target_is_not_judged_on_a_few_tail_scenarios(run, settings, fewest):
    assert run(SKEWED + settings, "simulations = 1_000", "target_error = 50%").simulations == fewest


def test_a_target_adds_no_scenarios_to_an_exact_figure(run):
    text = SKEWED.replace("correlation = 50%", "copula = comonotonic") + "method = tvar(99.9%)"
    results = run(text, "simulations = 1_000", "target_error = 1%")
    assert (results.simulations, results.warnings) == (1_000, ())


def test_a_bound_that_takes_the_error_above_the_target_is_a_warning(run):
    results = run(SKEWED + "method = proportional_hazard(2) simulations = 10_000 target_error = 4%")
    assert results.total.ra_error > 0.04 * results.total.ra
    assert [warning.code for warning in results.warnings] == ["target_missed"]


def test_a_target_can_cover_the_allocated_amounts_even_if_one_is_zero(run):
    text = (
        GAMMAS
        + """
        portfolio nil { loss = normal(mean = 10, sd = 0.001) }
        method = var(75%)  allocation = euler  simulations = 10_000  target_error = 4%
    """
    )
    plain, covered = run(text), run(text, "target_covers = allocations")
    assert plain["a"].allocated_ra_error > 0.04 * plain["a"].allocated_ra
    assert all(covered[name].allocated_ra_error <= 0.04 * covered[name].allocated_ra for name in "abc")
    assert covered.simulations < 1_000_000 and not covered.warnings


def test_noisy_allocated_amounts_get_one_warning_that_names_them(run):
    text = GAMMAS + "method = var(75%) simulations = 2_000"
    (warning,) = run(text, "allocation = euler").warnings
    assert warning.code == "noisy_allocation" and "`a`" in warning.message and "target_covers" in warning.hint
    assert not run(text).warnings


def test_sobol_errors_allow_for_few_and_skewed_replicates():
    # Each replicate's estimate is exponential, so the true value is 1.
    replicates = np.random.default_rng(0).exponential(size=(4_000, sobol.REPLICATES))
    means = replicates.mean(axis=1)
    noises = (replicates - means[:, None]) / np.sqrt(32 * 31)
    errors = np.array([Figure(0.0, np.pad(noise, (0, BATCHES - 32))).error for noise in noises])
    assert np.mean(np.abs(means - 1) < 1.96 * np.linalg.norm(noises, axis=1)) < 0.93
    assert 0.94 < np.mean(np.abs(means - 1) < 1.96 * errors) < 0.98
