"""The survival function beyond the end of a grid."""

import math
from collections.abc import Callable

import numpy as np

from ra_engine.compound.curve import Curve
from ra_engine.core.arrays import Array, as_array

_FAINTEST = 1e-290
_FARTHEST = 1e200
_STEPS = np.cumsum(1.08 ** np.arange(220.0))

OneClaim = Callable[[Array], Array]


def _fading(knots: Array, above: Array, centre: float, further: Array, delay: float) -> tuple[Array, Array]:
    """The fall in ln(sf) if the hazard rate goes on as a power of the distance, and at its slowest.

    The slowest fall starts `delay` later, since a tail can go down in steps of one claim.
    """
    hazards = np.maximum.accumulate(-np.log(above))
    depth = min(3.0, (hazards[-1] - hazards[0]) / 3)
    marks = np.interp(hazards[-1] - depth * as_array([2, 1, 0]), hazards, knots)
    marks[-1] = knots[-1]
    distances = marks - min(centre, 2 * marks[0] - marks[-1])
    earlier, later = np.maximum(np.diff(np.log(distances)), 1e-12)
    power = float(np.clip(2 * math.log(earlier / later) / (earlier + later), 1e-3, 2.5))

    def fall(power: float, start: float) -> Array:
        logs = np.log1p(np.maximum(further - start, 0.0) / distances[-1])
        return depth * np.expm1(np.minimum(power * logs, 50.0)) / -math.expm1(-power * later)

    return fall(power, knots[-1]), 0.7 * fall(power / 2, knots[-1] + delay)


def with_tail(
    origin: float,
    mass: float,
    known: tuple[Array, Array, Array],
    centre: float,
    typical_claim: float,
    one_claim: OneClaim | None = None,
) -> Curve:
    """The curve through known amounts, their survival function and its error, continued upward.

    `one_claim(x)` is the chance that one large claim on top of typical others exceeds x. A subexponential
    tail tends to it (Embrechts, Klüppelberg and Mikosch 1997, theorem 1.3.9); a lighter one stays above it.
    """
    knots, above, error = known
    below = mass - above
    log_odds = np.log(below) - np.log(above)
    odds_error = np.log1p(error / above) - np.log1p(-np.minimum(error / below, 0.99))
    extent = knots[-1] - origin
    nearer = knots[np.argmax(above < 3 * above[-1]) - 1] - origin
    logs = math.log(extent) + _STEPS * float(np.clip(math.log(extent / nearer) / 4, 1e-5, 0.05))
    further = origin + np.exp(logs[logs < math.log(_FARTHEST)])
    fall, slow_fall = _fading(knots, above, centre, further, typical_claim)
    tail, highest = above[-1] * np.exp(-fall), above[-1] * np.exp(-slow_fall)
    if one_claim:
        asymptote = one_claim(np.append(knots[-1], further))
        excess = above[-1] / max(asymptote[0], _FAINTEST) - 1
        if abs(excess) < 0.25 and asymptote[-1] < asymptote[0] and asymptote[20] > 0:
            tail = asymptote[1:] * (1 + excess * extent / (further - origin))
            highest = tail * (1 + 2 * abs(excess) * (1 - extent / (further - origin)))
        else:
            floor = asymptote[1:] * min(1 + excess, 1.0)
            tail = np.maximum(tail, floor)
            highest = np.maximum(highest, np.minimum(floor * min(1 + excess, 10.0), above[-1]))
    kept = max(int(np.sum(tail > _FAINTEST)), 2)
    tail = np.maximum(tail[:kept], _FAINTEST * 1e-3 ** np.minimum(np.arange(kept), 4))
    tail_error = np.log(np.maximum(highest[:kept], tail)) - np.log(tail) + odds_error[-1]
    # The last knots fix the slope beyond them, which the prudent curve must share.
    tail_error = np.minimum(tail_error, 100.0)
    tail_error[-1] = tail_error[-2]
    return Curve(
        origin,
        mass,
        np.append(knots, further[:kept]),
        np.append(log_odds, np.log(mass - tail) - np.log(tail)),
        np.append(odds_error, tail_error),
    )
