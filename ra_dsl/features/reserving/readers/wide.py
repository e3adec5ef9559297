"""The entries of a table that has periods both down its side and across its top."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ra_dsl.features.reserving.readers import outline
from ra_dsl.features.reserving.readers.entries import (
    MAX_PERIODS,
    Entries,
    Side,
    Surroundings,
    amounts_in,
    is_empty,
    is_placeholder,
    rows_left_out,
    side_of_column,
    titles_of,
)
from ra_dsl.features.reserving.readers.labels import (
    ORIGIN_WORDS,
    count_in,
    in_turn,
    is_dated,
    is_label,
    labels_among,
)
from ra_dsl.readers.grid import Grid, shown
from ra_dsl.readers.layout import counts_up
from ra_dsl.readers.names import listed, quoted
from ra_dsl.readers.numbers import Floats, is_number
from ra_dsl.readers.options import TableOptions, check_size
from ra_dsl.readers.problems import Problem, refuse
from ra_dsl.readers.table import Table, table_from

_LONG_FORM = "for one amount a row, set `origin`, `development` and `value` to its columns"


def wide_entries(grid: Grid, options: TableOptions, origin: str | None) -> Entries:
    """The entries, with the side taken for the origins until the orientation is decided."""
    block = outline.find_block(grid, options, origin)
    # The totals of the triangles that `where` passes over need no proof, and would now fail it.
    totals = False if options.where and block.removed else options.totals
    options = replace(options, header=block.header, totals=totals)
    table = table_from(block.grid, options, ragged=True, removed=block.removed).cut_from(grid)
    label = _origin_column(table) if origin is None else table.find(origin)
    columns, worded = _period_columns(table, label)
    check_size(max(len(columns), len(table)), MAX_PERIODS, f"periods; {_LONG_FORM}")
    values = table.block(columns, is_empty)
    marked = np.flatnonzero(np.array([[is_placeholder(cell) for cell in table.raw(c)] for c in columns]).T)
    count, names = len(table), [table.columns[column] for column in columns]
    if label is None:
        table.refuse_unnamed_index("the origins", "origin")
        side = Side(
            [str(number) for number in range(1, count + 1)],
            np.repeat(np.arange(count), len(columns)),
            lambda index, message, hint: table.problem(index, columns[0], message, hint),
            written=False,
        )
    else:
        side = replace(side_of_column(table, label, len(columns)), worded=block.worded)
    headed = table.header_row is not None
    top = Side(
        names if headed else [str(number) for number in range(1, len(columns) + 1)],
        np.tile(np.arange(len(columns)), count),
        lambda index, message, hint: Problem(message, hint, table.header_row, names[index]),
        written=headed,
        worded=worded,
    )
    others = [index for index in range(len(table.columns)) if index != label and index not in columns]
    what = "one of the triangle's periods" if all(map(is_dated, names)) else "a development age"
    picking = {table.find(column) for column in options.where}
    notes = [
        f"Column {quoted(table.columns[index])} is left out: it is not {what}."
        for index in others
        if index not in picking
    ]
    around = Surroundings(
        f"{titles_of(grid, table)} {side.heading}",
        rows_left_out(grid, table),
        tuple(table.columns[index] for index in others),
        _amounts_left_out(grid, block, table, columns, others),
    )
    rows = np.repeat(table.rows, len(columns))
    notes = [*table.notes, *block.notes, *notes]
    return Entries(side, top, values.ravel(), marked, rows, names * count, "", notes, around)


def _amounts_left_out(
    grid: Grid, block: outline.Block, table: Table, columns: list[int], others: list[int]
) -> dict[str, Floats]:
    found = {
        f"column {quoted(table.columns[index])}": np.repeat(
            amounts_in(table.raw(index), table.options), len(columns)
        )
        for index in others
    }
    letters = [table.grid.columns[column].letter for column in columns]
    for index in block.below:
        row = {column.letter: shown(cell) for column, cell in zip(grid.columns, grid.row(index), strict=True)}
        amounts = amounts_in([row[letter] for letter in letters], table.options)
        found[f"row {grid.rows[index]}"] = np.tile(amounts, len(table))
    return found


def _origin_column(table: Table) -> int | None:
    cells = table.raw(0)
    if table.header_row is None:
        counted = counts_up(cells) or counts_up(cells[::-1])
        by_one = counted and abs(float(cells[1]) - float(cells[0])) == 1
        by_one |= counted and len(cells) > 3 and min(map(float, cells)) <= 12
        worded = not any(is_number(cell) or is_empty(cell) for cell in cells)
        # Amounts can look like years, but not like years in a row.
        return 0 if by_one or worded or in_turn(cells) else None
    others = [index for index, name in enumerate(table.columns) if not is_label(name)]
    named = [index for index in others if ORIGIN_WORDS.search(table.columns[index])]
    if 0 in others and _are_periods(cells):
        # "At end of accident year" heads amounts, and not the origins.
        named = [i for i in named if _are_periods(raw := table.raw(i)) or not all(map(is_number, raw))]
    varied = [index for index in others if len(set(table.raw(index))) == len(table)]
    labelled = [index for index in varied if all(map(is_label, table.raw(index)))]
    return next(
        iter(named + [index for index in labelled if index in (0, len(table.columns) - 1)] + varied + others),
        None,
    )


def _are_periods(cells: list[str]) -> bool:
    return in_turn(cells) or counts_up(cells) or counts_up(cells[::-1])


def _period_columns(table: Table, label: int | None) -> tuple[list[int], bool]:
    """The triangle's columns, and whether their headings are words whose order is all that counts."""
    others = [index for index in range(len(table.columns)) if index != label]
    names = [table.columns[index] for index in others]
    ages = others if table.header_row is None else list(compress(others, labels_among(names)))
    stairs = None
    if table.header_row is not None and len(table) <= MAX_PERIODS and outline.mostly_words(names):
        stairs = outline.staircase([table.raw(index) for index in others], strict=True)
    worded = stairs is not None and not all(is_label(names[index]) for index in stairs)
    if stairs and worded:
        ages = [others[index] for index in stairs]
    if len(ages) < 2:
        raise refuse(
            f"the columns {listed(table.columns)} are not development ages",
            f"head them 1, 2, 3 or 12, 24, 36; or, {_LONG_FORM}",
            table.header_row,
        )
    first, second = (count_in(table.columns[index]) or 0 for index in ages[:2])
    # Ages that start at 2 or 24 suggest that the column before them has a mistyped heading.
    start = ages[0] - (first > second - first > 0)
    dated = all(is_dated(table.columns[index]) for index in ages)
    for index in others:
        name, cells = table.columns[index], table.raw(index)
        if index in ages or not (figures := sum(map(is_number, cells))):
            continue
        # A premium or a total has a figure for most origins; a tail or a mistyped age has few.
        few = 2 * figures <= len(cells) and not (dated and index < start)
        if few or start <= index < ages[-1] or (dated and outline.is_slip(name, table.columns[ages[0]])):
            what = "a period like the others" if dated else "a development age"
            hint = f"head it with its {'period' if dated else 'age'}, or leave it out with `range`"
            raise refuse(f"{quoted(name)} is not {what}", hint, table.header_row, name)
    return ages, worded
