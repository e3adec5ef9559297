"""Estimation error and trend error, applied to any loss."""

import math

from ra_engine.distributions.base import Distribution
from ra_engine.distributions.interpolated import Interpolated
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.mixed import Mixed
from ra_engine.distributions.multiplier import Multiplier
from ra_engine.distributions.scaled import Scaled, scaled
from ra_engine.simulation.product import SimulatedProduct
from ra_engine.simulation.streams import Stream


def multiplied(loss: Distribution, multiplier: Multiplier, stream: Stream) -> Distribution:
    """The loss times an independent factor with mean 1."""
    if loss.support == (0.0, 0.0):
        return loss
    if isinstance(loss, Scaled) and loss.shift == 0:
        return scaled(multiplied(loss.base, multiplier, stream), loss.factor)
    if loss.simulations:
        return SimulatedProduct(loss, multiplier, stream)
    if multiplier.is_lognormal and isinstance(loss, Lognormal):
        return Lognormal(loss.mean, math.hypot(loss.sigma, multiplier.sigma))
    if multiplier.is_lognormal and loss.is_certain:
        return scaled(Lognormal(1.0, multiplier.sigma), loss.mean)
    if isinstance(loss, Mixed) and multiplier.is_lognormal:
        return Mixed(loss.base, loss.multiplier.times_lognormal(multiplier.sigma))
    if isinstance(loss, Mixed) and loss.multiplier.is_lognormal:
        return Mixed(loss.base, multiplier.times_lognormal(loss.multiplier.sigma))
    return Mixed(Interpolated(loss) if loss.is_slow else loss, multiplier)
