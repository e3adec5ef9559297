import numpy as np
import pytest
from pytest import approx
from scipy import stats

from ra_engine.core.errors import EngineError
from ra_engine.fitting.claim_counts import count_claims
from ra_engine.fitting.direct import annual_frequency, direct_approach

DAYS = np.arange("2020-01-01", "2021-01-01", dtype="datetime64[D]")
MONTH_STARTS = np.arange("2019-01", "2021-01", dtype="datetime64[M]").astype("datetime64[D]")


def dates(*texts):
    return np.array(texts, dtype="datetime64[D]")


def signorelli_counts():
    """366 counts with the paper's total of 78,137 and its sample variance of 4,142.77."""
    generator = np.random.default_rng(1)
    counts = generator.multinomial(78_137, generator.dirichlet(np.full(366, 11.6)))
    while (gap := abs(counts.var(ddof=1) - 4_142.77)) > 0.005:
        trial = counts.copy()
        trial[generator.choice(366, 2, replace=False)] += [1, -1]
        if abs(trial.var(ddof=1) - 4_142.77) < gap:
            counts = trial
    return counts


def test_the_example_of_signorelli_et_al():
    """Section 4. The listing is not published, so this one has its stated moments and severity."""
    amounts = stats.lognorm(0.97, scale=np.exp(10.13)).ppf((np.arange(78_137) + 0.5) / 78_137)
    model = direct_approach(np.repeat(DAYS, signorelli_counts()), amounts)
    frequency, severity = model.frequency, model.severities.best
    assert frequency.period_fit.parameters["r"] == approx(11.63, abs=0.005)
    assert frequency.parameters["r"] == approx(4_257.68, abs=0.02)
    assert frequency.parameters["p"] == approx(0.0517, abs=5e-5)
    assert frequency.mean == approx(78_137)
    assert severity.family == "lognormal"
    assert severity.parameters == approx({"mu": 10.13, "sigma": 0.97}, abs=0.005)

    daily_variance = 4_142.77 * 365 / 366
    variance = 78_137 * amounts.var() + amounts.mean() ** 2 * 366 * daily_variance
    assert (model.mean, model.sd) == approx((amounts.sum(), np.sqrt(variance)), rel=1e-6)
    # With one year of data, the estimate of a year's mean is as uncertain as a year's claims.
    assert model.mean_cv == approx(model.sd / model.mean, rel=1e-4)


def test_empty_days_are_counted_over_the_stated_or_implied_period():
    claims = dates("2021-03-05", "2021-03-02", "2021-03-05")
    implied, stated = count_claims(claims), count_claims(claims, start="2021-03-01", end="2021-03-07")
    assert implied.counts.tolist() == [1, 0, 0, 2]
    assert "2021-03-02 to 2021-03-05" in implied.notes[0]
    assert stated.counts.tolist() == [0, 1, 0, 0, 2, 0, 0]
    assert stated.notes == ()
    assert annual_frequency(stated).mean == approx(3 / 7 * 365.25)


def test_dates_may_be_days_since_1970():
    assert count_claims(np.array([18_262, 18_264])).start == "2020-01-01"


def test_whole_years_give_their_average_number_of_claims():
    claims = count_claims(DAYS[::3], start="2019-07-01", end="2021-06-30")
    assert annual_frequency(claims).mean == approx(122 / 2)


@pytest.mark.parametrize("claims", [DAYS, np.append(DAYS[::2], DAYS[-1])])
def test_counts_that_are_not_over_dispersed_are_poisson_and_say_so(claims):
    frequency = annual_frequency(count_claims(claims))
    assert frequency.family == "poisson"
    assert frequency.parameters == approx({"mean": len(claims)})
    assert frequency.mean_cv == approx(len(claims) ** -0.5)
    assert "not over-dispersed" in frequency.notes[-1]


def test_month_starts_are_counted_by_month_when_asked():
    counts = np.tile([10, 30], 12)
    frequency = annual_frequency(count_claims(np.repeat(MONTH_STARTS, counts), "month"))
    assert (frequency.claims.start, frequency.claims.end) == ("2019-01-01", "2020-12-31")
    assert (frequency.mean, frequency.variance) == approx((12 * 20, 12 * 100))


def test_a_trend_is_noted():
    frequency = annual_frequency(count_claims(np.repeat(DAYS, 1 + np.arange(366) // 10)))
    assert "correlated with the next" in frequency.notes[-1]


@pytest.mark.parametrize(
    "claims",
    [
        np.append(DAYS, np.repeat(dates("2020-06-01"), 5_000)),
        np.repeat(DAYS[np.is_busday(DAYS)], 20),
        np.random.default_rng(2).choice(DAYS, 12),
    ],
    ids=["a storm on the first", "working days", "few claims"],
)
def test_true_dates_are_not_taken_for_rounded_ones(claims):
    assert count_claims(claims).counts.sum() == len(claims)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: count_claims(MONTH_STARTS), "not really daily: 24 of 24 fall on day 1 of a month"),
        (lambda: count_claims(MONTH_STARTS[:3]), "not really daily"),
        (lambda: count_claims(MONTH_STARTS - 1), "the last day of a month"),
        (lambda: count_claims(np.append(DAYS, np.repeat(MONTH_STARTS + 14, 10))), "day 15 of a month"),
        (lambda: count_claims(DAYS[::7]), "the same day of the week"),
        (lambda: count_claims(np.repeat(MONTH_STARTS[::3], 9), "month"), "not really monthly"),
        (lambda: count_claims(DAYS, "month", start="2019-12-15"), "whole months"),
        (
            lambda: count_claims(DAYS, end="2020-12-29"),
            r"2 in all, the first being number 365 \(2020-12-30\)",
        ),
        (lambda: count_claims(dates("2020-01-01", "NaT")), "claim number 2 has no date"),
        (lambda: count_claims(dates("2020-01-01", "2020-01-01")), "two different dates"),
        (lambda: count_claims(DAYS, "week"), "cannot be counted by week"),
        (lambda: direct_approach(DAYS, np.ones(3)), "366 dates and 3 amounts"),
        (lambda: direct_approach(DAYS, np.ones(366), ("poisson",)), "severity cannot be a Poisson"),
    ],
)
def test_dates_that_would_mislead_are_refused(make, words):
    with pytest.raises(EngineError, match=words) as caught:
        make()
    assert caught.value.hint
