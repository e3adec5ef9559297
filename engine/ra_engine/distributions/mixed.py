"""A loss times an independent multiplier, by quadrature over the multiplier."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.figure import Figure
from ra_engine.distributions.base import SCORE_LIMIT, TABLE_SCORES, Distortion, Distribution
from ra_engine.distributions.discrete import Discrete
from ra_engine.distributions.multiplier import Multiplier
from ra_engine.distributions.normal import normal_density
from ra_engine.numerics.interpolation import UniformTable, monotone_cubic
from ra_engine.numerics.quadrature import panel_rule
from ra_engine.numerics.roots import invert

_MOST_AT_ONCE = 256
_MOST_PANELS = 300
_ROUGH_ORDER = 5


class Mixed(Distribution):
    """A loss times an independent multiplier with mean 1."""

    is_slow = True

    def __init__(self, base: Distribution, multiplier: Multiplier, order: int = 8) -> None:
        self.base, self.multiplier, self._order = base, multiplier, order
        self.mean = base.mean
        self.tail_index = base.tail_index
        self.support = (-math.inf if base.support[0] < 0 else 0.0, math.inf if base.support[1] > 0 else 0.0)

    @property
    def variance(self) -> float:
        return self.base.variance * (1 + self.multiplier.variance) + self.mean**2 * self.multiplier.variance

    @cached_property
    def _integrand(self) -> tuple[Distribution, Array]:
        """The loss as the quadrature sees it, and the values at which its panels must end."""
        base = self.base
        if not isinstance(base, Discrete) or len(base.values) == len(base.breakpoints):
            return base, base.breakpoints
        width = min(self.multiplier.sigma, 0.4) / (4 if self._order > _ROUGH_ORDER else 2)
        gathered = base.gathered(width)
        return gathered, gathered.values

    def _crossings(self, x: Array) -> Array:
        """For each x, the logarithms of the multipliers that carry a breakpoint to it."""
        (least, greatest), points = self.multiplier.log_edges[[0, -1]], self._integrand[1]
        first, last = np.sort(np.searchsorted(points, x * np.exp([[-least], [-greatest]])), axis=0)
        near = np.minimum(first[:, None] + np.arange((last - first).max(initial=0)), len(points) - 1)
        with np.errstate(all="ignore"):
            # fmax drops the NaN of a point on the other side of zero.
            return np.minimum(np.fmax(np.log(x[:, None] / points[near]), least), greatest)

    def _expected(self, function: Callable[[Array, Array], Array], x: Values) -> Array:
        """E[function(x / M, M)], on panels that end wherever the loss or the multiplier M changes."""
        flat, own = np.ravel(as_array(x)), self.multiplier.log_edges
        results = [np.empty(0)]
        for start in range(0, len(flat), _MOST_AT_ONCE):
            part = flat[start : start + _MOST_AT_ONCE]
            edges = np.concatenate([own[None].repeat(len(part), 0), self._crossings(part)], axis=1)
            edges.sort(axis=1)
            row, panel = np.nonzero(edges[:, 1:] > edges[:, :-1])
            logs, weights = panel_rule(edges[row, panel], edges[row, panel + 1], self._order)
            weights *= self.multiplier.density_of_log(logs)
            factors = np.exp(logs)
            sums = (function(part[row, None] / factors, factors) * weights).sum(1)
            results.append(np.bincount(row, sums, len(part)) / np.bincount(row, weights.sum(1), len(part)))
        return np.concatenate(results).reshape(np.shape(x))

    def cdf(self, x: Values) -> Array:
        return self._expected(lambda y, _: self._integrand[0].cdf(y), x)

    def sf(self, x: Values) -> Array:
        return self._expected(lambda y, _: self._integrand[0].sf(y), x)

    def stop_loss(self, x: Values) -> Array:
        return self._expected(lambda y, factor: factor * self._integrand[0].stop_loss(y), x)

    def score_of(self, x: Values) -> Array:
        flat = np.ravel(as_array(x))
        scores = -ndtri(np.minimum(self.sf(flat), 1.0))
        if (low := scores < -2).any():
            scores[low] = ndtri(self.cdf(flat[low]))
        return scores.reshape(np.shape(x))

    def at_score(self, z: Values) -> Array:
        # The quantile is the loss's own times some value of the multiplier, so the search is for that.
        scores = np.ravel(as_array(z))
        result = self.base.at_score(scores).copy()
        extent = float(np.abs(self.multiplier.log_edges).max())
        for sign in (1.0, -1.0):
            if (side := result * sign > 0).any():
                own = sign * np.log(np.abs(result[side]))
                # Logarithms are kept away from zero, where a relative tolerance has no meaning.
                centre = float(own.min()) - extent - 4
                found = invert(
                    lambda t, sign=sign, centre=centre: self.score_of(sign * np.exp(sign * (t + centre))),  # type: ignore[misc]
                    scores[side],
                    own - extent - centre,
                    own + extent - centre,
                    slack=1e-12,
                )
                result[side] = sign * np.exp(sign * (found + centre))
        return result.reshape(np.shape(z))

    def atoms(self) -> tuple[Array, Array]:
        values, probabilities = self.base.atoms()
        return values[values == 0], probabilities[values == 0]

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Values and their scores, added to until a cubic through them foretells the values between."""
        grid = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 35)
        own = self.base.at_score(grid)
        stretched = [own * self.multiplier.draw(sign * grid) for sign in (1, -1)]
        near_zero = [-1e-300, 0.0] if len(self.atoms()[0]) else []
        x = np.unique(np.concatenate([np.maximum(*stretched), np.minimum(*stretched)[::2], near_zero]))
        z = self._rising_scores(self.score_of(x))
        scale = float(np.ptp(np.interp([-2, 2], z, x))) or float(np.ptp(x))
        unsettled = np.ones(len(x) - 1, bool)
        for _ in range(24):
            cells = np.flatnonzero(unsettled & (z[1:] > -SCORE_LIMIT) & (z[:-1] < SCORE_LIMIT))
            if not len(cells):
                break
            middle = (x[cells] + x[cells + 1]) / 2
            scores = np.clip(self.score_of(middle), z[cells], z[cells + 1])
            miss = np.abs(monotone_cubic(scores, z, x) - middle)
            rise = z[cells + 1] - z[cells]
            poor = miss * rise > 2e-5 * (1 + scores**4) * (x[cells + 1] - x[cells])
            poor &= miss * rise > 1e-7 * scale
            poor = (poor | (rise > 0.5)) & (x[cells + 1] - x[cells] > 1e-6 * scale)
            unsettled[:] = False
            unsettled[cells] = poor
            unsettled = np.insert(unsettled, cells + 1, poor)
            x, z = np.insert(x, cells + 1, middle), self._rising_scores(np.insert(z, cells + 1, scores))
        return np.where(np.abs(x) <= 1e-300, 0.0, x), z

    @staticmethod
    def _rising_scores(scores: Array) -> Array:
        steps = 1e-12 * np.arange(len(scores))
        return np.maximum.accumulate(np.clip(scores, -12, 12) - steps) + steps

    def draw(self, scores: Array) -> Array:
        x, z = self._knots
        return monotone_cubic(scores, z, x) if self._is_lumpy else self._table(scores)

    @cached_property
    def _tabulated(self) -> Array:
        x, z = self._knots
        return monotone_cubic(TABLE_SCORES, z, x)

    @cached_property
    def _table(self) -> UniformTable:
        return UniformTable(-SCORE_LIMIT, SCORE_LIMIT, self._tabulated)

    @cached_property
    def _is_lumpy(self) -> bool:
        """Whether equal steps in the score would blur the gaps between the loss's values."""
        blur = np.abs(np.diff(self._tabulated, 2)) * normal_density(TABLE_SCORES[1:-1])
        return bool(blur.max() > 1e-5 * np.ptp(self._tabulated[np.abs(TABLE_SCORES) < 3]))

    @property
    def has_steps(self) -> bool:
        return self._is_lumpy

    def distorted_mean(self, distortion: Distortion) -> Figure:
        figure = super().distorted_mean(distortion)
        # The multiplier is cut off near a score of 11, which only the harshest distortions can see.
        cut_off = float(distortion(ndtr(as_array(-11.0)))) * math.expm1(self.multiplier.log_edges[-1])
        return figure + Figure(0.0, bound=cut_off * (abs(self.mean) + abs(figure.value - self.mean)))

    @cached_property
    def breakpoints(self) -> Array:
        x, z = self._knots
        regular = np.union1d(self._tabulated[::128], [end for end in self.support if end == 0])
        if not (self._is_lumpy or len(self.base.atoms()[0])):
            return regular
        # Knots crowd where the cdf bends, so an even choice of them follows its steps.
        x = x[np.abs(z) < 11]
        return np.union1d(regular, x[:: 1 + len(x) // _MOST_PANELS])

    @property
    def mean_error(self) -> Figure:
        return self.base.mean_error

    @property
    def variance_error(self) -> Figure:
        return self.base.variance_error * (1 + self.multiplier.variance)

    @cached_property
    def rough(self) -> Distribution | None:
        return (
            Mixed(self.base.rough or self.base, self.multiplier, _ROUGH_ORDER)
            if self._order > _ROUGH_ORDER
            else None
        )

    @cached_property
    def resolution(self) -> float:
        spread = float(np.ptp(self.base.at_score(as_array([-2.5, 2.5]))))
        # A sample has more steps than the quadrature has panels.
        steps = 2e-5 if len(self.base.atoms()[0]) > len(self.base.breakpoints) else 5e-8
        return self.base.resolution + steps * min(self.sd, spread + abs(self.mean))
