"""Interpolation, for functions too slow to call on every scenario."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ra_engine.core.arrays import Array, as_array


class UniformTable:
    """Linear interpolation between equally spaced points, flat beyond them. It needs no search."""

    def __init__(self, start: float, end: float, values: Array) -> None:
        self._start = start
        self._density = (len(values) - 1) / (end - start)
        self._values = values
        self._slopes = np.append(np.diff(values), 0.0)

    def __call__(self, x: Array) -> Array:
        position = as_array(x - self._start)
        position *= self._density
        position.clip(0.0, len(self._values) - 1.0, out=position)
        cell = position.astype(np.intp)
        position -= cell
        position *= self._slopes.take(cell, mode="clip")
        position += self._values.take(cell, mode="clip")
        return position


def monotone_cubic(x: Array, knots: Array, values: Array) -> Array:
    """Cubic Hermite interpolation of rising data, with three-point slopes limited as in Hyman (1983)."""
    widths = np.diff(knots)
    secants = np.diff(values) / widths
    inner = (secants[:-1] * widths[1:] + secants[1:] * widths[:-1]) / (widths[:-1] + widths[1:])
    inner = np.minimum(inner, 3 * np.minimum(secants[:-1], secants[1:]))
    slopes = np.concatenate([secants[:1], inner, secants[-1:]])
    cell = np.clip(np.searchsorted(knots, x) - 1, 0, len(widths) - 1)
    t = np.clip((x - knots[cell]) / widths[cell], 0, 1)
    secant = secants[cell]
    bend = (slopes[cell] - secant) * (1 - t) - (slopes[cell + 1] - secant) * t
    return values[cell] + widths[cell] * t * (secant + (1 - t) * bend)


def from_chebyshev(function: Callable[[Array], Array], x: Array) -> Array:
    """An analytic function at equally spaced points centred on zero, from its values at a few others."""
    nodes, weights = _chebyshev_weights(len(x))
    return np.einsum("xn,n->x", weights, function(nodes * x[-1]))


@cache
def _chebyshev_weights(points: int, degree: int = 47) -> tuple[Array, Array]:
    nodes = np.polynomial.chebyshev.chebpts1(degree + 1)
    at_nodes, at_points = (
        np.polynomial.chebyshev.chebvander(x, degree) for x in (nodes, np.linspace(-1, 1, points))
    )
    # The polynomials are orthogonal over the nodes, so no system needs solving.
    return nodes, np.einsum("xk,nk->xn", at_points, at_nodes / np.square(at_nodes).sum(axis=0))
