"""How much more one reading of a table looks like claims development than another."""

from dataclasses import dataclass

import numpy as np

from ra_dsl.readers.numbers import Floats

# Movements below this are rounding, and say nothing by their size or their sign.
_NOISE = 0.005
_CLEARLY = 2.0


@dataclass(frozen=True)
class Growth:
    """How cumulative amounts move along the rows.

    Claims have four marks. They seldom fall, they settle, they move most at first, and their link ratios
    differ most at first.
    """

    falls: float
    """The share of the steps that go down."""
    first: float
    late: float
    """The usual size, in logarithms, of the first step and of those in the later half."""
    narrowing: float
    """How many times further apart the link ratios of two rows are in the first third than after it."""

    def lead_over(self, other: "Growth") -> int:
        """The marks that are clearly stronger here, less those that are clearly weaker."""
        return self._marks(other) - other._marks(self)

    def _marks(self, other: "Growth") -> int:
        return (
            (2 * self.falls + 0.1 < other.falls)
            + (_CLEARLY * self.late < other.late)
            + (self.first / self.late > _CLEARLY * max(other.first / other.late, 1))
            + (self.narrowing > _CLEARLY * max(other.narrowing, 1))
        )


def growth_of(values: Floats) -> Growth:
    """The growth along the rows of a table, with NaN for its empty cells."""
    before, after = values[:, :-1], values[:, 1:]
    known = (before > 0) & (after > 0)
    steps = np.log(np.where(known, after, np.nan)) - np.log(np.where(known, before, np.nan))
    half, third = steps.shape[1] // 2, steps.shape[1] // 3
    apart = np.diff(steps, axis=0)
    return Growth(
        falls=int(np.sum(steps < -_NOISE)) / max(int(known.sum()), 1),
        first=_usual_size(steps[:, :1]),
        late=_usual_size(steps[:, half:]),
        narrowing=_usual_size(apart[:, :third]) / _usual_size(apart[:, third:]),
    )


def dies_away(values: Floats) -> bool:
    """Whether the later amounts of each row are a small part of its first ones, as increments are."""
    early = np.nan_to_num(abs(values[:, :2])).max(axis=1, keepdims=True)
    return _usual_size(values[:, values.shape[1] // 2 :] / np.where(early > 0, early, np.nan)) < 0.4


def _usual_size(values: Floats) -> float:
    """NaN if there are none, so that no comparison holds."""
    known = abs(values[~np.isnan(values)])
    return float(np.median(known)) + _NOISE if known.size else np.nan
