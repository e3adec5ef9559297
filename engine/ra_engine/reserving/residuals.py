"""Drawing residuals with replacement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ra_engine.core.arrays import Array
from ra_engine.simulation.streams import CHUNK

# A table of the pairs of up to this many residuals stays in the processor's cache.
_MOST_PAIRED = 128


@dataclass(frozen=True, eq=False)
class ResidualPool:
    """The residuals from which a bootstrap draws with replacement."""

    residuals: Array

    @cached_property
    def _table(self) -> NDArray[np.inexact]:
        """Every ordered pair as one complex number, so that one random index draws two residuals."""
        if len(self.residuals) > _MOST_PAIRED:
            return self.residuals
        return (self.residuals[:, None] + 1j * self.residuals).ravel()

    def draw(self, generator: np.random.Generator, cells: int) -> Array:
        """A row for each cell, and a whole chunk of columns."""
        table = self._table
        indices = generator.integers(len(table), size=(cells, CHUNK * 8 // table.itemsize))
        return table.take(indices, mode="clip").view(np.float64)


def centred_pool(residuals: Array) -> ResidualPool:
    """A pool of the residuals less their mean."""
    return ResidualPool(residuals - residuals.mean() if len(residuals) else np.zeros(1))
