"""The Society of Actuaries' XTbML: ultimate tables, and select tables with their ultimate."""

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from ra_dsl.features.life.readers.headings import sex_of
from ra_dsl.features.life.readers.meaning import Meaning, death_rates
from ra_dsl.features.life.readers.select import (
    CHOICES,
    ByAge,
    ages_of,
    last_year_to_ultimate,
    must_be_by_attained_age,
    says_attained_age,
    select_rates,
    unbanded,
)
from ra_dsl.features.life.readers.understood import LifeTableUnderstood
from ra_dsl.readers.names import quoted
from ra_dsl.readers.options import check_size
from ra_dsl.readers.problems import refuse
from ra_engine.life.basis import AGES, SEXES, MortalityRates

_MOST_BYTES = 5_000_000
_DEEPEST = 20
_AGAIN = "download the table again, or save its rates as CSV"
# Tables of other things have the same layout, and some, such as incidence rates, have the same shape.
_OF_DEATHS = re.compile(r"mortality|\blife\b|\bCSO\b|\bADB\b|^$", re.I)
_OF_OTHERS = re.compile(r"scale|improvement|termination|lapse|incidence|claim|factor|recovery", re.I)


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
        if not 0 <= value < math.inf:
            raise refuse(f"{quoted(cell.text)} is not a death rate", _AGAIN, cell.line)
        if cell.index() in values:
            raise refuse(f"there are two rates for {cell.index()}", _AGAIN, cell.line)
        values[cell.index()] = value
    return values


def _check(table: _Element) -> None:
    axes = [axis.text_of("AxisName").casefold() for axis in table.all("MetaData", "AxisDef")]
    if axes[:1] != ["age"] or axes[2:] or not all(axis.startswith("du") for axis in axes[1:]):
        message = f"this table is by {' and '.join(map(quoted, axes)) or 'nothing'}"
        raise refuse(message, "use one by age, or by age at selection and duration", table.line)
    if table.text_of("MetaData", "ScalingFactor") not in ("", "0"):
        raise refuse("this table has a scaling factor", "save its rates as probabilities in CSV", table.line)


def _description(table: _Element) -> str:
    return " ".join(table.text_of("MetaData", "TableDescription").split())


def _has_durations(table: _Element) -> bool:
    return bool(table.all("Values", "Axis", "Axis"))


def _by_age(table: _Element) -> dict[int, float]:
    return {age: rate for values in table.all("Values") for age, rate in _values(values).items()}


def _is_select(table: _Element) -> bool:
    """A select period of one year is written as a table by age alone."""
    durations = [axis.text_of("MaxScaleValue") for axis in table.all("MetaData", "AxisDef")[1:]]
    text = _description(table).casefold()
    is_one_year = durations == ["1"] or ("select" in text and "ultimate" not in text)
    return _has_durations(table) or is_one_year


def _chosen(tables: list[_Element], wanted: str | int | None) -> list[_Element]:
    """One ultimate table, after the select tables that lead to it."""
    sets: list[list[_Element]] = [[]]
    for table in tables:
        sets[-1].append(table)
        if not _is_select(table) and table is not tables[-1]:
            sets.append([])
    names = [_description(each[0]) for each in sets]
    found = [
        each
        for number, (each, name) in enumerate(zip(sets, names, strict=True), 1)
        if wanted in (None, number)
        or (isinstance(wanted, str) and re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", name, re.I))
    ]
    if len(found) == 1:
        return found[0]
    message = (
        f"this file holds {len(sets)} tables"
        if wanted is None
        else f"{'several tables match' if found else 'no table matches'} {quoted(str(wanted))}"
    )
    choices = "; ".join(f'{number} is "{name[-90:]}"' for number, name in enumerate(names[:20], 1))
    raise refuse(message, f"set `table` to a number, or to words from one description: {choices}")


def _select_years(tables: list[_Element], per: float) -> list[ByAge]:
    """The rates in each year since selection, by the age of their row."""
    rows: dict[int, dict[int, float]] = {}
    for table in tables:
        found = (
            {axis.index(): _values(axis) for axis in table.all("Values", "Axis")}
            if _has_durations(table)
            else {age: {1: rate} for age, rate in _by_age(table).items()}
        )
        for age in sorted(rows.keys() & found.keys())[:1]:
            raise refuse(f"there are two select tables for age {age}", _AGAIN, table.line)
        if (most := max((rate for row in found.values() for rate in row.values()), default=0)) > per:
            raise refuse(f"{most:g} is not a death rate from 0 to 1", _AGAIN, table.line)
        rows |= found
    durations = sorted({duration for row in rows.values() for duration in row})
    if durations and (durations[0] > 1 or durations[-1] - durations[0] >= len(durations)):
        raise refuse("the select durations do not run on from the first year", _AGAIN, tables[0].line)
    return [{age: row[each] / per for age, row in rows.items() if each in row} for each in durations]


def _doubts_on_issue_age(select: list[ByAge], ultimate: ByAge) -> list[str]:
    """The format has select rates by issue age and ultimate rates by attained age. Not every file does."""
    same_row = last_year_to_ultimate(select, ultimate)
    # An ultimate table that starts where the select period ends is laid out as the format says.
    if len(select) < 2 or not same_row or np.median(same_row) > 1 or min(ultimate) > min(select[0]):
        return []
    same_age = last_year_to_ultimate(select, ultimate, len(select) - 1)
    if same_age and np.median(same_age) < 0.4:
        message = "read by issue age, these rates would more than double as the select period ends"
        raise refuse(message, CHOICES)
    return [f"The select rates are read by issue age, but would also fit another layout: {CHOICES}."]


def read_xtbml(
    data: bytes, wanted: str | int | None, stated: Meaning, select_by: str | None
) -> tuple[MortalityRates, LifeTableUnderstood, list[str]]:
    """The death rates in an XTbML file, how they were read, and warnings. Raises ReadError."""
    root = _parse(data)
    if not (tables := root.all("XTbML", "Table")):
        raise refuse("this XML holds no XTbML table", _AGAIN)
    content = root.text_of("XTbML", "ContentClassification", "ContentType")
    if not stated.holds and (_OF_OTHERS.search(content) or not _OF_DEATHS.search(content)):
        hint = "choose a mortality table; if this is one, set holds = death_rates"
        raise refuse(f"this is a table of {quoted(content)}, not of death rates", hint)
    *select, last = chosen = _chosen(tables, wanted)
    for table in chosen:
        _check(table)
    if _has_durations(last):
        raise refuse("this select table has no ultimate table", "save the rates as CSV, with one", last.line)
    if not (given := _by_age(last)):
        raise refuse("this table has no rates", _AGAIN, last.line)
    ages = np.array(sorted(given))
    for gap in np.flatnonzero(np.diff(ages) > 1)[:1]:
        hint = "use a table with every age; rates are never interpolated"
        raise refuse(f"there is no rate for age {ages[gap] + 1}", hint, last.line)
    values = np.array([given[age] for age in ages])
    # The format's own "Life Table" is one of survivors, if it is not one of rates.
    labelled = "survivors" if content == "Life Table" and values.max() > 150 else None
    if values.max() <= 1 and not np.ptp(values[:-1] if len(values) > 1 else values):
        labelled = "death_rates"
    read = death_rates(ages, values, stated, Meaning(labelled), "this table")
    ultimate = dict(zip(read.ages.tolist(), read.values.tolist(), strict=True))
    name = _description(chosen[0])
    years, notes = unbanded(_select_years(select, read.per), name)
    if years and read.holds != "death_rates":
        raise refuse("a select table must hold death rates", "save its death rates as CSV")
    if select_by and not years:
        raise refuse("`select_by` does not apply: this table has no select rates", "remove it")
    if years and not select_by:
        is_attained = says_attained_age(name) or must_be_by_attained_age(years, ultimate)
        select_by = "attained_age" if is_attained else "issue_age"
        notes += _doubts_on_issue_age(years, ultimate) if select_by == "issue_age" else []
    if "ADB" in content and not stated.holds:
        notes.append("This table counts accidental deaths only. If that is meant, set holds = death_rates.")
    rates, sex = select_rates(years, ultimate, select_by), sex_of(name)
    understood = LifeTableUnderstood(
        name,
        read.holds,
        read.per,
        ages_of(rates),
        () if sex is None else (SEXES[sex],),
        len(years),
        select_by,
    )
    return rates, understood, [*read.notes, *notes]
