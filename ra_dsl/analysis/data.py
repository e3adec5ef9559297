"""What `ra data` gives: each table as it was understood, with its control totals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from ra_dsl.base.diagnostics import SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import dotted
from ra_dsl.base.text import listed
from ra_dsl.model.data.summary import RowAccount, RowRanges
from ra_dsl.readers.record import Reason
from ra_dsl.run.control_totals import ControlTotals, decimals_of
from ra_dsl.run.data_tables import DataTable, tables_of
from ra_dsl.run.frames import data_frame
from ra_dsl.run.results import json_form
from ra_dsl.run.spec import Spec

# More tables than this from one call, or from one file, are shown together.
_MOST_APART = 6
COUNTS = ("read", "used", "filtered", "left_out")
COLUMNS = (
    *("table", "file", "sheet", "spec", "line", "units", "kind", "understood"),
    *(f"rows_{name}" for name in COUNTS),
    *("not_used", "columns_used", "columns_unused", "control_total", "value", "in_file", "expect"),
)
# Keeps a list of rows within what one cell of a spreadsheet holds.
MOST_RUNS = 500


class Control(NamedTuple):
    """A control total, with what the file's own total row says and the line that pins it."""

    name: str
    value: float
    in_file: float | None
    expect: str | None
    """None if no line can single it out."""
    comparison: str
    """How the file's total compares with ours, in words that follow its figure."""


class DataTables:
    """The tables that a spec reads, each as it was understood."""

    def __init__(self, spec: Spec) -> None:
        bound, self._spec = spec.as_read, spec
        try:
            with np.errstate(all="ignore"):
                self.tables = tables_of(bound.data_calls, bound.entity)
        except Fault as fault:
            raise SpecError([spec.diagnostic(fault)]) from None
        self.totals = ControlTotals(self.tables)
        # The places of calls whose own arguments wait for a fit.
        self.waiting = list(dict.fromkeys(call.span for call in bound.data_calls if call.term is None))
        files = spec.workspace.files
        self._frames = set(map(files.name_of, files.frames))

    def facts(self, table: DataTable) -> dict[str, str]:
        """How the table was understood, after the part of the file that the spec asked for."""
        where = getattr(table.term, "where", ())
        conditions = [
            f"{name} is {value:.15g}" if isinstance(value, float) else f"{name} is {value}"
            for name, value in zip(where[::2], where[1::2], strict=True)
        ]
        asked = {
            "source": "a data frame" if table.term.file in self._frames else None,
            "range": table.place[2],
            "where": " and ".join(conditions),
        }
        return {name: text for name, text in asked.items() if text} | dict(table.summary.facts)

    def controls(self, tables: Sequence[DataTable]) -> list[Control]:
        """The control totals of one table, or of several together where they can be added up."""
        totals = {total.name: total for table in tables for total in table.summary.totals}
        accounts = [table.summary.rows for table in tables if table.summary.rows]
        used = sum(rows.count for rows in {each.used for each in accounts})
        is_whole = all(used >= each.used.count + each.counts()["filtered"] for each in accounts)
        return [
            Control(name, found[0], total.in_file, found[1], _comparison(found[0], total.in_file, is_whole))
            for name, total in totals.items()
            if (total.adds_up or len(tables) == 1) and (found := self.totals.line(tables, name))
        ]

    def shared(self) -> list[list[DataTable]]:
        """The sets of tables into which units divide the rows of one file, by `group` or in an `each`."""
        found: dict[object, list[DataTable]] = {}
        for table in self.tables:
            if table.targets and (rows := table.summary.rows) and rows.filtered:
                by = None if Reason.OTHER_GROUP in rows.filtered else table.span
                found.setdefault((table.place, table.summary.kind, by), []).append(table)
        return [tables for tables in found.values() if len(tables) > 1]

    def batches(self) -> list[list[DataTable]]:
        """The tables in order, with the many that come from one call or one file gathered together."""
        calls = Counter((table.span, table.summary.kind) for table in self.tables)
        alone = [table for table in self.tables if calls[table.span, table.summary.kind] <= _MOST_APART]
        places = Counter((table.place, table.summary.kind) for table in alone)
        found: dict[object, list[DataTable]] = {}
        for table in self.tables:
            call, place = (table.span, table.summary.kind), (table.place, table.summary.kind)
            key = call if calls[call] > _MOST_APART else place if places[place] > _MOST_APART else table
            found.setdefault(key, []).append(table)
        return list(found.values())

    def untaken(self) -> Iterator[tuple[DataTable, RowRanges]]:
        """The rows of data that every reading of a table filters out, with the first such reading."""
        found: dict[object, tuple[DataTable, np.ndarray]] = {}
        for table in self.tables:
            if table.targets and (rows := table.summary.rows):
                if table.place not in found:
                    parts = [RowRanges(), *rows.filtered.values()]
                    found[table.place] = table, np.sort(np.concatenate([each.numbers() for each in parts]))
                first, left = found[table.place]
                kept = [left[each.holds(left)] for each in rows.filtered.values()]
                found[table.place] = first, np.sort(np.concatenate([left[:0], *kept]))
        return ((table, RowRanges.of(left)) for table, left in found.values() if left.size)

    def to_dict(self) -> dict[str, Any]:
        """What `ra data --format json` prints."""
        return json_form(
            {
                "scenario": self._spec.scenario,
                "overrides": self._spec.overrides,
                "files": self._spec.data_files(),
                "tables": [self._fields(table) for table in self.tables],
                "untaken": [
                    {"file": table.term.file, "sheet": table.summary.sheet} | _ranges(rows)
                    for table, rows in self.untaken()
                ],
                "waiting": [{"spec": span.source.name, "line": span.line} for span in self.waiting],
            }
        )

    def _fields(self, table: DataTable) -> dict[str, Any]:
        summary = table.summary
        return {
            "file": table.term.file,
            "sheet": summary.sheet,
            "spec": table.span.source.name,
            "line": table.span.line,
            "call": table.call,
            "units": units_of([table]),
            "kind": summary.kind,
            "understood": self.facts(table),
            "rows": summary.rows and _row_fields(summary.rows),
            "columns_used": summary.columns_used,
            "columns_unused": summary.columns_unused,
            "control_totals": [_control_fields(each) for each in self.controls([table])],
            "notes": summary.notes,
        }

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each control total, as `ra data --format csv` gives."""
        found = []
        for number, table in enumerate(self.tables, 1):
            summary, span = table.summary, table.span
            counts = summary.rows.counts() if summary.rows else {}
            about = [
                *(number, table.term.file, summary.sheet, span.source.name, span.line),
                listed(units, most=MOST_RUNS // 5) if (units := units_of([table])) else None,
                summary.kind,
                "; ".join(f"{name}: {text}" for name, text in self.facts(table).items()),
                *map(counts.get, COUNTS),
                "; ".join(rows_not_used(summary.rows, MOST_RUNS)),
                *map(", ".join, (summary.columns_used, summary.columns_unused)),
            ]
            found += [[*about, *_control_fields(each).values()] for each in self.controls([table])]
        return [dict(zip(COLUMNS, row, strict=True)) for row in found]

    def to_frame(self) -> Any:
        """A pandas DataFrame of `to_rows()`."""
        return data_frame(self.to_rows(), ("value", "in_file"), COLUMNS)

    def __repr__(self) -> str:
        return f"DataTables({len(self.tables):,} tables)"


def _control_fields(each: Control) -> dict[str, Any]:
    return {"name": each.name, "value": each.value, "in_file": each.in_file, "expect": each.expect}


def _ranges(rows: RowRanges) -> dict[str, Any]:
    return {"count": rows.count, "rows": rows.text()}


def _row_fields(rows: RowAccount) -> dict[str, Any]:
    not_used = [
        {"reason": reason.name.lower(), "filtered": reason in rows.filtered} | _ranges(each)
        for reason, each in {**rows.filtered, **rows.left_out}.items()
    ]
    return rows.counts() | {"header": rows.header, "used_rows": rows.used.text(), "not_used": not_used}


def units_of(tables: Sequence[DataTable]) -> list[str]:
    """The units whose own settings use these tables, or that an `each` makes from them."""
    return list(dict.fromkeys(dotted(target.unit) for table in tables for target in table.targets))


def users_text(tables: Sequence[DataTable], most: int) -> str:
    """The units, with the settings in which they use the tables."""
    settings = dict.fromkeys(each.name for table in tables for each in table.targets if each.name)
    if not (units := units_of(tables)):
        return "no unit"
    return listed(units, most=most) + (f" ({', '.join(settings)})" if settings else "")


def file_text(tables: Sequence[DataTable]) -> str:
    places = dict.fromkeys((table.term.file, table.summary.sheet) for table in tables)
    return listed((f"{file}, sheet {sheet}" if sheet else file for file, sheet in places), most=3)


def line_text(table: DataTable) -> str:
    return f"{PurePath(table.span.source.name).name}, line {table.span.line}"


def rows_text(rows: RowRanges, most: int) -> str:
    return f"{'row' if rows.count == 1 else 'rows'} {rows.text(most)}"


def rows_not_used(rows: RowAccount | None, most: int) -> list[str]:
    """For each reason, the rows that were filtered or left out."""
    if rows is None:
        return []
    return [
        f"{each.count:,} {verb} as {reason}: {rows_text(each, most)}"
        for verb, reasons in (("filtered", rows.filtered), ("left out", rows.left_out))
        for reason, each in reasons.items()
    ]


def figure_text(value: float) -> str:
    return f"{value:z,.{decimals_of(value)}f}"


def _comparison(ours: float, in_file: float | None, is_whole: bool) -> str:
    if in_file is None:
        return ""
    gap, places = in_file - ours, decimals_of(ours)
    if abs(gap) <= max(10.0**-places / 2, 1e-12 * abs(ours)):
        return "agrees"
    if not is_whole:
        return "may cover other rows"
    return f"is {abs(gap):,.{places}f} {'more' if gap > 0 else 'less'}"
