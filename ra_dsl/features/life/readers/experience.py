"""Tables of deaths and of lapses, each with its exposure."""

import numpy as np

from ra_dsl.features.life.readers.columns import Columns
from ra_dsl.features.life.readers.meaning import are_too_few
from ra_dsl.readers.problems import refuse
from ra_engine.core.arrays import Array, Indices
from ra_engine.life.basis import AGES
from ra_engine.life.experience import Deaths

_TOO_MANY = "give the exposure at the start of the year, in the same units"


def read_deaths(columns: Columns) -> Deaths:
    """Rows of the same sex and age, as from several years, are added up. Raises ReadError."""
    age, deaths, exposure = columns.whole("age"), columns.amounts("deaths"), columns.amounts("exposure")
    sex = columns.sexes()
    columns.heading("year")
    cell, size = (age, AGES) if sex is None else (sex * AGES + age, 2 * AGES)
    died, exposed = (np.bincount(cell, each, size).astype(float) for each in (deaths, exposure))
    columns.refuse((died > exposed)[cell], "deaths", "this age has more deaths than exposure", _TOO_MANY)
    if not exposed.any():
        raise refuse("there is no exposure", "give the years lived at each age")
    return Deaths(died.reshape(-1, AGES), exposed.reshape(-1, AGES))


def doubts_on_exposure(observed: Deaths) -> list[str]:
    if not are_too_few(observed.deaths, observed.exposure):
        return []
    return [
        "There are very few deaths for these ages. Check that the exposure is in years, not months or days."
    ]


def read_lapses(columns: Columns) -> tuple[Indices, Array, Array, bool]:
    """Policy years from 0, lapses, exposures, and whether these count policies. Raises ReadError."""
    counted = bool(columns.heading("lapses"))
    if counted == bool(columns.heading("surrenders")):
        hint = "name it `lapses` for numbers of policies, or `surrenders` for amounts"
        raise refuse("the table needs one column of what lapsed", hint, columns.table.header_row)
    name = "lapses" if counted else "surrenders"
    policy_year = columns.whole("policy_year", least=1) - 1
    lapses, exposure = columns.amounts(name), columns.amounts("exposure")
    columns.refuse(lapses > exposure, name, "this is more than the exposure", _TOO_MANY)
    years = columns.table.texts(heading) if (heading := columns.heading("year")) else [""] * len(lapses)
    columns.refuse_repeats(
        "policy_year",
        [policy_year, np.unique(years, return_inverse=True)[1]],
        "give one row for each `policy_year` in each accounting `year`",
    )
    exposed = exposure > 0
    seen = np.bincount(policy_year[exposed], minlength=policy_year.max() + 1)
    for at in np.flatnonzero(seen < (1 if counted else 2))[:1]:
        if seen[at]:
            hint = "add a year, merge it into the policy year before, or count policies in a `lapses` column"
            raise refuse(f"policy year {at + 1} has only one accounting year to resample", hint)
        raise refuse(f"policy year {at + 1} has no exposure", "give every policy year from 1 to the last")
    return policy_year[exposed], lapses[exposed], exposure[exposed], counted
