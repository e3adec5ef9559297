"""The Weibull distribution."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaincc, gammaln, log_ndtr, zeta

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.graph import instant
from ra_engine.distributions.base import Distribution
from ra_engine.numerics.roots import invert


def _log_moment_ratio(power: Values) -> Array:
    """ln(1 + cv²) at shape 1 / power. The gamma functions cancel at a small power; a series does not."""
    power = as_array(power)
    series = sum(zeta(k) * (2**k - 2) / k * (-power) ** k for k in range(2, 8))
    return np.where(power < 1e-3, series, gammaln(1 + 2 * power) - 2 * gammaln(1 + power))


def weibull_cv(shape: float) -> float:
    """The coefficient of variation of a Weibull distribution with this shape."""
    return math.sqrt(math.expm1(float(_log_moment_ratio(1 / shape))))


@lru_cache(maxsize=1024)
def weibull_shape_for(cv: float) -> float:
    """The shape of the Weibull distribution with this coefficient of variation."""
    log_power = invert(lambda x: np.log(_log_moment_ratio(np.exp(x))), math.log(math.log1p(cv * cv)), -40, 6)
    return math.exp(-float(log_power))


@instant
class Weibull(Distribution):
    """A Weibull distribution: P(X > x) = exp(-(x / scale)^shape)."""

    def __init__(self, mean: float, shape: float) -> None:
        self.mean = mean
        self.shape = shape
        self.scale = mean / math.gamma(1 + 1 / shape)

    @property
    def variance(self) -> float:
        return (self.mean * weibull_cv(self.shape)) ** 2

    def _hazard(self, x: Values) -> Array:
        with np.errstate(over="ignore"):
            return (np.maximum(x, 0.0) / self.scale) ** self.shape

    def cdf(self, x: Values) -> Array:
        return -np.expm1(-self._hazard(x))

    def sf(self, x: Values) -> Array:
        return np.exp(-self._hazard(x))

    def at_score(self, z: Values) -> Array:
        return self.scale * (-log_ndtr(-as_array(z))) ** (1 / self.shape)

    def stop_loss(self, x: Values) -> Array:
        return self.mean * gammaincc(1 + 1 / self.shape, self._hazard(x)) - as_array(x) * self.sf(x)
