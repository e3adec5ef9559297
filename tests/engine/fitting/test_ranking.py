import tracemalloc

import numpy as np
import pytest
from scipy import stats

from engine.fitting.references import draw
from ra_engine.core.errors import EngineError
from ra_engine.fitting.ranking import rank_fits

AMOUNTS = ("normal", "lognormal", "gamma", "weibull", "pareto")


@pytest.mark.parametrize("criterion", ["aic", "ks", "cvm", "histogram"])
@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "weibull"])
def test_the_true_family_comes_first(family, criterion):
    assert rank_fits(AMOUNTS, draw(family, 20_000)[0], criterion=criterion).best.family == family


def test_aic_charges_the_negative_binomial_for_its_second_parameter():
    nearly_poisson = stats.nbinom(300, 300 / 306).ppf((np.arange(1_000) + 0.5) / 1_000)
    first, second = rank_fits(("negbin", "poisson"), nearly_poisson).fits
    assert first.family == "poisson"
    assert second.log_likelihood > first.log_likelihood
    assert rank_fits(("poisson", "negbin"), draw("negbin")[0]).best.family == "negbin"


def test_a_best_fit_with_no_finite_mean_gives_way_to_the_next():
    """Pereira 3.2.2."""
    values = stats.lomax(0.7, scale=100).ppf((np.arange(300) + 0.5) / 300)
    ranking = rank_fits(("gamma", "pareto", "lognormal"), values, criterion="ks")
    assert [fit.family for fit in ranking.fits] == ["lognormal", "gamma"]
    (passed,) = ranking.passed_over
    assert passed.family == "pareto"
    assert "no finite mean" in passed.reason


@pytest.mark.parametrize(
    ("families", "criterion", "words"),
    [
        (("gamma", "pareto"), "aic", "none of the families can be fitted: 1 of the 3 values is zero"),
        (("normal", "poisson"), "aic", "cannot be ranked against"),
        (("normal", "beta"), "aic", "no family called beta"),
        (("normal",), "bic", "no criterion called bic"),
        ((), "aic", "empty"),
    ],
)
def test_a_ranking_with_no_answer_is_refused(families, criterion, words):
    with pytest.raises(EngineError, match=words):
        rank_fits(families, np.array([0.0, 1, 5]), criterion=criterion)


def test_memory_stays_under_100_bytes_a_value():
    values, _ = draw("pareto", 100_000)
    tracemalloc.start()
    rank_fits(AMOUNTS, values, criterion="cvm")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * len(values)
