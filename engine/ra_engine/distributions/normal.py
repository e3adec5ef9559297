"""The normal distribution."""

import math

import numpy as np
from scipy.special import ndtr

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.graph import instant
from ra_engine.distributions.base import Distribution


def normal_density(z: Values) -> Array:
    """The density of the standard normal distribution."""
    return np.exp(-0.5 * np.square(np.clip(z, -40, 40))) / math.sqrt(2 * math.pi)


@instant
class Normal(Distribution):
    """A normal distribution. With an sd of 0 it is a certain amount."""

    def __init__(self, mean: float, sd: float) -> None:
        self.mean = mean
        self._sd = sd
        self.support = (-math.inf, math.inf) if sd > 0 else (mean, mean)

    @property
    def sd(self) -> float:
        return self._sd

    @property
    def variance(self) -> float:
        return self._sd * self._sd

    def score_of(self, x: Values) -> Array:
        gap = as_array(x) - self.mean
        return gap / self._sd if self._sd > 0 else np.where(gap >= 0, np.inf, -np.inf)

    def cdf(self, x: Values) -> Array:
        return ndtr(self.score_of(x))

    def sf(self, x: Values) -> Array:
        return ndtr(-self.score_of(x))

    def at_score(self, z: Values) -> Array:
        return self.mean + self._sd * as_array(z) if self._sd > 0 else np.full(np.shape(z), self.mean)

    def draw(self, scores: Array) -> Array:
        return self.at_score(scores)

    def stop_loss(self, x: Values) -> Array:
        z = self.score_of(x)
        return self._sd * normal_density(z) + (self.mean - as_array(x)) * ndtr(-z)

    def atoms(self) -> tuple[Array, Array]:
        return super().atoms() if self._sd > 0 else (as_array([self.mean]), np.ones(1))


def certain(amount: float) -> Distribution:
    """An amount that is certain."""
    return Normal(amount, 0.0)
