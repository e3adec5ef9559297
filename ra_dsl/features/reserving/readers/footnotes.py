"""Footnote marks on a triangle's periods, as in 2024*, 2023 (a) or 2022¹."""

import re
from dataclasses import replace

from ra_dsl.features.reserving.readers.entries import MAX_PERIODS
from ra_dsl.features.reserving.readers.labels import in_turn, is_dated
from ra_dsl.readers.grid import JOIN, Grid, shown

_MARK = re.compile(
    r"(?<=[0-9]) ?(?:[*†‡§#¹²³⁰⁴-⁹⁽⁾ᵃᵇᶜᵈᵉ]+\)?|[(\[](?:[a-z]|[0-9]{1,2}|\*+)[)\]]|[a-z]\)| [0-9]\))(?=\0|$)",
    re.IGNORECASE,
)
_HEADING_ROWS = 20


def without_footnote_marks(grid: Grid) -> Grid:
    """The grid with plain labels in each row or column whose periods then follow one another."""
    marked = [at for at, column in enumerate(grid.columns) if any(map(_MARK.search, column.blocks))]
    if not marked:
        return grid
    rows = [at for at, row in enumerate(grid.cells(0, _HEADING_ROWS)) if _are_marked_periods(row)]
    columns = list(grid.columns)
    for at in marked:
        blocks = list(columns[at].blocks)
        if _are_marked_periods(list(dict.fromkeys(columns[at]))):
            blocks = [_MARK.sub("", block) for block in blocks]
        cells = blocks[0].split(JOIN)
        blocks[0] = JOIN.join(_MARK.sub("", cell) if row in rows else cell for row, cell in enumerate(cells))
        columns[at] = replace(columns[at], blocks=blocks)
    return replace(grid, columns=tuple(columns))


def _are_marked_periods(cells: list[str]) -> bool:
    if len(cells) > 2 * MAX_PERIODS:
        return False
    plain = {cell: label for cell in cells if is_dated(label := shown(_MARK.sub("", cell)))}
    marks = [cell for cell in plain if _MARK.search(cell)]
    # If every label has a number in brackets, it is the quarter or the month.
    if sum(bool(re.search(r"[0-9][)\]]$", cell)) for cell in marks) == len(plain):
        return False
    labels = list(dict.fromkeys(plain.values()))
    return bool(marks) and (in_turn(labels) or in_turn(sorted(labels)))
