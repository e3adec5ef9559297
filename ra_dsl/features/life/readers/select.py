"""Select tables: which age a row stands for, and the rates that each life then meets."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ra_dsl.readers.problems import refuse
from ra_engine.life.basis import AGES, MortalityRates

ByAge = Mapping[int, float]

CHOICES = (
    "set select_by = attained_age if row x holds q[x], q[x-1]+1, …, q(x); issue_age if it holds q[x], "
    "q[x]+1, …, q(x); or issue_age_throughout if it holds q[x], q[x]+1, …, q(x+n)"
)
_ATTAINED = re.compile(r"\[\s*x\s*[-\u2212\u2013]\s*\w+\s*\]")


def says_attained_age(text: str) -> bool:
    """Whether it has the notation q[x-t]+t."""
    return bool(_ATTAINED.search(text))


def last_year_to_ultimate(select: Sequence[ByAge], ultimate: ByAge, later: int = 0) -> list[float]:
    """At adult ages, the last select rate of a row over the ultimate rate `later` rows down."""
    return [
        rate / ultimate[age + later]
        for age, rate in select[-1].items()
        if 45 <= age <= 80 and ultimate.get(age + later)
    ]


def must_be_by_issue_age(select: Sequence[ByAge], ultimate: ByAge) -> bool:
    """Selection lowers a death rate, so a select rate above its row's ultimate is for an older life."""
    ratios = last_year_to_ultimate(select, ultimate)
    return len(select) > 1 and len(ratios) > 2 and float(np.median(ratios)) > 1.02


def must_be_by_attained_age(select: Sequence[ByAge], ultimate: ByAge) -> bool:
    """Whether the rows make sense as attained ages, and would not as issue ages.

    Of two lives of the same age, the one selected earlier has the higher death rate. And a table by issue
    age follows every life to the end of the select period, so its years all end in the same row.
    """
    if len(select) < 2 or not all(select) or must_be_by_issue_age(select, ultimate):
        return False

    def reversals(rows_down: int) -> int:
        return sum(
            rate < 0.99 * earlier.get(age + rows_down, 0)
            for earlier, year in pairwise(select)
            for age, rate in year.items()
            if age >= 45
        )

    is_stepped = all(max(year) == max(earlier) + 1 for earlier, year in pairwise(select))
    # Long select periods are graduated so loosely that some reversals prove nothing.
    return not reversals(0) and (is_stepped or (len(select) <= 5 and reversals(1) > 2))


def unbanded(select: Sequence[ByAge], description: str = "") -> tuple[list[ByAge], list[str]]:
    """The rates at every issue age, where a row stands for a band of five, and a note. Raises ReadError."""
    ages = sorted({age for year in select for age in year})
    gaps = [(age, later) for age, later in pairwise(ages) if later - age > 1]
    if not gaps:
        return list(select), []
    first = gaps[0][0]
    is_central = first % 5 == 2
    is_first_of_band = re.search(rf"\b{first} ?[-\u2013] ?{first + 4}\b", description)
    banded = [age for age in ages if age >= first]
    if set(np.diff(banded)) != {5} or not (is_central or is_first_of_band):
        hint = "give a row for every issue age, or label each row with its band, as in 40-44"
        raise refuse(f"there are no select rates for age {first + 1}", hint)
    shift = 2 if is_central else 0
    spread: list[ByAge] = [
        {age - shift + step: year[age] for age in banded if age in year for step in range(5)}
        | {age: rate for age, rate in year.items() if age < first}
        for year in select
    ]
    shown = banded[len(banded) // 2]
    band = f"{shown - shift} to {shown - shift + 4}"
    return spread, [f"The select rates are for bands of issue ages: those at {shown} serve ages {band}."]


def select_rates(select: Sequence[ByAge], ultimate: ByAge, select_by: str | None) -> MortalityRates:
    """The table with these rates for each year since selection, and then the ultimate ones."""
    rates = np.full((1, len(select) + 1, AGES), np.nan)
    later = len(select) if select_by == "issue_age_throughout" else 0
    # A life selected at an age that the select table lacks has the ultimate rates.
    for age, rate in ultimate.items():
        rates[0, :, age + later : age + later + 1] = rate
    for years, by_age in enumerate(select):
        later = 0 if select_by == "attained_age" else years
        for age, rate in by_age.items():
            rates[0, years, age + later : age + later + 1] = rate
    return MortalityRates(rates)


def ages_of(rates: MortalityRates) -> tuple[int, int]:
    """The first and the last age with a rate."""
    ages = np.flatnonzero(~np.isnan(rates.rates).all(axis=(0, 1)))
    return int(ages[0]), int(ages[-1])
