"""Gathering a file's rows into a grid, a piece at a time."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ra_dsl.readers.grid import BLOCK, JOIN, LABEL_COLUMNS, Column, Grid, Window, batches, letter
from ra_dsl.readers.options import MAX_COLUMNS, MAX_UNPACKED_BYTES, check_shape, check_size

Records = Iterable[tuple[int, list[str]]]
"""Rows of cells, each with its number in the file."""

_INDENT = re.compile(rf"{JOIN}\s")


class Piece(NamedTuple):
    """A batch of a file's rows that are not empty, held by column."""

    numbers: Sequence[int]
    fields: Sequence[int]
    widths: Sequence[int]
    """How many cells of the window each row has, up to its last filled one."""
    columns: Sequence[Sequence[str]]


def build_grid(records: Records, window: Window) -> Grid:
    """Collect numbered rows, trimming each cell and leaving out empty rows and columns."""
    return grid_of(pieces_of(records, window), window)


def full_rows(columns: Sequence[Sequence[str]], first: int) -> Piece | None:
    """These columns as rows numbered from `first`, if each row is filled at its end."""
    if not all(map(str.strip, columns[-1])):
        return None
    widths = [len(columns)] * len(columns[-1])
    return Piece(range(first, first + len(widths)), widths, widths, columns)


def pieces_of(records: Records, window: Window) -> Iterator[Piece]:
    """The rows in the window that are not empty, a batch at a time."""
    for batch in batches(_filled_rows(records, window)):
        numbers, fields, rows = zip(*batch, strict=True)
        yield Piece(numbers, fields, list(map(len, rows)), list(zip_longest(*rows, fillvalue="")))


def _filled_rows(records: Records, window: Window) -> Iterator[tuple[int, int, list[str]]]:
    top, bottom, span = window.top, window.bottom, slice(window.left, window.right)
    for number, record in records:
        if bottom is not None and number > bottom:
            return
        cells = record[span]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells and number >= top:
            if len(cells) > MAX_COLUMNS:
                check_shape(1, len(cells))
            yield number, len(record), cells


def grid_of(pieces: Iterable[Piece], window: Window) -> Grid:
    """The grid that these pieces make up, within the limits on a table's size."""
    numbers, fields, widths = array("q"), array("q"), array("q")
    # For each column, its full blocks and the cells after them.
    columns: list[tuple[list[str], list[str]]] = []
    indented: list[list[int]] = [[] for _ in range(LABEL_COLUMNS)]
    size = 0
    for piece in pieces:
        check_shape(len(numbers) + len(piece.numbers), max(len(columns), len(piece.columns)))
        full, rest = divmod(len(numbers), BLOCK)
        columns += [([JOIN * (BLOCK - 1)] * full, [""] * rest) for _ in piece.columns[len(columns) :]]
        blanks = [[""] * len(piece.numbers)] * (len(columns) - len(piece.columns))
        for found, cells in zip(indented, piece.columns, strict=False):
            if _INDENT.search(JOIN + JOIN.join(cells)):
                found += [at for at, cell in enumerate(cells, len(numbers)) if cell[:1].isspace()]
            if any(cells):
                break
        for (blocks, waiting), cells in zip(columns, [*piece.columns, *blanks], strict=True):
            waiting += map(str.strip, cells)
            while len(waiting) >= BLOCK:
                blocks.append(JOIN.join(waiting[:BLOCK]))
                size += len(blocks[-1])
                del waiting[:BLOCK]
        check_size(size, MAX_UNPACKED_BYTES, "characters")
        numbers.extend(piece.numbers)
        fields.extend(piece.fields)
        widths.extend(piece.widths)
    # A workbook can repeat one long text in every cell, so the last rows count before they are joined.
    check_size(size + sum(sum(map(len, waiting)) for _, waiting in columns), MAX_UNPACKED_BYTES, "characters")
    kept = tuple(
        Column(
            letter(window.left + index),
            [*blocks, JOIN.join(waiting)] if waiting else blocks,
            indented[index] if index < LABEL_COLUMNS else (),
        )
        for index, (blocks, waiting) in enumerate(columns)
        if any(waiting) or any(block.strip(JOIN) for block in blocks)
    )
    reach = np.array(widths, np.int64) + window.left
    return Grid(kept, np.array(numbers, np.int64), np.array(fields, np.int64), reach)
