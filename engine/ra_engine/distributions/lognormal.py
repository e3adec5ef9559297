"""The lognormal distribution."""

import math

import numpy as np
from scipy.special import ndtr

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.graph import instant
from ra_engine.distributions.base import Distribution


def sigma_for(cv: float) -> float:
    """CIA 222089, 10.2: 1 + cv² = exp(sigma²)."""
    return math.sqrt(math.log1p(cv * cv))


@instant
class Lognormal(Distribution):
    """A lognormal distribution; sigma is the sd of its logarithm."""

    def __init__(self, mean: float, sigma: float) -> None:
        self.mean = mean
        self.sigma = sigma
        self.mu = math.log(mean) - sigma * sigma / 2

    @property
    def variance(self) -> float:
        return self.mean * self.mean * math.expm1(self.sigma * self.sigma)

    def score_of(self, x: Values) -> Array:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(x, 0.0)) - self.mu) / self.sigma

    def cdf(self, x: Values) -> Array:
        return ndtr(self.score_of(x))

    def sf(self, x: Values) -> Array:
        return ndtr(-self.score_of(x))

    def at_score(self, z: Values) -> Array:
        return np.exp(self.mu + self.sigma * as_array(z))

    def draw(self, scores: Array) -> Array:
        logs = as_array(self.sigma * scores)
        logs += self.mu
        return np.exp(logs, out=logs)

    def stop_loss(self, x: Values) -> Array:
        z = self.score_of(x)
        return self.mean * ndtr(self.sigma - z) - as_array(x) * ndtr(-z)
