"""The smooth part of a compound's survival function over one range of amounts, by one grid.

Claims are capped just above the range, which leaves the distribution inside it unchanged. Exponential
tilting (Grübel and Hermesmeier 1999) damps what wraps round, or lifts a far tail above the rounding noise.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expm1

from ra_engine.compound.claim import Claim
from ra_engine.compound.few_claims import FewClaims
from ra_engine.compound.frequency import Frequency, Spectrum
from ra_engine.compound.moment_matching import NODES, at_midpoints, interpolate
from ra_engine.core.arrays import Array

# Tilts are the change in the logarithm of the weight once round the circle.
DAMPING = -24.0
_CIRCLE = 4
_MARGIN = 8
_MOST_KEPT = 2**15
_NOISE = 8 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class CompoundModel:
    """A compound's frequency and claim, with an amount `origin` below which its probability is negligible."""

    frequency: Frequency
    claim: Claim
    few: FewClaims
    origin: float
    centre: float


@dataclass(frozen=True)
class Reading:
    """One grid's values at start, start + step, ..., and the noise in each from rounding and wrapping."""

    start: float
    step: float
    above: Array
    noise: Array

    def at(self, x: Array) -> tuple[Array, Array]:
        positions = (x - self.start) / self.step
        return interpolate(self.above, positions), self.noise[positions.astype(np.intp) + 1]

    def best_with(self, other: "Reading") -> "Reading":
        better = other.noise < self.noise
        above, noise = np.where(better, other.above, self.above), np.where(better, other.noise, self.noise)
        return Reading(self.start, self.step, above, noise)


def _log_points(size: int, tilt: float) -> Spectrum:
    """ln z at the points z where the transform is taken."""
    return np.asarray((tilt - 2j * math.pi * np.arange(size // 2 + 1)) / size, dtype=np.complex128)


@lru_cache(maxsize=16)
def _turns(size: int) -> Spectrum:
    return np.asarray(expm1(_log_points(size, 0.0)), dtype=np.complex128)


class _Circle:
    """What a tilt does on a circle of this size, whatever the claims."""

    def __init__(self, size: int, tilt: float) -> None:
        turns = _turns(size) if size <= _MOST_KEPT else _turns.__wrapped__(size)
        # 1 - z.
        self.differences = -math.expm1(tilt / size) - math.exp(tilt / size) * turns
        self.reciprocals = 1 / self.differences
        self.weights = np.exp(np.arange(size) * (tilt / size))


@lru_cache(maxsize=16)
def _damped_circle(size: int) -> _Circle:
    return _Circle(size, DAMPING)


class Window:
    """A grid of `cells` steps from the model's origin to `width` above it."""

    def __init__(self, model: CompoundModel, width: float, cells: int) -> None:
        self._model, self._cells = model, cells
        self.step = width / cells
        self._size = _CIRCLE * cells
        self._first = math.floor(model.origin / self.step)
        claim = model.claim
        # Where the origin is above zero, the other claims may fall short of it by one claim.
        beyond = 2 * claim.mean / self.step if model.origin > 0 else 0.0
        self._cap = min(cells + cells // 4 + math.ceil(max(beyond, 0.0)), 2 * cells + cells // 2)
        self._claim = claim.on_grid(self.step, self._cap, self._size)
        self._atoms = None
        if len(claim.values) and model.few.most:
            same = claim.is_discrete
            self._atoms = self._claim if same else claim.atoms_on_grid(self.step, self._cap, self._size)

    def read(self, tilt: float) -> Reading:
        size, model = self._size, self._model
        # Counting from a point near the probability keeps the weights within range.
        base = 0 if model.few.most else self._first
        with np.errstate(all="ignore"):
            circle = _damped_circle(size) if tilt == DAMPING and size <= _MOST_KEPT else _Circle(size, tilt)
            claim = self._shortfall(self._claim, circle, tilt)
            atoms = None if self._atoms is None else self._shortfall(self._atoms, circle, tilt)
            exponent = model.frequency.log_pgf(claim)
            if base:
                exponent -= base * _log_points(size, tilt)
            # The transform of P(S > k) is (1 - the transform of S) / (1 - z).
            live = ~(exponent.real < -45)
            whole = np.ones(len(exponent), np.complex128)
            whole[live] = -expm1(exponent[live])
            whole *= circle.reciprocals
            smooth = (
                whole - model.few.shortfall(claim, atoms) * circle.reciprocals if model.few.most else whole
            )
            tilted = np.fft.irfft(smooth, size)
            moduli = np.abs(whole)
            rounding = _NOISE * (moduli.sum() / len(moduli) + moduli[0] / size * math.sqrt(abs(base)))
            first = self._first - base - _MARGIN
            untilt = np.exp(np.arange(first, first + self._cells + 2.0 * _MARGIN) * (-tilt / size))
            sums = _arc(tilted, first, len(untilt)) * untilt
            wrapped = self._wrapped(tilted, tilt, base, untilt)
            sums[: max(-first, 0)] += model.few.continuous_mass - model.few.one_claim_mass
            noise = np.fmin(rounding * untilt + wrapped + _NOISE * np.abs(sums), 1.0)
        start = (self._first - _MARGIN + 2.5) * self.step
        return Reading(start, self.step, at_midpoints(np.where(noise < 1, sums, 0.0)), noise[2:-2])

    def _shortfall(self, grid: Array, circle: _Circle, tilt: float) -> Spectrum:
        """One less the tilted transform of a claim."""
        weighted = grid * circle.weights
        # The end of the circle stands for amounts below zero.
        weighted[self._cap + NODES.stop :] *= math.exp(-tilt)
        return np.fft.rfft(weighted) * circle.differences

    def _wrapped(self, tilted: Array, tilt: float, base: int, untilt: Array) -> Array:
        """A bound on what comes round the circle, from the values that are about to."""
        size = self._size
        first = size * 11 // 16 + self._first - base
        far = np.abs(_arc(tilted, first, size // 8)).max()
        if tilt > 0:
            return far * untilt
        return np.minimum(far * untilt, far * np.exp(tilt * (1 - first / size)))


def _arc(circle: Array, first: int, length: int) -> Array:
    start = first % len(circle)
    over = start + length - len(circle)
    return circle[start : start + length] if over <= 0 else np.concatenate([circle[start:], circle[:over]])
