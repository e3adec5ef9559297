"""The mean-one factor that carries estimation error and trend error."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ra_engine.core.arrays import Array, as_array, dot
from ra_engine.core.errors import EngineError
from ra_engine.distributions.base import SCORE_LIMIT, TABLE_SCORES
from ra_engine.distributions.normal import normal_density
from ra_engine.numerics.interpolation import UniformTable, monotone_cubic
from ra_engine.time.timeline import Timeline

# A run-off typed to a few digits can imply a payment this far below zero.
_ROUNDING = 1e-5
_EDGE_SCORES = np.arange(-12.0, 12.5, 2.0)


class Multiplier:
    """A positive factor with mean 1, whose logarithm is a mixture of normals with one sd, `sigma`."""

    def __init__(self, centres: Array, weights: Array, sigma: float) -> None:
        self._centres, self._weights, self.sigma = centres, weights, sigma
        self.is_lognormal = len(centres) == 1
        self._log_mean = dot(centres, weights)
        self._log_sd = math.sqrt(dot(np.square(centres - self._log_mean), weights) + sigma * sigma)
        self.variance = dot(np.square(np.expm1(centres + sigma * sigma / 2)), weights)
        self.variance += (1 + self.variance) * math.expm1(sigma * sigma)

    def times_lognormal(self, sigma: float) -> "Multiplier":
        """This factor times an independent lognormal with mean 1."""
        return Multiplier(self._centres - sigma * sigma / 2, self._weights, math.hypot(self.sigma, sigma))

    @cached_property
    def log_edges(self) -> Array:
        """Panels that cover the logarithm's range."""
        if self.is_lognormal:
            return self._log_mean + self.sigma * _EDGE_SCORES
        return np.unique(np.interp(np.arange(-11.0, 11.5), *self._scores_and_logs))

    def _standardised(self, logs: Array) -> Array:
        return (logs[:, None] - self._centres) / self.sigma

    @cached_property
    def _scores_and_logs(self) -> tuple[Array, Array]:
        logs = np.linspace(self._centres[0] - 12 * self.sigma, self._centres[-1] + 12 * self.sigma, 1025)
        below, above = ((ndtr(sign * self._standardised(logs)) * self._weights).sum(1) for sign in (1, -1))
        scores = np.where(below < 0.5, ndtri(below), -ndtri(above))
        return scores[np.abs(scores) < 12], logs[np.abs(scores) < 12]

    @cached_property
    def _departure(self) -> UniformTable:
        # The log density is close to a parabola; only the gap to that is interpolated.
        logs = np.linspace(float(self.log_edges[0]), float(self.log_edges[-1]), 4097)
        density = (normal_density(self._standardised(logs)) * self._weights).sum(1) / self.sigma
        gap = np.log(np.maximum(density, 1e-300)) - self._parabola(logs)
        # Taking off a twelfth of the curvature makes linear interpolation right on average.
        gap[1:-1] -= np.diff(gap, 2) / 12
        return UniformTable(logs[0], logs[-1], gap)

    def _parabola(self, logs: Array) -> Array:
        return -0.5 * np.square((logs - self._log_mean) / self._log_sd)

    def density_of_log(self, logs: Array) -> Array:
        if self.is_lognormal:
            return normal_density((logs - self._log_mean) / self.sigma) / self.sigma
        return np.exp(self._departure(logs) + self._parabola(logs))

    @cached_property
    def _log_table(self) -> UniformTable:
        return UniformTable(-SCORE_LIMIT, SCORE_LIMIT, monotone_cubic(TABLE_SCORES, *self._scores_and_logs))

    def draw(self, scores: Array) -> Array:
        return np.exp(self._log_mean + self.sigma * scores if self.is_lognormal else self._log_table(scores))


def multiplier(
    estimation_sigma: float, trend_sigma: float, payments: Sequence[float], timeline: Timeline
) -> Multiplier:
    """A mean-one lognormal for estimation error, times a mean-one random walk on the payments.

    `payments` are shares by step, and `trend_sigma` is the sd of the walk's logarithm over a year.
    """
    shares = np.trim_zeros(
        np.where((as_array(payments) < 0) & (as_array(payments) > -_ROUNDING), 0.0, payments), "b"
    )
    if trend_sigma and (shares < 0).any():
        first = f"{timeline.step_name} {np.argmax(shares < 0) + 1}"
        raise EngineError(
            f"trend_error needs payments that are not negative, but {first}'s is",
            "the run-off rises faster than interest there; put the inflows in a unit of their own",
        )
    step_sigma = trend_sigma * math.sqrt(timeline.years(1))
    # From the last step back: A(t) = move(t) × (share(t) + A(t + 1)). The density of ln A is carried
    # on a grid of half a step's sd, at which the trapezoid rule is exact to rounding.
    centres, weights = np.zeros(1), np.ones(1)
    if step_sigma:
        centres = np.log(shares[-1:])
        for share in shares[-2::-1]:
            grid = np.arange(centres[0] - 12 * step_sigma, centres[-1] + 12 * step_sigma, step_sigma / 2)
            masses = (normal_density((grid[:, None] - centres) / step_sigma) * weights).sum(1)
            kept = masses > 1e-32
            centres = np.log(share + np.exp(grid[kept] - step_sigma**2 / 2))
            weights = masses[kept] / masses[kept].sum()
    sigma = math.hypot(estimation_sigma, step_sigma)
    return Multiplier(centres - math.log(dot(np.exp(centres), weights)) - sigma * sigma / 2, weights, sigma)
