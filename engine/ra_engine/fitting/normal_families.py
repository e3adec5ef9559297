"""Fitting the normal and the lognormal."""

import math

import numpy as np
from scipy.special import log_ndtr

from ra_engine.core.arrays import Array, as_array
from ra_engine.fitting.family import Family
from ra_engine.fitting.sample import Sample

_LOG_ROOT_TAU = math.log(math.tau) / 2


def _mean_log_density(point: Array, mean: float, variance: float) -> float:
    return -_LOG_ROOT_TAU - point[1] - (variance + (mean - point[0]) ** 2) / (2 * np.exp(2 * point[1]))


def _score(point: Array, x: Array | float) -> Array:
    return (x - point[0]) / np.exp(point[1])


class NormalFamily(Family):
    """The normal distributions. A point is (mean, ln sd)."""

    name = "normal"
    parameter_names = ("mean", "sd")
    support = "real"

    def parameters(self, point: Array) -> Array:
        return as_array([point[0], np.exp(point[1])])

    def moments(self, point: Array) -> tuple[float, float]:
        return point[0], np.exp(2 * point[1])

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        mean, sd = self.parameters(point)
        z = float(_score(point, threshold))
        hazard = np.exp(-_LOG_ROOT_TAU - z * z / 2 - log_ndtr(-z))
        return mean + sd * hazard, sd * sd * (1 + hazard * (z - hazard))

    def log_density(self, point: Array, x: Array) -> Array:
        return -_LOG_ROOT_TAU - point[1] - _score(point, x) ** 2 / 2

    def log_from(self, point: Array, x: Array) -> Array:
        return log_ndtr(-_score(point, x))

    def mean_log_density(self, point: Array, sample: Sample) -> float:
        return _mean_log_density(point, sample.mean, sample.variance)

    def match(self, mean: float, variance: float) -> Array:
        return as_array([mean, np.log(variance) / 2])

    def most_likely(self, sample: Sample) -> Array:
        return self.match(sample.mean, sample.variance)


class LognormalFamily(Family):
    """The lognormal distributions. A point is (mu, ln sigma)."""

    name = "lognormal"
    parameter_names = ("mu", "sigma")

    def parameters(self, point: Array) -> Array:
        return as_array([point[0], np.exp(point[1])])

    def moments(self, point: Array) -> tuple[float, float]:
        mu, sigma = self.parameters(point)
        mean = np.exp(mu + sigma**2 / 2)
        return mean, mean**2 * np.expm1(sigma**2)

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        mu, sigma = self.parameters(point)
        z = _score(point, np.log(threshold))
        first, second = (
            k * mu + (k * sigma) ** 2 / 2 + log_ndtr(k * sigma - z) - log_ndtr(-z) for k in (1, 2)
        )
        return np.exp(first), np.exp(2 * first) * np.expm1(second - 2 * first)

    def log_density(self, point: Array, x: Array) -> Array:
        logs = np.log(x)
        return -_LOG_ROOT_TAU - point[1] - _score(point, logs) ** 2 / 2 - logs

    def log_from(self, point: Array, x: Array) -> Array:
        return log_ndtr(-_score(point, np.log(x)))

    def mean_log_density(self, point: Array, sample: Sample) -> float:
        return _mean_log_density(point, sample.log_mean, sample.log_variance) - sample.log_mean

    def match(self, mean: float, variance: float) -> Array:
        square = np.log1p(variance / mean**2)
        return as_array([np.log(mean) - square / 2, np.log(square) / 2])

    def most_likely(self, sample: Sample) -> Array:
        return as_array([sample.log_mean, np.log(sample.log_variance) / 2])
