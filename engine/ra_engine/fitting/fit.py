"""Fitting one family to a list of values."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError
from ra_engine.fitting.count_families import NegativeBinomialFamily, PoissonFamily
from ra_engine.fitting.estimators import by_likelihood, by_moments, units_of
from ra_engine.fitting.family import Family
from ra_engine.fitting.goodness import Goodness
from ra_engine.fitting.normal_families import LognormalFamily, NormalFamily
from ra_engine.fitting.sample import Sample, make_sample, refuse_values
from ra_engine.fitting.search import jacobian, no_best_member
from ra_engine.fitting.skewed_families import GammaFamily, ParetoFamily, WeibullFamily

Estimator = Literal["mle", "moments"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        NormalFamily(),
        LognormalFamily(),
        GammaFamily(),
        WeibullFamily(),
        ParetoFamily(),
        PoissonFamily(),
        NegativeBinomialFamily(),
    )
}
_ESTIMATORS = {"mle": by_likelihood, "moments": by_moments}
# Values closer together than this, relative to their size, leave too few digits to fit.
_LEAST_CV = 1e-7
# A fitted mean further than this from the sample's is worth a note.
_NOTABLE_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted distribution. Under truncation it is the whole one, unrecorded values included."""

    family: str
    by: Estimator
    parameters: dict[str, float]
    # Of the parameters, in their order.
    covariance: Array
    mean: float
    # Infinite for a Pareto with a shape of 2 or less.
    sd: float
    # The standard error of the mean, by the delta method.
    mean_error: float
    # The same for mean / recorded_share, which is the cost of all values for each recorded one.
    cost_error: float
    count: int
    truncation: float | None
    # The fitted probability of a value at or above the truncation point.
    recorded_share: float
    log_likelihood: float
    goodness: Goodness
    notes: tuple[str, ...]

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def mean_cv(self) -> float:
        """The CV of the estimated mean: that of a mean-one multiplier for parameter uncertainty."""
        if abs(self.mean) <= _LEAST_CV * self.mean_error:
            raise EngineError(
                "the fitted mean is zero, so its uncertainty cannot be a share of it",
                "leave parameter uncertainty out, or add it as a separate normal driver",
            )
        return self.mean_error / abs(self.mean)


def fit(family: str, values: Array, by: Estimator = "mle", truncation: float | None = None) -> Fit:
    """Fits a distribution to the values, by maximum likelihood or by moments."""
    check_estimator(by)
    return fit_sample(family_called(family), values, make_sample(values, truncation), by)


def family_called(name: str) -> Family:
    """The family with this name."""
    if name not in FAMILIES:
        raise EngineError(f"there is no family called {name} to fit", f"use one of {', '.join(FAMILIES)}")
    return FAMILIES[name]


def check_estimator(by: str) -> None:
    """Refuses a name that is not an estimator's."""
    if by not in _ESTIMATORS:
        raise EngineError(f"there is no estimator called {by}", "use mle or moments")


def fit_sample(family: Family, values: Array, sample: Sample, by: Estimator) -> Fit:
    """The fit of one family to a prepared sample.

    `values` are the sample in its original order, by which a wrong one is named.
    """
    _check_support(family, as_array(values).ravel(), sample)
    if family.support != "real" and sample.truncation is not None and sample.truncation <= 0:
        sample = Sample(sample.values, None)
    # A search may stray beyond floating point; what it settles on is checked.
    with np.errstate(all="ignore"):
        point, covariance = _ESTIMATORS[by](family, sample)
        parameters = dict(zip(family.parameter_names, map(float, family.parameters(point)), strict=True))
        mean, variance = family.moments(point)
        if mean == math.inf:
            described = ", ".join(f"{name} {value:,.4g}" for name, value in parameters.items())
            raise EngineError(
                f"the fitted {family.name} ({described}) has no finite mean, so no risk adjustment exists",
                "fit another family, or cap the values at the policy limit",
            )
        slopes = jacobian(lambda at: _estimates(family, at, sample), point, units_of(family, sample))
        carried = slopes @ covariance @ slopes.T
        likelihood = sample.count * family.mean_log_likelihood(point, sample)
        share = math.exp(family.log_recorded(point, sample))
        notes = _notes(family, point, sample)
    if not (np.isfinite([mean, likelihood, *carried.flat]).all() and variance > 0 and share > 0):
        raise no_best_member(family.name)
    return Fit(
        family=family.name,
        by=by,
        parameters=parameters,
        covariance=carried[:-2, :-2],
        mean=float(mean),
        sd=math.sqrt(variance),
        mean_error=math.sqrt(max(carried[-2, -2], 0.0)),
        cost_error=math.sqrt(max(carried[-1, -1], 0.0)),
        count=sample.count,
        truncation=sample.truncation,
        recorded_share=share,
        log_likelihood=float(likelihood),
        goodness=Goodness(family, point, sample),
        notes=notes,
    )


def _estimates(family: Family, point: Array, sample: Sample) -> list[float]:
    mean = family.moments(point)[0]
    return [*family.parameters(point), mean, mean / np.exp(family.log_recorded(point, sample))]


def _check_support(family: Family, values: Array, sample: Sample) -> None:
    if family.support == "positive":
        refuse_values(
            values,
            values <= 0,
            f"zero or negative, which a {family.name} cannot be",
            "leave out nil claims and recoveries, from the claim counts too; or use the values as a sample",
        )
    if family.support == "counts":
        refuse_values(
            values,
            (values < 0) | (values != np.floor(values)),
            "not a count (0, 1, 2 and so on)",
            f"fit the {family.name} to numbers of claims, and another family to amounts",
        )
    constant = math.sqrt(sample.variance) <= _LEAST_CV * abs(sample.mean)
    if constant and (len(family.parameter_names) > 1 or sample.mean == 0):
        raise EngineError(
            f"all {sample.count:,} values are {sample.mean:,.7g}, so there is no spread to fit",
            "check the column, or state the distribution by its parameters",
        )


def _notes(family: Family, point: Array, sample: Sample) -> tuple[str, ...]:
    notes = []
    mean, variance = family.recorded_moments(point, sample)
    if family.support != "real" and abs(mean - sample.mean) > _NOTABLE_GAP * sample.mean:
        notes.append(
            f"The fitted {family.name} gives the recorded values a mean of {mean:,.6g}, and their own is "
            f"{sample.mean:,.6g}. Check its tail, or fit by moments."
        )
    if variance == math.inf:
        notes.append(f"The fitted {family.name} has no finite variance.")
    return tuple(notes)
