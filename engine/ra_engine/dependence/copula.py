"""What a copula is to the engine, and the two that have no parameter."""

from abc import ABC, abstractmethod

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.dependence.correlations import Correlations
from ra_engine.distributions.base import SCORE_LIMIT, TABLE_SCORES
from ra_engine.distributions.gamma import Gamma
from ra_engine.numerics.interpolation import UniformTable


class Copula(ABC):
    """A dependence between losses, which turns independent normal scores into dependent ones."""

    @abstractmethod
    def scores(self, normals: Array, shared: np.random.Generator) -> Array:
        """Dependent normal scores from independent ones, a row for each unit.

        Whatever the units have in common is drawn from `shared`, by inversion, so that runs with
        different parameters share their random numbers.
        """

    def as_gaussian(self, size: int) -> Correlations | None:
        """The correlations that make a Gaussian copula the same as this one, if there are any."""
        return None


class Independent(Copula):
    """The copula of independent losses."""

    def scores(self, normals: Array, shared: np.random.Generator) -> Array:
        return normals

    def as_gaussian(self, size: int) -> Correlations:
        return Correlations(size, 0.0)


class Comonotone(Copula):
    """The copula of losses that rise and fall together."""

    def scores(self, normals: Array, shared: np.random.Generator) -> Array:
        return np.broadcast_to(shared.standard_normal(normals.shape[1]), normals.shape)

    def as_gaussian(self, size: int) -> Correlations:
        return Correlations(size, 1.0)


def log_gamma_table(shape: float) -> UniformTable:
    """The logarithm of a standard gamma variable at a normal score."""
    return UniformTable(-SCORE_LIMIT, SCORE_LIMIT, np.log(Gamma(shape, shape).at_score(TABLE_SCORES)))
