"""Inversion of increasing functions, many targets at a time."""

from collections.abc import Callable

import numpy as np

from ra_engine.core.arrays import Array, Indices, Values, as_array

_RELATIVE_WIDTH = 4e-15
_MOST_STEPS = 200


def invert(
    function: Callable[[Array], Array], targets: Values, low: Values, high: Values, slack: float = 0.0
) -> Array:
    """The least x in [low, high] with function(x) >= target, or `high` if there is none.

    Chandrupatla's (1997) method: inverse quadratic interpolation where that is safe, else bisection, so
    jumps and flat stretches do no harm. With a `slack`, any x whose value is that near the target will do.
    """
    shape = np.broadcast_shapes(np.shape(targets), np.shape(low), np.shape(high))
    goal, left, right = (np.broadcast_to(as_array(v), shape).flatten() for v in (targets, low, high))
    below, above = function(left) - goal, function(right) - goal
    result = np.where(below >= 0, left, right)
    live: Indices = np.flatnonzero(~(below >= 0) & ~(above < 0))
    # `a` is the newest point, `b` the other end of the bracket, and `c` the point last dropped.
    a, b, at_a, at_b = left[live], right[live], below[live], above[live]
    floor, share = (right - left) * 1e-30, as_array(np.full(len(live), 0.5))
    for _ in range(_MOST_STEPS):
        tolerance = _RELATIVE_WIDTH * np.maximum(np.abs(a), np.abs(b)) + floor[live]
        near = np.abs(at_a) < slack
        result[live] = np.where(near, a, np.maximum(a, b))
        going = (np.abs(b - a) > tolerance) & ~near
        if not going.any():
            break
        live, share, tolerance = live[going], share[going], tolerance[going]
        a, b, at_a, at_b = a[going], b[going], at_a[going], at_b[going]
        margin = tolerance / np.abs(b - a) / 2
        x = a + np.minimum(np.maximum(share, margin), 1 - margin) * (b - a)
        at_x = function(x) - goal[live]
        same = (at_x >= 0) == (a > b)
        c, at_c = np.where(same, a, b), np.where(same, at_a, at_b)
        b, at_b = np.where(same, b, a), np.where(same, at_b, at_a)
        a, at_a = x, at_x
        with np.errstate(all="ignore"):
            place, rise = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
            share = np.where((rise * rise < place) & (np.square(1 - rise) < 1 - place), share, 0.5)
    return result.reshape(shape)
