"""What an RA amounts to under other methods (IFRS 17.119; CIA 222089, 10.2 and Appendix 4)."""

import numpy as np

from ra_engine.core.figure import Figure
from ra_engine.distributions.base import Distribution
from ra_engine.risk.measures import TailValueAtRisk, ValueAtRisk, mean_of

# Mean plus RA must land back on the atom that the RA was measured from.
_ROUNDING = 32 * float(np.finfo(float).eps)


def confidence_level(loss: Distribution, ra: Figure) -> Figure:
    """P(loss ≤ mean + RA): the confidence level of IFRS 17.119."""
    amount = mean_of(loss) + ra
    x = amount.value + _ROUNDING * max(abs(loss.mean), abs(ra.value))
    level = float(loss.cdf(x))
    if not (amount.error or loss.simulations or loss.rough):
        # Away from atoms the allowance for rounding would only blur the last digits.
        unmoved = float(loss.cdf(amount.value))
        return Figure(unmoved if level - unmoved < 1e-12 else level)
    extent = amount.bound + loss.resolution
    bound = float(loss.cdf(x + extent)) - level
    if loss.rough:
        bound += abs(level - float(loss.rough.cdf(x)))
    if not loss.simulations or level <= 0 or level >= 1:
        step = amount.standard_error
        slope = float(loss.cdf(x + step) - loss.cdf(x - step)) / (2 * step) if step else 0.0
        # No scenario lies beyond x: the rule of three bounds the chance of one.
        unseen = 3 / loss.simulations if loss.simulations and np.ptp(loss.support) else 0.0
        return Figure(level, amount.noise * slope, bound + unseen)
    count, at_level = loss.simulations, ValueAtRisk(level)
    window = at_level.window(count)
    rise = float(np.ptp(loss.quantile(np.array([window.start + 0.5, window.stop + 0.5]) / count)))
    density = (window.stop - window.start) / count / rise if rise else 0.0
    # In a gap between atoms, a small error in the amount does not move the level.
    in_gap = not np.ptp(loss.cdf(x + 3 * amount.standard_error * np.array([-1.0, 1.0])))
    moved = 0.0 if in_gap else amount.noise
    return Figure(level, (moved - loss.noise(at_level.rank_weights(count))) * density, bound + 1 / count)


def tvar_level(loss: Distribution, ra: Figure) -> Figure | None:
    """The level at which TVaR gives the same RA."""
    target = loss.mean + ra.value
    if ra.value <= 0 or target >= loss.support[1] - _ROUNDING * abs(target):
        return None
    # TVaR(p) = min over x of x + stop_loss(x) / (1 - p), so 1 - p = min of stop_loss(x) / (target - x).
    # Dinkelbach's iteration finds that minimum in a few steps, on atoms too.
    x = float(loss.quantile(min(max(float(loss.cdf(target)) * 2 - 1, 1e-9), 1 - 1e-15)))
    x, tail = x if x < target else loss.mean, np.inf
    for _ in range(100):
        better = float(loss.stop_loss(x)) / (target - x)
        if not better < tail * (1 - 1e-13):
            break
        # Each step doubles the digits, so after so small a one there is nothing left to gain.
        tail, settled = better, better > tail * (1 - 1e-7)
        if tail < 1e-15:
            return None
        if settled:
            break
        x = float(loss.quantile(max(1 - tail, 1e-12)))
        if x >= target:
            break
    if tail >= 1:
        return None
    gap = mean_of(loss) + ra.smoothed() - TailValueAtRisk(1 - tail).of(loss)
    return gap.mapped(1 - tail, tail / (target - x) if x < target else 0.0)


def ratio(amount: Figure, base: Figure) -> Figure | None:
    """One figure as a share of another."""
    return amount / base if base.value else None
