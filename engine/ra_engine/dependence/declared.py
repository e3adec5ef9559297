"""From a correlation as declared to the parameter of an elliptical copula."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.dependence.covariance import parameter_for
from ra_engine.distributions.base import Distribution


class _Uniform(Distribution):
    """A loss's level. Spearman's correlation is Pearson's between two of these."""

    mean = 0.5
    support = (0.0, 1.0)

    @property
    def variance(self) -> float:
        return 1 / 12

    def cdf(self, x: Values) -> Array:
        return np.clip(as_array(x), 0, 1)

    def sf(self, x: Values) -> Array:
        return 1 - self.cdf(x)

    def at_score(self, z: Values) -> Array:
        return ndtr(z)

    def stop_loss(self, x: Values) -> Array:
        return self.sf(x) ** 2 / 2 - np.minimum(x, 0)


_LEVEL = _Uniform()


def from_kendall(tau: float) -> float:
    """The copula parameter that gives a stated Kendall's tau."""
    return math.sin(math.pi * tau / 2)


@lru_cache(maxsize=4096)
def from_spearman(rho: float, df: float | None) -> float:
    """The copula parameter that gives a stated Spearman correlation."""
    if rho in (-1, 0, 1):
        return rho
    if df is None:
        return 2 * math.sin(math.pi * rho / 6)
    return parameter_for(rho, _LEVEL, _LEVEL, df)


def from_pearson(pearson: float, first: Distribution, second: Distribution, df: float | None) -> float:
    """The copula parameter that gives two losses a stated Pearson correlation."""
    return parameter_for(pearson, first, second, df)
