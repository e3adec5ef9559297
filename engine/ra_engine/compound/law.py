"""A distribution whose moments are known at once, and whose grid is built when first needed."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.special import ndtr, ndtri

from ra_engine.compound.elementwise import clip, every, unboxed, where
from ra_engine.compound.tabulated import Table
from ra_engine.core.arrays import Array, Values
from ra_engine.core.errors import EngineError
from ra_engine.core.figure import Figure
from ra_engine.distributions.base import TABLE_SCORES, Distortion, Distribution, tail_levels

T = TypeVar("T")

_CHECKED_SCORES = np.linspace(0.0, 3.1, 12)
# The largest error that is reported rather than refused, as a share of the spread of the loss.
_WORST_ERROR = 0.01
# The least resolution, as a share of that spread.
_LEAST_ERROR = 1e-8
_MOST_BREAKPOINTS = 512
# The most that an extrapolated tail may leave in doubt: of the mean excess, and of any stop-loss premium.
_DOUBT_OF_MEAN, _DOUBT_OF_PREMIUM = 1e-6, 1e-5


@dataclass(frozen=True)
class FarTail:
    """A tail that is only extrapolated beyond `start`, until `solve` gives a solution with grids there."""

    start: float
    solve: Callable[[], Solution]


@dataclass(frozen=True)
class Solution:
    """A solved distribution: its table, that table raised by its error, and a further error in amounts."""

    table: Table
    prudent: Table
    resolution: float
    far_tail: FarTail | None = None

    def completed(self) -> Solution:
        return self.far_tail.solve() if self.far_tail else self

    def error(self) -> float:
        """The typical error of a VaR. Not the greatest, since in a gap between atoms any error is large."""
        gaps = np.abs(self.prudent.at_score(_CHECKED_SCORES) - self.table.at_score(_CHECKED_SCORES))
        return float(np.sort(gaps)[-2]) + self.resolution


@dataclass(frozen=True)
class Moments:
    """The facts about a sum that are known exactly, before any grid is built."""

    mean: float
    variance: float
    support: tuple[float, float]
    tail_index: float = math.inf


def inaccurate(reason: str) -> EngineError:
    """The error for a sum of claims that no grid gives accurately."""
    return EngineError(
        f"This sum of claims cannot be worked out accurately on a grid: {reason}.",
        "Set `simulate = true`, or use `normal_approximation(...)` if claims are many and none dominates.",
    )


def _checked(solution: Solution, exact: Moments) -> Solution:
    """The solution, if it reproduces the exact moments and its error is small."""
    table = solution.table
    drift, variance = table.moments_about(exact.mean)
    if exact.variance < math.inf:
        spread = math.sqrt(exact.variance)
    else:
        spread = float(table.stop_loss(table.at_score(0.0))) + float(np.ptp(table.at_score(_CHECKED_SCORES)))
    # A heavy tail's sd says little of its body, so the errors there are held to the mean excess.
    body = min(spread, float(table.stop_loss(exact.mean)))
    least = _LEAST_ERROR * body + 1e-14 * abs(exact.mean)
    prudent_drift, prudent_variance = solution.prudent.moments_about(exact.mean)
    allowed = abs(prudent_drift - drift) + solution.resolution + least
    if not abs(drift) <= allowed + 1e-6 * body:
        raise inaccurate("the grid misses the exact mean")
    # With a tail index near 2, much of the variance lies beyond any grid.
    if exact.tail_index > 2.5 and exact.variance < math.inf:
        slack = abs(prudent_variance - variance) + 10 * allowed * spread + 1e-4 * exact.variance
        if not abs(variance - exact.variance) <= slack:
            raise inaccurate("the grid misses the exact variance")
    # Rare claims make the spread small beside any one of them, so it is taken given that there is one.
    some = max(1 - float(table.masses[table.values == 0].sum()), 1e-16)
    if not solution.error() <= _WORST_ERROR * spread / math.sqrt(some):
        raise inaccurate("it has detail too fine for its range")
    return replace(solution, resolution=solution.resolution + least + max(abs(drift) - allowed, 0.0))


@dataclass(frozen=True)
class _ValidRange:
    """The greatest amount, least chance of exceeding and greatest retention that a solution serves."""

    amount: float = math.inf
    chance: float = 0.0
    retention: float = math.inf


def _first_solution(solve: Callable[[], Solution], exact: Moments) -> tuple[Solution, _ValidRange]:
    """The solution for all but the far tail, unless that tail matters to the whole."""
    solution = solve()
    table, far_tail = solution.table, solution.far_tail
    if far_tail and table.curve:
        start = far_tail.start
        doubt = abs(float(solution.prudent.stop_loss(start) - table.stop_loss(start)))
        if doubt <= _DOUBT_OF_MEAN * float(table.stop_loss(exact.mean)):
            retention = min(table.curve.last_knot_with_stop_loss(doubt / _DOUBT_OF_PREMIUM), start)
            with suppress(EngineError):
                return _checked(solution, exact), _ValidRange(start, float(table.sf(start)), retention)
    return _checked(solution.completed(), exact), _ValidRange()


class _Once(Generic[T]):
    """A result or a refusal, worked out by the first thread that asks."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work, self._lock = work, threading.Lock()
        self._outcome: T | EngineError | None = None

    def __call__(self) -> T:
        with self._lock:
            if self._outcome is None:
                try:
                    self._outcome = self._work()
                except EngineError as refusal:
                    self._outcome = refusal
        if isinstance(self._outcome, EngineError):
            raise self._outcome
        return self._outcome


class GridLaw(Distribution):
    """The distribution of a sum of claims or lives."""

    def __init__(self, exact: Moments, solve: Callable[[], Solution]) -> None:
        self._exact, self._solve = exact, solve
        self.mean, self.support, self.tail_index = exact.mean, exact.support, exact.tail_index
        self._first = first = _Once(partial(_first_solution, solve, exact))
        self._whole = _Once(lambda: _checked(first()[0].completed(), exact))

    def __reduce__(self) -> tuple[type[GridLaw], tuple[object, ...]]:
        return GridLaw, (self._exact, self._solve)

    @property
    def variance(self) -> float:
        return self._exact.variance

    def _table_of(self, solution: Solution) -> Table:
        return solution.table

    def _grid(self, is_near: Any) -> Table:
        """The choice follows from the question alone, and never from what has been built so far."""
        solution = self._first()[0]
        return self._table_of(self._whole() if solution.far_tail and not every(is_near) else solution)

    @property
    def _valid_range(self) -> _ValidRange:
        return self._first()[1]

    def cdf(self, x: Values) -> Array:
        x = unboxed(x)
        below = self._grid(x <= self._valid_range.amount).cdf(x)
        return where(x >= self.support[1], 1.0, below * (x >= self.support[0]))

    def sf(self, x: Values) -> Array:
        x = unboxed(x)
        above = self._grid(x <= self._valid_range.amount).sf(x)
        return where(x < self.support[0], 1.0, above * (x < self.support[1]))

    def _at_levels(self, below: Array, above: Array) -> Array:
        return clip(self._grid(above >= self._valid_range.chance).at_levels(below, above), *self.support)

    def quantile(self, level: Values) -> Array:
        level = unboxed(level)
        return self._at_levels(level, 1 - level)

    def at_score(self, z: Values) -> Array:
        return self._at_levels(*tail_levels(z))

    def stop_loss(self, x: Values) -> Array:
        x = unboxed(x)
        return where(
            x <= self.support[0], self.mean - x, self._grid(x <= self._valid_range.retention).stop_loss(x)
        )

    def atoms(self) -> tuple[Array, Array]:
        grid = self._grid(np.True_)
        return grid.values, grid.masses

    def draw(self, scores: Array) -> Array:
        grid = self._grid(np.False_)
        if not grid.curve:
            return grid.values[np.searchsorted(self._atom_scores, scores)]
        amounts = self._table(scores)
        uneven = self._uneven_scores
        if len(uneven):
            exact = np.searchsorted(uneven, scores) % 2 == 1
            amounts[exact] = clip(grid.at_score(scores[exact]), *self.support)
        return amounts

    @cached_property
    def _atom_scores(self) -> Array:
        return self.score_of(self.atoms()[0][:-1])

    @cached_property
    def _uneven_scores(self) -> Array:
        """Starts and ends of the runs of scores where a table would blur a jump or the edge of an atom."""
        amounts = self.at_score(TABLE_SCORES)
        steps = np.diff(amounts)
        sharp = np.abs(np.diff(steps)) > 0.02 * (steps[:-1] + steps[1:])
        uneven = np.append(sharp, False) | np.append(False, sharp)
        return TABLE_SCORES[np.flatnonzero(np.diff(uneven, prepend=False, append=False))]

    @cached_property
    def breakpoints(self) -> Array:
        values, masses = self.atoms()
        heavy = values if len(values) <= _MOST_BREAKPOINTS else values[masses > 1 / _MOST_BREAKPOINTS]
        scores = np.linspace(-8.0, 8.0, 65)
        # Rare claims leave the even scores few points, so the levels given a claim are added.
        some = float(self.sf(0.0))
        given = -ndtri(some * ndtr(scores[8:-8:2])) if 0 < some < 0.999 else np.empty(0)
        ends = [end for end in self.support if math.isfinite(end)]
        return np.unique(np.concatenate([self.at_score(np.append(scores, given)), heavy, ends]))

    def distorted_mean(self, distortion: Distortion) -> Figure:
        return self._grid(np.False_).distorted_mean(distortion, self.support[1])

    @cached_property
    def rough(self) -> Distribution | None:
        return _Prudent(self)

    @property
    def resolution(self) -> float:
        return self._first()[0].resolution


class _Prudent(GridLaw):
    """A copy that errs upward at every level, so its figures never cross those of the law itself."""

    def __init__(self, law: GridLaw) -> None:
        super().__init__(law._exact, law._solve)
        self._law, self._first, self._whole = law, law._first, law._whole

    def __reduce__(self) -> tuple[type[GridLaw], tuple[object, ...]]:
        return _Prudent, (self._law,)

    def _table_of(self, solution: Solution) -> Table:
        return solution.prudent

    @cached_property
    def rough(self) -> Distribution | None:
        return None
