"""The maturities of a curve: which column holds them, and which row stands for each year."""

import math
import re
from fractions import Fraction

import numpy as np

from ra_dsl.readers.names import quoted
from ra_dsl.readers.numbers import Floats, is_blank, is_dash, read_number, tidy, without_exponent
from ra_dsl.readers.problems import ReadError, raise_all, refuse
from ra_dsl.readers.record import Reason
from ra_dsl.readers.table import Table

PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)
_TERM = re.compile(r"(?:maturity|maturities|term|tenor|duration)\b", re.IGNORECASE)
_TIME = re.compile(r"(?:years?|t|time|period|months?|quarters?)(?: ?\(.*\))?", re.IGNORECASE)
_YEARS = r"yrs?|years?|jahren?|jahr|ans?|années?|a[ñn]os?|ann[oi]|jaar|jaren|år"
_LENGTH = re.compile(
    r"(?P<before>years? ?|y)?(?P<count>[0-9]{1,4}(?:[.,][0-9]{1,20})?) ?"
    rf"(?:(?P<years>y|{_YEARS})|(?P<months>m|mos?|mths?|months?|monate?|mois|m[eê]s(?:es|i)?|maand(?:en)?))?",
    re.IGNORECASE,
)
_PER_YEAR = {"years": 1, "quarters": 4, "months": 12}
_UNITS = {
    "months": r"month|\bmths?\b|monat|\bmois\b|\bm[eê]s(es|i)?\b|maand"
    r"|m[åa]n[ae]d|miesi[ąę]c|měsíc|hónap|kuukau|месяц|月|개월",
    "quarters": r"quarter|\bqtrs?\b|^q$|quartal|kwarta|kvartal|trimest|\btrim\b|vierteljahr|čtvrtlet"
    r"|negyedév|neljänne|çeyrek|квартал|四半期|季|분기",
}
# EIOPA's curves, which are the longest in use, end here.
_LONGEST = 150
# Forward rates have levelled off once they move by less than this part of their range.
_LEVEL = 0.05
# At some point in the first ten years, the yearly step of each of EIOPA's curves changes by more than this.
_BEND = 0.5e-4
# Rounding to five decimals can bend a straight line by this much.
_ROUNDING = 0.21e-4
_IN_MONTHS = "if they are in months, set maturities = months"


def rough(table: Table, column: int) -> Floats:
    """The smaller reading of each cell: enough to tell what a column is for."""
    return np.array([np.fmin(*read_number(cell)[:2]) for cell in table.raw(column)])


def maturity_column(table: Table, rates: int | None) -> int | None:
    others = [index for index in range(len(table.columns)) if index != rates]
    for index in others:
        heading = table.columns[index].replace("_", " ")
        if (_TERM.match(heading) and not re.search("rate|spot|yield", heading, re.I)) or _TIME.fullmatch(
            heading
        ):
            return index
    if len(table.columns) == 1:
        return None
    # Any column that varies and is not rates might give the terms, so it cannot be ignored.
    varying = [index for index in others if _may_be_terms(table, index)]
    whole = [index for index in varying if all(map(is_whole, table.raw(index)))]
    return next(iter(whole + varying), None)


def is_whole(cell: str) -> bool:
    found = _LENGTH.fullmatch(cell)
    return found is not None and _count(found) < 1_000 and _count(found).denominator == 1


def are_maturities(cells: list[str]) -> bool:
    """Whether these are three or more terms in rising order, some of them whole."""
    found = [each for cell in cells if (each := _LENGTH.fullmatch(tidy(cell)))]
    terms = [_count(each) / (12 if each["months"] else 1) for each in found]
    filled = sum(map(bool, cells))
    return len(found) == filled > 2 and sum(map(is_whole, cells)) > 1 and terms == sorted(set(terms))


def _count(found: re.Match[str]) -> Fraction:
    return Fraction(found["count"].replace(",", "."))


def _may_be_terms(table: Table, column: int) -> bool:
    cells = [cell for cell in table.raw(column) if cell]
    if len(set(cells)) < 2:
        return cells == ["1"]
    if PERCENT.search(table.columns[column]) or not any(re.search("[0-9]", cell) for cell in cells):
        return False
    return not np.all(np.abs(rough(table, column)[[bool(cell) for cell in table.raw(column)]]) < 1)


def by_year(
    table: Table, maturity: int | None, rates: int, unit: str | None
) -> tuple[Table, list[int], list[str]]:
    """The table of whole years alone, its rows for years 1, 2, 3 and so on, and notes."""
    if maturity is None:
        terms, notes = _by_position(table, unit)
    else:
        terms, notes = _as_written(table, maturity, unit), []
    column = rates if maturity is None else maturity
    if max(terms) < 1 and min(terms) > 0:
        hint = "give a spot rate for each whole year"
        raise ReadError(table.problem(0, column, "no maturity reaches a whole year", hint))
    if 0 in terms:
        _check_start(table, column, rates, terms, unit)
    years = sorted(term for term in terms if term and term.denominator == 1)
    for expected, year in enumerate(years or [Fraction(math.ceil(max(terms)) + 1)], 1):
        if year != expected:
            hint = "give a rate for every year: none is interpolated"
            hint += f"; {_IN_MONTHS}" if unit is None and 12 in years else ""
            at = terms.index(year) if years else 0
            raise ReadError(table.problem(at, column, f"maturity {expected} is missing", hint))
    if len(years) > _LONGEST and unit is None and not _says_years(table.columns[column]):
        message = f"the maturities run to {len(years):,}, which is long for years"
        raise ReadError(
            table.problem(
                terms.index(years[-1]), column, message, f"{_IN_MONTHS}; if not, maturities = years"
            )
        )
    if 0 in terms:
        note = f"Row {table.rows[terms.index(Fraction(0))]} is left out: maturity 0 discounts nothing."
        table = table.without(np.array([term == 0 for term in terms]), Reason.MATURITY, note)
        terms = [term for term in terms if term]
    parts = np.array([term.denominator > 1 for term in terms])
    note = f"Rows for maturities between whole years are left out: {parts.sum():,}."
    table = table.without(parts, Reason.MATURITY, note)
    return table, np.argsort([int(term) for term in terms if term.denominator == 1]).tolist(), notes


def _says_years(text: str) -> bool:
    return re.search(rf"year|(?<![^\W\d_])(?:{_YEARS})(?![^\W_])", text, re.IGNORECASE) is not None


def doubt_of_years(table: Table, maturity: int, spot: Floats) -> list[str]:
    """A note if bare maturities, which were read as years, may well count months or quarters."""
    count, heading = len(spot), table.columns[maturity]
    said = _says_years(heading) or any(re.search(words, heading, re.IGNORECASE) for words in _UNITS.values())
    if said or any(re.search(r"[^\W\d]", cell) for cell in table.raw(maturity)):
        return []
    if not _looks_shorter(spot):
        return []
    return [
        f"The maturities 1 to {count} are read as years, though they may be shorter periods; "
        "set maturities = years to confirm it, or months or quarters."
    ]


def _looks_shorter(spot: Floats) -> bool:
    """Whether the rates move as those for months or quarters would."""
    count = len(spot)
    if count < 24 or (count <= 60 and count % 4):
        return False
    bends = np.abs(np.diff(spot, 2))
    # Rates that were interpolated between years bend only at every fourth quarter or twelfth month.
    corners = np.flatnonzero(bends > _ROUNDING) + 2
    if len(corners) > 2 and not np.any(corners % 4):
        return True
    straight = np.abs(spot - np.linspace(spot[0], spot[-1], count)).max() < 1e-4
    if count <= 60 and (straight or bends[:8].max() > _BEND):
        return False
    # Over decades a curve's forward rates level off. Over a few years they are still on the move.
    ends = np.linspace(0, count, 7).astype(int)
    growth_rates = np.log1p(spot)
    forwards = np.diff(np.append(0, growth_rates)[ends] * ends) / np.diff(ends)
    return bool(abs(forwards[-1] - forwards[-2]) > _LEVEL * np.ptp([growth_rates[0], *forwards]) + 1e-9)


def _by_position(table: Table, unit: str | None) -> tuple[list[Fraction], list[str]]:
    table.refuse_unnamed_index("the maturities", "maturity")
    if (gaps := np.flatnonzero(np.diff(table.rows) > 1)).size and not table.options.where:
        hint = "enter the rate, delete the row, or add a maturity column"
        raise refuse("an empty row interrupts the rates", hint, int(table.rows[gaps[0]]) + 1)
    terms = [Fraction(row + 1, _PER_YEAR[unit or "years"]) for row in range(len(table))]
    return terms, [f"There is no maturity column: the rows are read as {unit or 'years'} 1, 2, 3 and on."]


def _as_written(table: Table, maturity: int, unit: str | None) -> list[Fraction]:
    """Each row's maturity in years."""
    heading = table.columns[maturity]
    if unit is None and re.search("day", heading, re.IGNORECASE):
        raise refuse(
            "the maturities are not in years", "give one spot rate a year", table.header_row, heading
        )
    said = (
        name for name, words in _UNITS.items() if re.search(words, heading.replace("_", " "), re.IGNORECASE)
    )
    per_year = _PER_YEAR[unit or next(said, "years")]
    first: dict[Fraction, int] = {}
    problems = []
    for index, text in enumerate(table.texts(maturity)):
        found = _LENGTH.fullmatch(without_exponent(tidy(text)))
        if not found or (per_year == 1 and _count(found) >= 1_000):
            message = f"{quoted(text)} is not a maturity in whole years"
            hint = "number the years 1, 2, 3 and on"
            if re.fullmatch(r"[0-9]+[ym] ?[0-9]+[ym]", text, re.IGNORECASE):
                hint += ", and set holds = forward_rates, since such a label marks a forward rate"
            elif not index and not found:
                hint += f"; if this row holds the column names, set header = {table.rows[0]}"
            problems.append(table.problem(index, maturity, message, hint))
            continue
        term = _count(found) / (
            12 if found["months"] else 1 if found["years"] or found["before"] else per_year
        )
        if first.setdefault(term, index) != index:
            message = f"maturity {found['count']} is also on row {table.rows[first[term]]}"
            problems.append(
                table.problem(index, maturity, message, "remove one, or pick a curve with `where`")
            )
    raise_all(problems)
    return list(first)


def _check_start(table: Table, maturity: int, rates: int, terms: list[Fraction], unit: str | None) -> None:
    """Year 0 may be today, or the first year under another name. A rate of nothing shows that it is today."""
    at = terms.index(Fraction(0))
    cell, values = table.raw(rates)[at], rough(table, rates)
    is_nothing = is_blank(cell) or is_dash(cell) or values[at] in (0, 1)
    is_term = _TERM.match(table.columns[maturity].replace("_", " ")) or any(t.denominator > 1 for t in terms)
    if len(terms) == 1 or not (is_nothing or is_term or unit):
        hint = "if this row is the first year, number it 1; if it is today, set maturities = years"
        raise ReadError(table.problem(at, maturity, "the years start at 0", hint))
