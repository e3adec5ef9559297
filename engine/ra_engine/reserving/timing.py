"""When a triangle's payments fall, and what they are worth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError
from ra_engine.time.discount import remaining_values
from ra_engine.time.timeline import YEARLY, Timeline

# Discount factors at times given in years from the valuation date.
DiscountFunction = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Timing:
    """The discount factors of a triangle's future development periods, each a step of its timeline."""

    timeline: Timeline
    # At the middle of each period, when its claims are paid.
    factors: Array
    # At the start of each period.
    start_factors: Array

    def factors_on(self, timeline: Timeline) -> Array:
        """The discount factor at the start of each step of a timeline whose steps are whole periods."""
        return self.start_factors[:: self.timeline.steps_in(timeline)]


@dataclass(frozen=True, eq=False)
class Payments:
    """Expected payments, before discounting."""

    timing: Timing
    by_period: Array

    @property
    def by_year(self) -> Array:
        return self.timing.timeline.added_by_year(self.by_period)

    @property
    def outstanding(self) -> Array:
        """At the start of each year, the value then of the payments still to come."""
        return self.outstanding_on(YEARLY)

    def outstanding_on(self, timeline: Timeline) -> Array:
        """At the start of each step of the timeline, the value then of the payments still to come."""
        today = self.timing.timeline.added_up(self.by_period * self.timing.factors, timeline)
        return remaining_values(today, self.timing.factors_on(timeline))


def mid_period(periods: int, timeline: Timeline, discount: DiscountFunction | None) -> Timing:
    """The timing of payments that fall in the middle of each development period."""
    middles, starts = timeline.times(periods, within=0.5), timeline.times(periods)
    return Timing(timeline, _factors(middles, discount), _factors(starts, discount))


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
