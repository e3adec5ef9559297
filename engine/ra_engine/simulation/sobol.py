"""Scrambled Sobol points, in independent replicates so that their error can be measured."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ra_engine.core.arrays import Array
from ra_engine.core.figure import REPLICATES
from ra_engine.simulation.streams import CHUNK, Stream

# In later dimensions a few thousand Sobol points can be worse than random ones, so those stay random.
MOST_UNITS = 14
_SHARED = 2
_BITS = 30
_EACH = CHUNK // REPLICATES


class SharedDraws:
    """Stands in for a generator, to give a copula's shared draws the first Sobol dimensions."""

    def __init__(self, levels: Array) -> None:
        self._rows = iter(levels)

    def random(self, size: int) -> Array:
        return next(self._rows)

    def standard_normal(self, size: int) -> Array:
        return ndtri(self.random(size))


class SobolPoints:
    """The scrambled Sobol points of a set of units, in independent replicates."""

    def __init__(self, stream: Stream, units: int, simulations: int) -> None:
        self._stream, self._chunks = stream, -(-simulations // CHUNK)
        self._dimensions = _SHARED + min(units, MOST_UNITS)

    @cached_property
    def _digits(self) -> tuple[np.ndarray, np.ndarray]:
        """The first chunk's points, and each chunk's first point, by [dimension, point, replicate]."""
        from scipy.stats import qmc

        heads, starts = [], []
        for replicate in range(REPLICATES):
            seed = int(self._stream.generator(replicate).integers(2**63))
            engine = qmc.Sobol(self._dimensions, bits=_BITS, rng=np.random.default_rng(seed))
            heads.append(engine.random(_EACH))
            later = []
            for _ in range(1, self._chunks):
                later.append(engine.random(1)[0])
                engine.fast_forward(_EACH - 1)
            starts.append([heads[-1][0], *later])
        head, start = ((np.array(points) * 2**_BITS).astype(np.uint32).T for points in (heads, starts))
        return head ^ head[:, :1], start

    def fill(self, chunk_index: int, normals: Array) -> SharedDraws:
        """Puts Sobol normals in the first rows, and turns them so that the first drives the units' sum."""
        # The sequence is linear over bits, so any chunk is the first one shifted by its own first point.
        head, start = self._digits
        levels = ((head ^ start[:, chunk_index, None]).reshape(self._dimensions, CHUNK) + 0.5) / 2**_BITS
        # The best dimensions go to the sum, then to the shared draws.
        normals[0] = ndtri(levels[0])
        normals[1 : self._dimensions - _SHARED] = ndtri(levels[1 + _SHARED :])
        # A Householder reflection that takes the first axis to the diagonal keeps the normals independent.
        if (size := len(normals)) > 1:
            step = (normals[0] - normals.sum(axis=0) / math.sqrt(size)) / (1 - 1 / math.sqrt(size))
            normals += step / math.sqrt(size)
            normals[0] -= step
        return SharedDraws(levels[1 : 1 + _SHARED])
