"""Named random numbers: a stream depends on the seed and its name, and on nothing else."""

from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

# Part of every simulated result: changing it changes them all.
CHUNK = 4096


class _Digest(ISeedSequence):
    """Seeds a generator from a hash, several times quicker than numpy's own SeedSequence."""

    def __init__(self, text: str) -> None:
        self._text = text

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        # SFC64 asks only for 64-bit words.
        digest = blake2b(self._text.encode(), digest_size=8 * n_words).digest()
        return np.frombuffer(digest, "<u8").astype(np.uint64)


@dataclass(frozen=True)
class Stream:
    """A source of random numbers that depends only on the seed and its name."""

    seed: int
    name: str

    def generator(self, chunk_index: int) -> np.random.Generator:
        digest: Any = _Digest(f"{self.seed}|{chunk_index}|{self.name}")
        return np.random.Generator(np.random.SFC64(digest))

    def part(self, purpose: str) -> "Stream":
        return Stream(self.seed, f"{self.name}#{purpose}")
