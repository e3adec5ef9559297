"""Excel's xlsx and xlsm workbooks.

calamine reads the values. It shows an error, or a formula with no result, as an empty cell, so a sheet that
may hold one goes to openpyxl, which is several times slower.
"""

import io
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from ra_dsl.readers.grid import column_number
from ra_dsl.readers.numbers import NOT_CALCULATED
from ra_dsl.readers.options import MAX_CELLS
from ra_dsl.readers.workbooks.book import (
    PERCENT_FORMATS,
    Area,
    Marks,
    Rows,
    area_of,
    calamine_rows,
    is_percent,
    spell,
)
from ra_dsl.readers.workbooks.package import linked, links

_MAIN = "xl/workbook.xml"
_BLOCK = 1 << 20
_FORMULA = re.compile(rb"<f[ >/]")
_RESULT = re.compile(
    rb"(?:</f>|<f(?: [^<>]*)?/>)<v>[^<]|t=\"str\"[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)<v ?(?:/>|></v>)"
)


class Xlsx:
    """An open xlsx workbook."""

    def __init__(self, data: bytes, archive: ZipFile) -> None:
        self._data, self._archive = data, archive
        self._root = ElementTree.fromstring(archive.read(_MAIN))
        parts = links(archive, _MAIN)
        self.sheets: dict[str, bool] = {}
        self._paths: dict[str, str] = {}
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            kind, path = parts.get(next(v for k, v in sheet.items() if k.endswith("}id")), ("", ""))
            if kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
                self._paths[sheet.attrib["name"]] = path
        # Programs that write formulas without working them out ask Excel to do so on opening.
        settings = self._root.iterfind("{*}calcPr")
        self._never_opened = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)

    def areas(self) -> list[Area]:
        order = [sheet.attrib["name"] for sheet in self._root.iterfind("{*}sheets/{*}sheet")]
        found = []
        for name in self._root.iterfind("{*}definedNames/{*}definedName"):
            scope = name.get("localSheetId")
            found.append(area_of(name.attrib["name"], name.text or "", scope and order[int(scope)]))
        for sheet, path in self._paths.items():
            for part in linked(self._archive, path, "table"):
                table = ElementTree.fromstring(self._archive.read(part))
                found.append(Area(table.attrib["displayName"], sheet, table.attrib["ref"]))
        return found

    def rows(self, sheet: str) -> Rows:
        marks = self._marks(sheet)
        return self._exact_rows(sheet) if marks is None else calamine_rows(self._calamine, sheet, marks)

    @cached_property
    def _calamine(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self._data))

    @cached_property
    def _percent_styles(self) -> bytes:
        """A pattern for the numbers of the styles that show percentages."""
        found = []
        for part in linked(self._archive, _MAIN, "styles"):
            root = ElementTree.fromstring(self._archive.read(part))
            own = root.iterfind("{*}numFmts/{*}numFmt")
            formats = PERCENT_FORMATS | {int(each.attrib["numFmtId"]): each.get("formatCode") for each in own}
            for at, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
                if is_percent(formats.get(int(style.get("numFmtId", 0)))):
                    found.append(b"%d" % at)
        return b"|".join(found)

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML in whole rows."""
        waiting = b""
        with self._archive.open(self._paths[sheet]) as part:
            while more := part.read(_BLOCK):
                rows, mark, waiting = (waiting + more).rpartition(b"row>")
                yield rows + mark
        yield waiting

    def _marks(self, sheet: str) -> Marks | None:
        """The cells that show percentages; None unless the sheet is written plainly enough for calamine."""
        marks: Marks = {}
        styles, height, width, cells = self._percent_styles, 0, 26, 0
        if b"0" in styles.split(b"|"):
            return None
        for xml in self._blocks(sheet):
            count, formulas = xml.count(b'<c r="'), len(_FORMULA.findall(xml))
            if xml.count(b"<c ") + xml.count(b"<c>") != count or b't="e"' in xml or b"t='" in xml:
                return None
            if formulas and (self._never_opened or formulas != len(_RESULT.findall(xml))):
                return None
            if count:
                last = re.match(rb'<c r="[A-Z]+([0-9]+)"', xml[xml.rfind(b'<c r="') :][:30])
                height, cells = max(height, int(last[1]) if last else MAX_CELLS), cells + count
                width = max(
                    [
                        width,
                        *(column_number(c.decode()) for c in set(re.findall(rb'<c r="([A-Z]{2,3})', xml))),
                    ]
                )
            if styles:
                for column, row in re.findall(rb'<c r="([A-Z]+)([0-9]+)"[^<>]*? s="(?:%b)"' % styles, xml):
                    marks.setdefault(int(row) - 1, {})[column_number(column.decode()) - 1] = "%"
        # calamine sets memory aside for every cell up to the furthest, however few are filled.
        return marks if cells and height * width <= MAX_CELLS else None

    def _open(self, values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False)

    @cached_property
    def _values(self) -> Any:
        return self._open(values=True)

    def _exact_rows(self, name: str) -> Rows:
        has_formulas = any(re.search(rb"[<:]f[ >/]", xml) for xml in self._blocks(name))
        sources = _cells(self._open(values=False)[name]) if has_formulas else repeat(())
        for number, (row, written) in enumerate(zip(_cells(self._values[name]), sources, strict=False), 1):
            cells = [spell(cell.value, is_percent(cell.number_format)) for cell in row]
            for index, (cell, source) in enumerate(zip(row, written, strict=False)):
                no_result = cell.value is None or (self._never_opened and cell.value == 0)
                if source.data_type == "f" and cell.data_type == "n" and no_result:
                    cells[index] = NOT_CALCULATED
            yield number, cells


def _cells(sheet: Any) -> Iterator[Any]:
    # Some writers record a size smaller than the sheet, which would cut rows off.
    sheet.reset_dimensions()
    return sheet.iter_rows()
