"""A ledger's figures, under the names that they have in the results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from ra_dsl.compiler.sections import fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.blocks import Measurement
from ra_dsl.features.accounts.results.figures import (
    LedgerAmounts,
    LedgerErrors,
    LedgerFigures,
    ReconciliationFigures,
)
from ra_engine.core.arrays import Array
from ra_engine.measurement import lines

if TYPE_CHECKING:
    from ra_engine.measurement.accounts import Accounts
    from ra_engine.measurement.ledger import Ledger

_TABLES = {
    "paragraph_100": (lines.LIABILITIES, lines.LIABILITY_LINES),
    "paragraph_101": (lines.COMPONENTS, (*lines.COMPONENT_LINES, *lines.SUBTOTALS)),
}

_BY_YEAR = (
    *fields_of(LedgerAmounts),
    *fields_of(LedgerErrors),
    *(
        f"{table}.{column}.{line}"
        for table, (columns, moves) in _TABLES.items()
        for column in (*columns, "total")
        for line in ("opening", *moves, "closing")
    ),
)
FIELDS = (*_BY_YEAR, *(f"by_period.{name}" for name in _BY_YEAR))
ERRORS = tuple(name for name in FIELDS if name.endswith("_error"))


def has_measurement(unit: CompiledUnit) -> bool:
    return bool(unit.declared.measurement) or any(map(has_measurement, unit.children))


def has_reinsurance_held(unit: CompiledUnit) -> bool:
    block = unit.declared.measurement
    return (isinstance(block, Measurement) and block.reinsurance_held is not None) or any(
        map(has_reinsurance_held, unit.children)
    )


def plain(values: Array) -> list[float]:
    return (values + 0.0).tolist()


class _Figures(dict[str, Any]):
    """The lists of a ledger. Its reconciliations, ten times their size, are worked out for whoever asks."""

    def __init__(self, accounts: Accounts, ledger: Ledger) -> None:
        super().__init__({name: plain(ledger.series(name)) for name in fields_of(LedgerAmounts)})
        names = [name.removesuffix("_error") for name in fields_of(LedgerErrors)]
        for name, figures in zip(
            names, accounts.figures(names, ledger.timeline, ledger.periods), strict=True
        ):
            self[f"{name}_error"] = [figure.error for figure in figures]
        self._tables = ledger.tables

    def __missing__(self, name: str) -> ReconciliationFigures:
        table, (columns, moves) = self._tables[name], _TABLES[name]
        return {
            column: {line: plain(table.line(line, column)) for line in ("opening", *moves, "closing")}
            for column in (*columns, "total")
        }

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self or name in _TABLES else default


def figures_of(accounts: Accounts, unit: CompiledUnit) -> LedgerFigures:
    """The lists by year and, where the periods are shorter, by those too.

    Only the entity lists its reconciliations.
    """
    ledger = accounts.ledger
    figures = _Figures(accounts, ledger.by_year())
    if ledger.timeline.per_year > 1:
        figures["by_period"] = _Figures(accounts, ledger)
        figures["by_period"]["periods_per_year"] = ledger.timeline.per_year
    if not unit.path:
        figures.update({name: figures[name] for name in _TABLES})
    return cast(LedgerFigures, figures)
