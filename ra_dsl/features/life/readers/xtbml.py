"""The Society of Actuaries' XTbML: an ultimate table, or a select table and its ultimate."""

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from ra_dsl.readers.names import quoted
from ra_dsl.readers.options import check_size
from ra_dsl.readers.problems import refuse
from ra_engine.life.basis import AGES, MortalityRates

_MOST_BYTES = 5_000_000
_DEEPEST = 20
_AGAIN = "download the table again, or save its rates as CSV"
# Tables of these have the same layout as tables of death rates.
_OTHER_CONTENT = re.compile(r"scale|improvement|termination|lapse|incidence|claim|factor|recovery", re.I)
# This table's row x holds q[x] and q[x-1]+1, where the format calls for q[x]+1.
_AM92 = "2360"
_BY_ATTAINED_AGE = (
    "The second-year select rates are read by age at selection, as the file declares, but this table "
    "appears to list them by attained age; check policies of duration 0 and 1 against the printed AM92."
)


@dataclass
class _Element:
    """An XML element, with the line on which it starts."""

    name: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)
    text: str = ""

    def all(self, *path: str) -> list["_Element"]:
        found = [child for child in self.children if child.name == path[0]]
        return [inner for child in found for inner in child.all(*path[1:])] if path[1:] else found

    def text_of(self, *path: str) -> str:
        return "".join(each.text for each in self.all(*path)).strip()

    def index(self) -> int:
        text = self.attributes.get("t", "").strip()
        if not re.fullmatch("[0-9]{1,3}", text) or int(text) >= AGES:
            raise refuse(f"{quoted(text)} is not an age or a duration below {AGES}", _AGAIN, self.line)
        return int(text)


def is_xml(data: bytes) -> bool:
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def _parse(data: bytes) -> _Element:
    from ra_dsl.readers.text import decode

    check_size(len(data), _MOST_BYTES, "bytes")
    parser, open_elements = expat.ParserCreate(), [_Element("", {}, 0)]

    def start(name: str, attributes: dict[str, str]) -> None:
        check_size(len(open_elements), _DEEPEST, "levels of elements")
        element = _Element(name.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def text(part: str) -> None:
        if not open_elements[-1].children:
            open_elements[-1].text += part

    def doctype(*_: object) -> None:
        # Entities can be declared only here, so none is ever expanded or fetched.
        raise refuse("an XTbML file has no DOCTYPE", "remove it", parser.CurrentLineNumber)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, doctype
    try:
        parser.Parse(decode(data).text.lstrip(), True)
    except expat.ExpatError as error:
        raise refuse(f"this XML is damaged: {expat.ErrorString(error.code)}", _AGAIN, error.lineno) from None
    return open_elements[0]


def _values(axis: _Element) -> dict[int, float]:
    values: dict[int, float] = {}
    for cell in axis.all("Axis", "Y"):
        if not cell.text.strip():
            continue
        try:
            value = float(cell.text)
        except ValueError:
            value = math.nan
        if not 0 <= value <= 1:
            raise refuse(f"{quoted(cell.text)} is not a death rate from 0 to 1", _AGAIN, cell.line)
        if cell.index() in values:
            raise refuse(f"there are two rates for {cell.index()}", _AGAIN, cell.line)
        values[cell.index()] = value
    return values


def _check(table: _Element) -> None:
    axes = [axis.text_of("AxisName").casefold() for axis in table.all("MetaData", "AxisDef")]
    if axes not in (["age"], ["age", "duration"]):
        message = f"this table is by {' and '.join(map(quoted, axes)) or 'nothing'}"
        raise refuse(message, "use one by age, or by age at selection and duration", table.line)
    if table.text_of("MetaData", "ScalingFactor") not in ("", "0"):
        raise refuse("this table has a scaling factor", "save its rates as probabilities in CSV", table.line)


def read_xtbml(data: bytes) -> tuple[MortalityRates, list[str]]:
    """The death rates in an XTbML file, and notes on how they were read. Raises ReadError."""
    root = _parse(data)
    tables = root.all("XTbML", "Table")
    if not tables:
        raise refuse("this XML holds no XTbML table", _AGAIN)
    if _OTHER_CONTENT.search(content := root.text_of("XTbML", "ContentClassification", "ContentType")):
        raise refuse(f"this is a table of {quoted(content)}, not of death rates", "choose a mortality table")
    for table in tables:
        _check(table)
    *select, ultimate = tables
    if (
        len(select) > 1
        or ultimate.all("Values", "Axis", "Axis")
        or not all(each.all("Values", "Axis", "Axis") for each in select)
    ):
        message = "this file is not one ultimate table, or one select table and then its ultimate"
        raise refuse(message, "save the rates that you need as CSV")
    by_age = {age: rate for values in ultimate.all("Values") for age, rate in _values(values).items()}
    if not by_age:
        raise refuse("this table has no rates", _AGAIN, ultimate.line)
    selected = {axis.index(): _values(axis) for each in select for axis in each.all("Values", "Axis")}
    durations = sorted({duration for rates in selected.values() for duration in rates})
    if durations and (durations[0] > 1 or durations[-1] - durations[0] >= len(durations)):
        raise refuse("the select durations do not run on from the first year", _AGAIN, select[0].line)
    rates = np.full((1, len(durations) + 1, AGES), np.nan)
    # A life selected at an age that the select table lacks has the ultimate rates.
    rates[0][:, list(by_age)] = list(by_age.values())
    for age, row in selected.items():
        for duration, rate in row.items():
            if age + (years := duration - durations[0]) < AGES:
                rates[0, years, age + years] = rate
    is_doubtful = durations and root.text_of("XTbML", "ContentClassification", "TableIdentity") == _AM92
    return MortalityRates(rates), [_BY_ATTAINED_AGE] if is_doubtful else []
