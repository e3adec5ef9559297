"""The values to be fitted, with the statistics that several fits share."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError

# Keeps fourth moments within floating point.
_LARGEST_VALUE = 1e60


@dataclass(frozen=True, eq=False)
class Sample:
    """The values to fit, in rising order. With a `truncation`, smaller ones were never recorded."""

    values: Array
    truncation: float | None

    @property
    def count(self) -> int:
        return len(self.values)

    @cached_property
    def mean(self) -> float:
        return float(self.values.mean())

    @cached_property
    def variance(self) -> float:
        """Divided by n, not n - 1."""
        return float(self.values.var())

    @cached_property
    def logs(self) -> Array:
        return np.log(self.values)

    @cached_property
    def log_mean(self) -> float:
        return float(self.logs.mean())

    @cached_property
    def log_variance(self) -> float:
        return float(self.logs.var())

    @cached_property
    def tally(self) -> tuple[Array, Array]:
        """The distinct values, and the share of the sample at each."""
        distinct, counts = np.unique(self.values, return_counts=True)
        return distinct, counts / self.count


def make_sample(values: Array, truncation: float | None = None) -> Sample:
    """The values as a sample, once checked to be enough for a fit."""
    given = as_array(values).ravel()
    if len(given) < 2:
        raise EngineError(
            f"a fit needs at least two values, and there {'is one' if len(given) else 'are none'}",
            "check the column, or state the distribution by its parameters",
        )
    refuse_values(given, ~(np.abs(given) < _LARGEST_VALUE), "missing or not finite", "correct or remove them")
    if truncation is not None:
        if not math.isfinite(truncation):
            raise EngineError("the truncation point is not a finite number", "give the reporting threshold")
        refuse_values(
            given,
            given < truncation,
            f"below the truncation point of {truncation:,.10g}",
            "lower the truncation point, or remove those values",
        )
    return Sample(np.sort(given), truncation)


def refuse_values(values: Array, wrong: np.ndarray, fault: str, hint: str) -> None:
    """Raises an error naming the first wrong value by its position, if there is one."""
    if count := int(wrong.sum()):
        first = int(wrong.argmax())
        amount = f" ({values[first]:,.10g})" if math.isfinite(values[first]) else ""
        raise EngineError(
            f"{count:,} of the {len(values):,} values {'is' if count == 1 else 'are'} {fault}; "
            f"the first is number {first + 1:,}{amount}",
            hint,
        )
