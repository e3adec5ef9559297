"""Archimedean copulas in any dimension, by the frailty method of Marshall and Olkin (1988).

Each unit's level is ψ(E / V): E is its own exponential draw, and V a shared draw whose Laplace
transform is the generator ψ. A level u is held as its depth, ln(-ln u), which keeps both tails precise
at any strength of dependence.
"""

import math
from abc import abstractmethod
from functools import cache, cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from ra_engine.core.arrays import Array
from ra_engine.dependence.copula import Copula, log_gamma_table
from ra_engine.distributions.base import SCORE_LIMIT
from ra_engine.numerics.interpolation import UniformTable
from ra_engine.numerics.roots import invert

_POINTS = 16_385


def _depth(scores: Array) -> Array:
    return np.log(-log_ndtr(scores))


@cache
def _tables() -> tuple[UniformTable, UniformTable]:
    """From score to depth and back, to within 2e-6."""
    depths = _depth(np.linspace(-SCORE_LIMIT, SCORE_LIMIT, _POINTS))
    scores = ndtri_exp(-np.exp(np.linspace(depths[-1], depths[0], _POINTS)))
    return UniformTable(-SCORE_LIMIT, SCORE_LIMIT, depths), UniformTable(depths[-1], depths[0], scores)


def _open_uniform(shared: np.random.Generator, count: int) -> Array:
    return np.maximum(shared.random(count), 2.0**-54)


class Archimedean(Copula):
    """A copula in which every unit depends on one shared positive variable, the frailty."""

    def __init__(self, theta: float, mirrored: bool = False) -> None:
        self.theta = theta
        self.mirrored = mirrored

    @abstractmethod
    def _log_frailty(self, shared: np.random.Generator, count: int) -> Array: ...

    @abstractmethod
    def _generator_depth(self, log_t: Array) -> Array:
        """ln(-ln ψ(t))."""

    def direction(self, unit: int) -> int:
        """-1 if the unit's scores are reversed."""
        return -1 if self.mirrored else 1

    def scores(self, normals: Array, shared: np.random.Generator) -> Array:
        to_depth, to_score = _tables()
        log_t = to_depth(normals) - self._log_frailty(shared, normals.shape[1])
        directions = np.array([[self.direction(unit)] for unit in range(len(normals))])
        return to_score(self._generator_depth(log_t)) * directions

    def departure(self, scores: Array) -> Array:
        """C(u, v) - uv for each pair of scores, before any reversal."""
        with np.errstate(all="ignore"):
            log_t = invert(self._generator_depth, _depth(scores), -1e4, 1e4)
            log_joint = -np.exp(self._generator_depth(np.logaddexp.outer(log_t, log_t)))
        logs = np.add.outer(log_ndtr(scores), log_ndtr(scores))
        # The Fréchet bounds keep rounding from mattering in the far tails.
        most = np.outer(ndtr(scores), ndtr(-scores))
        return np.clip(np.exp(logs) * np.expm1(log_joint - logs), 0.0, np.minimum(most, most.T))


class Clayton(Archimedean):
    """A Clayton copula: small losses go together, or large ones if it is mirrored."""

    @cached_property
    def _log_gamma(self) -> UniformTable:
        return log_gamma_table(1 / self.theta + 1)

    def _log_frailty(self, shared: np.random.Generator, count: int) -> Array:
        # Gamma(a) is Gamma(a + 1) × U^(1/a), which cannot underflow in logarithms.
        return self._log_gamma(shared.standard_normal(count)) + self.theta * np.log(
            _open_uniform(shared, count)
        )

    def _generator_depth(self, log_t: Array) -> Array:
        return np.log((np.maximum(log_t, 0.0) + np.log1p(np.exp(-np.abs(log_t)))) / self.theta)


class Gumbel(Archimedean):
    """A Gumbel copula: large losses go together, or small ones if it is mirrored."""

    def _log_frailty(self, shared: np.random.Generator, count: int) -> Array:
        alpha = 1 / self.theta
        if alpha == 1:
            return np.zeros(count)
        # Kanter's (1975) representation of a positive stable variable.
        angle = math.pi * _open_uniform(shared, count)
        exponential = -np.log(_open_uniform(shared, count))
        return (
            np.log(np.sin(alpha * angle))
            - np.log(np.sin(angle)) / alpha
            + (1 - alpha) / alpha * np.log(np.sin((1 - alpha) * angle) / exponential)
        )

    def _generator_depth(self, log_t: Array) -> Array:
        return log_t / self.theta


class Frank(Archimedean):
    """A Frank copula: symmetric, with no dependence in the far tails."""

    def _log_frailty(self, shared: np.random.Generator, count: int) -> Array:
        # A logarithmic variable is geometric given a draw of its parameter (Kemp 1981).
        log_ratio = np.log1p(-np.exp(-abs(self.theta) * _open_uniform(shared, count)))
        return np.log(np.floor(1 + np.log(_open_uniform(shared, count)) / log_ratio))

    def _generator_depth(self, log_t: Array) -> Array:
        theta, t = abs(self.theta), np.exp(log_t)
        # ψ(t) = -ln(1 - (1 - e^-θ) e^-t) / θ, and 1 - ψ(t) = ln(1 + (e^θ - 1)(1 - e^-t)) / θ.
        above = np.log1p(-math.expm1(theta) * np.expm1(-t)) / theta
        below = -np.log1p(math.expm1(-theta) * np.exp(-t)) / theta
        from_top = (above < 0.5) | (below * theta > 1)
        return np.log(-np.where(from_top, np.log1p(-above), np.log(below)))

    def direction(self, unit: int) -> int:
        # Only a pair can have a negative theta, and it is the positive one with a margin reversed.
        return -1 if self.theta < 0 and unit == 1 else 1
