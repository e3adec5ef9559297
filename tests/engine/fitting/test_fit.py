import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from engine.fitting.references import SCIPY, TRUE, draw, log_likelihood, recorded
from ra_engine.core.errors import EngineError
from ra_engine.fitting.fit import fit

EVERY_FAMILY = pytest.mark.parametrize("family", TRUE)
TRUNCATED_OR_NOT = pytest.mark.parametrize("truncated", [False, True])


@EVERY_FAMILY
@TRUNCATED_OR_NOT
def test_maximum_likelihood_matches_a_search_over_scipy_densities(family, truncated):
    values, threshold = draw(family, truncated=truncated)
    fitted = fit(family, values, truncation=threshold)
    true = np.array(TRUE[family])
    best = optimize.minimize(
        lambda ratios: -log_likelihood(family, true * ratios, values, threshold),
        np.ones(len(true)),
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-7},
    )
    law = SCIPY[family](**fitted.parameters)
    assert list(fitted.parameters.values()) == approx(true * best.x, rel=1e-5)
    assert fitted.log_likelihood == approx(-best.fun, abs=1e-6)
    assert fitted.aic == approx(2 * len(true) + 2 * best.fun, abs=2e-6)
    assert (fitted.mean, fitted.sd) == approx((law.mean(), law.std()), rel=1e-10)
    assert fitted.recorded_share == approx(recorded(family, law, threshold), rel=1e-10)


@EVERY_FAMILY
@TRUNCATED_OR_NOT
def test_moments_are_matched_with_the_variance_divided_by_n(family, truncated):
    values, threshold = draw(family, truncated=truncated)
    law = SCIPY[family](**fit(family, values, "moments", threshold).parameters)
    if truncated:
        top = law.isf(1e-13) if family in ("normal", "lognormal", "gamma", "weibull") else None
        # Scaled to about 1, where quadrature to infinity works.
        if family == "pareto":
            shape, scale = law.args[0], law.kwds["scale"]
            mean, square = (
                scale**k
                * stats.lomax(shape).expect(lambda x, k=k: x**k, lb=threshold / scale, conditional=True)
                for k in (1, 2)
            )
        else:
            mean, square = (
                law.expect(lambda x, k=k: x**k, lb=threshold, ub=top, conditional=True) for k in (1, 2)
            )
        variance = square - mean**2
    else:
        mean, variance = law.stats()
    assert mean == approx(values.mean(), rel=1e-6)
    assert family == "poisson" or variance == approx(values.var(ddof=0), rel=1e-6)


@EVERY_FAMILY
@TRUNCATED_OR_NOT
def test_the_covariance_is_the_inverse_curvature_of_the_scipy_likelihood(family, truncated):
    values, threshold = draw(family, truncated=truncated)
    fitted = fit(family, values, truncation=threshold)
    best = np.array(list(fitted.parameters.values()))
    steps = np.diag(best * 1e-4)

    def second(a, b):
        corners = [(i * j, best + i * a + j * b) for i in (1, -1) for j in (1, -1)]
        change = sum(sign * log_likelihood(family, at, values, threshold) for sign, at in corners)
        return change / (4 * a.sum() * b.sum())

    covariance = np.linalg.inv([[-second(a, b) for a in steps] for b in steps])
    sizes = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    assert fitted.covariance / sizes == approx(covariance / sizes, abs=1e-3)
    slopes = [
        (SCIPY[family](*best + a).mean() - SCIPY[family](*best - a).mean()) / (2 * a.sum()) for a in steps
    ]
    assert fitted.mean_error == approx(np.sqrt(slopes @ covariance @ slopes), rel=1e-3)


@pytest.mark.parametrize("family", [name for name in TRUE if name != "poisson"])
def test_by_moments_the_mean_has_the_error_of_a_sample_mean(family):
    values, _ = draw(family)
    expected = values.std() / np.sqrt(len(values)) / values.mean()
    assert fit(family, values, "moments").mean_cv == approx(expected, rel=1e-6)


def test_the_covariance_by_moments_matches_repeated_samples():
    samples = np.random.default_rng(2).gamma(2.5, 1_000, (2_000, 1_000))
    means, variances = samples.mean(axis=1), samples.var(axis=1)
    observed = np.cov(means**2 / variances, variances / means)
    stated = 100 * fit("gamma", samples[:100].ravel(), "moments").covariance
    assert stated == approx(observed, rel=4 * np.sqrt(2 / 2_000))


def test_a_quarter_of_the_data_doubles_the_uncertainty():
    values, _ = draw("lognormal", 50)
    sigma = np.log(values).std()
    few = fit("lognormal", values).mean_cv
    assert few == approx(np.sqrt((sigma**2 + sigma**4 / 2) / 50), rel=1e-5)
    assert fit("lognormal", np.tile(values, 4)).mean_cv == approx(few / 2, rel=1e-5)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "weibull", "pareto"])
@pytest.mark.parametrize("by", ["mle", "moments"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_currency_unit_changes_nothing(family, by, unit):
    values, threshold = draw(family, truncated=True)
    plain, scaled = fit(family, values, by, threshold), fit(family, values * unit, by, threshold * unit)
    assert scaled.mean / unit == approx(plain.mean, rel=1e-5)
    assert scaled.mean_cv == approx(plain.mean_cv, rel=1e-3)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "weibull"])
@pytest.mark.parametrize("by", ["mle", "moments"])
def test_present_values_with_a_small_spread_can_be_fitted(family, by):
    values = np.random.default_rng(3).normal(1e9, 2e6, 500)
    fitted = fit(family, values, by)
    assert fitted.mean == approx(1e9, rel=1e-3)
    assert fitted.mean_error == approx(fitted.sd / np.sqrt(500), rel=0.05)


def test_notes_tell_of_a_missed_mean_and_an_infinite_variance():
    heavy = stats.lomax(1.5).ppf((np.arange(500) + 0.5) / 500)
    assert "no finite variance" in fit("pareto", heavy).notes[-1]
    assert "Check its tail" in fit("lognormal", 1 + 10 * heavy**2).notes[0]


POWER_LAW = stats.pareto(1.3).ppf((np.arange(400) + 0.5) / 400)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: fit("gamma", [1.0]), "at least two values"),
        (lambda: fit("normal", [1, np.nan, 2]), "not finite; the first is number 2"),
        (lambda: fit("lognormal", [3, 2, 0, -1]), r"2 of the 4 values are zero or negative.* number 3 \(0\)"),
        (lambda: fit("poisson", [1, 2.5]), r"not a count.* number 2 \(2.5\)"),
        (lambda: fit("gamma", [5, 1, 7], truncation=2), "below the truncation point of 2"),
        (lambda: fit("weibull", [0.1] * 3), "no spread"),
        (lambda: fit("poisson", [0, 0]), "no spread"),
        (lambda: fit("negbin", [2, 3, 2, 3]), "variance above the mean"),
        (lambda: fit("pareto", [2, 3, 4]), "CV above 100%"),
        (lambda: fit("pareto", POWER_LAW**2 - 1), "no finite mean"),
        (lambda: fit("gamma", POWER_LAW, truncation=1), "no gamma distribution fits"),
        (lambda: fit("normal", POWER_LAW, truncation=1), "no normal distribution fits"),
        (lambda: fit("normal", POWER_LAW, "moments", 1), "no normal distribution has the mean"),
        (lambda: fit("poisson", [1, 1, 1], truncation=1), "no poisson distribution fits"),
        (lambda: fit("poisson", [1, 1, 1], "moments", 1), "no poisson distribution has the mean"),
        (lambda: fit("normal", [-1, 1]).mean_cv, "mean is zero"),
        (lambda: fit("beta", [1, 2]), "no family called beta"),
        (lambda: fit("gamma", [1, 2], "eye"), "no estimator called eye"),
    ],
)
def test_what_cannot_be_fitted_is_refused(make, words):
    with pytest.raises(EngineError, match=words) as caught:
        make()
    assert caught.value.hint


@EVERY_FAMILY
def test_awkward_samples_give_finite_figures_or_a_message(family):
    generator = np.random.default_rng(6)
    for trial in range(12):
        values = np.ceil(generator.lognormal(2, generator.choice([0.1, 1, 6]), generator.choice([2, 3, 30])))
        try:
            fitted = fit(family, values, ("mle", "moments")[trial % 2], values.min() if trial % 3 else None)
        except EngineError as error:
            assert error.hint
            continue
        test = fitted.goodness
        figures = [fitted.aic, fitted.mean_cv, test.ks, test.cvm, test.histogram_error, test.ks_p_value]
        assert np.isfinite([*figures, test.cvm_p_value or 0, *fitted.covariance.flat]).all()
