"""The names under which a ledger's figures appear in the results."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.blocks import Measurement
from ra_engine.core.arrays import Array
from ra_engine.measurement import lines

if TYPE_CHECKING:
    from ra_engine.measurement.ledger import Ledger, Reconciliation

_LISTS: dict[str, Callable[[Ledger], Array]] = {
    "pv_cash_flows": lambda own: own.by_component.closing("pv_cash_flows"),
    "ra": lambda own: own.by_component.closing("ra"),
    "csm": lambda own: own.by_component.closing("csm"),
    "loss_component": lambda own: own.by_liability.closing("loss_component"),
    "carrying_amount": lambda own: own.by_liability.closing(),
    "revenue": lambda own: own.revenue,
    "service_expenses": lambda own: own.service_expenses,
    "finance_expenses": lambda own: own.finance_expenses,
    "investment_income": lambda own: own.investment_income,
    "profit": lambda own: own.profit,
    "pv_inflows": lambda own: own.memo.closing("pv_inflows"),
    "pv_outflows": lambda own: own.memo.closing("pv_outflows"),
    "fulfilment_cash_flows": lambda own: own.memo.closing("fulfilment_cash_flows"),
    "underlying_items": lambda own: own.memo.closing("underlying_items"),
    "cash": lambda own: own.assets,
    "equity": lambda own: own.assets - own.by_liability.closing(),
}
_SUBTOTALS = {"future_service": lines.FUTURE_SERVICE, "current_service": lines.CURRENT_SERVICE}
_TABLES = {
    "paragraph_100": (lines.LIABILITIES, lines.LIABILITY_LINES),
    "paragraph_101": (lines.COMPONENTS, (*lines.COMPONENT_LINES, *_SUBTOTALS)),
}

_BY_YEAR = (
    *_LISTS,
    *(
        f"{table}.{column}.{line}"
        for table, (columns, moves) in _TABLES.items()
        for column in (*columns, "total")
        for line in ("opening", *moves, "closing")
    ),
)
FIELDS = (*_BY_YEAR, *(f"by_period.{name}" for name in _BY_YEAR))


def has_measurement(unit: CompiledUnit) -> bool:
    return bool(unit.declared.measurement) or any(map(has_measurement, unit.children))


def has_reinsurance_held(unit: CompiledUnit) -> bool:
    block = unit.declared.measurement
    return (isinstance(block, Measurement) and block.reinsurance_held is not None) or any(
        map(has_reinsurance_held, unit.children)
    )


def plain(values: Array) -> list[float]:
    return (values + 0.0).tolist()


def _table(table: Reconciliation, moves: tuple[str, ...]) -> dict[str, Any]:
    return {
        column or "total": {
            "opening": plain(table.opening(column)),
            **{line: plain(table.movement(_SUBTOTALS.get(line, line), column)) for line in moves},
            "closing": plain(table.closing(column)),
        }
        for column in (*table.columns, None)
    }


class _Figures(dict[str, Any]):
    """The lists of a ledger. Its reconciliations, ten times their size, are worked out for whoever asks."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__({name: plain(read(ledger)) for name, read in _LISTS.items()})
        self._tables = dict(zip(_TABLES, (ledger.by_liability, ledger.by_component), strict=True))

    def __missing__(self, name: str) -> dict[str, Any]:
        return _table(self._tables[name], _TABLES[name][1])

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self or name in _TABLES else default


def figures_of(ledger: Ledger, unit: CompiledUnit) -> dict[str, Any]:
    """By year and, where the periods are shorter, by those too. Only the entity lists its reconciliations."""
    figures = _Figures(ledger.regrouped(1, math.ceil(ledger.periods / ledger.per_year)))
    if ledger.per_year > 1:
        figures["by_period"] = _Figures(ledger)
        figures["by_period"]["periods_per_year"] = ledger.per_year
    if not unit.path:
        figures.update({name: figures[name] for name in _TABLES})
    return figures
