"""Distributions of the number of claims."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincc, gammainc, gammaincc, log1p, ndtri

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.distributions.base import SCORE_LIMIT, TABLE_SCORES
from ra_engine.numerics.interpolation import UniformTable
from ra_engine.numerics.roots import invert

Spectrum = NDArray[np.complex128]

_MOST_THRESHOLDS = 2**17


class Frequency(ABC):
    """The distribution of a number of claims."""

    mean: float
    variance: float
    # The least and greatest possible counts.
    support: tuple[float, float] = (0.0, math.inf)
    # Whether the chances of great counts follow on from those of lesser ones.
    has_smooth_tail = True

    @abstractmethod
    def cdf(self, count: Values) -> Array:
        """P(N <= count). Between whole counts it rises smoothly."""

    @abstractmethod
    def sf(self, count: Values) -> Array:
        """P(N > count)."""

    @abstractmethod
    def log_pgf(self, shortfall: Spectrum) -> Spectrum:
        """ln E[(1 - shortfall)^N]. Taking the distance from 1 keeps precision when claims are many."""

    @abstractmethod
    def thinned(self, share: float) -> Frequency:
        """The number left when each claim is kept with this probability."""

    @abstractmethod
    def tilted(self, shortfall: float) -> Frequency:
        """The count with P(N = n) reweighted by (1 - shortfall)^n: its Esscher transform."""

    def cumulant(self, shortfall: Values) -> Array:
        """`log_pgf` of real numbers up to 1; infinite where the expectation is."""
        with np.errstate(all="ignore"):
            value = self.log_pgf(np.asarray(shortfall, dtype=np.complex128))
        return np.where((value.imag == 0) & ~np.isnan(value.real), value.real, np.inf)

    def probabilities(self, most: int) -> Array:
        """P(N = 0), ..., P(N = most)."""
        counts = np.arange(most + 1.0)
        below, above = self.cdf(counts), self.sf(counts)
        return np.where(below < above, np.diff(below, prepend=0.0), -np.diff(above, prepend=1.0))

    def draw(self, scores: Array) -> Array:
        """The counts at levels Φ(scores)."""
        return self._sampler(scores)

    def _score_of(self, count: Array) -> Array:
        above = self.sf(count)
        return np.where(above < 0.5, -ndtri(above), ndtri(self.cdf(count)))

    @cached_property
    def _sampler(self) -> Callable[[Array], Array]:
        if self.variance == 0:
            return lambda scores: np.full(np.shape(scores), float(self.mean))
        extent = self.mean + 10 * math.sqrt(self.variance) + 50 * max(self.variance / self.mean, 1.0)
        top = min(extent, self.support[1])
        first, last = np.ceil(invert(self._score_of, as_array([-SCORE_LIMIT, SCORE_LIMIT]), 0.0, top))
        if last - first <= _MOST_THRESHOLDS:
            thresholds = self._score_of(np.arange(first, last))
            return lambda scores: first + np.searchsorted(thresholds, scores)
        # Too many counts to list, so the smooth quantile is interpolated and rounded up.
        smooth = invert(self._score_of, TABLE_SCORES, first, last)
        table = UniformTable(-SCORE_LIMIT, SCORE_LIMIT, smooth)
        return lambda scores: np.ceil(table(scores))


def times_log1p(factor: Values, x: Spectrum) -> Spectrum:
    """factor · ln(1 + x). numpy's complex log1p loses small arguments, and its product spoils ln 0."""
    logarithm = log1p(x)
    return factor * np.maximum(logarithm.real, -1e30) + 1j * (factor * logarithm.imag)


class Poisson(Frequency):
    """A Poisson number of claims: they arise independently, and the variance equals the mean."""

    def __init__(self, mean: float) -> None:
        self.mean = self.variance = mean
        self.support = (0.0, math.inf if mean > 0 else 0.0)

    def cdf(self, count: Values) -> Array:
        return gammaincc(count + 1, self.mean)

    def sf(self, count: Values) -> Array:
        return gammainc(count + 1, self.mean)

    def _score_of(self, count: Array) -> Array:
        if self.mean < 2e6:
            return super()._score_of(count)
        # The incomplete gamma function loses the upper tail at this size. Wilson and Hilferty (1931) do not.
        shape = count + 1
        return 3 * np.sqrt(shape) * (1 - 1 / (9 * shape) - np.cbrt(self.mean / shape))

    def log_pgf(self, shortfall: Spectrum) -> Spectrum:
        return -self.mean * shortfall

    def thinned(self, share: float) -> Frequency:
        return Poisson(self.mean * share)

    def tilted(self, shortfall: float) -> Frequency:
        return Poisson(self.mean * (1 - shortfall))


class Binomial(Frequency):
    """A binomial number of claims: each of n risks claims at most once, with probability p."""

    def __init__(self, n: float, p: float) -> None:
        self.n, self.p = n, p
        self.mean = n * p
        self.variance = n * p * (1 - p)
        self.support = (float(n) if p == 1 else 0.0, float(n) if p > 0 else 0.0)

    def cdf(self, count: Values) -> Array:
        left = self.n - as_array(count)
        return np.where(left > 0, betaincc(count + 1, np.where(left > 0, left, 1.0), self.p), 1.0)

    def sf(self, count: Values) -> Array:
        left = self.n - as_array(count)
        return np.where(left > 0, betainc(count + 1, np.where(left > 0, left, 1.0), self.p), 0.0)

    def log_pgf(self, shortfall: Spectrum) -> Spectrum:
        return times_log1p(self.n, -self.p * shortfall)

    def thinned(self, share: float) -> Frequency:
        return Binomial(self.n, self.p * share)

    def tilted(self, shortfall: float) -> Frequency:
        return Binomial(self.n, min(self.p * (1 - shortfall) / (1 - self.p * shortfall), 1.0))


class NegativeBinomial(Frequency):
    """A negative binomial number of claims, with mean r(1-p)/p: Poisson with an uncertain (gamma) rate."""

    def __init__(self, r: float, p: float) -> None:
        self.r, self.p = r, p
        self._set_odds((1 - p) / p)

    def _set_odds(self, odds: float) -> None:
        self._odds = odds
        self.mean = self.r * odds
        self.variance = self.mean * (1 + odds)
        self.support = (0.0, math.inf if self.mean > 0 else 0.0)

    def cdf(self, count: Values) -> Array:
        if self._odds > 1:
            return betainc(self.r, count + 1, self.p)
        return betaincc(count + 1, self.r, self._odds * self.p)

    def sf(self, count: Values) -> Array:
        if self._odds > 1:
            return betaincc(self.r, count + 1, self.p)
        return betainc(count + 1, self.r, self._odds * self.p)

    def log_pgf(self, shortfall: Spectrum) -> Spectrum:
        return times_log1p(-self.r, self._odds * shortfall)

    def thinned(self, share: float) -> Frequency:
        fewer = NegativeBinomial(self.r, 1 / (1 + self._odds * share))
        # A p close to 1 no longer holds the odds to full precision.
        fewer._set_odds(self._odds * share)
        return fewer

    def tilted(self, shortfall: float) -> Frequency:
        return self.thinned((1 - shortfall) / (1 + self._odds * shortfall))
