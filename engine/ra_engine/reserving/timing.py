"""When a triangle's payments fall, and what they are worth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError

# Discount factors at times given in years from the valuation date.
DiscountFunction = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Timing:
    """Future development periods, each paid at its middle."""

    months: int
    # For each period.
    times: Array
    factors: Array
    # For the start of each year.
    year_factors: Array

    def by_year(self, by_period: Array) -> Array:
        return np.add.reduceat(by_period, np.arange(0, len(by_period), 12 // self.months))


@dataclass(frozen=True, eq=False)
class Payments:
    """Expected payments, before discounting."""

    timing: Timing
    by_period: Array

    @property
    def by_year(self) -> Array:
        return self.timing.by_year(self.by_period)

    @property
    def outstanding(self) -> Array:
        """At the start of each year, the value then of the payments still to come."""
        values = self.timing.by_year(self.by_period * self.timing.factors)
        return np.cumsum(values[::-1])[::-1] / self.timing.year_factors


def mid_period(periods: int, months: int, discount: DiscountFunction | None) -> Timing:
    times = (np.arange(periods) + 0.5) * months / 12
    year_starts = np.arange(int(times[-1]) + 1.0)
    return Timing(months, times, _factors(times, discount), _factors(year_starts, discount))


def _factors(times: Array, discount: DiscountFunction | None) -> Array:
    if discount is None:
        return np.ones(len(times))
    factors = as_array(discount(times))
    if (bad := ~(np.isfinite(factors) & (factors > 0))).any():
        raise EngineError(
            f"there is no positive discount factor at {times[bad][0]:g} years",
            "give rates above -100% for the whole run-off",
        )
    return factors
