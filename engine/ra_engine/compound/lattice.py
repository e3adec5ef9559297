"""Sums of amounts that are, or are rounded to, multiples of one unit."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import expm1

from ra_engine.compound.frequency import Spectrum
from ra_engine.compound.law import Solution
from ra_engine.compound.moment_matching import spread
from ra_engine.compound.tabulated import Table
from ra_engine.core.arrays import Array

MOST_POINTS = 2**21
_LOG_LOWEST, _LOG_HIGHEST = math.log(1e-18), math.log(1e-32)
_NOISE = 4 * float(np.finfo(float).eps)


def common_unit(amounts: Array) -> float | None:
    """The greatest unit of which all amounts are whole multiples, if it is a billionth of them or more."""
    sizes = np.abs(amounts)
    unit, largest = float(sizes.min()), float(sizes.max())
    while unit > 1e-9 * largest:
        multiples = sizes / unit
        misses = np.abs(multiples - np.rint(multiples)) > 4e-15 * multiples
        if not misses.any():
            return unit
        parts = Fraction(float(multiples[np.argmax(misses)])).limit_denominator(10**7).denominator
        if parts == 1:
            break
        unit /= parts
    return None


def shortfall(positions: Array, masses: Array, size: int) -> Spectrum:
    """The sum of mass · (1 - z^position) at the roots of unity z, precise even where z is near 1."""
    grid = spread(positions, masses, size)
    half = size // 2
    tails = np.concatenate([np.cumsum(grid[half:0:-1])[::-1], [0.0], -np.cumsum(grid[half + 1 :])])
    return np.fft.rfft(tails) * -expm1(-2j * math.pi / size * np.arange(half + 1))


@dataclass(frozen=True)
class Span:
    """The range that holds all but a negligible probability, and a tilt that lifts its upper tail."""

    low: float
    high: float
    tilt: float

    @property
    def width(self) -> float:
        return self.high - self.low


class Sum(ABC):
    """A random sum of fixed amounts."""

    amounts: Array
    # The expected count of each amount.
    counts: Array
    sd: float
    support: tuple[float, float]

    @abstractmethod
    def with_amounts(self, amounts: Array) -> "Sum":
        """The same counts of other amounts."""

    @abstractmethod
    def cumulant(self, tilt: float) -> float:
        """ln E[exp(tilt · S)]."""

    @abstractmethod
    def log_transform(self, tilt: float, size: int) -> Spectrum:
        """The logarithm of the discrete Fourier transform of the tilted probabilities."""

    @abstractmethod
    def log_modulus(self, size: int) -> Array:
        """A bound on the real part of `log_transform` with no tilt."""

    def _chernoff(self, sign: int, log_level: float) -> tuple[float, float]:
        """The bound on one side and its tilt. The bound has a single minimum, found by walking downhill."""

        def bound(rate: float) -> float:
            return (self.cumulant(sign * rate) - log_level) / rate

        steepest = 200 / float(np.abs(self.amounts).max())
        rate = min(24 / self.sd, steepest)
        best = bound(rate)
        for factor in (0.5, 2.0, 0.85, 1.2):
            while rate * factor <= max(steepest, 24 / self.sd):
                trial = bound(rate * factor)
                if trial >= best and best < math.inf:
                    break
                best, rate = trial, rate * factor
        return sign * best, rate

    @cached_property
    def span(self) -> Span:
        low, _ = self._chernoff(-1, _LOG_LOWEST)
        high, rate = self._chernoff(1, _LOG_HIGHEST + math.log(min(float(self.counts.sum()), 1.0)))
        tilt = min(rate / 2, 20 / float(np.abs(self.amounts).max()))
        return Span(max(low, self.support[0]), min(high, self.support[1]), tilt)

    def masses(self, margin: int = 0) -> tuple[Array, Array, Array]:
        """Whole numbers across the span, their probabilities, and the noise in each."""
        span = self.span
        points = np.arange(math.floor(span.low) - margin, math.ceil(span.high) + margin + 1)
        size = _fast_size(len(points))
        masses, noise = np.zeros(len(points)), np.full(len(points), np.inf)
        tilt = min(span.tilt, 2.0) if margin else span.tilt
        for rate in (0.0, tilt / 3, tilt):
            exponent = self.log_transform(rate, size)
            # With few claims most of the probability is at zero, and would set the level of the noise.
            rare = exponent.real.min() > -1
            transform = expm1(exponent) if rare else np.exp(exponent)
            tilted = np.fft.irfft(transform, size)[points % size]
            tilted[points == 0] += rare
            rounding = _NOISE * float(np.mean(np.abs(transform) * (2 + np.abs(exponent).clip(max=1e9))))
            scale = np.exp(np.minimum(self.cumulant(rate) - rate * points, 200.0))
            # A tilt carries some probability past the span, and it comes round to the start.
            wrapped = np.abs(tilted[-1:-9:-1]).max() if rate and span.high < self.support[1] else 0.0
            trial = (rounding + wrapped) * scale
            better = trial < noise
            masses[better], noise[better] = (tilted * scale)[better], trial[better]
        return points.astype(np.float64), masses, noise


def _fast_size(least: int) -> int:
    return min(odd * 2 ** max(math.ceil(math.log2(least / odd)), 3) for odd in (1, 3, 5))


def _tables(multiples: Sum, unit: float, shift: float, none: float) -> tuple[Table, Table]:
    points, masses, noise = multiples.masses()
    if none and multiples.amounts.min() > 0:
        masses[points == 0], noise[points == 0] = none, 0.0
    seen = masses > noise
    # Units such as 0.1 have no exact binary form; dividing by 10 gives the amounts as they are written.
    per = round(1 / unit)
    values = points / per if per and abs(per * unit - 1) < 1e-15 else points * unit
    values = np.where(points == 0, 0.0, values + shift)
    table = Table(*_rising(values[seen], masses[seen]))
    raised = masses + noise * (values > table.at_score(5.0))
    return table, Table(*_rising(values[raised > noise], raised[raised > noise]))


def _rising(values: Array, masses: Array) -> tuple[Array, Array]:
    order = np.argsort(values, kind="stable")
    return values[order], masses[order]


def solve_exactly(total: Sum, none: float, most_points: int = MOST_POINTS) -> Solution | None:
    """The distribution on its own lattice, if it has one that fits. `none` is the chance of no claim."""
    unit = common_unit(total.amounts)
    if unit is None or total.span.width / unit > most_points:
        return None
    multiples = total.with_amounts(np.rint(total.amounts / unit))
    return Solution(*_tables(multiples, unit, 0.0, none), 1e-7 * total.sd)


def _rounding(total: Sum) -> tuple[float, Array]:
    unit = total.span.width / (MOST_POINTS // 2 - 1000)
    return unit, np.rint(total.amounts / unit)


def rounding_error(total: Sum) -> float:
    """How far `solve_rounded` can move an outcome, but for a chance of about one in a million (Bernstein)."""
    unit, multiples = _rounding(total)
    slips = total.amounts - unit * multiples
    moved = total.with_amounts(slips).sd
    largest = float(np.abs(slips).max())
    return (
        5.3 * moved + 5 * largest + abs(float(np.sum(total.counts * slips)) if total.counts.sum() < 30 else 0)
    )


def beats_rounding(solution: Solution, total: Sum) -> bool:
    """Rounding is slow, so it is preferred only when it is much the closer."""
    return solution.error() <= 3 * rounding_error(total)


def solve_rounded(total: Sum, none: float) -> Solution:
    """The distribution with each amount rounded to a fine unit, and shifted back to the exact mean."""
    unit, multiples = _rounding(total)
    shift = (
        float(np.sum(total.counts * (total.amounts - unit * multiples))) if total.counts.sum() >= 30 else 0.0
    )
    return Solution(*_tables(total.with_amounts(multiples), unit, shift, none), rounding_error(total))


def hidden_detail(total: Sum, step: float, none: float) -> float:
    """How far a VaR can lie from that of a curve on this step, because amounts nearly share a unit.

    A transform that revives to modulus m at frequency w stands for steps of about π m / w. Revivals too
    quick for the grid are searched for with a finer probe; those too quick for that are allowed in full.
    """
    size = 2**19
    fine = 4 * total.sd / size
    moduli = np.exp(total.with_amounts(total.amounts / fine).log_modulus(size)[: size // 4])
    # The chance of no claim is present at every frequency, and is no revival.
    revivals = moduli - np.maximum(np.minimum.accumulate(moduli), none)
    frequencies = 2 * math.pi / (size * fine) * np.arange(size // 4)
    # Each claim put on a grid damps the quickest waves a little.
    damping = (1 + float(total.counts.sum()) / 500) ** (1 / 8)
    hidden = frequencies > math.pi / (4 * step * damping)
    unseen = min(2 * fine * damping, float(np.abs(total.amounts).max()))
    return unseen + 2 * math.pi * float(np.max(revivals[hidden] / frequencies[hidden], initial=0.0))
