"""A quick stand-in for a loss whose cdf needs a quadrature or a search."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.figure import Figure
from ra_engine.distributions.base import SCORE_LIMIT, Distribution
from ra_engine.distributions.scores import TABLE_ERROR


class Interpolated(Distribution):
    """The loss's own draws at closely spaced scores, joined by straight lines; a power tail beyond them."""

    def __init__(self, loss: Distribution, points: int = 16_385, extent: float = SCORE_LIMIT) -> None:
        self._loss, self._is_fine = loss, extent == SCORE_LIMIT
        self.mean, self.tail_index, self.support = loss.mean, loss.tail_index, loss.support
        self._scores = np.linspace(-extent, extent, points)
        self._values = np.maximum.accumulate(loss.draw(self._scores))
        above = ndtr(-self._scores)
        centre, nearer, last = self._values[[points // 2, -points // 32, -1]]
        self._centre, self._decay = centre, np.inf
        if centre < nearer < last:
            ratio = (last - centre) / (nearer - centre)
            self._decay = max(np.log(above[-points // 32] / above[-1]) / np.log(ratio), 1 + 1e-6)
        layers = np.diff(self._values) * (above[:-1] + above[1:]) / 2
        beyond = above[-1] * (last - centre) / (self._decay - 1)
        self._excess = np.cumsum(np.append(layers, beyond)[::-1])[::-1]

    @property
    def variance(self) -> float:
        return self._loss.variance

    def _past_end(self, x: Values) -> Array:
        """How many times as far out as the last point; at least 1."""
        last = self._values[-1]
        return 1 + np.maximum(x - last, 0.0) / ((last - self._centre) or 1.0)

    def cdf(self, x: Values) -> Array:
        return ndtr(np.interp(x, self._values, self._scores, left=-np.inf))

    def sf(self, x: Values) -> Array:
        within = ndtr(-np.interp(x, self._values, self._scores, left=-np.inf))
        return as_array(within * self._past_end(x) ** -self._decay)

    def at_score(self, z: Values) -> Array:
        return as_array(np.interp(z, self._scores, self._values))

    def stop_loss(self, x: Values) -> Array:
        within = np.interp(x, self._values, self._excess) + np.maximum(self._values[0] - x, 0.0)
        return as_array(within * self._past_end(x) ** (1 - self._decay))

    def atoms(self) -> tuple[Array, Array]:
        return self._loss.atoms()

    @cached_property
    def breakpoints(self) -> Array:
        """Each half unit of score, the ends of every steep stretch, and the atoms."""
        rises = np.diff(self._values)
        sudden = np.flatnonzero(np.abs(np.diff(rises)) > (rises[:-1] + rises[1:]) / 4) + 1
        sudden = sudden[np.argsort(np.abs(self._scores[sudden]), kind="stable")[:200]]
        return np.union1d(self.at_score(np.linspace(-8.0, 8.0, 65)), self._values[sudden])

    @property
    def mean_error(self) -> Figure:
        return self._loss.mean_error

    @property
    def variance_error(self) -> Figure:
        return self._loss.variance_error

    @cached_property
    def rough(self) -> Distribution | None:
        return Interpolated(self._loss.rough or self._loss, 5_001, 7.5) if self._is_fine else None

    @property
    def resolution(self) -> float:
        spread = float(np.ptp(self.at_score(ndtri(as_array([0.01, 0.99])))))
        return self._loss.resolution + TABLE_ERROR / 5 * spread
