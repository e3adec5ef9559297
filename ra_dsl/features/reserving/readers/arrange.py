"""Putting each entry in its row and column, oldest origin first."""

from dataclasses import dataclass

import numpy as np

from ra_dsl.features.reserving.readers.entries import MAX_PERIODS, Entries
from ra_dsl.features.reserving.readers.labels import GRAINS, Axis, even_step, read_axis
from ra_dsl.readers.grid import Indices
from ra_dsl.readers.names import quoted
from ra_dsl.readers.options import DateOrder, check_size
from ra_dsl.readers.problems import MAX_LISTED, ReadError, raise_all


@dataclass(frozen=True)
class Arrangement:
    """The rows and columns of a triangle, and the entry that belongs in each cell."""

    origins: list[str]
    ages: list[int]
    entry: Indices
    """The entry in each cell, or -1."""
    origin_grain: int | None
    development_grain: int | None
    """The grains in months, where the labels alone fix them."""


def arrange(entries: Entries, dates: DateOrder | None) -> Arrangement:
    """Puts the entries in rows by origin, oldest first, and in columns by age."""
    origin = entries.origin
    axis = read_axis(origin.labels, dates, origin.place) if origin.written else None
    origin_grain = None
    if axis is None:
        positions = _order_by_length(entries)
    else:
        steps = list(GRAINS) if axis.dated and axis.length == 1 else [axis.length]
        step = even_step(axis, origin.labels, steps, origin.place)
        origin_grain = step if axis.dated else None
        positions = axis.positions
    _, first, rank = np.unique(positions, return_index=True, return_inverse=True)
    origins = [origin.labels[index] for index in first]
    if not origin.written:
        origins = [str(number) for number in range(1, len(origins) + 1)]
    ages, column, development_grain = _ages(entries, axis, dates)
    inside = np.flatnonzero(column >= 0)
    cell = rank[origin.of_entry[inside]] * len(ages) + column[inside]
    _refuse_duplicates(entries, inside, cell)
    entry = np.full(len(origins) * len(ages), -1)
    entry[cell] = inside
    return Arrangement(origins, ages, entry.reshape(len(origins), -1), origin_grain, development_grain)


def _order_by_length(entries: Entries) -> list[int]:
    """Origins that are only names keep the file's order, turned round if the last has developed further."""
    origin, count = entries.origin, len(entries.origin.labels)
    reached = np.zeros(count, np.int64)
    filled = np.nan_to_num(entries.values) != 0
    np.maximum.at(reached, origin.of_entry[filled], entries.development.of_entry[filled] + 1)
    half = count // 2
    newest_first = reached[:half].sum() < reached[count - half :].sum()
    return list(range(count, 0, -1) if newest_first else range(count))


def _ages(
    entries: Entries, origins: Axis | None, dates: DateOrder | None
) -> tuple[list[int], Indices, int | None]:
    """The ages, each entry's column (negative before its origin began), and any grain the labels fix."""
    side = entries.development
    axis = read_axis(side.labels, dates, side.place)
    if axis is None:
        hint = "use ages such as 1, 2, 3 or 12, 24, 36, or calendar periods"
        raise ReadError(side.place(0, f"{quoted(side.labels[0])} is not a development period", hint))
    step = even_step(axis, side.labels, list(GRAINS) if axis.length == 1 else [axis.length], side.place)
    if step is None:
        raise ReadError(side.place(0, "there is only one development period", "a triangle needs two or more"))
    positions = np.array(axis.positions)[side.of_entry]
    if not axis.dated:
        ages = sorted(set(axis.positions))
        return ages, (positions - ages[0]) // step, step if step > 1 else None
    if origins is None or not origins.dated:
        message = "developments are calendar periods, but origins are not"
        raise ReadError(side.place(0, message, "label the origins as years, quarters or dates too"))
    lag = positions + axis.length - 1 - np.array(origins.positions)[entries.origin.of_entry]
    early = np.flatnonzero((lag < 0) & (np.nan_to_num(entries.values) != 0))
    message, hint = "this amount is dated before its origin period", "check the origin and development"
    raise_all((entries.problem(entry, message, hint) for entry in early[:MAX_LISTED]), len(early))
    column = lag // step
    check_size(int(column.max()), MAX_PERIODS, "development periods")
    youngest = int(column[column >= 0].min(initial=MAX_PERIODS))
    return list(range(youngest + 1, max(int(column.max()), youngest) + 2)), column - youngest, step


def _refuse_duplicates(entries: Entries, inside: Indices, cell: Indices) -> None:
    _, first, group = np.unique(cell, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(first[group] != np.arange(len(cell)))
    problems = []
    for repeat in repeats[:MAX_LISTED]:
        entry, original = inside[repeat], inside[first[group[repeat]]]
        origin = entries.origin.labels[entries.origin.of_entry[entry]]
        age = entries.development.labels[entries.development.of_entry[entry]]
        message = f"origin {origin} at development {age} is also on row {entries.rows[original]}"
        hint = "pick one triangle with `where`, or remove the duplicate: amounts are never added up"
        problems.append(entries.problem(entry, message, hint))
    raise_all(problems, len(repeats))
