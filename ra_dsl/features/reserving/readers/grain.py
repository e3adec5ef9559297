"""The lengths of a triangle's origin and development periods."""

import re
from dataclasses import dataclass
from fractions import Fraction

from ra_dsl.features.reserving.readers.arrange import Arrangement
from ra_dsl.features.reserving.readers.entries import Entries, Side
from ra_dsl.features.reserving.readers.labels import GRAINS, units_named
from ra_dsl.features.reserving.readers.periods import years_within
from ra_dsl.features.reserving.readers.shape import RATIOS
from ra_dsl.readers.names import listed, quoted
from ra_dsl.readers.problems import refuse

# More numbered origins than this are as likely to be quarters as years.
_MOST_NUMBERED_YEARS = 20
# Labels such as Q1 or 3m, which hint at quarters, months or halves.
_SHORTER = re.compile(r"(?<![a-z])[qmhst](?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Grains:
    """The lengths of the origin and development periods in months; None where nothing fixes one."""

    origin: int | None
    development: int | None

    def ratios(self) -> list[Fraction]:
        """The numbers of development periods to an origin period that these grains allow."""
        if self.origin and self.development:
            return [Fraction(self.origin, self.development)]
        if self.origin:
            return [ratio for ratio in RATIOS if self.origin / ratio in GRAINS]
        if self.development:
            return [ratio for ratio in RATIOS if self.development * ratio in GRAINS]
        return list(RATIOS)

    def completed(self, ratio: Fraction) -> "Grains":
        """With one grain known, the slope of the diagonal gives the other."""
        if self.origin and not self.development:
            return Grains(self.origin, int(self.origin / ratio))
        if self.development and not self.origin:
            return Grains(int(self.development * ratio), self.development)
        return self


def known_grains(entries: Entries, cells: Arrangement, grain: str | None) -> Grains:
    """What the labels, the headings and the `grain` argument say."""
    development = cells.development_grain or _named(entries.development)
    if grain is not None:
        stated = next(
            (months for months, name in GRAINS.items() if name == grain.lower().replace("_", "-")), None
        )
        if stated is None:
            raise refuse(f"{quoted(grain)} is not a grain", f"choose from {listed(GRAINS.values())}")
        if development not in (None, stated):
            message = (
                f"the grain is given as {grain}, but the file's developments are {GRAINS[development or 12]}"
            )
            raise refuse(message, "`grain` is the length of one development period: correct or remove it")
        development = stated
    return Grains(cells.origin_grain or _named(entries.origin), development)


def _named(side: Side) -> int | None:
    units = units_named(" ".join([side.heading, *(side.labels if side.worded else side.labels[:1])]))
    years = years_within(side.labels)
    # "Accident year" may head 2020.1 and 2020.2.
    units -= {12} if len(set(years)) < len(years) else set()
    return units.pop() if len(units) == 1 else None


def numbered_years(entries: Entries, cells: Arrangement, ratio: Fraction, name: str) -> bool:
    """Whether the convention applies that periods which are only counted are years."""
    around = " ".join([name.replace("\\", "/").rpartition("/")[2], entries.value_heading, *entries.notes])
    shorter = any(_SHORTER.search(side.labels[0]) for side in (entries.origin, entries.development))
    years = years_within(cells.origins)
    shorter |= len(set(years)) < len(years)
    few = len(cells.origins) <= _MOST_NUMBERED_YEARS
    return ratio == 1 and few and not shorter and units_named(around) <= {12}
