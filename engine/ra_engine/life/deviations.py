"""From the effect of a stress at each date to a normal deviation at each date."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.graph import instant
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.normal import Normal
from ra_engine.time.discount import Discount

ByYear = tuple[float, ...]


@instant
def worst_of(effects: Array, rows: Sequence[int]) -> ByYear:
    """The greatest rise in the liability under these stresses, by year; 0 if none raises it."""
    return tuple(effects[list(rows)].max(axis=0, initial=0.0).tolist())


@instant
def effect_of(effects: Array, row: int) -> ByYear:
    """The change in the liability under one stress, by year."""
    return tuple(effects[row].tolist())


@instant
def sds_at_level(rises: ByYear, level: float) -> ByYear:
    """The sd of a normal deviation that reaches each rise at the level (Pereira 2020, 3.2)."""
    return tuple((as_array(rises) / ndtri(level)).tolist())


@instant
def running_off(sds: ByYear, runoff: ByYear) -> ByYear:
    """The opening sd times the run-off."""
    return tuple(sds[0] * share for share in runoff)


@instant
def over_lifetime(sds: ByYear, discount: Discount) -> ByYear:
    """The sd of all the yearly deviations still to come, taken as independent.

    For a level risk and no discount, this is the square root of time rule.
    """
    factors = discount(np.arange(float(len(sds))))
    sizes = np.sqrt(np.cumsum(np.square(as_array(sds) * factors)[::-1])[::-1]) / factors
    return tuple(np.where(as_array(sds) < 0, -sizes, sizes).tolist())


@instant
def deviation_at(sds: ByYear, year: int) -> Distribution:
    """The normal deviation at the start of a year."""
    return Normal(0.0, abs(sds[year]) if year < len(sds) else 0.0)


@instant
def runoff_of(sds: ByYear, otherwise: ByYear) -> ByYear:
    """The size of the deviation at the start of each year, as a share of today's."""
    return tuple(abs(sd / sds[0]) for sd in sds) if sds[0] else otherwise
