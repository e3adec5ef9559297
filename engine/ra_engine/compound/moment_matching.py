"""Moving probability onto a grid so that its first seven moments are kept.

An amount is shared among the eight nearest points with the weights of Lagrange interpolation. Some
weights are negative, but the transform never exceeds 1 in modulus, so any number of claims is stable.
Positions are counted in steps of the grid.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from ra_engine.compound.elementwise import steps
from ra_engine.core.arrays import Array, Indices, as_array
from ra_engine.numerics.quadrature import panel_rule

NODES = range(-3, 5)
_NODE_COLUMN = np.array(NODES)[:, None]
# Gauss's rule on a panel of width 1, as columns: numpy is quickest with the long axis last.
PANEL_POINTS, PANEL_WEIGHTS = (part.T for part in panel_rule(np.zeros(1), np.ones(1), 4))


def _basis(node: int) -> Array:
    coefficients = as_array(polynomial.polyfromroots([other for other in NODES if other != node]))
    return coefficients / polynomial.polyval(node, coefficients)


_WEIGHTS = np.array([_basis(node) for node in NODES])
# Row k: the slope of the weight that falls beyond node k.
_TAIL_SLOPES = np.array([polynomial.polyder(_WEIGHTS[k:].sum(axis=0)) for k in range(1, len(NODES))])


def _combined(coefficients: Array, terms: Array) -> Array:
    """A matrix product that, unlike the BLAS's, does not depend on the number of threads."""
    return np.einsum("ik,kn->in", coefficients, terms)


def _weights_at(offsets: Array) -> Array:
    """A row for each node."""
    powers = np.ones((len(NODES), len(offsets)))
    for power in range(1, len(NODES)):
        np.multiply(powers[power - 1], offsets, out=powers[power])
    return _combined(_WEIGHTS, powers)


def _gather(cells: Indices, shares: Array, size: int) -> Array:
    points = (cells + NODES[0]) % size + np.arange(len(shares))[:, None]
    grid = as_array(np.bincount(points.ravel(), shares.ravel(), size + len(shares)))
    grid[: len(shares)] += grid[size:]
    return grid[:size]


def spread(positions: Array, masses: Array, size: int) -> Array:
    """Masses on a circular grid of this size."""
    cells = np.floor(positions)
    if (cells == positions).all():
        return as_array(np.bincount(cells.astype(np.intp) % size, masses, size))
    grid = np.zeros(size)
    # In blocks, to bound the memory.
    length = max(2**14, size // 4)
    for start in range(0, len(cells), length):
        block = slice(start, start + length)
        shares = _weights_at(positions[block] - cells[block]) * masses[block]
        grid += _gather(cells[block].astype(np.intp), shares, size)
    return grid


def spread_survival(survival: Callable[[Array], Array], edges: Array, size: int) -> Array:
    """The grid's survival function, by a quadrature of the true one on panels that each lie in one cell."""
    cells, widths = np.floor(edges[:-1]), steps(edges)
    inside = PANEL_POINTS * widths
    term = survival(edges[:-1] + inside) * (PANEL_WEIGHTS * widths)
    offsets = inside + (edges[:-1] - cells)
    moments = np.empty((len(_TAIL_SLOPES), len(cells)))
    for moment in moments:
        np.add.reduce(term, out=moment)
        term *= offsets
    return _gather(cells.astype(np.intp), _combined(_TAIL_SLOPES, moments), size)


def interpolate(values: Array, positions: Array) -> Array:
    """Values between the points of a grid, at positions at least four points from its ends."""
    cells = np.floor(positions)
    nearby = values.take(cells.astype(np.intp) + _NODE_COLUMN)
    return np.einsum("kn,kn->n", _weights_at(positions - cells), nearby)


def at_midpoints(sums: Array) -> Array:
    """A smooth cdf or sf half a step on, from running sums of the grid's masses; two are lost at each end.

    The sums are a midpoint rule, and these are its Euler-Maclaurin corrections.
    """
    second = steps(steps(sums))
    return sums[2:-2] + second[1:-1] / 24 - 17 / 5760 * steps(steps(second))


def nearby_maximum(values: Array, radius: int) -> Array:
    """The greatest value within at least `radius` points on either side."""
    values, shift, covered = values.copy(), 1, 0
    while covered < radius and shift < len(values):
        values[shift:] = np.maximum(values[shift:], values[:-shift])
        values[:-shift] = np.maximum(values[shift:], values[:-shift])
        covered, shift = covered + shift, 2 * shift
    return values
