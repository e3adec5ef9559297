"""Maximum likelihood and the method of moments, each with the covariance of its estimate."""

import math

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError
from ra_engine.fitting.family import Family
from ra_engine.fitting.sample import Sample
from ra_engine.fitting.search import descend, information, jacobian, no_best_member

# How closely truncated moments must be met, in units of the sample's own spread.
_MATCHED = 1e-7


def units_of(family: Family, sample: Sample) -> Array:
    """The natural size of each coordinate. All are logarithms but the normal's mean."""
    if family.support == "real":
        return as_array([math.sqrt(sample.variance), 1.0])
    return np.ones(len(family.parameter_names))


def by_likelihood(family: Family, sample: Sample) -> tuple[Array, Array]:
    """The point, and the inverse of the observed information."""
    units = units_of(family, sample)
    point = family.most_likely(sample)
    if sample.truncation is not None and not family.solves_truncation:
        point = descend(lambda trial: -family.mean_log_likelihood(trial, sample), point, units)
    curvature = information(lambda trial: family.mean_log_likelihood(trial, sample), point, units)
    if curvature is None:
        raise no_best_member(family.name)
    return point, np.linalg.inv(curvature) / sample.count


def by_moments(family: Family, sample: Sample) -> tuple[Array, Array]:
    """The point, and the covariance of the sample's mean and variance carried to it by the delta method."""
    units = units_of(family, sample)
    size = len(units)
    # Counts may all be equal; the Poisson is then the only family that gets here.
    sd = math.sqrt(sample.variance or sample.mean)

    def gaps(point: Array) -> Array:
        mean, variance = family.recorded_moments(point, sample)
        return as_array([(mean - sample.mean) / sd, np.log(variance / sd**2)][:size])

    if sample.truncation is None:
        point = family.match(sample.mean, sample.variance)
    else:
        point = descend(lambda trial: float(np.sum(gaps(trial) ** 2)), family.start(sample), units)
    slopes = jacobian(gaps, point, units)
    met = sample.truncation is None or np.abs(gaps(point)).max() < _MATCHED
    if not (met and np.isfinite(slopes).all() and np.linalg.svd(slopes * units).S.min() > _MATCHED):
        raise EngineError(
            f"no {family.name} distribution has the mean and variance of these values",
            "fit by maximum likelihood, or fit another family",
        )
    if size == 1:
        # One moment leaves the variance to the model, as maximum likelihood does.
        spread = as_array([[family.recorded_moments(point, sample)[1] / sd**2]])
    else:
        scores = (sample.values - sample.mean) / sd
        squares = scores * scores
        skewness, kurtosis = np.mean(squares * scores), np.mean(squares * squares)
        spread = as_array([[1.0, skewness], [skewness, kurtosis - 1]])
    inverse = np.linalg.inv(slopes)
    return point, inverse @ spread @ inverse.T / sample.count
