"""The accounts of a group: two reconciliations of one liability, from which the statements follow.

Index 0 is initial recognition and index n the end of period n. Liabilities and their rises are positive.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.measurement.fulfilment import Fulfilment
from ra_engine.measurement.lines import (
    CASH,
    COMPONENT_LINES,
    COMPONENTS,
    LIABILITIES,
    LIABILITY_LINES,
    SERVICE_EXPENSES,
)

_MEMO_BALANCES = ("pv_inflows", "pv_outflows", "fulfilment_cash_flows", "underlying_items")
_MEMO_MOVEMENTS = ("investment_income",)


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """The balances are valued afresh at each date. They are never the sum of the movements."""

    lines: tuple[str, ...]
    columns: tuple[str, ...]
    # By column, before initial recognition.
    brought_forward: Array
    # By date, line and column.
    movements: Array
    # By date and column.
    balances: Array

    @classmethod
    def blank(cls, lines: tuple[str, ...], columns: tuple[str, ...], periods: int) -> Reconciliation:
        dates, width = periods + 1, len(columns)
        return cls(
            lines, columns, np.zeros(width), np.zeros((dates, len(lines), width)), np.zeros((dates, width))
        )

    def post(self, date: int, line: str, **amounts: float) -> None:
        for column, amount in amounts.items():
            self.movements[date, self.lines.index(line), self.columns.index(column)] += amount

    def close(self, date: int, **amounts: float) -> None:
        for column, amount in amounts.items():
            self.balances[date, self.columns.index(column)] += amount

    def _of(self, values: Array, column: str | None) -> Array:
        return values.sum(axis=-1) if column is None else values[..., self.columns.index(column)]

    def movement(self, lines: str | Sequence[str], column: str | None = None) -> Array:
        chosen = [self.lines.index(line) for line in ([lines] if isinstance(lines, str) else lines)]
        return self._of(self.movements[:, chosen].sum(axis=1), column)

    def opening(self, column: str | None = None) -> Array:
        return self._of(np.vstack([self.brought_forward, self.balances[:-1]]), column)

    def closing(self, column: str | None = None) -> Array:
        return self._of(self.balances, column)


@dataclass(frozen=True, eq=False)
class Ledger:
    per_year: int
    by_liability: Reconciliation
    by_component: Reconciliation
    # Figures that belong to neither, as lines and columns of a third.
    memo: Reconciliation

    @classmethod
    def of_incurred_claims(cls, fulfilment: Fulfilment) -> Ledger:
        """A ledger with what the models have in common: the incurred claims, and the cash paid on them."""
        periods = len(fulfilment.steps)
        liability = Reconciliation.blank(LIABILITY_LINES, LIABILITIES, periods)
        component = Reconciliation.blank(COMPONENT_LINES, COMPONENTS, periods)
        memo = Reconciliation.blank(_MEMO_MOVEMENTS, _MEMO_BALANCES, periods)
        for date, at in enumerate(fulfilment.positions):
            liability.close(date, incurred_claims=at.incurred_pv, incurred_claims_ra=at.incurred_ra)
            component.close(date, pv_cash_flows=at.incurred_pv, ra=at.incurred_ra)
            inflows, pv = float(at.outlook.premiums[date]), at.pv + at.incurred_pv
            memo.close(date, pv_inflows=-inflows, pv_outflows=pv + inflows)
            memo.close(date, fulfilment_cash_flows=pv + at.ra + at.incurred_ra)
        for each in (liability, component):
            each.brought_forward[:] = each.balances[0]
        for date, step in enumerate(fulfilment.steps, 1):
            claims, expenses = step.claims, float(step.opening.outlook.flows.expenses[date - 1])
            liability.post(
                date,
                "claims",
                incurred_claims=claims.incurred + expenses,
                incurred_claims_ra=step.ra_on_new_claims,
            )
            component.post(date, "experience", pv_cash_flows=claims.incurred + expenses)
            component.post(date, "ra_release", ra=step.ra_on_new_claims)
            liability.post(
                date,
                "investment_components",
                remaining_coverage=-claims.repaid,
                incurred_claims=claims.repaid,
            )
            for line, pv, ra in (
                ("past_service", claims.past_service, step.ra_on_past_claims),
                ("finance", step.incurred_finance, step.incurred_ra_finance),
            ):
                liability.post(date, line, incurred_claims=pv, incurred_claims_ra=ra)
                component.post(date, line, pv_cash_flows=pv, ra=ra)
            liability.post(date, "outflows", incurred_claims=-claims.paid - expenses)
            component.post(date, "outflows", pv_cash_flows=-claims.paid - expenses)
        return cls(fulfilment.contracts.per_year, liability, component, memo)

    @property
    def periods(self) -> int:
        return len(self.memo.balances) - 1

    @property
    def revenue(self) -> Array:
        return -self.by_liability.movement("revenue")

    @property
    def service_expenses(self) -> Array:
        return self.by_liability.movement(SERVICE_EXPENSES)

    @property
    def finance_expenses(self) -> Array:
        return self.by_liability.movement("finance")

    @property
    def investment_income(self) -> Array:
        return self.memo.movement("investment_income")

    @property
    def profit(self) -> Array:
        return self.revenue - self.service_expenses - self.finance_expenses + self.investment_income

    @property
    def assets(self) -> Array:
        """The cash received less paid, with the returns on any underlying items."""
        return np.cumsum(self.by_liability.movement(CASH) + self.investment_income)

    def _parts(self) -> tuple[Reconciliation, ...]:
        return self.by_liability, self.by_component, self.memo

    def _mapped(
        self, per_year: int, change: Callable[[Reconciliation], tuple[Array, Array, Array]]
    ) -> Ledger:
        return Ledger(per_year, *(Reconciliation(r.lines, r.columns, *change(r)) for r in self._parts()))

    def __neg__(self) -> Ledger:
        return self._mapped(self.per_year, lambda r: (-r.brought_forward, -r.movements, -r.balances))

    def regrouped(self, per_year: int, periods: int) -> Ledger:
        """Over so many periods, each of which is one or more of its own."""
        size = self.per_year // per_year

        def change(part: Reconciliation) -> tuple[Array, Array, Array]:
            more = (0, periods * size - self.periods)
            movements = np.pad(part.movements, (more, (0, 0), (0, 0)))
            later = movements[1:].reshape(periods, size, *movements.shape[1:]).sum(axis=1)
            balances = np.pad(part.balances, (more, (0, 0)))[::size]
            return part.brought_forward, np.concatenate([movements[:1], later]), balances

        return self._mapped(per_year, change)


def common_periods(ledgers: Sequence[Ledger]) -> tuple[int, int]:
    """The longest of their periods, as a number in a year, and how many of those cover them all."""
    per_year = min(ledger.per_year for ledger in ledgers)
    return per_year, max(-(-ledger.periods * per_year // ledger.per_year) for ledger in ledgers)


def added(ledgers: Sequence[Ledger], per_year: int, periods: int) -> Ledger:
    whole = (
        ledgers[0]
        .regrouped(per_year, periods)
        ._mapped(per_year, lambda r: (r.brought_forward.copy(), r.movements.copy(), r.balances.copy()))
    )
    for ledger in ledgers[1:]:
        for into, part in zip(whole._parts(), ledger.regrouped(per_year, periods)._parts(), strict=True):
            into.brought_forward[:] += part.brought_forward
            into.movements[:] += part.movements
            into.balances[:] += part.balances
    return whole
