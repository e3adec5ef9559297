"""A data frame that stands in for a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ra_dsl.readers.gathering import full_rows, grid_of, pieces_of
from ra_dsl.readers.grid import JOIN, Grid, Window
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import refuse


class FrameCopy(bytes):
    """A frame's cells, as bytes that depend on the table alone, so that they hash as a file's do."""

    @classmethod
    def of(cls, columns: Sequence[Sequence[str]], unnamed_index: bool) -> FrameCopy:
        """Each column starts with its heading. `unnamed_index` is as in `Grid`."""
        parts = ["frame", str(len(columns)), "unnamed index" * unnamed_index, *map(JOIN.join, columns)]
        return cls(JOIN.join(parts).encode(errors="replace"))


def read_frame(data: FrameCopy, options: TableOptions) -> Grid:
    """The column names are row 1, as they would be in a CSV of the same table."""
    # These pick a table out of a file. The frame is that table already, and would be cut a second time.
    for name in ("sheet", "range", "header"):
        if (given := getattr(options, name)) is not None and (name, given) != ("header", 1):
            hint = "remove it, and give each table a frame of its own, with the headings as its column names"
            raise refuse(f"`{name}` does not apply to a data frame", hint)
    _, width, unnamed_index, *cells = data.decode().split(JOIN)
    height = len(cells) // int(width)
    columns = [cells[start : start + height] for start in range(0, len(cells), height)]
    whole = full_rows(columns, 1)
    rows = enumerate(map(list, zip(*columns, strict=True)), 1)
    grid = grid_of([whole] if whole else pieces_of(rows, Window()), Window())
    return replace(grid, named=True, unnamed_index=bool(unnamed_index))
