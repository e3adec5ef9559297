"""The values of `row.column` inside an `each`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from ra_dsl.base import limits
from ra_dsl.base.faults import Fault
from ra_dsl.model.kinds import Percent, Word
from ra_dsl.model.term import TERMS, Row
from ra_dsl.readers.problems import ReadError, raise_all, refuse

if TYPE_CHECKING:
    from ra_dsl.readers.table import Table


class TableSource(Protocol):
    """The call that names the table."""

    @property
    def file(self) -> str: ...

    @property
    def table(self) -> Table: ...

    def reporting(self) -> AbstractContextManager[None]: ...

    def show_notes(self) -> None: ...

    def cell_fault(self, index: int, column: str, message: str, hint: str = "") -> Fault: ...


@dataclass(frozen=True)
class _TableRow:
    """One row of a table, whose cells are read when they are asked for."""

    source: TableSource
    index: int
    columns: dict[str, list[object]] = field(repr=False)

    def cell(self, column: str) -> object:
        with self.source.reporting():
            if column not in self.columns:
                self.columns[column] = _values(self.source.table, column)
                self.source.show_notes()
        if (value := self.columns[column][self.index]) is None:
            raise self.source.cell_fault(self.index, column, "the cell is blank", "fill it in; zero is 0")
        return value

    def __str__(self) -> str:
        return f"{self.source.file}, row {self.source.table.rows[self.index]}"


def named_rows(source: TableSource) -> Iterator[tuple[str, Row]]:
    """Each row of a table, with the unit's name from its first column."""
    from ra_dsl.readers.numbers import is_number

    table, columns = source.table, dict[str, list[object]]()
    with source.reporting():
        if len(table) > limits.UNITS:
            message = f"its {len(table):,} rows pass the limit of {limits.UNITS:,} units"
            raise refuse(message, "gather the business into fewer groups")
        # A name that was wrapped in its cell holds a line break.
        names, first = [re.sub(r"\s*[\n\t]\s*", " ", name) for name in table.texts(0)], dict[str, int]()
        if all(map(is_number, names)) and any("." in name for name in names):
            hint = "put a column of names first"
            raise refuse("the first column names the units, but holds figures", hint, column=table.columns[0])
        if table.grid.unnamed_index and all(map(is_number, names)):
            table.refuse_unnamed_index("the units' names", "name")
        raise_all(
            table.problem(index, 0, f'"{name}" also names row {table.rows[first[name]]}', "rename one")
            for index, name in enumerate(names)
            if first.setdefault(name, index) != index
        )
    return ((name, _TableRow(source, index, columns)) for index, name in enumerate(names))


def _values(table: Table, column: str) -> list[object]:
    """A column has one type, so that a mistyped number is an error and never a text. Blanks are None."""
    from ra_dsl.readers.dates import is_date
    from ra_dsl.readers.numbers import is_number

    cells = table.raw(column)
    filled = [cell for cell in cells if cell]
    if 2 * sum(map(is_number, filled)) >= len(filled):
        try:
            numbers = table.numbers(column, allow_blank=True).tolist()
        except ReadError:
            # The first column holds names, which may be numbers in part.
            if table.find(column):
                raise
            return list(cells)
        return [
            None if number != number else Percent(number) if "%" in cell else number
            for cell, number in zip(cells, numbers, strict=True)
        ]
    if 2 * sum(map(is_date, filled)) >= len(filled):
        return list(table.dates(column, allow_blank=True).tolist())
    return [_word_or_text(text) if text else None for text in table.texts(column, allow_blank=True)]


def _word_or_text(text: str) -> object:
    folded = text.casefold()
    if folded in ("true", "false"):
        return folded == "true"
    return Word(text) if folded in TERMS and TERMS[folded].is_bare() else text
