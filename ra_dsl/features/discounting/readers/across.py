"""A curve that runs across the sheet, with its maturities as headings."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ra_dsl.features.discounting.readers.maturities import are_maturities, is_whole
from ra_dsl.readers.gathering import build_grid
from ra_dsl.readers.grid import Grid, Window, column_number, letter, shown
from ra_dsl.readers.layout import is_word
from ra_dsl.readers.names import key, listed, quoted, suggest
from ra_dsl.readers.numbers import is_number
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import Problem, refuse
from ra_dsl.readers.record import Reason
from ra_dsl.readers.table import Table, table_from

_LOOK = 20


def row_of_maturities(grid: Grid, options: TableOptions, column: str | None) -> int | None:
    """The index of the row that holds the maturities, if they do not run down a column."""
    rows = [[shown(cell) for cell in row] for row in grid.cells(0, _LOOK)]
    for index, row in enumerate(rows[:-1]):
        if options.header in (None, True, int(grid.rows[index])) and are_maturities(row[_labels(row) :]):
            side = [below[0] for below in rows[index + 1 :]]
            runs_down = len(side) > 1 and all(map(is_whole, side))
            return None if runs_down or (column and key(column) in map(key, row)) else index
        if sum(map(is_number, row)) > 1:
            break
    return None


def _labels(headings: Sequence[str]) -> int:
    """How many columns stand before the first maturity."""
    return next((at for at, cell in enumerate(headings) if re.search("[0-9]", cell)), len(headings))


def chosen_row(grid: Grid, options: TableOptions, header: int, name: str | None) -> Table:
    """The table with only the row of rates that the call asks for."""
    table = table_from(grid, replace(options, header=int(grid.rows[header]), totals=False), ragged=True)
    sides = [table.raw(at) for at in range(_labels(table.columns))]
    names = [cell for side in sides for cell in side if cell]
    if name is not None:
        keep = np.array([any(key(side[at]) == key(name) for side in sides) for at in range(len(table))])
        if not keep.any():
            raise refuse(f"there is no row of rates called {quoted(name)}", suggest(name, names))
        table = table.without(~keep, Reason.NOT_CHOSEN, None)
    if len(table) > 1:
        hint = f"set `column` to one of {listed(names)}" if names and not name else "choose with `range`"
        raise refuse("several rows may hold the rates", hint)
    table.mark_used(*range(len(table.columns)))
    return table


def turned(table: Table, header: int) -> Grid:
    """The maturities and the rates as two columns. Each row has the number of the file's column, plus 1."""
    start, at = _labels(table.columns), int(table.kept[0])
    sides = table.grid.columns[:start]
    headings = [
        " ".join(filter(is_word, (column[index] for column in sides))) or name
        for index, name in ((header, "tenor"), (at, "rate"))
    ]
    cells = [(column_number(c.letter) + 1, [c[header], c[at]]) for c in table.grid.columns[start:]]
    while len(cells) > 1 and not cells[-1][1][1]:
        cells.pop()
    return build_grid([(cells[0][0] - 1, headings), *cells], Window())


def turned_back(text: str) -> str:
    """A message on the turned grid, in terms of the file."""

    def other(found: re.Match[str]) -> str:
        word = {"row": "column", "column": "row"}[found[1].lower()] + found[2]
        place = f" {letter(max(int(found[3]) - 2, 0))}" if found[3] else ""
        return (word.capitalize() if found[1].istitle() else word) + place

    return re.sub(r"\b([Rr]ow|[Cc]olumn)(s?)\b(?: ([0-9]+))?", other, text)


def placed_back(problem: Problem, table: Table, maturities: str) -> Problem:
    """A problem with the turned grid, at its cell in the file."""
    row = table.header_row if problem.column == maturities else int(table.rows[0])
    column = letter(problem.row - 2) if problem.row and problem.row > 1 else None
    return Problem(turned_back(problem.message), turned_back(problem.hint), row, column)
