"""The timeline: equal steps of a month to a year, counted from the valuation date."""

from __future__ import annotations

import calendar
import datetime
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.core.errors import EngineError

STEP_MONTHS = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}


@dataclass(frozen=True)
class Timeline:
    """A run of equal steps, each of `months`, from the valuation date, which is `start` if it is known."""

    months: int = 12
    start: datetime.date | None = None

    def __post_init__(self) -> None:
        if self.months < 1 or 12 % self.months:
            raise ValueError(f"a year does not divide into steps of {self.months} months")

    @classmethod
    def by(cls, step: str, start: datetime.date | None = None) -> Timeline:
        """The timeline whose step is a "year", "half_year", "quarter" or "month"."""
        return cls(STEP_MONTHS[step], start)

    @property
    def per_year(self) -> int:
        return 12 // self.months

    @property
    def step_name(self) -> str:
        """What a reader calls one step."""
        names = {months: name.replace("_", "-") for name, months in STEP_MONTHS.items()}
        return names.get(self.months, "period")

    def years(self, steps: Values) -> Array:
        """The time in years after this many steps, which need not be whole."""
        return as_array(steps) * self.months / 12

    def times(self, steps: int, within: float = 0.0) -> Array:
        """The time in years of each of the first steps: its start, or the share `within` of the way on."""
        return self.years(as_array(np.arange(steps)) + within)

    def boundaries(self, steps: int) -> Array:
        """The time in years at which each step starts, and then that at which the last one ends."""
        return self.times(steps + 1)

    def years_spanned(self, steps: int) -> int:
        """The number of years, whole or begun, that these steps cover."""
        return -(-steps // self.per_year)

    def steps_in(self, longer: Timeline) -> int:
        """How many of these steps make one step of the other timeline."""
        if longer.months % self.months:
            raise EngineError(
                f"amounts for periods of {self.months} months cannot be split into steps of {longer.months}",
                "give the amounts for shorter periods, or use longer steps",
            )
        return longer.months // self.months

    def added_up(self, flows: Array, longer: Timeline) -> Array:
        """The total in each step of the longer timeline, of flows that are given by step of this one."""
        return np.add.reduceat(flows, np.arange(0, len(flows), self.steps_in(longer)))

    def require_yearly(self, what: str) -> None:
        """Refuses steps shorter than a year, for work that is defined by the year."""
        if self.per_year > 1:
            raise EngineError(f"{what} goes by the year, not by the {self.step_name}", "use yearly steps")

    def added_by_year(self, flows: Array) -> Array:
        """Each year's total of flows that are given by step."""
        return self.added_up(flows, YEARLY)

    def at_year_ends(self, balances: Array) -> Array:
        """Today's balance and each anniversary's, from balances that are given by step."""
        return balances[:: self.per_year]

    def date(self, step: int) -> datetime.date | None:
        """The date after this many steps; None if it is not known. A month's end stays a month's end."""
        if self.start is None:
            return None
        year, month = divmod(12 * self.start.year + self.start.month - 1 + step * self.months, 12)
        if not datetime.MINYEAR <= year <= datetime.MAXYEAR:
            return None
        last = calendar.monthrange(year, month + 1)[1]
        is_month_end = self.start.day == calendar.monthrange(self.start.year, self.start.month)[1]
        return datetime.date(year, month + 1, last if is_month_end else min(self.start.day, last))

    def start_of(self, step: int) -> str:
        """A step's start in words, such as "the start of year 2"."""
        return f"the start of {self.step_name} {step + 1}"


YEARLY = Timeline()
