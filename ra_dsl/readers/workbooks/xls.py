"""The xls workbooks of Excel 97 to 2003, read with xlrd, since calamine shows their errors as empty cells."""

import io
from typing import Any

import xlrd

from ra_dsl.readers.grid import as_cell
from ra_dsl.readers.workbooks.book import Area, Rows, address, is_percent, spell


class Xls:
    """An open xls workbook."""

    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.sheets = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}
        formats = (self._book.format_map.get(style.format_key) for style in self._book.xf_list)
        self._percent = {at for at, each in enumerate(formats) if each and is_percent(each.format_str)}

    def rows(self, sheet: str) -> Rows:
        for number, row in enumerate(self._book.sheet_by_name(sheet).get_rows(), 1):
            yield number, list(map(self._cell, row))

    def _cell(self, cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return as_cell(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            except (OverflowError, ValueError):
                return "#VALUE!"
            return as_cell(moment.time() if 0 <= cell.value < 1 else moment)
        return spell(cell.value, cell.xf_index in self._percent)

    def areas(self) -> list[Area]:
        found = []
        for name in self._book.name_obj_list:
            scope = self._book.sheet_names()[name.scope] if name.scope >= 0 else None
            try:
                sheet, top, bottom, left, right = name.area2d(clipped=False)
                found.append(Area(name.name, sheet.name, address(top, bottom - 1, left, right - 1), scope))
            except xlrd.XLRDError:
                found.append(Area(name.name, None, None, scope))
        return found
