"""A group of contracts: what is expected of it, and how that is revised.

Period i runs from date i to date i + 1. Flows are listed by period and balances by date.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.time.discount import Discount


def _none() -> Array:
    return np.zeros(0)


def padded(values: Array, length: int) -> Array:
    return np.concatenate([values[:length], np.zeros(max(length - len(values), 0))])


def last_period(values: Array) -> int:
    return len(np.trim_zeros(values, "b"))


def share(part: float, whole: float, otherwise: float = 0.0) -> float:
    return min(max(part / whole, 0.0), 1.0) if whole > 0 else otherwise


@dataclass(frozen=True, eq=False)
class Flows:
    """Premiums, acquisition cash flows and expenses fall as a period starts. Outflows are incurred as it
    ends, and include the investment components."""

    premiums: Array = field(default_factory=_none)
    acquisition: Array = field(default_factory=_none)
    expenses: Array = field(default_factory=_none)
    outflows: Array = field(default_factory=_none)
    investment_components: Array = field(default_factory=_none)
    coverage_units: Array = field(default_factory=_none)

    def padded(self, periods: int) -> Flows:
        return Flows(**{name: padded(values, periods) for name, values in vars(self).items()})

    def revised(self, date: int, estimates: Mapping[str, Array]) -> Flows:
        def joined(old: Array, new: Array) -> Array:
            return padded(np.concatenate([old[:date], new]), len(old))

        return replace(self, **{name: joined(getattr(self, name), new) for name, new in estimates.items()})

    @property
    def claims(self) -> Array:
        return self.outflows - self.investment_components


@dataclass(frozen=True, eq=False)
class Revision:
    """What a period brought, and the view from its end. None means as expected."""

    received: float | None = None
    paid: float | None = None
    # The investment component within `paid` and `incurred`.
    repaid: float | None = None
    incurred: float | None = None
    outstanding: float | None = None
    # The payments on all incurred claims, in each later period.
    unpaid: Array | None = None
    # For the later periods, by the name of a field of Flows.
    estimates: Mapping[str, Array] = field(default_factory=dict)
    # From the end of the period on.
    ra: Array | None = None
    discount: Discount | None = None


@dataclass(frozen=True, eq=False)
class Contracts:
    flows: Flows
    # The RA for everything outstanding at each date, whether incurred or not.
    ra: Array = field(default_factory=_none)
    discount: Discount = field(default_factory=Discount)
    per_year: int = 1
    # The share of a period's claims that is paid at its end, and at the end of each later one.
    settlement: Array = field(default_factory=lambda: np.ones(1))
    # Payments on claims that were incurred before date 0.
    unpaid: Array = field(default_factory=_none)
    # By the date at which each takes effect.
    revisions: Mapping[int, Revision] = field(default_factory=dict)
    # Paragraph 81: whether interest on the RA is a finance expense.
    ra_interest: bool = False
    # Whether the RA moves in proportion to the value of the outflows when that is revised.
    ra_follows: bool = False
    discount_coverage_units: bool = False

    @property
    def periods(self) -> int:
        lag = len(self.settlement) - 1
        ends = [1, len(self.unpaid), last_period(self.ra)]
        ends += [len(values) + lag * (name == "outflows") for name, values in vars(self.flows).items()]
        for date, revision in self.revisions.items():
            later = {**revision.estimates, "ra": revision.ra, "unpaid": revision.unpaid}
            for name, values in later.items():
                if values is not None and values.any():
                    ends.append(date + last_period(values) + lag * (name == "outflows"))
            ends += [date + bool(revision.outstanding), date + lag * bool(revision.incurred)]
        return max(ends)

    def outlook(self, periods: int) -> Outlook:
        factors = self.discount(np.arange(periods + 1.0) / self.per_year)
        return Outlook(self.flows.padded(periods), factors, self.settlement)


@dataclass(frozen=True, eq=False)
class Outlook:
    """The value at each date of the cash flows for the coverage after it, on one view of the future."""

    flows: Flows
    factors: Array
    settlement: Array

    def ahead(self, at_start: Values = 0.0, at_end: Values = 0.0) -> Array:
        values = at_start * self.factors[:-1] + at_end * self.factors[1:]
        return np.append(np.cumsum(values[::-1])[::-1], 0.0) / self.factors

    def rate(self, period: int) -> float:
        return float(self.factors[period] / self.factors[period + 1] - 1)

    def value(self, payments: Array, date: int) -> float:
        """Of payments that fall at the end of the periods after the date."""
        return float(np.sum(payments[date:] * self.factors[date + 1 :]) / self.factors[date])

    @cached_property
    def claim_costs(self) -> Array:
        """The value of each period's claims when they are incurred."""
        ends = self.factors[1:]
        later = padded(ends, len(ends) + len(self.settlement) - 1)
        return self.flows.claims * as_array(np.correlate(later, self.settlement)) / ends

    @cached_property
    def premiums(self) -> Array:
        return self.ahead(self.flows.premiums)

    @cached_property
    def acquisition(self) -> Array:
        return self.ahead(self.flows.acquisition)

    @cached_property
    def claims(self) -> Array:
        return self.ahead(at_end=self.claim_costs)

    @cached_property
    def service(self) -> Array:
        return self.claims + self.ahead(self.flows.expenses)

    @cached_property
    def outflows(self) -> Array:
        return self.service + self.ahead(at_end=self.flows.investment_components)

    @cached_property
    def net(self) -> Array:
        return self.outflows + self.acquisition - self.premiums

    def exposure(self, unpaid: Array, date: int = 0) -> Array:
        """From the date on, the value of all that is left to pay, on claims incurred or not."""
        flows, periods = self.flows, len(self.factors) - 1
        claims = np.where(np.arange(periods) >= date, flows.claims, 0.0)
        payments = padded(unpaid, periods) + np.convolve(claims, self.settlement)[:periods]
        return self.ahead(flows.expenses, payments + flows.investment_components)

    def at_rates(self, date: int, discount: Discount, per_year: int) -> Outlook:
        later = discount(np.arange(len(self.factors) - float(date)) / per_year)
        return replace(self, factors=np.concatenate([self.factors[:date], self.factors[date] * later]))


def loadings(ra: Array, exposure: Array) -> Array:
    """The RA for each unit of exposure; where there is no exposure, the last such figure."""
    known = exposure > 0
    last = np.maximum.accumulate(np.where(known, np.arange(len(exposure)), 0))
    return np.divide(ra, exposure, out=np.zeros(len(ra)), where=known)[last]


def ra_by_period(yearly: Array, exposure: Array, per_year: int) -> Array:
    """Between year ends, the RA's ratio to the value of the outflows moves in a straight line."""
    if per_year == 1:
        return padded(yearly, len(exposure))
    dates, years = np.arange(len(exposure)), len(exposure) // per_year + 2
    yearly, at_year_ends = padded(yearly, years), padded(exposure[::per_year], years)

    def between(values: Array) -> Array:
        return np.interp(dates / per_year, np.arange(years), values)

    # An RA with no outflows behind it moves in a straight line itself.
    bare = between(1.0 * ((yearly != 0) & (at_year_ends <= 0))) > 0
    ra = np.where(bare, between(yearly), between(loadings(yearly, at_year_ends)) * exposure)
    return np.append(ra[:-1], 0.0)
