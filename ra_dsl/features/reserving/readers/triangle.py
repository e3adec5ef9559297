"""Claims triangles, wide or long."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ra_dsl.features.reserving.readers import shape
from ra_dsl.features.reserving.readers.arrange import Arrangement, arrange
from ra_dsl.features.reserving.readers.entries import Entries, long_entries, wide_entries
from ra_dsl.features.reserving.readers.grain import Grains, known_grains, numbered_years
from ra_dsl.readers.formats import read_grid
from ra_dsl.readers.numbers import Floats
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import MAX_LISTED, Problem, ReadError, raise_all, refuse

_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative amounts, oldest origin first, with NaN where nothing has been observed.

    Each origin's amounts are unbroken and end on one diagonal. Zero and negative amounts are kept.
    """

    origins: tuple[str, ...]
    ages: tuple[int, ...]
    """As the file numbers them, or counted from 1 if it gives calendar periods."""
    values: Floats
    origin_grain: int | None
    development_grain: int | None
    """Months in one period, or None if the file does not say and `grain` was not given."""
    periods_per_origin: Fraction
    """Development periods in one origin period. Known even when the grains are not."""
    grain_assumed: bool
    """True if the grain rests only on the convention that periods numbered 1, 2, 3 are years."""
    notes: tuple[str, ...]


def read_triangle(
    data: bytes,
    name: str,
    options: TableOptions | None = None,
    *,
    origin: str | None = None,
    development: str | None = None,
    value: str | None = None,
    cumulative: bool | None = None,
    grain: str | None = None,
) -> Triangle:
    """Read a triangle: long if `development` and `value` name columns, else wide. Raises ReadError.

    Leave `cumulative` as None unless the user stated it: amounts that look incremental are then refused.
    """
    options = options or TableOptions()
    grid = read_grid(data, name, replace(options, several_columns=True))
    if development is None and value is None:
        entries = wide_entries(grid, options, origin)
    elif origin is None or development is None or value is None:
        raise refuse("a long triangle needs three columns", "set all of `origin`, `development` and `value`")
    else:
        entries = long_entries(grid, options, origin, development, value)
    huge = np.flatnonzero(np.abs(entries.values) > _LARGEST)[:MAX_LISTED]
    raise_all(entries.problem(entry, "this amount is too large", "correct it") for entry in huge)
    cells = arrange(entries, options.dates)
    if len(cells.origins) < 2:
        raise refuse("there is only one origin period", "a triangle needs two or more")
    grains = known_grains(entries, cells, grain)
    values = np.where(cells.entry >= 0, entries.values[cells.entry], np.nan)
    notes = list(entries.notes)
    empty = np.flatnonzero(np.isnan(values).all(axis=1)).tolist()
    hint = "enter it, 0 if it is nil; or remove an origin that has not begun"
    raise_all(_problem(entries, cells, row, 0, "has no amount", hint) for row in empty)
    values = _without_future_zeros(values, entries, cells, grains, notes)
    best, *others = shape.best_diagonals(shape.last_true(~np.isnan(values)), values.shape[1], grains.ratios())
    _check_cells(values, entries, cells, best)
    if not (entries.origin.written or entries.development.written) and best.last[-1] >= best.ratio:
        message = "the first column may hold origins or amounts"
        raise ReadError(entries.origin.place(0, message, "add a row of headings, such as origin, 1, 2, 3"))
    values = _accumulate(values[:, : best.last[0] + 1], entries, cells, cumulative, notes)
    notes += _remarks(values, cells, best)
    if not others or others[0].misses:
        grains = grains.completed(best.ratio)
    assumed = grains == Grains(None, None) and numbered_years(entries, cells, best.ratio, name)
    if assumed:
        grains = Grains(12, 12)
        notes.append(
            "The periods are read as years; set grain = annual to confirm it, or quarterly or monthly."
        )
    values.setflags(write=False)
    return Triangle(
        origins=tuple(cells.origins),
        ages=tuple(cells.ages[: values.shape[1]]),
        values=values,
        origin_grain=grains.origin,
        development_grain=grains.development,
        periods_per_origin=best.ratio,
        grain_assumed=assumed,
        notes=tuple(notes),
    )


def _problem(entries: Entries, cells: Arrangement, row: int, column: int, message: str, hint: str) -> Problem:
    text = f"origin {cells.origins[row]}, age {cells.ages[column]} {message}"
    entry = int(cells.entry[row, column])
    return entries.problem(entry, text, hint) if entry >= 0 else Problem(text, hint)


def _without_future_zeros(
    values: Floats, entries: Entries, cells: Arrangement, grains: Grains, notes: list[str]
) -> Floats:
    if np.isnan(values[:, -1]).any():
        return values
    future = shape.zero_filled(values, grains.ratios())
    if future is None or not future.any():
        message = "is filled like every other, so there is no latest diagonal"
        hint = "clear the cells after the valuation date: they hold zeros, repeats or projections"
        raise ReadError(_problem(entries, cells, len(values) - 1, values.shape[1] - 1, message, hint))
    notes.append(f"Zeros after the latest diagonal are read as not yet observed: {int(future.sum()):,}.")
    return np.where(future, np.nan, values)


def _check_cells(values: Floats, entries: Entries, cells: Arrangement, diagonal: shape.Diagonal) -> None:
    observed = ~np.isnan(values)
    future = np.arange(values.shape[1]) > diagonal.last[:, None]
    expected = shape.expected_cells(observed, diagonal)
    # A dash at the start of a row is as likely a nil amount as a missing one.
    starts_nil = np.isin(cells.entry, entries.marked) & ~future
    faults = np.argwhere((observed & future) | (~observed & (expected | starts_nil)))
    problems = []
    for row, column in faults[:MAX_LISTED].tolist():
        if observed[row, column]:
            message = "lies after the latest diagonal of the other origins"
            hint = "clear it if it is not yet observed: a zero counts as an amount"
        else:
            message = "has no amount"
            hint = (
                "enter it; if nothing moved, repeat the amount before, or enter 0 in an incremental triangle"
            )
        problems.append(_problem(entries, cells, row, column, message, hint))
    raise_all(problems, len(faults))


def _accumulate(
    values: Floats, entries: Entries, cells: Arrangement, cumulative: bool | None, notes: list[str]
) -> Floats:
    _refuse_zero_diagonal(values, entries, cells, cumulative is not False)
    if cumulative is None:
        notes += _notes_on_increments(values, entries)
    if cumulative is not False:
        return values
    message = "has no amount, so the later increments cannot be added up"
    hint = "enter it, or give cumulative amounts"
    raise_all(
        _problem(entries, cells, row, 0, message, hint)
        for row in np.flatnonzero(np.isnan(values[:, 0])).tolist()
    )
    steps = np.diff(values, axis=1)
    if np.sum(steps > 0) >= 6 and not np.any(steps < 0):
        notes.append("The amounts never fall with age, which is unusual for increments: check `cumulative`.")
    return np.cumsum(values, axis=1)


def _notes_on_increments(values: Floats, entries: Entries) -> list[str]:
    """Refuses amounts that look like increments, and gives a note on those that might be."""
    # Long files hold increments as often as running totals, so they get less benefit of the doubt.
    wary = bool(entries.value_heading) and "cum" not in entries.value_heading.lower()
    falls = shape.falls(values) if wary else 0.0
    if re.search("increment", " ".join([entries.value_heading, *entries.notes]), re.IGNORECASE):
        why = "the file calls its amounts incremental"
    elif any(re.match(r'Column "(grand )?total"', note, re.IGNORECASE) for note in entries.notes):
        why = "the amounts have a total for each origin"
    elif shape.looks_incremental(values) or falls > 0.35:
        why = "the amounts often fall with age"
    elif falls > 0.15:
        return [f"The amounts are read as cumulative, though {falls:.0%} of them fall: set `cumulative`."]
    else:
        return []
    hint = "set cumulative = false if they are increments, or cumulative = true if they are running totals"
    raise refuse(f"{why}, so they may not be cumulative", hint)


def _refuse_zero_diagonal(values: Floats, entries: Entries, cells: Arrangement, cumulative: bool) -> None:
    """A template may hold zeros for the coming period, and only for that one."""
    last = shape.last_true(~np.isnan(values))
    rows = np.flatnonzero((last > 0) & (last < values.shape[1] - 1))
    if len(rows) < 2 or values[rows, last[rows]].any():
        return
    before = values[rows, last[rows] - 1]
    if (cumulative and before.all()) or (last[-1] > 0 and np.nan_to_num(values[rows]).any()):
        message, hint = "is zero, as is the whole latest diagonal", "clear the cells not yet observed"
        raise ReadError(_problem(entries, cells, int(rows[0]), int(last[rows[0]]), message, hint))


def _remarks(values: Floats, cells: Arrangement, diagonal: shape.Diagonal) -> list[str]:
    """Shapes that are valid, but that a lost row or cell would also produce."""
    notes = []
    if late := int(np.isnan(values[:, 0]).sum()):
        notes.append(f"The earliest amounts are absent for origins up to {cells.origins[late - 1]}.")
    if (emptied := np.argwhere((values[:, 1:] == 0) & (values[:, :-1] > 0))).size:
        row, column = emptied[0]
        notes.append(
            f"Origin {cells.origins[row]} falls to 0 at age {cells.ages[column + 1]}; 0 is an amount."
        )
    if diagonal.last[-1] >= diagonal.ratio:
        age = cells.ages[diagonal.last[-1]]
        notes.append(
            f"The newest origin, {cells.origins[-1]}, is already at age {age}: check for a later one."
        )
    return notes
