"""The gamma distribution."""

from functools import cached_property

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.graph import instant
from ra_engine.distributions.base import SCORE_LIMIT, TABLE_SCORES, Distribution, tail_levels
from ra_engine.numerics.interpolation import UniformTable, from_chebyshev

_LEAST_SMOOTH_SHAPE = 0.8


@instant
class Gamma(Distribution):
    """A gamma distribution."""

    def __init__(self, mean: float, shape: float) -> None:
        self.mean = mean
        self.shape = shape
        self.scale = mean / shape

    @property
    def variance(self) -> float:
        return self.mean * self.scale

    def cdf(self, x: Values) -> Array:
        return gammainc(self.shape, np.maximum(x, 0.0) / self.scale)

    def sf(self, x: Values) -> Array:
        return gammaincc(self.shape, np.maximum(x, 0.0) / self.scale)

    def at_score(self, z: Values) -> Array:
        below, above = tail_levels(np.ravel(z))
        lower = below < 0.5
        standard = np.empty(len(below))
        standard[lower] = gammaincinv(self.shape, below[lower])
        standard[~lower] = gammainccinv(self.shape, above[~lower])
        return self.scale * standard.reshape(np.shape(z))

    @cached_property
    def _table(self) -> UniformTable:
        # Exact quantiles are slow, and their logarithm is so smooth in the score that a few fix the rest.
        if self.shape < _LEAST_SMOOTH_SHAPE:
            return super()._table
        standard = np.exp(from_chebyshev(lambda z: np.log(self.at_score(z) / self.mean), TABLE_SCORES))
        return UniformTable(-SCORE_LIMIT, SCORE_LIMIT, self.mean * standard)

    def stop_loss(self, x: Values) -> Array:
        return self.mean * gammaincc(self.shape + 1, np.maximum(x, 0.0) / self.scale) - as_array(x) * self.sf(
            x
        )
