"""Curves of annual spot rates."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ra_dsl.features.discounting.readers.eiopa import eiopa_curve, is_eiopa
from ra_dsl.readers.formats import read_grid
from ra_dsl.readers.names import listed, quoted
from ra_dsl.readers.numbers import Floats, read_number, tidy, without_exponent
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import ReadError, raise_all, refuse
from ra_dsl.readers.table import Table, table_from

# Beyond this, a rate with no percent sign is more likely a percentage than a fraction.
_LARGEST_BARE_RATE = 0.2
_TERM = re.compile(r"(?:maturity|maturities|term|tenor|duration)\b", re.IGNORECASE)
_TIME = re.compile(r"(?:years?|t|time|period|months?|quarters?)(?: ?\(.*\))?", re.IGNORECASE)
_YEARS = re.compile(r"(?:years? ?|y)?([0-9]{1,3})(?:[.,]0+)? ?(?:y|yrs?|years?)?", re.IGNORECASE)
_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)


@dataclass(frozen=True)
class Curve:
    """A curve as read, which ends where the file does. `rates[0]` is the spot rate for one year."""

    rates: tuple[float, ...]
    column: str
    rows: tuple[int, ...]
    notes: tuple[str, ...] = ()


def read_curve(
    data: bytes, name: str, options: TableOptions | None = None, *, column: str | None = None
) -> Curve:
    """Read a plain table of spot rates, or a sheet of EIOPA's workbook. Raises ReadError."""
    options = options or TableOptions()
    grid = read_grid(data, name, options)
    if is_eiopa(grid):
        table = eiopa_curve(grid, options, column)
        return _curve(table, 1, 0)
    table = table_from(grid, options)
    chosen = None if column is None else table.find(column)
    maturity = _maturity_column(table, chosen)
    if chosen is None:
        others = [index for index in range(len(table.columns)) if index != maturity]
        candidates = [index for index in others if any(np.isfinite(_rough(table, index)))] or others
        if not candidates:
            raise refuse("there are maturities but no rates", "add a column of spot rates")
        if len(candidates) > 1:
            names = listed(table.columns[index] for index in candidates)
            raise refuse("several columns may hold the rates", f"set `column` to one of {names}")
        chosen = candidates[0]
    return _curve(table, chosen, maturity)


def _rough(table: Table, column: int) -> Floats:
    """The smaller reading of each cell: enough to tell what a column is for."""
    return np.array([np.fmin(*read_number(cell)[:2]) for cell in table.raw(column)])


def _maturity_column(table: Table, rates: int | None) -> int | None:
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
    whole = [index for index in varying if all(_YEARS.fullmatch(cell) for cell in table.raw(index))]
    return next(iter(whole + varying), None)


def _may_be_terms(table: Table, column: int) -> bool:
    cells = [cell for cell in table.raw(column) if cell]
    if len(set(cells)) < 2:
        return cells == ["1"]
    if _PERCENT.search(table.columns[column]) or not any(re.search("[0-9]", cell) for cell in cells):
        return False
    return not np.all(np.abs(_rough(table, column)[[bool(cell) for cell in table.raw(column)]]) < 1)


def _order(table: Table, maturity: int | None) -> tuple[list[int], list[str]]:
    """The table's rows for years 1, 2, 3 and so on."""
    if maturity is None:
        table.refuse_unnamed_index("the maturities", "maturity")
        if (gaps := np.flatnonzero(np.diff(table.rows) > 1)).size and not table.options.where:
            hint = "enter the rate, delete the row, or add a maturity column"
            raise refuse("an empty row interrupts the rates", hint, int(table.rows[gaps[0]]) + 1)
        return list(range(len(table))), [
            "There is no maturity column: the rows are read as years 1, 2, 3 and on."
        ]
    heading = table.columns[maturity]
    if re.search("month|quarter|day", heading, re.IGNORECASE):
        raise refuse(
            "the maturities are not in years", "give one spot rate a year", table.header_row, heading
        )
    found: dict[int, int] = {}
    problems = []
    for index, text in enumerate(table.texts(maturity)):
        if not (years := _YEARS.fullmatch(without_exponent(tidy(text)))):
            message, hint = (
                f"{quoted(text)} is not a maturity in whole years",
                "number the years 1, 2, 3 and on",
            )
            problems.append(table.problem(index, maturity, message, hint))
        elif (first := found.setdefault(int(years[1]), index)) != index:
            message = f"maturity {years[1]} is also on row {table.rows[first]}"
            problems.append(
                table.problem(index, maturity, message, "remove one, or pick a curve with `where`")
            )
    raise_all(problems)
    notes = []
    if 0 in found:
        if not _TERM.match(heading.replace("_", " ")) or len(found) == 1:
            hint = "number the first year 1; if this is the rate for no time at all, remove the row"
            raise ReadError(table.problem(found[0], maturity, "the years start at 0", hint))
        notes.append(f"Row {table.rows[found.pop(0)]} is left out: maturity 0 discounts nothing.")
    for expected, year in enumerate(sorted(found), 1):
        if year != expected:
            hint = "give a rate for every year: none is interpolated"
            raise ReadError(table.problem(found[year], maturity, f"maturity {expected} is missing", hint))
    return [found[year] for year in sorted(found)], notes


def _curve(table: Table, column: int, maturity: int | None) -> Curve:
    heading = table.columns[column]
    if re.search(r"forward|fwd|factor|\bbps?\b|basis p", heading.replace("_", " "), re.IGNORECASE):
        hint = "give spot rates, as 0.025 or 2.5%; rename the column if that is what it holds"
        raise refuse("the heading says that these are not spot rates", hint, table.header_row, heading)
    order, notes = _order(table, maturity)
    texts = table.raw(column)
    # Beside a longer curve, a shorter one ends in blanks.
    length = len(order)
    while len(table.columns) > 2 and len(order) > 1 and not texts[order[-1]]:
        order.pop()
    if len(order) < length:
        notes.append(f"Column {quoted(heading)} ends at year {len(order)}.")
    kept = np.sort(order)
    table = replace(table, kept=table.kept[kept])
    rates, more = _rates(table, column)
    positions = np.searchsorted(kept, order)
    rows = tuple(table.rows[positions].tolist())
    return Curve(tuple(rates[positions].tolist()), heading, rows, (*table.notes, *notes, *more))


def _rates(table: Table, column: int) -> tuple[Floats, list[str]]:
    rates, texts, heading = table.numbers(column), table.raw(column), table.columns[column]
    bare = np.array(["%" not in tidy(text) for text in texts])
    large = bare & (np.abs(rates) > _LARGEST_BARE_RATE)
    notes = []
    if _PERCENT.search(heading) and bare.all():
        if not large.any():
            message = f"the heading says percent, but {texts[0]} may be a fraction"
            hint = "write each rate with its percent sign, or take percent out of the heading"
            raise ReadError(table.problem(0, column, message, hint))
        rates = np.array([float(Decimal(repr(rate)).scaleb(-2)) for rate in rates.tolist()])
        notes.append(f"Column {quoted(heading)} is read as percentages, as its heading says.")
    else:
        hint = 'write 2.5% or 0.025, or add "(%)" to the heading if the whole column is in percent'
        raise_all(
            table.problem(index, column, f"{texts[index]} looks like a percentage with no percent sign", hint)
            for index in np.flatnonzero(large).tolist()
        )
    raise_all(
        table.problem(index, column, f"{texts[index]} is not a plausible rate", "it must lie within ±100%")
        for index in np.flatnonzero(np.abs(rates) >= 1).tolist()
    )
    return rates, notes
