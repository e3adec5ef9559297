"""A distribution held as a list of atoms and a continuous curve."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ra_engine.compound.curve import Curve
from ra_engine.compound.elementwise import clip, greater, lesser, unboxed, where
from ra_engine.core.arrays import Array, Values, as_array, dot
from ra_engine.core.figure import Figure
from ra_engine.distributions.base import Distortion, tail_levels
from ra_engine.distributions.discrete import LEVEL_SLACK
from ra_engine.numerics.quadrature import panel_rule

# An atom found by adding amounts up must not fall on the wrong side of the same amount written out.
_ROUNDING = 8 * float(np.finfo(float).eps)
_TINY = 1e-305


class Table:
    """Atoms in rising order and a curve, which together hold all the probability."""

    def __init__(self, values: Array, masses: Array, curve: Curve | None = None) -> None:
        self.values, self.masses, self.curve = values, masses, curve
        self._below = np.append(0.0, np.cumsum(masses))
        self._above = np.append(np.cumsum(masses[::-1])[::-1], 0.0)

    def _atoms_reached(self, x: Array) -> np.ndarray:
        return self.values.searchsorted(x * (1 + np.sign(x) * _ROUNDING), side="right")

    def _sides(self, x: Values) -> tuple[Array, Array]:
        x = unboxed(x)
        reached = self._atoms_reached(x)
        below, above = self.curve.sides(x) if self.curve else (0.0, 0.0)
        return self._below[reached] + below, self._above[reached] + above

    def cdf(self, x: Values) -> Array:
        below, above = self._sides(x)
        return where(below < 0.5, below, greater(1 - above, 0.5))

    def sf(self, x: Values) -> Array:
        below, above = self._sides(x)
        return where(below < 0.5, 1 - below, lesser(above, 0.5))

    @cached_property
    def _levels_at_atoms(self) -> tuple[Array, Array]:
        if not len(self.values):
            return self.values, self.values
        below, above = self._sides(self.values)
        return below, -above

    def at_levels(self, below: Array, above: Array) -> Array:
        """The quantile at a level given from both ends, so that each tail keeps its precision."""
        lower = below < 0.5
        rising, falling = self._levels_at_atoms
        following = np.where(
            lower,
            rising.searchsorted(below * (1 - LEVEL_SLACK)),
            falling.searchsorted(-above * (1 + 1e3 * LEVEL_SLACK)),
        )[()]
        if not self.curve:
            return self.values[np.minimum(following, len(self.values) - 1)]
        share = where(lower, below - self._below[following], above - self._above[following])
        odds = np.log(greater(share, _TINY)) - np.log(greater(self.curve.mass - share, _TINY))
        ends = self._ends
        return clip(self.curve.inverse(where(lower, odds, -odds)), ends[following], ends[following + 1])

    def at_score(self, z: Values) -> Array:
        return self.at_levels(*tail_levels(z))

    @cached_property
    def _ends(self) -> Array:
        return np.concatenate([[-np.inf], self.values, [np.inf]])

    @cached_property
    def _excess(self) -> Array:
        return np.append(np.cumsum((np.diff(self.values) * self._above[1:-1])[::-1])[::-1], 0.0)

    def stop_loss(self, x: Values) -> Array:
        x = unboxed(x)
        excess = self.curve.stop_loss(x) if self.curve else np.zeros(x.shape)
        if not len(self.values):
            return excess
        return (
            excess + np.interp(x, self.values, self._excess) + self._above[0] * greater(self.start - x, 0.0)
        )

    @property
    def start(self) -> float:
        return float(self.values[0]) if len(self.values) else math.inf

    def moments_about(self, centre: float) -> tuple[float, float]:
        """E[X - centre] and E[(X - centre)²]."""
        gaps = self.values - centre
        first, second = dot(gaps, self.masses), dot(gaps * gaps, self.masses)
        if curve := self.curve:
            first += curve.mean_distance + curve.mass * (curve.origin - centre)
            with np.errstate(over="ignore"):
                second += curve.second_moment(centre)
        return first, second

    def distorted_mean(self, distortion: Distortion, top: float) -> Figure:
        """The mean under distortion(sf), for a loss that is at most `top`."""
        if not self.curve:
            return Figure(self.start + dot(np.diff(self.values), distortion(self.sf(self.values[:-1]))))
        origin = self.curve.origin
        edges = np.union1d(np.minimum(self.curve.knots, top), self.values)
        low = np.append(min(origin, self.start), edges[edges <= self.curve.knots[0]])
        logs = np.log(edges[edges >= low[-1]] - origin)
        points, weights = panel_rule(low[:-1], low[1:], 4)
        start = float(low[0]) + dot(distortion(self.sf(points)), weights)
        orders = (5, 3) if len(edges) < 50_000 else (2, 1)
        fine, coarse = (_area(lambda x: distortion(self.sf(x)), origin, logs, order) for order in orders)
        last = float(edges[-1])
        nearer, final = distortion(self.sf(as_array([(origin + last) / 2, last])))
        decay = math.log2(nearer / final) if final > 0 and top == math.inf else math.inf
        beyond = float(final * (last - origin) / (decay - 1)) if decay > 1 else 0.0
        return Figure(start + fine + beyond, bound=abs(fine - coarse))


def _area(function: Callable[[Array], Array], origin: float, logs: Array, order: int) -> float:
    points, weights = panel_rule(logs[:-1], logs[1:], order)
    distances = np.exp(points)
    return dot(function(origin + distances), distances * weights)
