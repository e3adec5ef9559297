"""Numbers of claims by day or by month, from their dates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from ra_engine.core.arrays import Array
from ra_engine.core.errors import EngineError

# Whole numbers are days since 1970-01-01.
Dates = NDArray[np.datetime64] | NDArray[np.int64]
_Days = NDArray[np.datetime64]
Period = Literal["day", "month"]

_DAY = np.timedelta64(1, "D")
# Dates are taken as rounded only if chance would heap them so less often than this.
_CHANCE = 1e-6


@dataclass(frozen=True, eq=False)
class ClaimCounts:
    """A count for every period from `start` to `end`, the empty ones included."""

    counts: Array
    period: Period
    start: str
    end: str
    periods_a_year: float
    notes: tuple[str, ...]


def count_claims(
    dates: Dates, period: Period = "day", start: str | None = None, end: str | None = None
) -> ClaimCounts:
    """Counts the claims in each day or month. `start` and `end` are ISO dates, and both are included."""
    if period not in ("day", "month"):
        raise EngineError(f"claims cannot be counted by {period}", "use period = day or period = month")
    days = np.asarray(dates, dtype="datetime64[D]")
    if (missing := np.isnat(days)).any():
        raise EngineError(f"claim number {missing.argmax() + 1:,} has no date", "fill it in, or remove it")
    if not len(days) or days.min() == days.max():
        raise EngineError(
            "the claims do not have two different dates, so there is no frequency to fit",
            "use the column of accident dates, or state the frequency by its parameters",
        )
    unit = "datetime64[D]" if period == "day" else "datetime64[M]"
    first = np.datetime64(start, "D") if start else days.min().astype(unit).astype(days.dtype)
    last = np.datetime64(end, "D") if end else (days.max().astype(unit) + 1).astype(days.dtype) - _DAY
    if (outside := (days < first) | (days > last)).any():
        raise EngineError(
            f"claims fall outside the period from {first} to {last}: {outside.sum():,} in all, the first "
            f"being number {outside.argmax() + 1:,} ({days[outside.argmax()]})",
            "widen the period, or remove those claims",
        )
    if period == "day":
        _check_daily(days)
    else:
        _check_monthly(days, first, last)
    opening = first.astype(unit)
    length = int((last.astype(unit) - opening).astype(np.int64)) + 1
    counts = np.bincount((days.astype(unit) - opening).astype(np.int64), minlength=length)
    notes: tuple[str, ...] = ()
    if not (start and end):
        notes = (
            f"The period is taken from the claims' own dates as {first} to {last}. If the exposure was "
            "longer, the frequency is overstated; give its start and end.",
        )
    year = 12.0 if period == "month" else _days_a_year(first, last)
    return ClaimCounts(counts.astype(np.float64), period, str(first), str(last), year, notes)


def _days_a_year(first: np.datetime64, last: np.datetime64) -> float:
    """Whole years have their own average length: 366 days for 2020 in Signorelli et al., 3.3."""
    opening, closing = str(first), str(last + _DAY)
    if opening[-5:] != closing[-5:]:
        return 365.25
    return float((last + _DAY - first) / _DAY) / (int(closing[:-6]) - int(opening[:-6]))


def _day_of_month(days: _Days) -> NDArray[np.int64]:
    return (days - days.astype("datetime64[M]")).astype(np.int64) + 1


def _heaped(chosen: NDArray[np.bool_], claims: NDArray[np.int64], chance: float, share: float) -> bool:
    """Whether the chosen dates hold this share of the claims, and more than chance would put there.

    The busiest of them is set aside, since one storm is no sign of rounding.
    """
    storm = int(claims[chosen].max(initial=0))
    hits, total = int(claims[chosen].sum()) - storm, int(claims.sum()) - storm
    return hits >= max(share * total, 1) and bdtrc(hits - 1, total, chance) < _CHANCE


def _check_daily(days: _Days) -> None:
    distinct, claims = np.unique(days, return_counts=True)
    day = _day_of_month(distinct)
    patterns = [(f"day {number} of a month", day == number, 1 / 30, 0.25) for number in range(1, 31)]
    patterns.insert(0, ("the last day of a month", _day_of_month(distinct + _DAY) == 1, 1 / 30, 0.25))
    weekday = distinct.astype(np.int64) % 7
    patterns += [("the same day of the week", weekday == number, 1 / 7, 0.75) for number in range(7)]
    for words, chosen, chance, share in patterns:
        if (chosen.all() and chance ** (len(distinct) - 1) < 0.05) or _heaped(chosen, claims, chance, share):
            raise EngineError(
                f"the dates are not really daily: {claims[chosen].sum():,} of {len(days):,} fall on {words}; "
                "daily counts would overstate the variance",
                "set period = month, or use the actual accident dates",
            )


def _check_monthly(days: _Days, first: np.datetime64, last: np.datetime64) -> None:
    if (_day_of_month(np.array([first, last + _DAY])) != 1).any():
        raise EngineError(
            f"monthly counts need whole months, and the period runs from {first} to {last}",
            "start on the first day of a month and end on the last day of one",
        )
    months, claims = np.unique(days.astype("datetime64[M]").astype(np.int64), return_counts=True)
    if any(_heaped(months % 3 == place, claims, 1 / 3, 0.95) for place in range(3)):
        raise EngineError(
            "the dates are not really monthly: nearly all fall in the same month of a quarter or a year",
            "use the actual accident dates, or fit the frequency to the yearly numbers of claims",
        )
