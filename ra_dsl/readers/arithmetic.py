"""Whether a figure sums up others, and how easily that could be chance."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ra_dsl.readers.grid import Column, Indices
from ra_dsl.readers.numbers import Floats, read_numbers

_PLACES = 6
_SAMPLE = 200


def figures_in(column: Column, rows: Indices, decimal: str | None = None) -> Floats:
    """The cells under the decimal mark that suits them best, with NaN where there is no number."""
    readings = read_numbers(column.take(rows))
    if decimal is None and readings.only_point == readings.only_comma:
        # Beside 537, the figure 2.789 is more likely to be whole too.
        point = readings.point[readings.ambiguous]
        decimal = "." if np.all(point == np.rint(point)) else ","
    elif decimal is None:
        decimal = "," if readings.only_comma > readings.only_point else "."
    values = readings.point if decimal == "." else readings.comma
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _step(values: list[float]) -> int:
    """The largest number of millionths that divides them all."""
    return math.gcd(*(round(value * 10**_PLACES) for value in values)) or 1


def _last_digit(values: list[float]) -> float:
    """The power of ten to which they seem to be rounded."""
    digits = str(_step(values))
    return 10.0 ** (len(digits) - len(digits.rstrip("0")) - _PLACES)


@dataclass(frozen=True)
class Figures:
    """The records' figures in one column. Each test gives the chance of so close a match, or None."""

    column: Floats

    @cached_property
    def values(self) -> Floats:
        return self.column[np.isfinite(self.column)]

    @cached_property
    def total(self) -> float:
        return float(self.values.sum())

    @cached_property
    def are_rates(self) -> bool:
        return bool(np.all(np.abs(self.values) < 1))

    @cached_property
    def spread(self) -> float:
        return float(np.ptp(self.values)) if self.values.size else 0.0

    def as_sum(self, figure: float) -> float | None:
        miss, size = abs(figure - self.total), abs(figure)
        if not size or not miss <= 0.03 * size or np.count_nonzero(self.values) < 2:
            return None
        if self.are_rates and abs(figure - 1) > 1e-9 and self.spread and _step([figure]) >= 10**4:
            return None
        sample = [*self.values[:_SAMPLE].tolist(), figure]
        if miss <= 1e-12 * size:
            return min(_step(sample) / 10**_PLACES / size, 1.0)
        unit, own = _last_digit(sample), _last_digit([figure])
        # The parts may each have been rounded, or the total alone.
        slack = min(unit * (len(self.values) + 1) / 2, max(2e-3 * size, 2 * unit))
        if miss <= slack * (1 + 1e-9):
            return min((2 * miss + unit) / size, 1.0)
        return min(own / size, 1.0) if miss <= min(own / 2, 5e-3 * size) else None

    def as_mean(self, figure: float) -> float | None:
        if (
            len(self.values) < 2
            or not self.spread
            or not self._rounds_to(self.total / len(self.values), figure)
        ):
            return None
        step = _step([*self.values[:_SAMPLE].tolist(), figure]) / 10**_PLACES
        miss = abs(figure - self.total / len(self.values))
        # A record lies near the mean far more often than near the sum.
        return min(10 * (step + 2 * miss) / float(self.values.std()), 1.0)

    def is_statistic(self, figure: float) -> bool:
        """Whether it is their count, least, greatest, median or standard deviation."""
        values = self.values
        if len(values) < 2:
            return False
        found = (len(values), values.min(), values.max(), np.median(values), values.std(), values.std(ddof=1))
        return any(self._rounds_to(float(each), figure) for each in found)

    @staticmethod
    def _rounds_to(exact: float, figure: float) -> bool:
        miss = abs(exact - figure)
        return miss <= 0.02 * abs(exact) and miss <= min(_last_digit([figure]), 1.0) * 0.500001
