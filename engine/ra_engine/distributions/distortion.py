"""The mean under a distorted survival function (Wang 1996), by quadrature far into both tails."""

import math
from collections.abc import Callable

import numpy as np

from ra_engine.core.arrays import Array, dot
from ra_engine.core.errors import EngineError
from ra_engine.core.figure import Figure
from ra_engine.numerics.quadrature import panel_rule

Distortion = Callable[[Array], Array]

# Below this probability 1 - p has too few digits left.
_SMALL = 2.0**-28


def dual(distortion: Distortion) -> Distortion:
    """1 - distortion(1 - p): the weight on the lower tail. For a tiny p it is continued as a power."""
    first, second = 1 - distortion(1 - _SMALL * np.array([1.0, 2.0]))
    power = max(math.log2(second / first), 1.0) if first > 0 else 1.0

    def applied(below: Array) -> Array:
        tiny = first * (np.clip(below, 0, _SMALL) / _SMALL) ** power
        return np.where(below < _SMALL, tiny, 1 - distortion(1 - below))

    return applied


def tail_area(
    chance: Callable[[Array], Array],
    distortion: Distortion,
    edges: Array,
    end: float,
    size: float,
    has_steps: bool = False,
) -> Figure:
    """The integral of distortion(chance(x)) from the first edge to `end`, where chance falls to zero.

    `edges` are the panels of the body of a distribution, whose spread is about `size`.
    """
    if len(edges) < 2:
        return Figure(0.0)
    if end == math.inf:
        # In a heavy tail, no panel may reach more than a few times as far as the last.
        steps = edges[0] + size * 3.0 ** np.arange(200.0)
        edges = _into_tail(
            chance, distortion, np.union1d(edges, steps[steps - edges[0] < (edges[-1] - edges[0]) / 2]), size
        )
    else:
        # A distortion can give weight to the last sliver of probability, at either end of its panel.
        steps = (edges[-1] - edges[-2]) * 2.0 ** -np.arange(1.0, 25.0) * (chance(edges[-2:-1]) < 1e-14)
        edges = np.union1d(edges, np.append(edges[-2] + steps, edges[-1] - steps))
    rules = [panel_rule(edges[:-1], edges[1:], order) for order in (12, 6)]
    heights = [(distortion(chance(points)), weights) for points, weights in rules]
    fine, coarse = (dot(*each) for each in heights)
    gap = abs(fine - coarse)
    if has_steps:
        # A step inside a panel errs either way, so the two rules may agree overall by chance.
        first, second = (
            (values * weights).reshape(len(edges) - 1, -1).sum(axis=1) for values, weights in heights
        )
        gap = float(np.abs(first - second).sum())
    area = Figure(fine, bound=gap + 1e-15 * fine)
    return area + _beyond(chance, distortion, edges, fine + size) if end == math.inf else area


def _into_tail(chance: Callable[[Array], Array], distortion: Distortion, edges: Array, size: float) -> Array:
    with np.errstate(over="ignore"):
        further = edges[-1] + (edges[-1] - edges[-2]) * np.cumsum(1.5 ** np.arange(1200.0))
    further = further[further < 1e200]
    kept = [edges]
    for part in np.array_split(further, max(len(further) // 16, 1)):
        above = chance(part)
        matters = (above > 1e-280) & (distortion(above) * (part - edges[0]) > 1e-16 * size)
        kept.append(part[: int(matters.sum()) + 1])
        if not matters.all():
            break
    return np.concatenate(kept)


def _beyond(chance: Callable[[Array], Array], distortion: Distortion, edges: Array, size: float) -> Figure:
    """The rest, as a power tail. The drift in its exponent bounds the error."""
    extent = float(edges[-1] - edges[0])
    heights = distortion(chance(edges[0] + extent * np.array([0.25, 0.5, 1.0])))
    if not heights[2] * extent > 1e-15 * size:
        return Figure(0.0)
    earlier, decay = -np.diff(np.log2(heights))
    if decay <= 1:
        raise EngineError(
            "this distortion puts its weight on losses too remote to work with",
            "choose a milder distortion, or use tvar",
        )
    rest = float(heights[2] * extent / (decay - 1))
    return Figure(rest, bound=rest * min(float(3 * abs(decay - earlier) / (decay - 1) ** 2), 1.0))
