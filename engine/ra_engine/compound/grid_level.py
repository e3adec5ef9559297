"""One level of the multigrid: a window, refined until it agrees with a grid of twice its step."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ra_engine.compound.elementwise import steps
from ra_engine.compound.grid_range import step_for_peaks
from ra_engine.compound.moment_matching import nearby_maximum
from ra_engine.compound.window import DAMPING, CompoundModel, Reading, Window
from ra_engine.core.arrays import Array, as_array

RATIO = 8
CELLS = 512
# The gap between two grids is aimed at this share of the chance of a claim. The finer grid's own error
# is up to a hundred times less.
_TARGET = 1e-6
# Detail that is slow to resolve is let off: from each number of cells, this many times the target.
_ALLOWANCES = ((2**13, 300.0), (2**10, 10.0), (0, 2.0))
# The tail is followed down to this share of the chance of a claim, or until it is this noisy.
_DEEPEST, _NOISIEST = 1e-20, 1e-3
_SLIGHT_TILT = 0.5


@dataclass(frozen=True)
class GridLevel:
    """One level of the multigrid: the continuous part's survival function at rising amounts, with errors."""

    knots: Array
    above: Array
    gap: Array
    noise: Array
    # How far an amount can be out, where separate peaks were too many to show.
    blur: float = 0.0

    def __getitem__(self, part: slice | np.ndarray) -> "GridLevel":
        return GridLevel(self.knots[part], self.above[part], self.gap[part], self.noise[part], self.blur)

    def __add__(self, upper: "GridLevel") -> "GridLevel":
        return GridLevel(
            np.concatenate([self.knots, upper.knots]),
            np.concatenate([self.above, upper.above]),
            np.concatenate([self.gap, upper.gap]),
            np.concatenate([self.noise, upper.noise]),
            max(self.blur, upper.blur),
        )

    def beyond(self, amount: float) -> "GridLevel":
        return self[self.knots.searchsorted(amount, side="right") :]

    def excess(self, model: CompoundModel) -> Array:
        """Each gap as a multiple of its target."""
        return self.gap / (_target(model, np.abs(self.above)) + 4 * self.noise)

    def reliable(self, model: CompoundModel) -> int:
        """How many knots come before the tail is lost in the noise."""
        signal = np.abs(self.above) + self.gap
        lost = (self.noise > _NOISIEST * signal) | (signal < _DEEPEST * model.few.any_claim)
        return _first(lost & (signal < 1e-5 * model.few.continuous_mass))


def _first(flags: np.ndarray) -> int:
    first = int(flags.argmax()) if len(flags) else 0
    return first if len(flags) and flags[first] else len(flags)


def _target(model: CompoundModel, above: Array) -> Array:
    """The error aimed at. In relative terms it loosens along the tail, and faster beyond any usual VaR."""
    share = above / model.few.any_claim + _DEEPEST
    root = np.sqrt(share)
    loosened = _TARGET * np.maximum(root * np.sqrt(root), root / 10)
    return model.few.any_claim * np.minimum(loosened, 0.03 * share)


def _knots(model: CompoundModel, low: float, width: float, cells: int) -> Array:
    step = width / cells
    even = model.origin + step * np.arange(math.floor(low / step) + 1, cells + 1)
    if not len(model.few.shifts):
        return even
    inside = [
        x[(x > model.origin + max(low, step)) & (x <= even[-1])] for x in (model.few.knots, model.few.kinks)
    ]
    knots = np.concatenate([even, *inside])
    order = knots.argsort(kind="stable")
    knots, is_kink = knots[order], order >= len(even) + len(inside[0])
    # Of equal knots the last stays, which is the kink if there is one.
    kept = np.concatenate([steps(knots) > 0, [True]])
    knots, is_kink = knots[kept], is_kink[kept]
    # Knots that nearly coincide would turn noise into slopes; a kink has the better claim to stay.
    crowded = (steps(knots) < 1e-3 * step).nonzero()[0]
    return np.delete(knots, crowded + is_kink[crowded]) if len(crowded) else knots


def _lifting_tilt(model: CompoundModel, reading: Reading, low: float, width: float) -> float | None:
    """A tilt that lifts the tail of this reading out of the noise, if it needs one."""
    amounts = reading.start + reading.step * np.arange(len(reading.above))
    height = np.abs(reading.above)
    noisy = (10 * reading.noise > _target(model, height)) & (amounts > max(model.centre, model.origin + low))
    if not noisy.any():
        return None
    edge, whole = _first(noisy) - 1, model.few.any_claim
    fall = math.log(whole / max(height[edge], reading.noise[edge], 1e-300))
    rate = 0.7 * fall / max(amounts[edge] - model.centre, reading.step)
    # Lifting the tail faster than one large claim's chance falls would let that claim swamp the rest.
    chance = model.frequency.mean * float(model.claim.sf(as_array(1.25 * width)))
    rate = min(rate, 0.7 * math.log(whole / max(chance, 1e-300)) / (1.25 * width))
    return min(max(4 * width * rate, _SLIGHT_TILT), 600.0)


def _first_reading(
    model: CompoundModel, window: Window, low: float, width: float
) -> tuple[list[float], Reading]:
    """The tilts that this level needs besides the damping, and the reading from them."""
    reading = window.read(DAMPING)
    tilt = _lifting_tilt(model, reading, low, width)
    if tilt is None:
        return [], reading
    reading = reading.best_with(window.read(tilt))
    # A heavy tail can defeat the lift, and is then best read with hardly any tilt.
    visible = reading.above > 1e-13 * model.few.any_claim
    if (visible & (reading.noise > 1e-5 * reading.above)).any():
        return [tilt, _SLIGHT_TILT], reading.best_with(window.read(_SLIGHT_TILT))
    return [tilt], reading


def _most_cells(model: CompoundModel) -> int:
    # Atoms that could not be listed are never resolved, and each listed count adds to the work of a cell.
    return 2**14 if model.claim.is_discrete or model.few.most > 32 else 2**17


def _starting_cells(model: CompoundModel, low: float, width: float) -> tuple[int, float]:
    """Enough cells to show any separate peaks, or else how far they are blurred."""
    distance = max(model.origin + low, -(model.origin + width), 0.0)
    needed, most = width / step_for_peaks(model.claim, distance), _most_cells(model)
    if needed > 2 * most:
        return CELLS, abs(model.claim.mean) / 2
    return min(CELLS * 2 ** math.ceil(math.log2(max(needed / CELLS, 1.0))), most), 0.0


def build_level(model: CompoundModel, low: float, width: float) -> GridLevel:
    """The level for amounts from low / RATIO to `width` above the origin, accurate from `low`."""
    cells, blur = _starting_cells(model, low, width)
    tilts, coarse = _first_reading(model, Window(model, width, cells // 2), low, width)
    while True:
        window = Window(model, width, cells)
        fine = reduce(Reading.best_with, map(window.read, [DAMPING, *tilts]))
        knots = _knots(model, low / RATIO, width, cells)
        (above, noise), (other, other_noise) = fine.at(knots), coarse.at(knots)
        level = GridLevel(
            knots, above + model.few.one_claim_sf(knots), np.abs(above - other), noise + other_noise
        )
        judged = level.beyond(model.origin + low)
        judged = judged[: judged.reliable(model)]
        if cells >= 2**13:
            judged = judged[np.abs(judged.above) + judged.gap > 1e-7 * model.few.any_claim]
        allowance = next(times for least, times in _ALLOWANCES if cells >= least)
        if judged.excess(model).max(initial=0.0) <= allowance or cells >= _most_cells(model):
            break
        coarse, cells = fine, 2 * cells
    # The gap passes through zero here and there, so each knot takes the largest one near it.
    cell = ((knots - model.origin) / fine.step).astype(np.intp)
    gaps = np.zeros(cells + 2)
    np.maximum.at(gaps, cell, level.gap)
    return GridLevel(knots, level.above, nearby_maximum(gaps, 7)[cell], level.noise, blur)
