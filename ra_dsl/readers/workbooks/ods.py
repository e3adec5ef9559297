"""OpenDocument spreadsheets (OASIS OpenDocument 1.3, part 3, section 9).

They are read here because calamine shows their errors as empty cells and drops their percent signs.
"""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from ra_dsl.readers.grid import as_cell
from ra_dsl.readers.numbers import NOT_CALCULATED
from ra_dsl.readers.options import MAX_CELLS, MAX_ROWS, check_size
from ra_dsl.readers.workbooks.book import Area, Rows, area_of, spell

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_WIDEST = 16_384


class Ods:
    """An open ods workbook."""

    def __init__(self, archive: ZipFile) -> None:
        self._rows: dict[str, list[tuple[int, int, list[str]]]] = {}
        self._areas: list[Area] = []
        self.sheets: dict[str, bool] = {}
        self._size = 0
        hidden: set[str | None] = set()
        sheet, number = None, 1
        with archive.open("content.xml") as content:
            for event, element in ElementTree.iterparse(content, ("start", "end")):
                if element.tag == f"{_TABLE}table":
                    sheet, number = element.get(f"{_TABLE}name") if event == "start" else None, 1
                    if sheet is not None:
                        self.sheets[sheet] = element.get(f"{_TABLE}style-name") not in hidden
                        self._rows[sheet] = []
                elif event == "start":
                    continue
                elif element.tag == f"{_TABLE}table-row" and sheet is not None:
                    count = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                    if cells := self._cells(element):
                        self._rows[sheet].append((number, count, cells))
                    number += count
                    element.clear()
                elif element.tag == f"{_STYLE}style":
                    if any(part.get(f"{_TABLE}display") == "false" for part in element):
                        hidden.add(element.get(f"{_STYLE}name"))
                elif element.tag in (f"{_TABLE}named-range", f"{_TABLE}database-range"):
                    self._areas.append(_area(element, sheet))

    def _cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        gap = 0
        for cell in row:
            count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            # What lies under a merged cell is not shown, and is blank in Excel.
            if cell.tag == f"{_TABLE}table-cell" and (text := _value(cell)):
                check_size(len(cells) + gap + count, _WIDEST, "columns")
                cells += [""] * gap + [text] * count
                gap = 0
            else:
                gap += count
        self._size += len(cells)
        check_size(self._size, MAX_CELLS, "cells")
        return cells

    def rows(self, sheet: str) -> Rows:
        for first, count, cells in self._rows[sheet]:
            check_size(first + count - 1, MAX_ROWS, "rows")
            yield from ((number, cells) for number in range(first, first + count))

    def areas(self) -> list[Area]:
        return self._areas


def _area(element: Element, scope: str | None) -> Area:
    cells = element.get(f"{_TABLE}cell-range-address") or element.get(f"{_TABLE}target-range-address", "")
    # The sheet may be named again before the last cell.
    cells = re.sub(r"^\$?(.+)(\.[$A-Z0-9]+:)\$?\1\.", r"\1\2.", cells)
    return area_of(element.get(f"{_TABLE}name", ""), cells, scope)


def _value(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_CALC}value-type") != "error":
        if kind in ("float", "currency", "percentage"):
            return spell(float(cell.attrib[f"{_OFFICE}value"]), kind == "percentage")
        if kind == "date":
            return cell.attrib[f"{_OFFICE}date-value"][:10]
        if kind == "boolean":
            return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    paragraphs = cell.findall(f"{_TEXT}p")
    if kind is None and not paragraphs and cell.get(f"{_TABLE}formula"):
        return NOT_CALCULATED
    return as_cell("\n".join(map(_text, paragraphs)) or cell.get(f"{_OFFICE}string-value"))


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
