"""What a column of a life table holds, judged by its numbers, and the death rates that follow from it."""

from dataclasses import dataclass

import numpy as np

from ra_dsl.readers.problems import ReadError, refuse
from ra_engine.core.arrays import Array, Indices

_SCALES = (100, 1_000, 10_000, 100_000, 1_000_000)
# Fewer adult ages than these show no level, and no trend.
_FEWEST, _FEWEST_FOR_TREND = 5, 10
_OTHERWISE = (
    "if they are, set holds = death_rates; otherwise set `holds` to survival_rates, survivors, "
    "central_rates or forces, or give `per`, as in per = 1000"
)


@dataclass(frozen=True)
class Meaning:
    """What a column holds, and for how many lives. None where that has not been said."""

    holds: str | None = None
    per: float | None = None


@dataclass(frozen=True)
class Rates:
    """Death rates at consecutive ages, and how they were found."""

    ages: Indices
    values: Array
    holds: str
    per: float
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Shape:
    """Adult death rates beside those of a typical modern table."""

    ages: int
    # The median ratio to the typical rates. Published tables lie between 0.15 and 15.
    level: float
    # The yearly growth of the logarithm from age 40, if enough ages show it. Published tables exceed 0.025.
    growth: float | None
    is_flat: bool

    @property
    def is_typical(self) -> bool:
        """A narrow test, which a reading must pass to be taken on the numbers alone."""
        return self.ages >= _FEWEST and 0.2 <= self.level <= 4 and (self.growth or 1) > 0.065


def _shape(ages: Indices, rates: Array) -> _Shape:
    usable = (rates > 0) & (rates != 1) & (ages <= 90)
    older = usable & (ages >= 40)
    adult = older if older.sum() >= _FEWEST_FOR_TREND else usable & (ages >= 15)
    if not adult.any():
        return _Shape(0, 1.0, None, False)
    # A Gompertz-Makeham curve with 0.2% at 40, 1% at 60 and 6% at 80.
    typical = 0.0005 + 0.00003 * np.exp(0.095 * ages[adult])
    has_trend = older.sum() >= _FEWEST_FOR_TREND
    growth = float(np.polyfit(ages[older], np.log(rates[older]), 1)[0]) if has_trend else None
    level = float(np.median(rates[adult] / typical))
    return _Shape(int(adult.sum()), level, growth, not np.ptp(rates[usable]))


def _converted(values: Array, holds: str) -> Array:
    if holds == "survivors":
        living = values[:-1] > 0
        return 1 - values[1:][living] / values[:-1][living]
    if holds == "forces":
        # The trapezium rule for the force over each year of age.
        return -np.expm1(-(values[:-1] + values[1:]) / 2)
    if holds == "central_rates":
        # A constant force within each year of age.
        return -np.expm1(-values)
    return 1 - values if holds == "survival_rates" else values


def _fits(ages: Indices, values: Array, holds: str, per: float) -> bool:
    if holds == "survivors":
        # Expectations of life and annuity factors fall with age too, but are small and start at no radix.
        if (np.diff(values) > 0).any() or (1 < values[0] < 150 and values[0] != 100):
            return False
    elif values.max() > per:
        return False
    rates = _converted(values / per, holds)
    # The numbers who die out of a radix rise as rates do, but fall again at the oldest ages.
    keeps_rising = len(rates) > 0 and rates[-1] >= rates.max() / 2
    return keeps_rising and _shape(ages[: len(rates)], rates).is_typical


def readings(ages: Indices, values: Array) -> list[Meaning]:
    """Each way of reading the numbers that gives typical death rates."""
    tried: list[tuple[str, float]] = [("death_rates", per) for per in (1, *_SCALES)]
    # No life is sure to survive a year, so a column that starts at 1 counts survivors.
    tried += [("survivors", 1)] + [("survival_rates", 1)] * int(values[0] != 1)
    return [Meaning(holds, per) for holds, per in tried if _fits(ages, values, holds, per)]


def _inferred(ages: Indices, values: Array, said: Meaning) -> Meaning:
    """What the heading says, completed by the numbers if they allow only one reading."""
    found = [each for each in readings(ages, values) if said.holds in (None, each.holds)]
    if said.per is None and len(found) == 1:
        return found[0]
    return said


def death_rates(ages: Indices, values: Array, stated: Meaning, labelled: Meaning, name: str) -> Rates:
    """The death rates in a column of numbers that are not negative, at consecutive ages. Raises ReadError.

    What the spec has `stated` is believed. What the file has `labelled` is tested against the numbers.
    """
    said = Meaning(stated.holds or labelled.holds, stated.per or labelled.per)
    is_plain = stated.holds is not None and values.max() <= 1
    meaning = said if is_plain else _inferred(ages, values, said)
    holds, per = meaning.holds or "death_rates", meaning.per or 1
    if holds == "survivors":
        for at in np.flatnonzero(np.diff(values) > 0)[:1]:
            message = f"there are more survivors than a year before at age {ages[at + 1]} in {name}"
            raise refuse(message, "correct it, or say what the numbers are with `holds`")
    elif holds in ("death_rates", "survival_rates") and values.max() > per:
        at = int(np.argmax(values > per))
        raise refuse(
            f"{name} has {values[at]:g} at age {ages[at]}, but a probability cannot be above 1",
            "give `per`, as in per = 1000, or set `holds` to survivors, central_rates or forces; "
            "expectations of life and annuity factors cannot be used",
        )
    rates = _converted(values / per, holds)
    if not len(rates):
        raise refuse(f"{name} gives no death rate", "give at least two ages")
    ages, notes = ages[: len(rates)], []
    if not stated.holds:
        notes += _doubts(ages, rates, name, is_labelled=labelled.holds is not None)
        if holds != "death_rates":
            notes.append(f"The death rates are worked out from the {holds.replace('_', ' ')} in {name}.")
    if per != 1 and not stated.per and holds != "survivors":
        notes.append(f"{name[0].upper()}{name[1:]} is read as deaths per {per:,.0f} lives.")
    return Rates(ages, rates, holds, per, tuple(notes))


def _doubts(ages: Indices, rates: Array, name: str, is_labelled: bool) -> list[str]:
    """Refuses rates that no table of lives has, and warns of those that few have."""
    shape = _shape(ages, rates)
    young = (ages < 85) & (rates < 1)
    if young.any() and rates[young].min() > 0.8:
        raise _not_death_rates(name, "are close to 1")
    if shape.ages < _FEWEST:
        return []
    if shape.level > 25:
        fault = "are far too high for their ages"
    elif shape.growth is not None and shape.growth < 0.02:
        fault = "do not rise with age as death rates do"
    elif shape.level < 0.1:
        return [f"The rates in {name} are very low for yearly death rates. If they are right, set `holds`."]
    else:
        return []
    # A level rate or a few ages, headed as death rates, is what an illustration has.
    if is_labelled and (shape.is_flat or shape.ages < _FEWEST_FOR_TREND):
        return [f"The rates in {name} {fault}. If they are right, set holds = death_rates."]
    raise _not_death_rates(name, fault)


def _not_death_rates(name: str, fault: str) -> ReadError:
    return refuse(f"the rates from {name} {fault}, so they do not seem to be death rates", _OTHERWISE)
