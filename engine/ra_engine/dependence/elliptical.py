"""The Gaussian and Student t copulas."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from ra_engine.core.arrays import Array
from ra_engine.dependence.copula import Copula, log_gamma_table
from ra_engine.dependence.correlations import Correlations
from ra_engine.distributions.base import SCORE_LIMIT
from ra_engine.numerics.interpolation import UniformTable


class Gaussian(Copula):
    """A Gaussian copula."""

    def __init__(self, correlations: Correlations) -> None:
        self.correlations = correlations

    def scores(self, normals: Array, shared: np.random.Generator) -> Array:
        return self.correlations.mix(normals)

    def as_gaussian(self, size: int) -> Correlations:
        return self.correlations


class StudentT(Copula):
    """A Student t copula: correlated normals, all divided by one draw of √(χ²/df)."""

    def __init__(self, correlations: Correlations, df: float) -> None:
        self.correlations = correlations
        self.df = df

    @cached_property
    def _log_gamma(self) -> UniformTable:
        return log_gamma_table(self.df / 2)

    @cached_property
    def _score_table(self) -> UniformTable:
        # The t distribution's cdf is slow, and its score is nearly straight in asinh(t).
        extent = math.asinh(-stdtrit(self.df, ndtr(-SCORE_LIMIT)))
        lower = ndtri(stdtr(self.df, np.sinh(np.linspace(-extent, 0, 4097))))
        return UniformTable(-extent, extent, np.concatenate([lower, -lower[-2::-1]]))

    def scores_given(self, correlated: Array, mixing_scores: Array) -> Array:
        stretch = math.sqrt(self.df / 2) * np.exp(-0.5 * self._log_gamma(mixing_scores))
        scores = correlated * stretch
        # A few rows at a time stay in the processor's cache.
        for rows in np.array_split(scores, 1 + scores.size // 49_152):
            rows[:] = self._score_table(np.arcsinh(rows))
        return scores

    def scores(self, normals: Array, shared: np.random.Generator) -> Array:
        return self.scores_given(
            self.correlations.mix(normals), shared.standard_normal(int(normals.shape[1]))
        )
