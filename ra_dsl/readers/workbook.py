"""Workbooks of every kind: opening one, and choosing its sheet or its named range."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

from ra_dsl.readers.gathering import build_grid
from ra_dsl.readers.grid import Grid, Window, is_name, parse_range
from ra_dsl.readers.layout import is_word
from ra_dsl.readers.names import key, listed, quoted, suggest
from ra_dsl.readers.numbers import is_number
from ra_dsl.readers.options import MAX_CELLS, MAX_ROWS, check_size
from ra_dsl.readers.problems import ReadError, refuse
from ra_dsl.readers.workbooks.book import Book, Rows, open_archive

OLD_EXCEL, ARCHIVE = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
DAMAGED = "this is not a workbook, or it is damaged"
_EIOPA_BASIC, _EIOPA_ADJUSTED = "RFR_spot_no_VA", "RFR_spot_with_VA"


def read_workbook(data: bytes, sheet: str | None, cells: str | None) -> Grid:
    """The saved values on one sheet of an xlsx, xlsm, xlsb, xls or ods workbook. Raises ReadError."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions that it skips.
            warnings.simplefilter("ignore")
            book = _open(data)
            if cells is not None and is_name(cells):
                return _named_range(book, sheet, cells)
            return _sheet(book, sheet, parse_range(cells))
    except ReadError:
        raise
    # A damaged file fails in many ways, none of them documented, and calamine's panics are no Exception.
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        message = f"{DAMAGED}, or it has a password" if data.startswith(OLD_EXCEL) else DAMAGED
        raise refuse(message, "open it in Excel and save it as .xlsx with no password") from error


def _open(data: bytes) -> Book:
    if data.startswith(OLD_EXCEL):
        from ra_dsl.readers.workbooks.xls import Xls

        return Xls(data)
    archive = open_archive(data)
    if "content.xml" in archive.namelist():
        from ra_dsl.readers.workbooks.ods import Ods

        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise refuse("this workbook has a password", "save it with no password")
        return Ods(archive)
    from ra_dsl.readers.workbooks import xlsb, xlsx

    return xlsb.Xlsb(data, archive) if xlsb.MAIN in archive.namelist() else xlsx.Xlsx(data, archive)


def _sheet(book: Book, name: str | None, window: Window) -> Grid:
    notes = []
    if name is not None:
        name = _find(book, name)
    elif {_EIOPA_BASIC, _EIOPA_ADJUSTED} <= book.sheets.keys():
        name = _EIOPA_BASIC
        notes = [f"Sheet {quoted(name)} is read, with no volatility adjustment, since `sheet` is not set."]
    else:
        name = _only_sheet(book)
        if len(book.sheets) > 1:
            notes = [f"Sheet {quoted(name)} is read; no other visible one has data."]
    return replace(build_grid(_rows(book, name), window), notes=tuple(notes), sheet=name)


def _named_range(book: Book, sheet: str | None, name: str) -> Grid:
    areas = [area for area in book.areas() if not area.name.startswith(("_xl", "__Anonymous"))]
    found = [area for area in areas if area.name.casefold() == name.casefold()]
    if not found:
        hint = suggest(name, (area.name for area in areas)) if areas else 'give its cells, as in "B3:F20"'
        raise refuse(f"the workbook has no range or table called {quoted(name)}", hint)
    sheet = None if sheet is None else _find(book, sheet)
    # As in Excel, a sheet's own name hides the workbook's.
    area, *others = (
        [area for area in found if area.scope == sheet] or [area for area in found if not area.scope] or found
    )
    if others:
        sheets = listed(each.scope or each.sheet or "" for each in found)
        raise refuse(f"several sheets have a range called {quoted(name)}", f"set `sheet` to one of {sheets}")
    if area.cells is None or area.sheet is None or area.sheet not in book.sheets:
        hint = 'give its cells, as in range = "B3:F20"'
        raise refuse(f"{quoted(name)} does not stand for one fixed block of cells", hint)
    if sheet not in (None, area.sheet, area.scope):
        raise refuse(f"{quoted(name)} lies on sheet {quoted(area.sheet)}", "correct `sheet`, or remove it")
    window, notes = parse_range(area.cells), list[str]()

    def noting_overflow(rows: Rows) -> Rows:
        """A name does not grow when rows are typed in under it."""
        for number, row in rows:
            if number - 1 == window.bottom and any(map(is_number, row[window.left : window.right])):
                notes.append(
                    f"The range {quoted(name)} ends at row {window.bottom}, but the next has figures too."
                )
            yield number, row

    grid = build_grid(noting_overflow(_rows(book, area.sheet)), window)
    return replace(grid, notes=tuple(notes), sheet=area.sheet)


def _rows(book: Book, sheet: str) -> Rows:
    cells = 0
    for number, row in book.rows(sheet):
        cells += len(row)
        if number > MAX_ROWS or cells > MAX_CELLS:
            check_size(number, MAX_ROWS, "rows")
            check_size(cells, MAX_CELLS, "cells")
        yield number, row


def _find(book: Book, name: str) -> str:
    matches = [name] if name in book.sheets else [sheet for sheet in book.sheets if key(sheet) == key(name)]
    if len(matches) != 1:
        raise refuse(f"there is no sheet {quoted(name)}", suggest(name, book.sheets))
    return matches[0]


def _only_sheet(book: Book) -> str:
    visible = [sheet for sheet, is_visible in book.sheets.items() if is_visible] or list(book.sheets)
    if len(visible) == 1:
        return visible[0]

    def filled(sheet: str) -> Iterator[list[str]]:
        return filter(None, (list(filter(None, row)) for _, row in _rows(book, sheet)))

    # A cover or read-me sheet has no figure, and no two cells side by side.
    used = [sheet for sheet in visible if any(len(row) > 1 or not is_word(row[0]) for row in filled(sheet))]
    used = used or [sheet for sheet in visible if any(filled(sheet))]
    if len(used) > 1:
        raise refuse(
            f"the workbook has {len(used)} sheets with data", f"set `sheet` to one of {listed(used)}"
        )
    return (used or visible)[0]
