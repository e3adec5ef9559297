"""What all terms that read a file share: finding it, reading it once, and reporting its faults."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar, cast

from pydantic import PrivateAttr

from ra_dsl.base.faults import Fault
from ra_dsl.model.kinds import Choice, Kind, Number, Plain
from ra_dsl.model.quantities import Text
from ra_dsl.model.term import Context, Term
from ra_dsl.readers.options import MAX_BYTES, TableOptions
from ra_dsl.readers.problems import Problem, ReadError

if TYPE_CHECKING:
    from ra_dsl.readers.table import Table
    from ra_engine.core.arrays import Indices

T = TypeVar("T")


@dataclass(frozen=True)
class _Loaded:
    """What was read from a file. It is compared by the file's hash, since arrays have no plain equality."""

    digest: str
    value: Any = field(compare=False, repr=False)
    context: Context = field(compare=False, repr=False)


@dataclass(frozen=True)
class Opened:
    """A file, as a term's `load` sees it."""

    context: Context
    path: Path

    def data(self) -> bytes:
        return self.context.files.read(self.path, MAX_BYTES)

    def once(self, key: object, make: Callable[[], T]) -> T:
        """What `make` gives, kept for every later call and scenario that asks with the same key."""
        parsed = self.context.files.parsed
        if (self.path, key) not in parsed:
            parsed[self.path, key] = make()
        return cast("T", parsed[self.path, key])


@dataclass(frozen=True)
class Origin:
    """The place in a file where a list of values stands."""

    file: str
    column: str
    rows: Indices

    def placed(self, message: str) -> str:
        """The engine knows a value only by its number in the list; this gives its cell."""
        return re.sub(
            r"\bnumber ([0-9][0-9,]*[0-9]|[0-9])",
            lambda found: (
                f"at {self.file}, row {self.rows[int(found[1].replace(',', '')) - 1]}, column {self.column}"
            ),
            message,
        )


def warn_of(context: Context, code: str, notes: Iterable[str]) -> None:
    """Gives each note as a warning on the call's `file` argument."""
    for note in notes:
        context.warn(Fault(code, note.removesuffix("."), argument="file"))


def invalid_data(file: str, *problems: Problem) -> Fault:
    """The error for a file's problems, with the first as its message and the others under its hint."""
    first, *others = problems
    placed = first.row is not None or first.column is not None
    lines = [first.hint] if first.hint else []
    lines += [f"also {replace(each, hint='') if each.hint == first.hint else each}" for each in others]
    message = f"{file}{',' if placed else ':'} {replace(first, hint='')}"
    return Fault("bad_data", message, "\n".join(lines), "file")


class DataFile(Term):
    """A call that reads a file. A subclass gives `load`, and what that returns is then in `loaded`."""

    file: Annotated[str, Plain(str, "a file name in double quotes", '"claims.csv"')]
    """The path of the file, relative to the folder of the spec that names it."""

    _loaded: _Loaded | None = PrivateAttr(None)

    def load(self, file: Opened) -> tuple[object, Iterable[str]]:
        """The data, and notes on what was left out or inferred. Raises ReadError or Fault."""
        raise NotImplementedError

    @property
    def loaded(self) -> Any:
        return self._read().value

    def _read(self) -> _Loaded:
        if self._loaded is None:
            raise RuntimeError(f"{self} has not been resolved")
        return self._loaded

    def resolved(self, context: Context) -> Self:
        file = Opened(context, context.files.locate(self.file, context.folder))
        term = self.with_(
            file=self.file if Path(self.file).is_absolute() else context.files.name_of(file.path)
        )
        with term.reporting():
            value, notes = file.once(str(term), lambda: term.load(file))
        term.show(notes, context)
        term._loaded = _Loaded(context.files.hashes[file.path], value, context)
        return term

    def show(self, notes: Iterable[str], context: Context) -> None:
        warn_of(context, "data_note", (f"{self.file}: {note}" for note in notes))

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turns a reader's error into one that names this file."""
        try:
            yield
        except ReadError as error:
            raise invalid_data(self.file, *error.problems) from None


class _Mark(Choice):
    """The kind of a decimal mark: a point or a comma."""

    def __str__(self) -> str:
        return '"." or ","'

    def check(self, value: object, name: str) -> str:
        if value not in (".", ","):
            raise self.wrong(value, name)
        return str(value)


class _Header(Kind):
    """The kind of the `header` argument: a row number, or false."""

    def __str__(self) -> str:
        return "a row number, or false"

    def check(self, value: object, name: str) -> float:
        if not isinstance(value, int | float):
            raise self.wrong(value, name)
        return value if isinstance(value, bool) else Number(1, whole=True).check(value, name)


class _Conditions(Kind):
    """The kind of the `where` argument: column names, each followed by a value."""

    def __str__(self) -> str:
        return "a list of column names, each followed by the value to keep"

    def check(self, value: object, name: str) -> tuple[object, ...]:
        if (
            not isinstance(value, tuple)
            or len(value) % 2
            or not all(isinstance(column, str) for column in value[::2])
            or not all(isinstance(wanted, str | float | datetime.date) for wanted in value[1::2])
        ):
            raise Fault("wrong_type", f"{name} must be {self}", 'write, say, ["line", "motor", "year", 2024]')
        if len(set(value[::2])) < len(value) // 2:
            raise Fault("set_twice", f"{name} names a column twice", "a row has one value in each column")
        return value


class TableFile(DataFile):
    """A call that reads a CSV, TSV, xlsx or Parquet file. Its arguments come after a subclass's own."""

    sheet: Text | None = None
    """The name of the workbook's sheet to read. It is needed if several visible sheets hold data."""
    range: Text | None = None
    """The cells to read, such as "B4:L14", or "B4:L" to read to the last row. It is needed if a sheet holds
    more than one table.
    """
    where: Annotated[tuple[Any, ...], _Conditions()] = ()
    """The rows to keep. With ["line", "motor", "year", 2024], only those whose `line` is motor and whose
    `year` is 2024 are read.
    """
    header: Annotated[int | bool, _Header()] | None = None
    """The number of the row that holds the column names, as Excel shows it, or `false` if there is none. By
    default it is found from the contents.
    """
    decimal: Annotated[str, _Mark()] | None = None
    """The mark before the decimals. It is needed if every figure is like 1,234, which could be read in two
    ways.
    """
    dates: Annotated[str, Choice("dmy", "mdy")] | None = None
    """Whether the day (`dmy`) or the month (`mdy`) comes first in a date. It is needed if every date is like
    03/04/2020.
    """
    separator: Text | None = None
    """The character between the cells of a text file, such as ";" or "tab". By default it is found from the
    contents.
    """
    encoding: Text | None = None
    """The character encoding of a text file, such as "cp1250". State it if accented letters are read wrongly.
    """

    @classmethod
    def kinds(cls) -> dict[str, Kind]:
        return dict(sorted(super().kinds().items(), key=lambda item: item[0] in _OPTIONS))

    def options(self) -> TableOptions:
        given: dict[str, Any] = {name: getattr(self, name) for name in _OPTIONS}
        given["where"] = dict(zip(self.where[::2], self.where[1::2], strict=True))
        return TableOptions(**given)

    def table_in(self, file: Opened) -> Table:
        """The file's table, parsed once however many columns or selections are taken from it."""
        from ra_dsl.readers.table import read_table

        options = self.options()
        whole = replace(options, where={})
        return file.once(repr(whole), lambda: read_table(file.data(), self.file, whole)).where(options.where)


_OPTIONS = frozenset(TableFile.model_fields) - {"file"}
