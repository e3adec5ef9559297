"""The rows that a reader set aside, and what the total rows among them say."""

from collections.abc import Iterable, Mapping

import numpy as np

from ra_dsl.readers.arithmetic import figures_in
from ra_dsl.readers.grid import Grid, Indices
from ra_dsl.readers.numbers import Floats, read_numbers
from ra_dsl.readers.record import LeftOut, Reason
from ra_dsl.readers.totals import says_total

Sums = Mapping[str, float | None]
"""The sum of each column that was read as numbers, by its letter."""


def by_reason(parts: Iterable[tuple[Reason, Indices]]) -> tuple[LeftOut, ...]:
    found: dict[Reason, list[Indices]] = {}
    for reason, rows in parts:
        if rows.size:
            found.setdefault(reason, []).append(rows)
    return tuple(LeftOut(reason, np.sort(np.concatenate(rows))) for reason, rows in found.items())


def rows_cut(
    whole: Grid, table: Grid, last: int, sums: Sums, decimal: str | None
) -> list[tuple[Reason, Indices]]:
    """The rows that were cut away from a table. The first below its `last` row may be its total."""
    cut = np.setdiff1d(whole.rows, table.rows)
    below = cut[cut > last][:1]
    if not below.size:
        return [(Reason.OUTSIDE, cut)]
    figures = _figures(whole, below, sums, decimal)
    adds_up = all(np.isclose(figures[letter][0], sums[letter] or 0.0, rtol=1e-6) for letter in figures)
    is_total = adds_up or any(map(says_total, whole.row(int(np.searchsorted(whole.rows, below[0])))))
    totals = below if is_total else below[:0]
    return [(Reason.TOTAL, totals), (Reason.OUTSIDE, np.setdiff1d(cut, totals))]


def totals_in_file(
    grid: Grid, left_out: Iterable[LeftOut], sums: Sums, decimal: str | None
) -> dict[str, float]:
    """By column, the file's grand total or, if it has only subtotals, their sum."""
    rows = {each.reason: each.numbers for each in left_out}
    if (totals := rows.get(Reason.TOTAL, rows.get(Reason.SUBTOTAL))) is None:
        return {}
    found = {}
    for letter, figures in _figures(grid, totals, sums, decimal).items():
        if (given := figures[np.isfinite(figures)]).size:
            # A grand total stands first or last. It matches our sum, or the other total rows together.
            whole, ours = given.sum(), sums[letter] or 0.0
            ends = [end for end in given[[-1, 0]] if np.isclose(end, [ours, whole - end], rtol=1e-4).any()]
            found[letter] = float(ends[0] if ends and Reason.TOTAL in rows else whole)
    return found


def _figures(grid: Grid, rows: Indices, sums: Sums, decimal: str | None) -> dict[str, Floats]:
    indices, found = np.searchsorted(grid.rows, rows), {}
    for column in grid.columns:
        if (ours := sums.get(column.letter)) is not None:
            figures, read = figures_in(column, indices, decimal), read_numbers(column.take(indices))
            if decimal is None and read.ambiguous.any() and read.only_point == read.only_comma:
                # 1,234 has two readings a thousandfold apart, and the rows above show which is meant.
                figures = min(read.point, read.comma, key=lambda each: _distance(each, ours))
            found[column.letter] = figures
    return found


def _distance(figures: Floats, ours: float) -> float:
    return abs(float(np.log((np.nanmax(np.abs(figures)) + 1e-9) / (abs(ours) + 1e-9))))
