"""Gauss-Legendre quadrature on panels."""

from functools import cache

import numpy as np

from ra_engine.core.arrays import Array


@cache
def _rule(order: int) -> tuple[Array, Array]:
    points, weights = np.polynomial.legendre.leggauss(order)
    return (points + 1) / 2, weights / 2


def panel_rule(starts: Array, ends: Array, order: int) -> tuple[Array, Array]:
    """Points and weights, with one more axis than `starts`, that integrate over each panel."""
    points, weights = _rule(order)
    widths = (ends - starts)[..., None]
    return starts[..., None] + widths * points, widths * weights
