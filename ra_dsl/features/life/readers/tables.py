"""Life tables in a sheet: ages, with death rates or what gives them, for one sex or both."""

import re
from dataclasses import dataclass

import numpy as np

from ra_dsl.features.life.readers import headings as said
from ra_dsl.features.life.readers.columns import Columns
from ra_dsl.features.life.readers.meaning import Meaning, Rates, death_rates, lookalikes, readings
from ra_dsl.features.life.readers.select import (
    CHOICES,
    ByAge,
    ages_of,
    must_be_by_attained_age,
    must_be_by_issue_age,
    says_attained_age,
    select_rates,
    unbanded,
)
from ra_dsl.features.life.readers.understood import LifeTableUnderstood
from ra_dsl.readers.grid import shown
from ra_dsl.readers.names import key, listed
from ra_dsl.readers.problems import refuse
from ra_dsl.readers.table import Table
from ra_engine.core.arrays import Array, Indices
from ra_engine.life.basis import AGES, SEXES, MortalityRates, of_both_sexes

_AGES = re.compile(r"\[?(\d{1,3})(?:[.,]0+)?\]?(?: ?\+| ?[-\u2013] ?(\d{1,3}))?")
_ISSUE_AGE = re.compile(r"issue|entry|select|\[x\]", re.IGNORECASE)


def read_life_table(
    table: Table, column: str | None, stated: Meaning, select_by: str | None
) -> tuple[MortalityRates, LifeTableUnderstood, list[str]]:
    """The death rates in a table, how they were read, and warnings. Raises ReadError."""
    sheet = _Sheet(table, stated, select_by)
    everyone = np.ones(len(table), bool)
    chosen = [sheet.columns.use(column)] if column else sheet.chosen()
    sexes = dict(zip(chosen, said.sexes_of(chosen), strict=True))
    if said.is_latin_pair(pair := sheet.amounts):
        sexes |= dict(zip(pair, said.sexes_of(pair), strict=True))
    only = sexes[chosen[0]]
    parts = [(chosen, everyone)]
    if sheet.sex is not None:
        parts = [(chosen, sheet.sex == each) for each in (0, 1)]
    elif not column and only is not None:
        # Rates headed for one sex serve the other only if the spec chooses that column.
        parts = [([each for each in chosen if sexes[each] == sex], everyone) for sex in (0, 1)]
    tables = [sheet.rates(*part) for part in parts]
    rates = tables[0] if len(tables) == 1 else of_both_sexes(*tables)
    if not sheet.read:
        raise refuse("there are no rates", "fill them in", column=chosen[0])
    if select_by and not rates.select_years:
        raise refuse("`select_by` does not apply: only one rate an age is read", "remove it, or `column`")
    if not column and (left := sheet.columns.unused_amounts()):
        sheet.notes.append(f"The rates come from {listed(chosen)}, and not from {listed(left)}.")
    has_rates = [not np.isnan(each.rates).all() for each in tables] if tables[1:] else [only == 0, only == 1]
    understood = LifeTableUnderstood(
        name=", ".join(chosen),
        holds=sheet.read[-1].holds,
        per=sheet.read[-1].per,
        ages=ages_of(rates),
        sexes=tuple(sex for sex, has in zip(SEXES, has_rates, strict=True) if has),
        select_years=rates.select_years,
        select_by=sheet.select_by,
        cells=sheet.columns.cells_used(),
    )
    return rates, understood, list(dict.fromkeys(sheet.notes))


@dataclass(frozen=True)
class _Ages:
    """A column of ages. A row may stand for a band of them, and a blank is -1."""

    heading: str
    first: Indices
    last: Indices


def _ages_in(table: Table, at: int) -> _Ages | None:
    """The column's ages, if every cell is an age, a band of ages or blank."""
    heading, cells = table.columns[at], table.raw(at)
    found = [_AGES.fullmatch(cell) for cell in cells]
    if any(cell and not match for cell, match in zip(cells, found, strict=True)):
        return None
    first, last = np.array([(int(m[1]), int(m[2] or m[1])) if m else (-1, -1) for m in found], np.intp).T
    return _Ages(heading, first, last) if 0 <= last.max() < AGES and (first <= last).all() else None


def _runs_on(ages: _Ages | None) -> bool:
    """Whether most rows follow on from another, as ages do and numbers of deaths do not."""
    if ages is None or len(starts := set(ages.first[ages.first >= 0])) < 2:
        return False
    given = ages.first[ages.first >= 0]
    is_rising = np.mean(np.diff(given) >= 0) > 0.5
    return bool(is_rising and len(starts & set(ages.last + 1)) >= 0.9 * (len(starts) - 1))


class _Sheet:
    """A sheet that holds a life table, and what has been found in it so far."""

    def __init__(self, table: Table, stated: Meaning, select_by: str | None) -> None:
        self.table, self.columns = table, Columns(table)
        self.stated, self.select_by = stated, select_by
        self.notes: list[str] = []
        self.read: list[Rates] = []
        # Whether a column of survivors bears out the death rates.
        self.has_survivors = False
        self.sex = self.columns.sexes()
        self.age, self.ultimate_age = self._ages()
        self.amounts = self.columns.unused_amounts()
        lives = self.age.first * 2 + (0 if self.sex is None else self.sex)
        # With one row an age, policy years only count the rows.
        self.duration = (
            self.columns.heading("duration") or self.columns.heading("policy_year")
            if len(np.unique(lives)) < len(lives)
            else None
        )

    def _ages(self) -> tuple[_Ages, _Ages | None]:
        """The rows' ages, and those of the ultimate rates if they have a column of their own."""
        table, named = self.table, self.columns.heading("age")
        if len(table) < 10 < sum(bool(_AGES.fullmatch(each)) for each in table.columns) and not any(
            _runs_on(_ages_in(table, at)) for at in range(2)
        ):
            hint = "transpose the table, so that each age has a row"
            raise refuse("the ages run across the table", hint, table.header_row)
        found = [
            ages
            for at, heading in enumerate(table.columns)
            if (heading == named or heading in self.columns.unused())
            and (ages := _ages_in(table, at)) is not None
            and (heading == named or _runs_on(ages))
        ]
        if named and named not in [ages.heading for ages in found]:
            age = self.columns.whole("age")
            return _Ages(named, age, age), None
        if len(found) == 2 and self._is_before_ultimate(*found):
            self.columns.use(found[0].heading)
            self.columns.use(found[1].heading)
            return found[0], found[1]
        if named:
            return next(ages for ages in found if ages.heading == named), None
        # Row numbers and policy years run on too, but start at 1.
        found = [
            ages
            for ages in found
            if ages.first[0] != 1 or re.search(r"\b(age|x)\b", ages.heading, re.IGNORECASE)
        ]
        if len(found) != 1:
            raise refuse('there is no column "age"', 'head the column of ages "age"', table.header_row)
        self.columns.use(found[0].heading)
        return found[0], None

    def _is_before_ultimate(self, issue: _Ages, attained: _Ages) -> bool:
        others = [
            each for each in self.columns.unused_amounts() if each not in (issue.heading, attained.heading)
        ]
        is_select = bool(self.select_by) or said.are_select_years(others)
        # The first select column stands between the two.
        return is_select and self.table.find(attained.heading) - self.table.find(issue.heading) > 1

    def chosen(self) -> list[str]:
        """One column, one for each sex, or the years of a select table."""
        headings = self.columns.unused_amounts() or self.columns.unused()
        if not self.duration and (self.select_by or said.are_select_years(headings)):
            return [self.columns.use(each) for each in headings]
        if self.sex is None and said.is_latin_pair(headings):
            return [self.columns.use(each) for each in headings]
        wanted = self.stated.holds
        for find in (
            lambda each: wanted and said.holds_of(each) == wanted,
            said.names_death_rates,
            lambda each: said.holds_of(each) == "survivors",
            lambda each: said.sex_of(each) is not None,
            lambda each: True,
        ):
            found = list(filter(find, headings))
            is_pair = len(found) == 2 and self.sex is None and set(said.sexes_of(found)) == {0, 1}
            if len(found) > 1 and not is_pair:
                found = self._one_table_twice(found)
            if len(found) == 1 or is_pair:
                return [self.columns.use(each) for each in found]
            if found:
                hint = (
                    f"set `column` to one of {listed(found)}; for two sexes, name each one's column in "
                    f"by_sex(male = life_table(…), female = life_table(…)); for a select table, {CHOICES}"
                )
                raise refuse("several columns may hold the death rates", hint)
        raise refuse("there are ages but no death rates", "add a column `qx`, or `male` and `female`")

    def _one_table_twice(self, headings: list[str]) -> list[str]:
        """The column of death rates, if another holds the survivors that they give and no other has rates."""
        if self.sex is not None or self.duration or not set(headings) <= set(self.columns.unused_amounts()):
            return headings
        values = {each: self.table.numbers(each, allow_blank=True) for each in headings}
        kinds = {each: readings(self.age.first, np.nan_to_num(values[each])) for each in headings}
        rates = [each for each in headings if Meaning("death_rates", 1) in kinds[each]]
        alive = [values[each] for each in headings if Meaning("survivors", 1) in kinds[each]]
        if len(rates) != 1 or len(alive) != 1:
            return headings
        expected = alive[0][:-1] * (1 - values[rates[0]][:-1])
        self.has_survivors = np.allclose(expected, alive[0][1:], atol=alive[0][0] * 1e-3)
        return rates if self.has_survivors else headings

    def rates(self, headings: list[str], rows: np.ndarray) -> MortalityRates:
        """The table in these columns and rows."""
        if not headings or not rows.any():
            return MortalityRates.ultimate(0, np.empty(0))
        *select, (last, at) = self._years(headings, rows)
        ultimate = self._ultimate(last, at)
        if ultimate is None:
            return MortalityRates.ultimate(0, np.empty(0))
        by_age = dict(zip(ultimate.ages.tolist(), ultimate.values.tolist(), strict=True))
        years = [self._select_year(heading, at, ultimate) for heading, at in select]
        if not years:
            self.notes += self._lookalikes(last, at, ultimate)
            later = said.years_later(last)
            if later:
                self.notes.append(f"Column {last} is read as the rates at {later} years above the row's age.")
            return select_rates([], {age + later: rate for age, rate in by_age.items()}, None)
        years, notes = unbanded(years)
        self.notes += notes
        self.select_by = self.select_by or self._layout(headings, years, by_age)
        is_dated = self.ultimate_age and self.select_by == "issue_age_throughout"
        return select_rates(years, by_age, "issue_age" if is_dated else self.select_by)

    def _lookalikes(self, heading: str, rows: np.ndarray, rates: Rates) -> list[str]:
        if self.stated.holds:
            return []
        youngest = rows & ((self.ultimate_age or self.age).first == rates.ages[0])
        first = float(self.table.numbers(heading, allow_blank=True)[youngest][0])
        is_of_a_sex = said.sex_of(heading) is not None or said.is_latin_pair(self.amounts)
        is_named = said.names_death_rates(heading) or is_of_a_sex
        return lookalikes(
            rates,
            first,
            f"column {heading}",
            is_named or self.has_survivors,
            said.suggests_death_rates(heading),
        )

    def _years(self, headings: list[str], rows: np.ndarray) -> list[tuple[str, np.ndarray]]:
        """The column and the rows of each year since selection, ending with the ultimate rates."""
        if not self.duration:
            return [(heading, rows) for heading in headings]
        cells = [re.fullmatch(r"\d{1,3}", cell) for cell in self.table.raw(self.duration)]
        # A word, a blank or "2+" marks the ultimate rates.
        duration = np.array([int(cell[0]) if cell else 1_000 for cell in cells])
        *years, _ = every = np.unique(duration[rows]).tolist()
        if years and (years[0] > 1 or years[-1] - years[0] >= len(years)):
            hint = "give every year from 0 or 1, and then the ultimate rates"
            raise refuse("the select durations do not run on from the first year", hint, column=self.duration)
        return [(headings[0], rows & (duration == each)) for each in every]

    def _layout(self, headings: list[str], years: list[ByAge], ultimate: ByAge) -> str:
        grid = self.table.grid
        above = grid.cells(0, int(self.table.body[0]))
        if says_attained_age(" ".join(shown(cell) for row in above for cell in row)):
            return "attained_age"
        if self.ultimate_age:
            return "issue_age"
        if said.years_later(headings[-1]) == len(years):
            return "issue_age_throughout"
        if key(self.age.heading) == "attainedage":
            return "attained_age"
        is_of_row = key(headings[-1]) in ("qx", "q(x)")
        if must_be_by_issue_age(years, ultimate) or (is_of_row and said.years_later(headings[-2])):
            return "issue_age"
        if must_be_by_attained_age(years, ultimate):
            return "attained_age"
        if len(years) == 1 and not _ISSUE_AGE.search(self.age.heading):
            self.notes.append("The ultimate rate in each row is read as that of the row's own age.")
            return "attained_age"
        raise refuse("this select table does not say which age its rows stand for", CHOICES)

    def _values(self, heading: str, rows: np.ndarray, ages: _Ages) -> tuple[Array, np.ndarray]:
        """The column's numbers, and which of the rows have one."""
        values = self.table.numbers(heading, allow_blank=True)
        rows = rows & ~np.isnan(values)
        self.columns.refuse(rows & (ages.first < 0), ages.heading, "the cell is blank", "fill it in")
        hint = "give one rate an age: choose rows with `where`, or give a select table a `duration` column"
        self.columns.refuse_repeats(ages.heading, [np.where(rows, ages.first, -1 - self.table.rows)], hint)
        hint = "correct it; rates of improvement are not death rates"
        self.columns.refuse(rows & (values < 0), heading, "this cannot be negative", hint)
        return values, rows

    def _ultimate(self, heading: str, rows: np.ndarray) -> Rates | None:
        ages = self.ultimate_age or self.age
        values, rows = self._values(heading, rows, ages)
        if not rows.any():
            return None
        hint = "give every age from the first to the last; rates are never interpolated"
        self.columns.refuse(rows & (ages.last > ages.first), ages.heading, "this is a band of ages", hint)
        order = np.flatnonzero(rows)[np.argsort(ages.first[rows])]
        for gap in np.flatnonzero(np.diff(ages.first[order]) > 1)[:1]:
            raise refuse(f"there is no rate for age {ages.first[order[gap]] + 1}", hint, column=heading)
        labelled = self._labelled(heading, values[order])
        rates = death_rates(ages.first[order], values[order], self.stated, labelled, f"column {heading}")
        self.read.append(rates)
        self.notes += rates.notes
        return rates

    def _labelled(self, heading: str, values: Array) -> Meaning:
        holds, per = said.holds_of(heading), said.per_of(heading)
        if holds == "forces" and not self.stated.holds:
            hint = "set holds = forces if each is at an exact age, or central_rates if it lasts for the year"
            raise refuse("these are forces of mortality, not death rates", hint, column=heading)
        is_bare = not any("%" in cell for cell in self.table.raw(heading))
        if said.PER_CENT.search(heading) and is_bare and holds != "survivors" and not self.stated.per:
            # Excel stores a cell that shows 0.3% as 0.003, so the heading alone does not settle it.
            if values.max() <= 1:
                hint = "set per = 100 for percentages, or per = 1 for fractions"
                raise refuse("these may be percentages or fractions", hint, column=heading)
            per = 100
        return Meaning(holds, per)

    def _select_year(self, heading: str, rows: np.ndarray, ultimate: Rates) -> ByAge:
        if ultimate.holds != "death_rates":
            hint = "give its death rates, or choose the ultimate `column`"
            raise refuse(f"a select table of {ultimate.holds.replace('_', ' ')} cannot be read", hint)
        values, rows = self._values(heading, rows, self.age)
        rates = values / ultimate.per
        self.columns.refuse(rows & (rates > 1), heading, "a death rate cannot be above 1", "correct it")
        return {
            age: float(rates[at])
            for at in np.flatnonzero(rows)
            for age in range(self.age.first[at], self.age.last[at] + 1)
        }
