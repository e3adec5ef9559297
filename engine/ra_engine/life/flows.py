"""Expected cash flows by year, and what is outstanding of them."""

from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.core.figure import Figure
from ra_engine.time.discount import Discount


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Entry 0 is the first year. Premiums and expenses fall at its start, and claims at its end."""

    premiums: Array
    expenses: Array
    # Every benefit: on death, survival and surrender.
    claims: Array
    # The part of the claims that is paid in any event.
    investment_components: Array
    coverage_units: Array

    @property
    def years(self) -> int:
        return len(self.claims)


def outstanding(at_start: Array, at_end: Array, discount: Discount) -> Array:
    """The value, at the start of each year, of the flows of that year and later."""
    factors = discount(np.arange(len(at_start) + 1.0))
    return np.cumsum((at_start * factors[:-1] + at_end * factors[1:])[::-1])[::-1] / factors[:-1]


def best_estimates(flows: CashFlows, discount: Discount) -> tuple[float, ...]:
    """The expected present value of outflows less inflows at the start of each year."""
    return tuple(outstanding(flows.expenses - flows.premiums, flows.claims, discount).tolist())


def best_estimate_at(values: tuple[float, ...], year: int) -> Figure:
    """The best estimate at the start of a year."""
    return Figure(values[year] if year < len(values) else 0.0)


def runoff_of_outflows(flows: CashFlows, discount: Discount) -> tuple[float, ...]:
    """The share of the present value of claims and expenses outstanding at the start of each year.

    Net of premiums, that value can start at zero or change sign, and would have no shares.
    """
    values = outstanding(np.abs(flows.expenses), np.abs(flows.claims), discount)
    if not values[0]:
        values = outstanding(np.abs(flows.premiums), np.zeros(flows.years), discount)
    return tuple((values / values[0]).tolist()) if values[0] else (1.0,) * flows.years
