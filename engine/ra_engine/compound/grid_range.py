"""Where a compound's probability lies, and how fine its detail is, judged before any grid is built."""

import math

import numpy as np

from ra_engine.compound.claim import Claim
from ra_engine.compound.frequency import Frequency
from ra_engine.core.arrays import as_array

_LOG_NEGLIGIBLE = math.log(1e-18)


def body_range(frequency: Frequency, claim: Claim, from_zero: bool) -> tuple[float, float, float]:
    """An origin below which probability is negligible, a central amount, and the width of the body.

    With `from_zero`, the range takes in zero.
    """
    edges, layers = claim.edges, claim.layers
    least = float(edges[0])
    # Moments with the rare large claims capped, since a heavy tail's own say little of the body.
    cap = max(float(claim.exceeded(0.01 / max(frequency.mean, 1.0))), least)
    capped = np.append(edges[edges < cap], cap)
    parts = -np.diff(claim.stop_loss(capped))
    mean = least + float(parts.sum())
    variance = max(float(np.sum(parts * (capped[:-1] + capped[1:] - 2 * least))) - (mean - least) ** 2, 0.0)
    count = frequency.mean / max(float(frequency.sf(0.0)), 1e-300)
    count_variance = max(count * (frequency.variance / frequency.mean + frequency.mean - count), 0.0)
    centre = count * mean
    sd = max(math.sqrt(count * variance + count_variance * mean**2), 1e-9 * abs(centre))

    # Chernoff's bound, with each claim moved to the edges beside it. That keeps its mean and can only
    # raise the expectation of a convex function.
    rates = 2.0 ** np.arange(-6.0, 9.0, 0.5) / sd
    rates = np.minimum(rates, 15 / abs(least) if least else math.inf)[:, None]
    spans = np.maximum(rates * np.diff(edges), 1e-300)
    slopes = rates * np.exp(-rates * edges[:-1]) * -np.expm1(-spans) / spans
    shortfalls = -np.expm1(-rates[:, 0] * least) + np.sum(slopes * layers, axis=1)
    cumulants = frequency.cumulant(np.minimum(shortfalls, 1 - 1e-12))
    origin = float(np.max((_LOG_NEGLIGIBLE - cumulants) / rates[:, 0]))
    top = max(centre + 10 * sd, cap if from_zero else -math.inf)
    if least < 0:
        if from_zero:
            origin, top = min(origin, least), max(top, 0.0)
    elif from_zero or origin < top / 8:
        origin = 0.0
    return origin, centre, top - origin


def step_for_peaks(claim: Claim, amount: float) -> float:
    """The widest step that shows the separate peaks left, this far from zero, by claims of nearly equal size.

    Two coarser grids could both smooth them away, and agree.
    """
    lower, median, upper = map(float, claim.quartiles)
    if claim.is_discrete or upper - lower >= 0.7 * abs(median):
        return math.inf
    count = max(amount / abs(median), 1.0)
    # Peaks stand out by about exp(-2π² · count · cv²); claims far from the median wear them down too.
    cv = (upper - lower) / 1.35 / abs(median)
    strays = 1 - float(np.ptp(claim.sf(median * as_array([0.75, 1.25]))))
    if count * max(2 * math.pi**2 * cv**2, strays / 2) > 16:
        return math.inf
    return abs(median) / (8 * (1 + count / 100) ** (1 / 6))
