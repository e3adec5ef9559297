"""Excel's binary workbooks.

calamine reads the values. Errors, percentages and names, which it does not tell, come from the records that
Microsoft's specification [MS-XLSB] describes in section 2.4.
"""

import io
from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from ra_dsl.readers.options import MAX_CELLS, check_size
from ra_dsl.readers.workbooks.book import (
    PERCENT_FORMATS,
    Area,
    Marks,
    Rows,
    address,
    calamine_rows,
    is_percent,
)
from ra_dsl.readers.workbooks.package import linked, links

MAIN = "xl/workbook.bin"
_ROW, _NAME, _FORMAT, _STYLE, _SHEET, _TABLE, _SHEET_REFERENCES, _CELL_STYLES = (
    0,
    39,
    44,
    47,
    156,
    343,
    362,
    617,
)
_VALUE_CELLS, _NUMBER_CELLS, _ERROR_CELLS = range(2, 12), (2, 5, 9), (3, 11)
_AREA_TOKENS = (0x3B, 0x5B, 0x7B)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_NONE = 0xFFFFFFFF


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and contents. The type and the length are written seven bits to a byte."""
    at = 0
    while at < len(data):
        head = []
        for _ in range(2):
            number = shift = 0
            while True:
                byte, at = data[at], at + 1
                number, shift = number | (byte & 0x7F) << shift, shift + 7
                if byte < 0x80 or shift > 21:
                    break
            head.append(number)
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _text(record: bytes, at: int) -> tuple[str, int]:
    """The text that starts at `at`, and where it ends."""
    (length,) = unpack_from("<I", record, at)
    end = at + 4 + (0 if length == _NONE else 2 * length)
    return record[at + 4 : end].decode("utf-16-le"), end


class Xlsb:
    """An open xlsb workbook."""

    def __init__(self, data: bytes, archive: ZipFile) -> None:
        self._archive, self._calamine = archive, CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._main, parts = list(_records(archive.read(MAIN))), links(archive, MAIN)
        self.sheets: dict[str, bool] = {}
        self._paths: dict[str, str] = {}
        for record in (record for kind, record in self._main if kind == _SHEET):
            link, end = _text(record, 8)
            name, (kind, path) = _text(record, end)[0], parts.get(link, ("", ""))
            self._paths[name] = path
            if kind == "worksheet":
                self.sheets[name] = record[0] == 0

    def _percent_styles(self) -> set[int]:
        formats, styles = dict(PERCENT_FORMATS), list[int]()
        for part in linked(self._archive, MAIN, "styles"):
            for kind, record in _records(self._archive.read(part)):
                if kind == _FORMAT:
                    formats[unpack_from("<H", record)[0]] = _text(record, 2)[0]
                elif kind == _CELL_STYLES:
                    styles = []
                elif kind == _STYLE:
                    styles.append(unpack_from("<H", record, 2)[0])
        return {at for at, style in enumerate(styles) if is_percent(formats.get(style))}

    def rows(self, sheet: str) -> Rows:
        marks: Marks = {}
        percent, row, height, width = self._percent_styles(), 0, 0, 0
        for kind, record in _records(self._archive.read(self._paths[sheet])):
            if kind == _ROW:
                (row,) = unpack_from("<I", record)
            elif kind in _VALUE_CELLS:
                column, style = unpack_from("<II", record)
                height, width = max(height, row + 1), max(width, column + 1)
                if kind in _ERROR_CELLS:
                    marks.setdefault(row, {})[column] = _ERRORS.get(record[8], "#VALUE!")
                elif kind in _NUMBER_CELLS and style & 0xFFFFFF in percent:
                    marks.setdefault(row, {})[column] = "%"
        check_size(height * width, MAX_CELLS, "cells")
        return calamine_rows(self._calamine, sheet, marks)

    def areas(self) -> list[Area]:
        order, found = list(self._paths), []
        references = next((record for kind, record in self._main if kind == _SHEET_REFERENCES), b"")
        for record in (record for kind, record in self._main if kind == _NAME):
            (owner,), (name, end) = unpack_from("<I", record, 5), _text(record, 9)
            area = Area(name, None, None, None if owner == _NONE else order[owner])
            if unpack_from("<I", record, end) == (15,) and record[end + 4] in _AREA_TOKENS:
                reference, top, bottom, left, right = unpack_from("<HIIHH", record, end + 5)
                book, first, last = unpack_from("<Iii", references, 4 + 12 * reference)
                if self._is_own(book) and first == last >= 0 and max(left, right) < 0x4000:
                    area = area._replace(sheet=order[first], cells=address(top, bottom, left, right))
            found.append(area)
        for sheet in self.sheets:
            for part in linked(self._archive, self._paths[sheet], "table"):
                record = next(record for kind, record in _records(self._archive.read(part)) if kind == _TABLE)
                name = _text(record, _text(record, 64)[1])[0]
                found.append(Area(name, sheet, address(*unpack_from("<4I", record))))
        return found

    def _is_own(self, book: int) -> bool:
        """Whether a reference is to this workbook, and not to another that it links to."""
        other, own, same_sheet, add_in = 355, 357, 358, 667
        return [kind for kind, _ in self._main if kind in (other, own, same_sheet, add_in)][book] == own
