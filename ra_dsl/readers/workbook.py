"""Excel workbooks.

openpyxl is slower than the calamine readers, but they turn error cells into blanks.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import repeat
from typing import Any

from ra_dsl.readers.gathering import build_grid
from ra_dsl.readers.grid import STORED, Grid, Window, as_cell
from ra_dsl.readers.layout import is_word
from ra_dsl.readers.names import key, listed, quoted, suggest
from ra_dsl.readers.numbers import NOT_CALCULATED
from ra_dsl.readers.options import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_size
from ra_dsl.readers.plain_sheet import NotPlain, open_values, plain_rows
from ra_dsl.readers.problems import ReadError, refuse

_MAX_PACKING = 200
_EIOPA_BASIC, _EIOPA_ADJUSTED = "RFR_spot_no_VA", "RFR_spot_with_VA"
_SMALL = 10_000_000
_FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(data: bytes, sheet: str | None, window: Window) -> Grid:
    """The saved values on one sheet of an xlsx workbook. Raises ReadError."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions that it skips.
            warnings.simplefilter("ignore")
            return _read(data, sheet, window)
    except ReadError:
        raise
    except Exception as error:  # A damaged archive fails in many ways, none of them documented.
        raise refuse(
            "this is not an xlsx workbook, or it is damaged", "open it in Excel and save it as .xlsx"
        ) from error


def _read(data: bytes, name: str | None, window: Window) -> Grid:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        check_size(unpacked, min(MAX_UNPACKED_BYTES, max(_SMALL, _MAX_PACKING * len(data))), "bytes unpacked")
        # Programs that write formulas without working them out ask Excel to do so on opening.
        never_opened = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")) is not None
        book = open_values(data)
        is_eiopa = name is None and {_EIOPA_BASIC, _EIOPA_ADJUSTED} <= set(book.sheetnames)
        sheet = _choose(book.worksheets, _EIOPA_BASIC if is_eiopa else name)
        has_formulas = _has_formulas(archive, sheet._worksheet_path)
        grid = None if has_formulas and never_opened else _plain_grid(archive, sheet, window)
    if grid is None:
        formulas = None
        if has_formulas:
            formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)[sheet.title]
        grid = build_grid(_records(sheet, formulas, never_opened), window)
    if is_eiopa:
        note = (
            f"Sheet {quoted(_EIOPA_BASIC)} is read, with no volatility adjustment, since `sheet` is not set."
        )
        return replace(grid, notes=(note,))
    if name is None and len(book.sheetnames) > 1:
        return replace(grid, notes=(f"Sheet {quoted(sheet.title)} is read; no other visible one has data.",))
    return grid


def _plain_grid(archive: zipfile.ZipFile, sheet: Any, window: Window) -> Grid | None:
    try:
        with archive.open(sheet._worksheet_path) as part:
            return build_grid(_within_limits(plain_rows(part, sheet, _text)), window)
    except NotPlain:
        return None


def _within_limits(rows: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    cells = 0
    for number, row in rows:
        cells += len(row)
        check_size(number, MAX_ROWS, "rows")
        check_size(cells, MAX_CELLS, "cells")
        yield number, row


def _rows(sheet: Any) -> Iterator[Any]:
    # Some writers record a size smaller than the sheet, which would cut rows off.
    sheet.reset_dimensions()
    return (row for _, row in _within_limits(enumerate(sheet.iter_rows(), 1)))


def _choose(sheets: list[Any], name: str | None) -> Any:
    if name is not None:
        matches = [sheet for sheet in sheets if sheet.title == name]
        matches = matches or [sheet for sheet in sheets if key(sheet.title) == key(name)]
        if len(matches) != 1:
            raise refuse(
                f"there is no sheet {quoted(name)}", suggest(name, (sheet.title for sheet in sheets))
            )
        return matches[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    used = [sheet for sheet in visible if any(cell.value is not None for row in _rows(sheet) for cell in row)]
    used = [sheet for sheet in used if not _is_prose(sheet)] or used
    if len(used) > 1:
        titles = listed(sheet.title for sheet in used)
        raise refuse(f"the workbook has {len(used)} sheets with data", f"set `sheet` to one of {titles}")
    return (used or visible)[0]


def _is_prose(sheet: Any) -> bool:
    """A cover or read-me sheet: no figure, and no two cells side by side."""
    rows = ([as_cell(cell.value) for cell in row if cell.value is not None] for row in _rows(sheet))
    return all(len(row) < 2 and all(map(is_word, row)) for row in rows)


def _has_formulas(archive: zipfile.ZipFile, path: str) -> bool:
    with archive.open(path) as part:
        tail = b""
        while block := part.read(1 << 20):
            if re.search(rb"[<:]f[ >]", tail + block):
                return True
            tail = block[-2:]
    return False


def _records(sheet: Any, formulas: Any, never_opened: bool) -> Iterator[tuple[int, list[str]]]:
    sources = repeat(()) if formulas is None else _rows(formulas)
    for number, (row, written) in enumerate(zip(_rows(sheet), sources, strict=False), 1):
        cells = [_text(cell.value, cell.number_format) for cell in row]
        for index, (cell, source) in enumerate(zip(row, written, strict=False)):
            no_result = cell.value is None or (never_opened and cell.value == 0)
            if source.data_type == "f" and cell.data_type == "n" and no_result:
                cells[index] = NOT_CALCULATED
        yield number, cells


def _text(value: object, shown_as: str | None) -> str:
    if (
        shown_as
        and "%" in shown_as
        and type(value) in (int, float)
        and "%" in _FORMAT_LITERALS.sub("", shown_as)
    ):
        return f"{STORED}{Decimal(repr(value)).scaleb(2):f}%"
    return as_cell(value)
