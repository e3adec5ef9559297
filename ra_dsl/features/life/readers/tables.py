"""Life tables in a sheet: ages, with death rates or survivors, for one sex or both."""

import re

import numpy as np

from ra_dsl.features.life.readers.columns import SEX_WORDS, Columns
from ra_dsl.readers.names import listed
from ra_dsl.readers.problems import refuse
from ra_dsl.readers.table import Table
from ra_engine.core.arrays import Array, Indices
from ra_engine.life.basis import MortalityRates, of_both_sexes

_PER_THOUSAND = re.compile(r"‰|per ?mille|(?<![0-9])1[,. ]?000(?![0-9,.])", re.IGNORECASE)
_PER_CENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_RATES = {"q", "qx", "rate", "rates", "mortality"}
_SURVIVORS = {"lx", "survivors"}


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"^([ql])[_( ]x\)?", r"\1x", heading.casefold())))


def _sex_of(heading: str) -> int | None:
    found = {SEX_WORDS[word] for word in _words(heading) if word in SEX_WORDS}
    return found.pop() if len(found) == 1 else None


def read_life_table(table: Table, column: str | None) -> tuple[MortalityRates, list[str]]:
    """The death rates in a table, and notes on how they were read. Raises ReadError."""
    columns = Columns(table)
    age, sex = columns.whole("age"), columns.sexes()
    hint = "give one rate an age: choose rows with `where`; a select table is read from XTbML"
    columns.refuse_repeats("age", [age] if sex is None else [age, sex], hint)
    headings = [table.columns[table.find(column)]] if column else _chosen(columns.unused(), sex is not None)
    notes: list[str] = []
    everyone = np.ones(len(age), bool)
    parts = [(heading, everyone) for heading in headings]
    if sex is not None:
        parts = [(headings[0], sex == each) for each in (0, 1)]
    elif not column and len(headings) == 1 and (only := _sex_of(headings[0])) is not None:
        # Rates headed for one sex serve the other only if the spec chooses that column.
        parts = [(headings[0], everyone & (each == only)) for each in (0, 1)]
    tables = [_rates(columns, heading, age, rows, notes) for heading, rows in parts]
    return tables[0] if len(tables) == 1 else of_both_sexes(*tables), notes


def _chosen(headings: list[str], has_sex_column: bool) -> list[str]:
    """One column, or the men's and then the women's."""
    for found in (
        [each for each in headings if _words(each) & _RATES and not _words(each) & _SURVIVORS],
        [each for each in headings if _words(each) & _SURVIVORS],
        [each for each in headings if _sex_of(each) is not None],
        headings,
    ):
        if len(found) == 1:
            return found
        if len(found) == 2 and not has_sex_column and {_sex_of(each) for each in found} == {0, 1}:
            return found if _sex_of(found[0]) == 0 else found[::-1]
        if found:
            raise refuse(
                "several columns may hold the death rates", f"set `column` to one of {listed(found)}"
            )
    raise refuse("there are ages but no death rates", "add a column `qx`, or `male` and `female`")


def _rates(
    columns: Columns, heading: str, age: Indices, rows: np.ndarray, notes: list[str]
) -> MortalityRates:
    values = columns.table.numbers(heading, allow_blank=True)
    rows = rows & ~np.isnan(values)
    if not rows.any():
        if np.isnan(values).all():
            raise refuse("there are no rates", "fill them in", column=heading)
        return MortalityRates.ultimate(0, np.empty(0))
    order = np.flatnonzero(rows)[np.argsort(age[rows])]
    for gap in np.flatnonzero(np.diff(age[order]) > 1)[:1]:
        hint = "give every age from the first to the last; rates are never interpolated"
        raise refuse(f"there is no rate for age {age[order[gap]] + 1}", hint, column=heading)
    columns.refuse(rows & (values < 0), heading, "this cannot be negative", "correct it")
    if _words(heading) & _SURVIVORS:
        rising = np.zeros(len(age), bool)
        rising[order[1:]] = np.diff(values[order]) > 0
        columns.refuse(rising, heading, "there are more survivors than a year before", "correct it")
        notes.append(f"The death rates are worked out from the survivors in column {heading}.")
        return MortalityRates.ultimate(int(age[order[0]]), _from_survivors(values[order]))
    scale = 1000 if _PER_THOUSAND.search(heading) else 1
    if _PER_CENT.search(heading) and not any("%" in cell for cell in columns.table.raw(heading)):
        # Excel stores a cell that shows 0.3% as 0.003, so the heading alone does not settle it.
        if values[rows].max() <= 1:
            hint = "write the cells with %, or as fractions under a heading without it"
            raise refuse("these may be percentages or fractions", hint, column=heading)
        scale = 100
    if scale > 1:
        notes.append(f"Column {heading} is read as deaths per {scale:,} lives.")
    hint = 'give probabilities; head a column "qx per 1000" for rates per thousand, or "lx" for survivors'
    columns.refuse(rows & (values > scale), heading, "a death rate cannot be above 1", hint)
    return MortalityRates.ultimate(int(age[order[0]]), values[order] / scale)


def _from_survivors(survivors: Array) -> Array:
    living = survivors[:-1] > 0
    return 1 - survivors[1:][living] / survivors[:-1][living]
