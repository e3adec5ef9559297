"""Finds the figure that a `control_total` names, and writes the `expect` line that names a given figure."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ra_dsl.base.faults import Fault
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.targets import Path, dotted
from ra_dsl.base.text import listed
from ra_dsl.model.data.source import DataFile
from ra_dsl.model.data.summary import Total
from ra_dsl.model.term import quoted
from ra_dsl.run.data_tables import DataTable

# Each table's total, once for each different set of rows and value.
_Found = dict[object, tuple[DataTable, Total]]


def decimals_of(value: float) -> int:
    """A count has none. An amount has its cents, and a smaller figure up to eight digits."""
    if isinstance(value, int):
        return 0
    most = 8 - len(f"{abs(value):.0f}") if abs(value) < 1_000 else 2
    return max(len(f"{value:.{most}f}".rstrip("0").partition(".")[2]), 2)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _identity(table: DataTable, total: Total) -> object:
    return table.place, table.summary.rows and table.summary.rows.used, total.value


def _sum(found: _Found) -> float | None:
    """The one total, or the sum of several that share a table and no row. Otherwise None."""
    tables, totals = zip(*found.values(), strict=True)
    if len(totals) == 1:
        return totals[0].value
    rows = [table.summary.rows.used.numbers() for table in tables if table.summary.rows]
    are_alike = len({(table.place, table.summary.kind) for table in tables}) == 1
    if not (are_alike and rows and totals[0].adds_up) or np.bincount(np.concatenate(rows)).max() > 1:
        return None
    values = [total.value for total in totals]
    return sum(values) if isinstance(values[0], int) else math.fsum(values)


class ControlTotals:
    """The control totals of the tables that units use, by file or call, by unit, and by name."""

    def __init__(self, tables: Sequence[DataTable]) -> None:
        self._index: dict[tuple[str, Path], dict[str, _Found]] = {}
        for table in tables:
            units = {target.unit[:depth] for target in table.targets for depth in range(len(target.unit) + 1)}
            for key in ((data, unit) for data in (quoted(table.term.file), table.call) for unit in units):
                named = self._index.setdefault(key, {})
                for total in table.summary.totals:
                    named.setdefault(_folded(total.name), {})[_identity(table, total)] = table, total
        self._files = list(dict.fromkeys(table.term.file for table in tables if table.targets))

    def value(self, data: str | DataFile, name: str, unit: Path | None) -> float:
        """Raises Fault. A call that no unit uses, such as one that reads a ledger, has its own totals."""
        file, text = (data, quoted(data)) if isinstance(data, str) else (data.file, str(data))
        named = self._index.get((text, unit or ()))
        if named is None and unit is None and isinstance(data, DataFile):
            own = {_folded(total.name): total for total in data.summary().totals}
            if _folded(name) not in own:
                raise _no_total(file, name, [total.name for total in own.values()])
            return own[_folded(name)].value
        if named is None and unit:
            message = f"neither `{dotted(unit)}` nor a unit inside it reads {file} in this way"
            raise Fault("unknown_name", message, "`ra data` shows the units that use each table", "unit")
        if named is None:
            hint = did_you_mean(file, self._files, "`ra data` lists the tables that the spec reads")
            raise Fault("unknown_name", f"no unit uses a file {quoted(file)}", hint, "data")
        if (found := named.get(_folded(name))) is None:
            raise _no_total(file, name, [next(iter(each.values()))[1].name for each in named.values()])
        if (value := _sum(found)) is None:
            message = f"{file} is read in {len(found):,} ways, each with its own {quoted(name)}"
            hint = "say which with `unit`, or give the call; `ra data` prints the line for each"
            raise Fault("conflict", message, hint, "data")
        return value

    def line(self, tables: Sequence[DataTable], name: str) -> tuple[float, str | None] | None:
        """The total of these tables together, with the shortest `expect` that names just that, if any does.

        It is None if their totals cannot be added up.
        """
        if (value := _sum(_totals_of(tables, name))) is None:
            return None
        # A line must name these rows alone, even where no other table has this total today.
        wanted = {_folded(each): _totals_of(tables, each).keys() for each in (name, "rows")}
        first = tables[0]
        path = next(iter(first.targets)).unit if first.targets else ()
        for data in (quoted(first.term.file), first.call):
            for unit in ((), *(path[:depth] for depth in range(len(path), 0, -1))):
                if (named := self._index.get((data, unit))) is None:
                    is_meant = data == first.call and not unit and len(tables) == 1
                else:
                    is_meant = all(named.get(each, {}).keys() == keys for each, keys in wanted.items())
                if is_meant:
                    arguments = [data, quoted(name), *([f"unit = {quoted(dotted(unit))}"] if unit else [])]
                    figure = f"{value:z_.{decimals_of(value)}f}"
                    return value, f"expect control_total({', '.join(arguments)}) == {figure}"
        return value, None


def _totals_of(tables: Sequence[DataTable], name: str) -> _Found:
    pairs = ((table, total) for table in tables for total in table.summary.totals if total.name == name)
    return {_identity(*pair): pair for pair in pairs}


def _no_total(file: str, name: str, names: list[str]) -> Fault:
    hint = f"it has {listed(map(quoted, names))}"
    return Fault("unknown_name", f"{file} has no control total {quoted(name)}", hint, "name")
