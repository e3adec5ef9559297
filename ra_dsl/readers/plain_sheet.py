"""The saved values of an ordinary worksheet, read several times faster than openpyxl reads them."""

import io
import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from typing import IO, Any
from xml.sax.saxutils import unescape

from ra_dsl.readers.grid import as_cell

_TOKEN = re.compile(
    r'<c r="([A-Z]{1,3})[0-9]+"(?: s="([0-9]{1,5})")?(?:'
    r'(?: t="([ns])")?(?: ?/>|></c>|>(?:<f(?: [^<>]*)?(?:/>|>[^<]*</f>))?<v>(-?[0-9][-+.0-9eE]*)</v></c>)'
    r'| t="inlineStr"><is><t>((?:[^<&\x00-\x1f]|&(?:amp|lt|gt);)*)</t></is></c>)'
    r'|<row r="([0-9]+)"[^<>]*>|</row>|(.+)',
    re.DOTALL,
)
_START = re.compile(
    rb'(?:<\?xml version="1.0" encoding="(?i:utf-8)"[^<>]*>)?(?:[^<]|<(?![!?]))*?<sheetData>', re.DOTALL
)
_STRING = re.compile(
    r'<si><t(?: xml:space="preserve")?>((?:[^<&\x00-\x1f]|&(?:amp|lt|gt);)*)</t></si>|</sst>\s*$|(.+)',
    re.DOTALL,
)
_STRINGS_START = re.compile(rb'(?:<\?xml version="1.0" encoding="(?i:utf-8)"[^<>]*>)?\s*<sst [^<>]*>')
_BLOCK = 1 << 18


class NotPlain(Exception):
    """The signal that a sheet holds more than ordinary values, so that openpyxl must read it."""


def open_values(data: bytes) -> Any:
    """The workbook as openpyxl opens it to read saved values, but quicker if it has many plain texts."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS

    class Reader(ExcelReader):
        """A reader of workbooks that takes the quick way through plain shared texts."""

        def read_strings(self) -> None:
            package: Any = self.package
            listed = package.find(SHARED_STRINGS)
            strings = _plain_strings(self.archive.read(listed.PartName[1:])) if listed else None
            if strings is None:
                super().read_strings()
            else:
                self.shared_strings = strings

    reader = Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader.wb


def _plain_strings(xml: bytes) -> list[Any] | None:
    if not (start := _STRINGS_START.match(xml)) or b"x005F_" in xml:
        return None
    strings = []
    for found in _STRING.finditer(xml[start.end() :].decode()):
        if found[2]:
            return None
        if found[1] is not None:
            strings.append(unescape(found[1]))
    return strings


def plain_rows(
    part: IO[bytes], sheet: Any, spell: Callable[[object, str | None], str]
) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. `spell` gives the cell for a value in a number format."""
    from openpyxl.utils import column_index_from_string

    strings = sheet._shared_strings
    speller = cache(partial(_speller, sheet, spell))
    number = 0
    cells: list[str] = []
    for text in _whole_rows(part):
        for column, style, kind, value, inline, row, other in _TOKEN.findall(text):
            if column:
                if gap := column_index_from_string(column) - 1 - len(cells):
                    if gap < 0:
                        raise NotPlain
                    cells += [""] * gap
                if not value:
                    cells.append(unescape(inline))
                else:
                    cells.append(as_cell(strings[int(value)]) if kind == "s" else speller(style)(value))
            elif row and int(row) > number:
                yield number, cells
                number, cells = int(row), []
            elif row or other:
                raise NotPlain
    yield number, cells


def _whole_rows(part: IO[bytes]) -> Iterator[str]:
    waiting = part.read(_BLOCK)
    if not (start := _START.match(waiting)):
        raise NotPlain
    waiting = waiting[start.end() :]
    while (end := waiting.find(b"</sheetData>")) < 0:
        rows, mark, rest = waiting.rpartition(b"</row>")
        more = part.read(_BLOCK)
        if not more or len(rest) > _BLOCK:
            raise NotPlain
        yield (rows + mark).decode()
        waiting = rest + more
    yield waiting[:end].decode()


def _speller(sheet: Any, spell: Callable[[object, str | None], str], style: str) -> Callable[[str], str]:
    """Turns the numbers saved in one style into cells, by openpyxl's own rules."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils.datetime import from_excel

    book, index = sheet.parent, int(style or 0)
    shown_as = ReadOnlyCell(sheet, 1, 1, 0, "n", index).number_format

    @lru_cache(maxsize=32_768)
    def cell(text: str) -> str:
        value = int(text) if text.lstrip("-").isdigit() else float(text)
        if index not in book._date_formats:
            return spell(value, shown_as)
        try:
            return as_cell(from_excel(value, book.epoch, timedelta=index in book._timedelta_formats))
        except (OverflowError, ValueError):
            raise NotPlain from None

    return cell
