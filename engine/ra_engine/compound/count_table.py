"""A number of claims given by a table of probabilities."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from ra_engine.compound.frequency import Frequency, Spectrum, times_log1p
from ra_engine.core.arrays import Array, Values, as_array, dot
from ra_engine.core.errors import EngineError

MOST_COUNT = 1000


class CountTable(Frequency):
    """A number of claims with these probabilities of 0, 1, 2, ..."""

    has_smooth_tail = False

    def __init__(self, probabilities: Sequence[float] | Array) -> None:
        chances = np.trim_zeros(as_array(probabilities), "b")
        if not (np.all(chances >= 0) and abs(chances.sum() - 1) <= 1e-9):
            raise EngineError("the chances of the claim counts must add up to 100%, with none negative")
        if len(chances) > MOST_COUNT + 1:
            raise EngineError(
                f"a table of claim counts goes up to {MOST_COUNT:,} at most", "use poisson or negbin"
            )
        self._chances = chances / chances.sum()
        self._counts = np.arange(len(chances), dtype=np.float64)
        self._least = int(np.argmax(chances > 0))
        self.mean = dot(self._counts, self._chances)
        self.variance = dot(np.square(self._counts - self.mean), self._chances)
        self.support = (float(self._least), float(self._counts[-1]))
        self._below = np.minimum(np.cumsum(self._chances), 1.0)
        self._above = np.minimum(np.append(np.cumsum(self._chances[:0:-1])[::-1], 0.0), 1.0)

    def cdf(self, count: Values) -> Array:
        return as_array(np.interp(count, self._counts, self._below))

    def sf(self, count: Values) -> Array:
        return as_array(np.interp(count, self._counts, self._above))

    def probabilities(self, most: int) -> Array:
        return np.append(self._chances, np.zeros(most))[: most + 1]

    def log_pgf(self, shortfall: Spectrum) -> Spectrum:
        z = 1 - shortfall
        with np.errstate(all="ignore"):
            # 1 - E[z^N] = (1 - z) Σ P(N > k) z^k keeps the digits near 1; the plain sum keeps them near 0.
            drop = shortfall * polyval(z, self._above)
            plain = times_log1p(self._least, -shortfall) + np.log(polyval(z, self._chances[self._least :]))
            return np.where(np.abs(drop) < 0.5, times_log1p(1.0, -drop), plain)

    def thinned(self, share: float) -> Frequency:
        if share == 1:
            return self
        # Horner's rule on the generating function at 1 - share + share · z.
        kept = self._chances[-1:]
        for chance in self._chances[-2::-1]:
            kept = np.append(kept * (1 - share), 0.0) + np.append(chance, kept * share)
        return CountTable(kept)

    def tilted(self, shortfall: float) -> Frequency:
        with np.errstate(divide="ignore"):
            logs = np.log(self._chances) + self._counts * np.log1p(-shortfall)
        weights = np.exp(logs - logs.max())
        return CountTable(weights / weights.sum())

    @cached_property
    def _sampler(self) -> Callable[[Array], Array]:
        thresholds = self._score_of(self._counts[:-1])
        return lambda scores: as_array(np.searchsorted(thresholds, scores))
