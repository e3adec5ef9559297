"""Parquet files."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ra_dsl.readers.gathering import Piece, full_rows, grid_of, pieces_of
from ra_dsl.readers.grid import STORED, Grid, Window, as_cell
from ra_dsl.readers.options import check_shape
from ra_dsl.readers.problems import ReadError, refuse

if TYPE_CHECKING:
    import polars as pl

_DAMAGED = ("this Parquet file is damaged", "export it again")


def read_parquet(data: bytes, window: Window) -> Grid:
    """The cells of a Parquet file. Its column names are row 1, as they would be in a CSV."""
    if len(data) < 12 or not data.endswith(b"PAR1"):
        raise refuse(*_DAMAGED)
    import polars as pl

    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_shape(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        # Through text, a 32-bit 0.1 stays 0.1 and does not become 0.10000000149.
        frame = scan.with_columns(pl.col(pl.Float32).cast(pl.String).cast(pl.Float64)).collect()
        return replace(grid_of(_pieces(frame, window), window), named=True)
    except ReadError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        raise refuse(*_DAMAGED) from error


def _pieces(frame: "pl.DataFrame", window: Window) -> Iterator[Piece]:
    yield from pieces_of([(1, [as_cell(name) for name in frame.columns])], window)
    number = 2
    for part in frame.iter_slices(max(100_000 // max(frame.width, 1), 1)):
        columns = [_cells(column) for column in part.iter_columns()]
        if window == Window() and (piece := full_rows(columns, number)):
            yield piece
        else:
            yield from pieces_of(enumerate(map(list, zip(*columns, strict=True)), number), window)
        number += len(part)


def _cells(column: "pl.Series") -> list[str]:
    """What `as_cell` gives for each value, a column at a time for the usual types."""
    import polars as pl

    if column.dtype == pl.String:
        texts = column.str.replace_all(f"[\\x00{STORED}]", "")
    elif column.dtype == pl.Date:
        texts = column.cast(pl.String)
    elif column.dtype.is_integer():
        texts = STORED + column.cast(pl.String)
    else:
        return list(map(as_cell, column.to_list()))
    return texts.fill_null("").to_list()
