"""What a column of a life table holds, judged by its numbers, and the death rates that follow from it."""

from dataclasses import dataclass

import numpy as np

from ra_dsl.readers.problems import ReadError, refuse
from ra_engine.core.arrays import Array, Indices

_SCALES = (100, 1_000, 10_000, 100_000, 1_000_000)
# Fewer adult ages than these show no level, and no trend.
_FEWEST, _FEWEST_FOR_TREND = 5, 10
# Shares of the typical rates. Few published tables are below the first, and hardly any below the second.
_LOW, _VERY_LOW = 0.15, 0.1
_INSTEAD = "give the death rates, q(x), or the survivors, l(x), in their place"
_OTHERWISE = (
    "if they are, set holds = death_rates; otherwise set `holds` to survival_rates, survivors, "
    "central_rates or forces, or give `per`, as in per = 1000; commutation columns and the values of "
    "assurances cannot be used"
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


def _typical(ages: Indices) -> Array:
    """A Gompertz-Makeham curve with 0.2% at 40, 1% at 60 and 6% at 80."""
    return 0.0005 + 0.00003 * np.exp(0.095 * ages)


def are_too_few(deaths: Array, exposure: Array) -> bool:
    """Whether these deaths, by sex and age, are too few for an exposure in years."""
    expected = (exposure[:, 15:91] * _typical(np.arange(15, 91))).sum()
    # With fewer expected, chance alone could give so low a share.
    return bool(expected > 50 and deaths[:, 15:91].sum() < _LOW * expected)


def _shape(ages: Indices, rates: Array) -> _Shape:
    usable = (rates > 0) & (rates != 1) & (ages <= 90)
    older = usable & (ages >= 40)
    adult = older if older.sum() >= _FEWEST_FOR_TREND else usable & (ages >= 15)
    if not adult.any():
        return _Shape(0, 1.0, None, False)
    has_trend = older.sum() >= _FEWEST_FOR_TREND
    growth = float(np.polyfit(ages[older], np.log(rates[older]), 1)[0]) if has_trend else None
    level = float(np.median(rates[adult] / _typical(ages[adult])))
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


def _remedy(ages: Indices, values: Array) -> str:
    """The hint for numbers above 1. It names an argument only if their shape allows that reading."""
    adult = values[ages >= 30] if (ages >= 30).sum() >= _FEWEST_FOR_TREND else values[:0]
    if len(adult) and adult[-1] < adult.max() / 2:
        if adult.argmax():
            return f"numbers that rise and fall again are deaths, d(x), or a commutation column: {_INSTEAD}"
        return (
            "commutation columns, years lived, expectations of life and annuity factors cannot be used: "
            f"{_INSTEAD}; only if these are the survivors, set holds = survivors"
        )
    if _shape(ages, _converted(values, "central_rates")).is_typical:
        return "set holds = central_rates for m(x), or holds = forces for forces at exact ages"
    return (
        "give `per`, as in per = 1000, or set `holds` to survivors, central_rates or forces; "
        "expectations of life and annuity factors cannot be used"
    )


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
            _remedy(ages, values),
        )
    rates = _converted(values / per, holds)
    if not len(rates):
        raise refuse(f"{name} gives no death rate", "give at least two ages")
    ages, notes = ages[: len(rates)], []
    if not stated.holds:
        notes += _doubts(ages, rates, name, is_labelled=labelled.holds is not None)
        if holds != "death_rates":
            notes.append(f"The death rates are worked out from the {holds.replace('_', ' ')} in {name}.")
    elif holds in ("central_rates", "forces") and ((rates > 0.99) & (ages < 85)).any():
        notes.append(f"The numbers in {name} are so large that nearly all die before 85. Check `per`.")
    if per != 1 and not stated.per and holds != "survivors":
        notes.append(f"{name[0].upper()}{name[1:]} is read as deaths per {per:,.0f} lives.")
    return Rates(ages, rates, holds, per, tuple(notes))


def _doubts(ages: Indices, rates: Array, name: str, is_labelled: bool) -> list[str]:
    """Refuses rates that no table of lives has, and warns of those that few have."""
    shape = _shape(ages, rates)
    young = (ages < 85) & (rates < 1)
    # Large numbers that are taken for forces give rates of exactly 1.
    if (young.any() and rates[young].min() > 0.8) or (ages[0] < 85 and rates[:_FEWEST].sum() == _FEWEST):
        raise _not_death_rates(name, "are close to 1")
    if shape.ages < _FEWEST:
        return []
    if shape.level > 25:
        fault = "are far too high for their ages"
    elif shape.growth is not None and shape.growth < 0.02:
        fault = "do not rise with age as death rates do"
    elif shape.level < _VERY_LOW:
        return [f"The rates in {name} are very low for yearly death rates. If they are right, set `holds`."]
    else:
        return []
    # A level rate or a few ages, headed as death rates, is what an illustration has.
    if is_labelled and (shape.is_flat or shape.ages < _FEWEST_FOR_TREND):
        return [f"The rates in {name} {fault}. If they are right, set holds = death_rates."]
    raise _not_death_rates(name, fault)


def lookalikes(rates: Rates, first: float, name: str, is_named: bool, is_suggested: bool) -> list[str]:
    """Warnings where a sheet's column passes for death rates or survivors, yet may hold something close.

    `first` is its first number. Its heading `is_named` as death rates, or they are at least `is_suggested`.
    """
    if rates.holds == "survivors":
        if rates.ages[0] or float(f"{first:.1g}") == first:
            return []
        return [
            f"The numbers in {name} do not start at a round number of births, so they may be the years "
            "lived, L(x), and not the survivors, l(x). If they are survivors, set holds = survivors."
        ]
    if rates.holds != "death_rates":
        return []
    shape, accept = _shape(rates.ages, rates.values), "If they are right, set holds = death_rates."
    if shape.ages >= _FEWEST and _VERY_LOW <= shape.level < _LOW:
        return [f"The rates in {name} are low enough to be monthly, and are read as yearly. {accept}"]
    if not is_named and _level_off(rates):
        return [f"The rates in {name} level off as the deaths out of a number born, d(x), do. {accept}"]
    if shape.level > 4 and _fits(rates.ages, 1 - rates.values, "survivors", 1):
        return [f"The rates in {name} look like the share who have died by each age, 1 - l(x)/l(0). {accept}"]
    # Only a probability ends at exactly 1. Another note already says how the column was read.
    if is_named or is_suggested or rates.values[-1] == 1 or rates.notes:
        return []
    return [
        f"The numbers in {name} are read as probabilities of death, though central rates and forces look "
        "the same. Set `holds` to death_rates, central_rates or forces."
    ]


def _level_off(rates: Rates) -> bool:
    """Whether they share out one life, and have lost most of their growth by an age from 70 to 90."""
    values = rates.values[-31:]
    if len(values) < 31 or not 70 <= rates.ages[-1] <= 90 or rates.values.sum() > 1 or not values.all():
        return False
    return bool(np.log(values[30] / values[25]) / 5 < 0.55 * np.log(values[20] / values[0]) / 20)


def _not_death_rates(name: str, fault: str) -> ReadError:
    return refuse(f"the rates from {name} {fault}, so they do not seem to be death rates", _OTHERWISE)
