"""Discount factors and present values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array, Values, as_array, dot
from ra_engine.core.errors import EngineError
from ra_engine.core.graph import instant
from ra_engine.time.timeline import YEARLY


class CurveTooShort(EngineError):
    """An error for discount rates that end too soon. It lies with them, whichever figure needed them."""


@dataclass(frozen=True)
class Discount:
    """A discount curve: a flat annual rate, or annual spot rates for maturities 1, 2, …"""

    rates: float | tuple[float, ...] = 0.0

    def __call__(self, years: Values) -> Array:
        """Discount factors. Between whole years the forward rate is constant."""
        years = as_array(years)
        if not isinstance(self.rates, tuple):
            return (1 + self.rates) ** -years
        needed = int(np.ceil(years.max(initial=0.0)))
        if needed > len(self.rates):
            raise CurveTooShort(
                f"the discount rates end at year {len(self.rates)}, but year {needed} is needed",
                f"give {needed} spot rates, or one flat rate; a curve is never padded",
            )
        maturities = np.arange(len(self.rates) + 1.0)
        return np.exp(-np.interp(years, maturities, maturities * np.log1p([0.0, *self.rates])))


def value_today(factors: Array, at_start: Values = 0.0, at_end: Values = 0.0) -> Array:
    """What each step's flows are worth today. `factors` are those at the boundaries of the steps."""
    return at_start * factors[:-1] + at_end * factors[1:]


def remaining_totals(amounts: Array) -> Array:
    """The total of each step's amount and all later ones."""
    return np.cumsum(amounts[::-1])[::-1]


def remaining_values(today: Array, factors: Array) -> Array:
    """The value, as each step starts, of the flows in that step and all later ones.

    `today` is what each step's flows are worth today, and `factors` the discount factor at each start.
    """
    return remaining_totals(today) / factors[: len(today)]


@instant
def present_value(flows: Sequence[float], discount: Discount) -> float:
    """The present value of yearly flows, the first of which falls today."""
    return dot(as_array(flows), discount(YEARLY.times(len(flows))))
