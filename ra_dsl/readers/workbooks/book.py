"""What every kind of workbook offers: its sheets, their cells, and its names for ranges."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ra_dsl.readers.grid import STORED, as_cell, letter
from ra_dsl.readers.options import MAX_UNPACKED_BYTES, check_size

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

Rows = Iterator[tuple[int, list[str]]]
Marks = dict[int, dict[int, str]]
"""What calamine does not tell, by row and column from 0: a cell's error, or "%" for a percentage."""

# The formats that Excel knows by number, as ECMA-376, part 1, 18.8.30 lists them.
PERCENT_FORMATS = {9: "0%", 10: "0.00%"}
_MAX_PACKING = 200
_SMALL = 10_000_000
_FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_REFERENCE = re.compile(
    r"=?\$?(?:'((?:[^']|'')+)'|([^'!.,()\[\]]+|[^'!,()\[\]]+(?=!)))[!.]([$A-Z0-9]+)(?::\.?([$A-Z0-9]+))?"
)


class Area(NamedTuple):
    """A name for some cells. `sheet` and `cells` are None unless it stands for one fixed block."""

    name: str
    sheet: str | None
    cells: str | None
    scope: str | None = None
    """The sheet that the name belongs to, if it does not belong to the whole workbook."""


class Book(Protocol):
    """An open workbook."""

    @property
    def sheets(self) -> Mapping[str, bool]:
        """Whether each worksheet is visible."""

    def rows(self, sheet: str) -> Rows:
        """Each row's number and cells, from column A."""

    def areas(self) -> list[Area]: ...


def open_archive(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(part.file_size for part in archive.infolist())
    check_size(unpacked, min(MAX_UNPACKED_BYTES, max(_SMALL, _MAX_PACKING * len(data))), "bytes unpacked")
    return archive


def area_of(name: str, reference: str, scope: str | None) -> Area:
    """From a reference such as 'My sheet'!$A$1:$B$9, or $Sheet.$A$1:.$B$9 in OpenDocument."""
    if not (found := _REFERENCE.fullmatch(reference.strip())):
        return Area(name, None, None, scope)
    return Area(name, (found[1] or found[2]).replace("''", "'"), f"{found[3]}:{found[4] or found[3]}", scope)


def address(top: int, bottom: int, left: int, right: int) -> str:
    """A block's address, from its first and last rows and columns counted from 0."""
    return f"{letter(left)}{top + 1}:{letter(right)}{bottom + 1}"


def is_percent(shown_as: str | None) -> bool:
    return shown_as is not None and "%" in shown_as and "%" in _FORMAT_LITERALS.sub("", shown_as)


def spell(value: object, as_percent: bool) -> str:
    """The cell for a stored value."""
    if as_percent and type(value) in (int, float):
        return f"{STORED}{Decimal(repr(value).removesuffix('.0')).scaleb(2):f}%"
    return as_cell(value)


def calamine_rows(book: "CalamineWorkbook", name: str, marks: Marks) -> Rows:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return
    # calamine counts rows from the top of the sheet, but columns from the first that is filled.
    margin = [""] * sheet.start[1]
    for at, row in enumerate(sheet.iter_rows()):
        values = [*margin, *row]
        cells = list(map(as_cell, values))
        for column, mark in marks.get(at, {}).items():
            if mark != "%":
                cells += [""] * (column + 1 - len(cells))
                cells[column] = mark
            elif column < len(cells):
                cells[column] = spell(values[column], True)
        yield at + 1, cells
