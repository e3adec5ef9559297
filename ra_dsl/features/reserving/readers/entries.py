"""The cells of a wide or a long table, as one list of origin, development and amount."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ra_dsl.features.reserving.readers.labels import Place, count_in, is_dated, is_label
from ra_dsl.readers.grid import Grid, Indices, shown
from ra_dsl.readers.layout import counts_up
from ra_dsl.readers.names import listed, quoted
from ra_dsl.readers.numbers import Floats, is_blank, is_dash, is_number
from ra_dsl.readers.options import TableOptions, check_size
from ra_dsl.readers.problems import Problem, refuse
from ra_dsl.readers.table import Table, table_from

MAX_PERIODS = 600
_ORIGIN = re.compile(r"origin|accident|underwriting|occurrence|cohort|^(?:ay|uy|uwy|year)$", re.IGNORECASE)
_LONG_FORM = "for one amount a row, set `origin`, `development` and `value` to its columns"


@dataclass(frozen=True)
class Side:
    """The distinct labels along one side of the triangle."""

    labels: list[str]
    of_entry: Indices
    place: Place
    heading: str = ""
    written: bool = True
    """False where the file has no labels and they are only counted."""


@dataclass(frozen=True)
class Entries:
    """The amounts of a triangle's file, each with its origin, its development and its place in the file."""

    origin: Side
    development: Side
    values: Floats
    marked: Indices
    """Entries that hold a dash or #N/A, which may stand for a nil amount or for none."""
    rows: Indices
    columns: list[str]
    value_heading: str
    """Empty for a wide table."""
    notes: list[str]

    def problem(self, entry: int, message: str, hint: str) -> Problem:
        return Problem(message, hint, int(self.rows[entry]), self.columns[entry])


def _is_placeholder(cell: str) -> bool:
    return is_dash(cell) or cell in ("#N/A", "#NV", "#N/D")


def _is_empty(cell: str) -> bool:
    return is_blank(cell) or _is_placeholder(cell)


def _side_of_column(table: Table, column: int, repeats: int = 1) -> Side:
    texts = table.texts(column)
    first: dict[str, int] = {}
    for index, text in enumerate(texts):
        first.setdefault(text, index)
    check_size(len(first), MAX_PERIODS, f"periods in column {table.columns[column]}")
    numbered, rows = {text: number for number, text in enumerate(first)}, list(first.values())
    return Side(
        list(first),
        np.repeat([numbered[text] for text in texts], repeats),
        lambda index, message, hint: table.problem(rows[index], column, message, hint),
        table.columns[column],
    )


def long_entries(grid: Grid, options: TableOptions, origin: str, development: str, value: str) -> Entries:
    """The entries of a table that has a row for each amount."""
    table = table_from(grid, options)
    columns = [table.find(name) for name in (origin, development, value)]
    if len(set(columns)) < 3:
        raise refuse("`origin`, `development` and `value` must be three different columns")
    values = table.block(columns[2:], _is_empty)[:, 0]
    marked = np.flatnonzero([_is_placeholder(cell) for cell in table.raw(columns[2])])
    heading = table.columns[columns[2]]
    origins, ages = (_side_of_column(table, column) for column in columns[:2])
    return Entries(
        origins, ages, values, marked, table.rows, [heading] * len(table), heading, list(table.notes)
    )


def wide_entries(grid: Grid, options: TableOptions, origin: str | None) -> Entries:
    """The entries of a table that has a row for each origin."""
    table = table_from(grid, options, ragged=True)
    if table.header_row is None and options.header is None:
        # A first row of 1, 2, 3 or 12, 24, 36 is ages, though it has no word in it.
        first = [cell for cell in table.grid.row(int(table.body[0])) if cell]
        if len(first) > 2 and counts_up(first) and count_in(shown(first[0])) in (0, 1, 3, 6, 12):
            table = table_from(
                grid, replace(options, header=int(table.grid.rows[table.body[0]])), ragged=True
            )
    label = _origin_column(table) if origin is None else table.find(origin)
    columns, notes = _age_columns(table, label)
    check_size(max(len(columns), len(table)), MAX_PERIODS, f"periods; {_LONG_FORM}")
    values = table.block(columns, _is_empty)
    marked = np.flatnonzero(np.array([[_is_placeholder(cell) for cell in table.raw(c)] for c in columns]).T)
    count, names = len(table), [table.columns[column] for column in columns]
    if label is None:
        table.refuse_unnamed_index("the origins", "origin")
        origins = Side(
            [str(number) for number in range(1, count + 1)],
            np.repeat(np.arange(count), len(columns)),
            lambda index, message, hint: table.problem(index, columns[0], message, hint),
            written=False,
        )
    else:
        origins = _side_of_column(table, label, len(columns))
    headed = table.header_row is not None
    ages = Side(
        names if headed else [str(number) for number in range(1, len(columns) + 1)],
        np.tile(np.arange(len(columns)), count),
        lambda index, message, hint: Problem(message, hint, table.header_row, names[index]),
        written=headed,
    )
    if headed and all(map(is_dated, names)) and all(count_in(text) is not None for text in origins.labels):
        origins, ages = ages, origins
        notes.append("Origins are read across the top and ages down the side.")
    rows = np.repeat(table.rows, len(columns))
    return Entries(origins, ages, values.ravel(), marked, rows, names * count, "", [*table.notes, *notes])


def _origin_column(table: Table) -> int | None:
    cells = table.raw(0)
    periods = all(is_dated(cell) and not (is_number(cell) and len(cell) == 5) for cell in cells)
    if table.header_row is None:
        counted = counts_up(cells) or counts_up(cells[::-1])
        by_one = counted and abs(float(cells[1]) - float(cells[0])) == 1
        worded = not any(is_number(cell) or _is_empty(cell) for cell in cells)
        # Amounts can look like years, but not like years in a row.
        return 0 if by_one or worded or (periods and all(len(cell) == 6 for cell in cells)) else None
    others = [index for index, name in enumerate(table.columns) if not is_label(name)]
    named = [index for index in others if _ORIGIN.search(table.columns[index])]
    varied = [index for index in others if len(set(table.raw(index))) == len(table)]
    labelled = [index for index in varied if all(map(is_label, table.raw(index)))]
    return next(
        iter(named + [index for index in labelled if index in (0, len(table.columns) - 1)] + varied + others),
        None,
    )


def _age_columns(table: Table, label: int | None) -> tuple[list[int], list[str]]:
    others = [index for index in range(len(table.columns)) if index != label]
    ages = [index for index in others if table.header_row is None or is_label(table.columns[index])]
    if len(ages) < 2:
        raise refuse(
            f"the columns {listed(table.columns)} are not development ages",
            f"head them 1, 2, 3 or 12, 24, 36; or, {_LONG_FORM}",
            table.header_row,
        )
    first, second = (count_in(table.columns[index]) or 0 for index in ages[:2])
    # Ages that start at 2 or 24 suggest that the column before them has a mistyped heading.
    start = ages[0] - (first > second - first > 0)
    notes = []
    for index in others:
        if index not in ages:
            name, cells = table.columns[index], table.raw(index)
            # A premium or a total has a figure for most origins; a tail or a mistyped age has few.
            figures = sum(map(is_number, cells))
            if figures and (start <= index < ages[-1] or 2 * figures <= len(cells)):
                hint = "head it with its age, or leave it out with `range`"
                raise refuse(f"{quoted(name)} is not a development age", hint, table.header_row, name)
            notes.append(f"Column {quoted(name)} is left out: it is not a development age.")
    return ages, notes
