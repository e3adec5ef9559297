"""The continuous part of a distribution, interpolated between knots."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit

from ra_engine.compound.elementwise import clip, every, greater, lesser, steps
from ra_engine.compound.moment_matching import PANEL_POINTS, PANEL_WEIGHTS
from ra_engine.core.arrays import Array, Values

_NEWTON_STEPS = 60


def _padded(values: Array, width: int) -> Array:
    padded = np.full(len(values) + 2 * width, np.inf)
    padded[width:-width] = values
    return padded


def _smoothest_cubics(knots: Array, values: Array) -> tuple[Array, Array, Array]:
    """Each cell's slopes at its two ends, and an estimate of the error between them.

    A cell takes the smoothest of the three cubics through four knots that include it, so a kink at a
    knot does no harm (Harten, Engquist, Osher and Chakravarthy 1987).
    """
    width = steps(knots)
    differences = [steps(values) / width]
    for order in (2, 3, 4):
        differences.append(steps(differences[-1]) / (knots[order:] - knots[:-order]))
    secant, second, third, fourth = differences
    cell = np.arange(len(width))
    roughness = _padded(np.abs(third), 2)
    left, central, right = roughness[:-2], roughness[1:-1] / 2, roughness[2:]
    first = cell - np.where(right < np.minimum(left, central), 0, 2 - (central < left))
    # Newton's form, taking the cell's own knots first and then the next one on the side that the cubic uses.
    leftward = first < cell
    neighbour = knots[np.where(leftward, cell - 1, np.minimum(cell + 2, len(width)))]
    bend, twist = second[cell - leftward], third[first]
    start = secant - width * (bend + twist * (knots[:-1] - neighbour))
    end = secant + width * (bend + twist * (knots[1:] - neighbour))
    middle = knots[:-1] + width / 2
    remainder = np.abs((middle - knots.take(first + np.arange(4)[:, None])).prod(axis=0))
    steepness = _padded(np.abs(fourth), 1)
    error = 4 * remainder * np.minimum(steepness[first], steepness[first + 1])
    # Slopes within three times the secant keep the cubic rising (Fritsch and Carlson 1980).
    held_start, held_end = clip(start, 0, 3 * secant), clip(end, 0, 3 * secant)
    error += width * (np.abs(held_start - start) + np.abs(held_end - end)) / 4
    return held_start, held_end, np.minimum(error, secant * width)


class Curve:
    """A continuous distribution of `mass` above `origin`, with log odds piecewise cubic in ln(x - origin).

    On those scales a power law is a straight line at either end, and both tails keep their precision.
    """

    def __init__(self, origin: float, mass: float, knots: Array, log_odds: Array, error: Array) -> None:
        self.origin, self.mass, self.knots = origin, mass, knots
        self._logs = np.log(knots - origin)
        self._odds = np.maximum.accumulate(log_odds)
        self._widths, rises = steps(self._logs), steps(self._odds)
        start, end, between = _smoothest_cubics(self._logs, self._odds)
        start, end = start * self._widths, end * self._widths
        self._cubics = np.array(
            [self._odds[:-1], start, 3 * rises - 2 * start - end, start + end - 2 * rises]
        )
        self._error = error + (self._odds - log_odds)
        beside = np.concatenate([[0.0], between, [0.0]])
        self._error += np.maximum(beside[1:], beside[:-1])
        # Before the first knot the cdf follows a power of the distance from the origin.
        self._first_slope = max(float(start[0] / self._widths[0] * expit(-self._odds[0])), 1e-3)
        self._last_slope = max(float(rises[-1] / self._widths[-1]), 1 + 1e-9)

    @cached_property
    def prudent(self) -> Curve:
        """This curve with its survival function raised by its error."""
        lowered = np.minimum.accumulate((self._odds - self._error)[::-1])[::-1]
        bound = Curve(self.origin, self.mass, self.knots, lowered, np.zeros(len(lowered)))
        # Nothing is known before the first knot, so the upper bound puts all that probability at it.
        bound._first_slope = 1e12
        return bound

    def _log_of(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(greater(x - self.origin, 0.0))

    def _cell(self, ends: Array, values: Array) -> np.ndarray:
        return ends[1:-1].searchsorted(values)

    def _log_odds(self, logs: Array) -> Array:
        cell = self._cell(self._logs, logs)
        t = clip((logs - self._logs[cell]) / self._widths[cell], 0.0, 1.0)
        a, b, c, d = self._cubics.take(cell, axis=1)
        inside = lesser(a + t * (b + t * (c + t * d)), self._odds[cell + 1])
        before, after = lesser(logs - self._logs[0], 0.0), greater(logs - self._logs[-1], 0.0)
        if not every(before == 0):
            fall = self._first_slope * before
            inside = inside + fall - np.log1p(-np.exp(self._odds[0]) * np.expm1(fall))
        return inside + self._last_slope * after

    def sides(self, x: Array) -> tuple[Array, Array]:
        """The probability below x, and above it."""
        log_odds = self._log_odds(self._log_of(x))
        return self.mass * expit(log_odds), self.mass * expit(-log_odds)

    def inverse(self, log_odds: Array) -> Array:
        """The least x at which these log odds are reached."""
        cell = self._cell(self._odds, log_odds)
        a, b, c, d = self._cubics.take(cell, axis=1)
        rise = self._odds[cell + 1] - a
        goal = clip(log_odds - a, 0.0, rise)
        t = goal / greater(rise, 1e-300)
        for _ in range(_NEWTON_STEPS):
            miss = t * (b + t * (c + t * d)) - goal
            if every(abs(miss) <= 1e-14 * rise):
                break
            slope = greater(b + t * (2 * c + 3 * t * d), 1e-300)
            t = clip(t - clip(miss, -slope / 4, slope / 4) / slope, 0.0, 1.0)
        before = lesser(log_expit(log_odds) - log_expit(self._odds[0]), 0.0)
        after = greater(log_odds - self._odds[-1], 0.0)
        with np.errstate(over="ignore"):
            logs = (
                self._logs[cell]
                + t * self._widths[cell]
                + before / self._first_slope
                + after / self._last_slope
            )
            return self.origin + np.exp(logs)

    @cached_property
    def _cell_areas(self) -> tuple[Array, Array]:
        """A quadrature of the survival function: distances from the origin, and areas. A column is a cell."""
        t, weights = PANEL_POINTS, PANEL_WEIGHTS
        a, b, c, d = self._cubics
        distances = np.exp(self._logs[:-1] + t * self._widths)
        return distances, expit(-(a + t * (b + t * (c + t * d)))) * distances * (weights * self._widths)

    @cached_property
    def _excess(self) -> Array:
        beyond = expit(-self._odds[-1]) * (self.knots[-1] - self.origin) / (self._last_slope - 1)
        return np.cumsum(np.append(self._cell_areas[1].sum(axis=0), beyond)[::-1])[::-1]

    def _area_before(self, x: Values) -> Array:
        """The integral of the cdf from x to the first knot."""
        first, power = self.knots[0] - self.origin, self._first_slope + 1
        share = clip((x - self.origin) / first, 0.0, 1.0)
        return expit(self._odds[0]) * first * (1 - share**power) / power

    @property
    def mean_distance(self) -> float:
        """The integral of (x - origin) over this curve."""
        return self.mass * float(
            self.knots[0] - self.origin - self._area_before(np.float64(self.origin)) + self._excess[0]
        )

    def stop_loss(self, x: Array) -> Array:
        """The integral, from x upward, of the probability above."""
        logs = clip(self._log_of(x), self._logs[0], 700.0)
        cell = self._cell(self._logs, logs)
        following, width = cell + 1, self._widths[cell]
        # The rest of x's own cell, by quadrature.
        left = greater(self._logs[following] - logs, 0.0)
        t = 1 - np.multiply.outer(PANEL_POINTS[:, 0], left / width)
        a, b, c, d = self._cubics.take(cell, axis=1)
        areas = expit(-(a + t * (b + t * (c + t * d)))) * np.exp(self._logs[cell] + t * width)
        inside = left * np.einsum("k,k...->...", PANEL_WEIGHTS[:, 0], areas)
        fading = np.exp((1 - self._last_slope) * greater(logs - self._logs[-1], 0.0))
        before = greater(self.knots[0] - x, 0.0) - self._area_before(x)
        return self.mass * (before + inside + self._excess[following] * fading)

    def last_knot_with_stop_loss(self, least: float) -> float:
        count = np.count_nonzero(self.mass * self._excess >= least)
        return float(self.knots[count - 1]) if count else self.origin

    def second_moment(self, centre: float) -> float:
        """The integral of (x - centre)² over this curve, up to its last knot."""
        distances, areas = self._cell_areas
        start = float(self.knots[0] - centre) ** 2
        return self.mass * (start + 2 * float(np.sum((distances + (self.origin - centre)) * areas)))
