"""The numerical error of a ledger, found by measuring it again with its RA moved.

A ledger is close to piecewise linear in the RA of each year. Those RAs come from the same scenarios, so
their noise lies along a few directions, and one more measurement along each gives every figure's noise.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.figure import BATCHES, Figure
from ra_engine.measurement.ledger import Ledger

# In errors. A group that is this close to being onerous shows an error in both its CSM and its loss.
_STEP = 2.0
_MOST_DIRECTIONS = 8
# The share of the variance of any balance, or of its change over a year, that the directions may leave out.
_LEFT_OUT = 0.02
# As a share of a ledger's largest balance, a change that is only rounding.
_DUST = 1e-13

# Each is a list of figures, such as the RA by year.
Inputs = Sequence[Sequence[Figure]]
Remeasure = Callable[[Sequence[Array]], Ledger]


@dataclass(frozen=True, eq=False)
class Shift:
    """A ledger measured again with its inputs moved one way, and perhaps the opposite way too."""

    # The direction as a unit vector over the batches; None for a move by the bounds of a grid.
    batches: Array | None
    up: Ledger
    down: Ledger | None


def values_of(figures: Sequence[Figure]) -> Array:
    return as_array([figure.value for figure in figures])


def shifts_of(ledger: Ledger, inputs: Inputs, remeasure: Remeasure) -> Iterator[Shift]:
    """The measurements that the ledger's errors need. Exact inputs need none."""
    figures = [figure for each in inputs for figure in each]
    if not any(figure.error for figure in figures):
        return
    values, lengths = values_of(figures), [len(each) for each in inputs]

    def moved(by: Array) -> Ledger:
        # A balance of nothing stays so, or the ledger could gain periods.
        return remeasure(np.split(values + _STEP * by * (values != 0), np.cumsum(lengths)[:-1]))

    noise = np.array([np.zeros(BATCHES) if np.isscalar(each.noise) else each.noise for each in figures])
    changes = (after - before for each in inputs for before, after in pairwise(each))
    if any(each.error > each.smoothed().error for each in (*figures, *changes)):
        noise += [np.zeros(BATCHES) + each.grain for each in figures]
    moves: list[tuple[Array | None, Array]] = list(_directions(noise))
    bounds = as_array([each.error if np.isscalar(each.noise) else each.bound for each in figures])
    owners = np.repeat(np.arange(len(inputs)), lengths)
    moves += [(None, own) for at in range(len(inputs)) if (own := bounds * (owners == at)).any()]
    bends = False
    for count, (batches, by) in enumerate(moves):
        up, down = moved(by), moved(-by) if bends or not count else None
        if down and not count:
            bends = _bends(ledger, up, down)
        yield Shift(batches, up, down if bends else None)


def _directions(noise: Array) -> Iterator[tuple[Array, Array]]:
    """Orthogonal directions over the batches, each with how far it moves every row.

    The first is that of the first row, today's RA, so the errors at initial recognition are exact. The
    others are the leading singular vectors of what that leaves of the rows and of their changes.
    """
    rows = np.vstack([noise, np.diff(noise, axis=0)])
    sizes = np.linalg.norm(rows, axis=1)
    if not 0 < sizes.max() < np.inf:
        return
    counts = sizes > 1e-9 * sizes.max()
    rows = rows[counts] / sizes[counts, None]
    basis, rest = [rows[0]], rows - np.outer(rows @ rows[0], rows[0])
    for direction in np.linalg.svd(rest, full_matrices=False)[2][:_MOST_DIRECTIONS]:
        if np.square(rest).sum(axis=1).max() <= _LEFT_OUT:
            break
        basis.append(direction)
        rest = rest - np.outer(rest @ direction, direction)
    loadings = noise @ np.transpose(basis)
    if len(basis) > _MOST_DIRECTIONS:
        loadings[:, -1] = _zigzag(noise - loadings[:, :-1] @ np.array(basis[:-1]))
        # No noise lies this way, as it sums to zero. All groups use it, so a parent adds their rests in full.
        basis[-1] = np.full(BATCHES, BATCHES**-0.5)
    else:
        # Each row is stretched back to its whole standard error.
        kept = np.linalg.norm(loadings, axis=1)
        loadings *= np.divide(sizes[: len(noise)], kept, out=np.zeros(len(noise)), where=kept > 0)[:, None]
    yield from zip(basis, loadings.T, strict=True)


def _zigzag(rows: Array) -> Array:
    """A number for each row, rising and falling in turn by about as much as the rows differ.

    A long run-off has more directions than can be measured. Dropping the rest would understate the error
    of each year's release, so one more direction stands for them all.
    """
    steps = np.pad(np.linalg.norm(np.diff(rows, axis=0), axis=1), 1, mode="edge")
    heights = np.minimum((steps[:-1] + steps[1:]) / 4, np.linalg.norm(rows, axis=1))
    return heights * (-1.0) ** np.arange(len(rows))


def _dust(ledger: Ledger) -> float:
    return _DUST * max(float(np.abs(each.balances).max()) for each in (ledger.memo, ledger.by_component))


def _bends(ledger: Ledger, up: Ledger, down: Ledger) -> bool:
    """Whether opposite moves fail to have opposite effects, as where a group is or may become onerous."""
    middle, above, below = (each.by_liability.balances for each in (ledger, up, down))
    return bool(np.abs(above + below - 2 * middle).max() > _dust(ledger))


def errors_of(
    ledger: Ledger, shifts: Sequence[Shift], read: Callable[[Ledger], Array]
) -> tuple[Array, Array]:
    """The noise by batch, and the bound, of each figure that `read` takes from the ledger.

    Where the two ways differ, the steeper counts: a CSM just above zero can still rise by a whole error.
    """
    base, dust = read(ledger), _dust(ledger)
    noise, bound = np.zeros((*base.shape, BATCHES)), np.zeros(base.shape)
    for shift in shifts:
        change = read(shift.up) - base
        if shift.down:
            other = base - read(shift.down)
            change = np.where(np.abs(other) > np.abs(change), other, change)
        slope = np.where(np.abs(change) > dust, change / _STEP, 0.0)
        if shift.batches is None:
            bound += np.abs(slope)
        else:
            noise += slope[..., None] * shift.batches
    return noise, bound
