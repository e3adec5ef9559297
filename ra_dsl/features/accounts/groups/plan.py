"""A `measurement` block as the engine's contracts, before any RA is put to them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ra_dsl.base.faults import Fault, Reported
from ra_dsl.base.targets import Step, Target
from ra_dsl.base.text import listed
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.runoff import has_runoff
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.blocks import (
    CASH,
    FLOWS,
    MOST_PERIODS,
    PER_YEAR,
    Measurement,
    measurement_of,
)
from ra_dsl.model.block import Block
from ra_dsl.model.data.tables import FileTable
from ra_dsl.model.quantities import discount_of
from ra_dsl.model.term import Column, numbers_of
from ra_dsl.readers.names import key
from ra_engine.core.arrays import Array, as_array
from ra_engine.measurement.contracts import Contracts, Flows, Revision, last_period, padded
from ra_engine.time.discount import CurveTooShort
from ra_engine.time.runoff import payment_shares

HELD: Step = ("reinsurance_held", None)
_NUMBERING = ("period", "year", "quarter", "month", "half_year", "t")


def plan_of(unit: CompiledUnit) -> Plan:
    return unit.part("measurement plan", lambda: Plan(unit))


def optional(values: tuple[float, ...] | Column | None) -> Array | None:
    return None if values is None else numbers_of(values)


def require_sound(block: Block) -> None:
    """Its faults have been reported already, and nothing more can be said until they are mended."""
    if any(block.problems()):
        raise Reported
    for name, holds in block.inner_blocks().values():
        for inner in getattr(block, name) if holds.many else filter(None, [getattr(block, name)]):
            require_sound(inner)


class Plan:
    def __init__(self, unit: CompiledUnit) -> None:
        self.unit = unit
        self.block: Measurement = measurement_of(unit)
        require_sound(self.block)
        self.per_year = PER_YEAR[self.block.period]
        self.warnings: list[Fault] = []
        # Whether the claims were all incurred before the valuation date.
        self.is_incurred = unit.liability() == "lic"
        self._require_one_group()
        self.contracts = self._revised(self._contracts())
        if unit.settings.discount is None and self.contracts.periods > self.per_year:
            self.warn(
                "",
                "no_discount",
                "these cash flows are not discounted",
                "set `discount`, to 0% if that is meant",
            )

    def fault(self, setting: str, code: str, message: str, hint: str, *inner: Step) -> Fault:
        target = Target(self.unit.path, setting, (("measurement", None), *inner))
        return Fault(code, message, hint).at(target)

    def warn(self, setting: str, code: str, message: str, hint: str, *inner: Step) -> None:
        self.warnings.append(self.fault(setting, code, message, hint, *inner))

    @contextmanager
    def discounting(self) -> Iterator[None]:
        try:
            yield
        except CurveTooShort as error:
            message = f"in `{self.unit.name}`, {error.message}"
            raise self.unit.fault("discount", "no_result", message, error.hint) from None

    def _require_one_group(self) -> None:
        unit = self.unit
        if inner := next(
            (other for other in unit.walk() if other is not unit and other.declared.measurement), None
        ):
            message = f"`{inner.name}` has a `measurement` too, so it would be counted twice"
            raise self.fault("", "conflict", message, "measure the groups; their parents add them up")
        if not self.is_incurred and any(leaf.liability() == "lic" for leaf in unit.leaves()):
            message = f"`{unit.name}` holds both incurred claims and remaining coverage"
            raise self.fault("", "conflict", message, "give each of the two a `measurement` of its own")

    def _contracts(self) -> Contracts:
        block, unit, lists = self.block, self.unit, self._lists()
        shared = Contracts(
            Flows(),
            discount=unit.discount(),
            per_year=self.per_year,
            ra_interest=bool(unit.settings.ra_interest),
            discount_coverage_units=block.discount_coverage_units,
        )
        if self.is_incurred:
            return replace(shared, unpaid=self._unpaid(lists))
        if block.withdrawals is not None:
            periods = len(numbers_of(block.withdrawals))
            outflows = lists.get("outflows", np.zeros(0))
            lists["outflows"] = padded(outflows, max(periods, len(outflows)))
        if all(len(values) == 1 for values in lists.values()):
            lists.setdefault("coverage_units", np.ones(1))
        for name, example in (("outflows", "[400, 400]"), ("coverage_units", "[1, 1]")):
            if name not in lists:
                hint = f"add, say, {name} = {example}; for claims already incurred, set liability = lic"
                raise self.fault("", "missing_setting", f"the measurement needs `{name}`", hint)
        if not lists["coverage_units"].any():
            message, hint = "the coverage units are all zero", "give the service provided in each period"
            raise self.fault("coverage_units", "out_of_range", message, hint)
        if block.expense_acquisition and last_period(lists["coverage_units"]) > 2 * self.per_year:
            # Contracts of a year each, written over a year, give coverage for two.
            message = "acquisition cash flows can be expensed only on contracts of a year or less"
            raise self.fault("expense_acquisition", "conflict", message, "remove it (IFRS 17.59(a))")
        settlement = numbers_of(block.settlement or (1.0,))
        return replace(
            shared, flows=Flows(**lists), settlement=np.trim_zeros(settlement, "b") / settlement.sum()
        )

    def _lists(self) -> dict[str, Array]:
        block = self.block
        stated = {name: numbers_of(value) for name in FLOWS if (value := getattr(block, name)) is not None}
        if block.cash_flows is not None:
            return self._table(block.cash_flows, stated) | stated
        if "outflows" in stated or self.unit.settings.projection is None:
            return stated
        if (owner := self.unit.owner_of("projection")) != self.unit.path:
            message = (
                f"the projection covers all of `{'.'.join(owner or ('total',))}`, and not this unit alone"
            )
            raise self.fault("", "conflict", message, "put the two blocks in the same unit")
        if self.per_year > 1 or block.approach == "vfa":
            message = "a projection gives yearly cash flows, with no underlying items"
            raise self.fault(
                "", "conflict", message, "list the `outflows`, or use measurement general by year"
            )
        model = self.unit.cash_flow_model()
        assert model is not None
        flows = vars(self.unit.evaluate(model.flows()))
        return {name: flows.get(name, flows["claims"]) for name in FLOWS if name != "acquisition"} | stated

    def _table(self, term: FileTable, stated: dict[str, Array]) -> dict[str, Array]:
        table = term.table
        headings = {key(heading): heading for heading in table.columns}
        found = {name: headings[key(name)] for name in FLOWS if key(name) in headings}
        numbering = next((headings[key(name)] for name in _NUMBERING if key(name) in headings), None)
        if twice := next((name for name in found if name in stated), None):
            raise self.fault(twice, "set_twice", f"`{twice}` is also a column of the table", "remove one")
        if len(table) > MOST_PERIODS:
            message = f"the table has {len(table):,} rows; the limit is {MOST_PERIODS:,}"
            raise self.fault("cash_flows", "limit", message, "give one row for each period")
        try:
            with term.reporting():
                if not numbering:
                    table.refuse_unnamed_index("the periods", "period")
                lists = {name: table.numbers(heading) for name, heading in found.items()}
                numbers = table.numbers(numbering) if numbering else np.arange(1.0, len(table) + 1)
            for name, values in lists.items():
                for row in np.flatnonzero(values < 0)[:1]:
                    raise term.cell_fault(int(row), found[name], "the amount is negative", CASH.hint)
            first = numbers[0] if numbers[0] > 1900 else 1
            for row in np.flatnonzero(numbers != first + np.arange(len(table)))[:1]:
                hint = "give one row for each period, in order from 1; premiums fall as their period starts"
                raise term.cell_fault(
                    int(row), numbering or "", f"period {first + row:g} is expected here", hint
                )
        except Fault as problem:
            raise self.fault("cash_flows", problem.code, problem.message, problem.hint) from None
        if unused := [f'"{name}"' for name in table.columns if name not in (*found.values(), numbering)]:
            message = f"{term.file}: no use is made of {listed(unused)}"
            self.warn("cash_flows", "data_note", message, f"the columns that count are {listed(FLOWS)}")
        return lists

    def _unpaid(self, lists: dict[str, Array]) -> Array:
        block, unit = self.block, self.unit
        extra = [name for name in lists if name != "outflows"]
        extra += [name for name in ("settlement", "withdrawals") if getattr(block, name) is not None]
        if extra:
            message = f"`{unit.name}` is a liability for incurred claims, which has no `{extra[0]}`"
            raise self.fault(
                extra[0], "conflict", message, "list only the `outflows`, or set liability = lrc"
            )
        if "outflows" in lists:
            return lists["outflows"]
        if self.per_year > 1 or not (unit.has_distribution() and has_runoff(unit)):
            hint = "list the payments on its claims; yearly ones also follow from a `loss` and a run-off"
            raise self.fault("", "missing_setting", "the measurement needs `outflows`", hint)
        losses = losses_of(unit)
        with self.discounting():
            shares = as_array(payment_shares(unit.evaluate(losses.runoff()), unit.discount(), unit.timeline))
            return (
                unit.evaluate(losses.mean()).value * shares / unit.discount()(np.arange(1.0, len(shares) + 1))
            )

    def _revised(self, contracts: Contracts) -> Contracts:
        self._check_flows(contracts.flows, 0)
        for index, stated in sorted(enumerate(self.block.revisions), key=lambda pair: pair[1].date):
            step, date = ("revisions", index), stated.date
            self.require_within(contracts, date, step)
            lists = {name: getattr(stated, name, None) for name in FLOWS}
            estimates = {name: numbers_of(value) for name, value in lists.items() if value is not None}
            unpaid = estimates.pop("outflows", None) if self.is_incurred else None
            if self.is_incurred and (estimates or stated.received or stated.repaid):
                message = "incurred claims have no future service to revise"
                raise self.fault("", "conflict", message, "revise `paid`, `outflows` or `ra`", step)
            if unpaid is not None:
                if stated.outstanding is not None:
                    message = "`outstanding` and `outflows` both say what is left to pay"
                    raise self.fault("outstanding", "conflict", message, "remove one", step)
                self.warn_if_short("outflows", unpaid, contracts.periods - date, step)
            if self.block.approach == "vfa" and (stated.repaid or "investment_components" in estimates):
                message = "under the variable fee approach, the investment component is the fund"
                raise self.fault("", "conflict", message, "change `withdrawals` in its place", step)
            before = latest_flows(contracts)
            for name, values in estimates.items():
                self.warn_if_short(name, values, last_period(getattr(before, name)) - date, step)
            revision = Revision(
                stated.received,
                stated.paid,
                stated.repaid,
                stated.incurred,
                stated.outstanding,
                unpaid,
                estimates,
                optional(stated.ra),
                None if stated.discount is None else discount_of(stated.discount),
            )
            contracts = replace(contracts, revisions={**contracts.revisions, date: revision})
            self._check_flows(latest_flows(contracts), date, step)
        self._check_revised_ra(contracts)
        self._check_rates(contracts)
        return contracts

    def _check_revised_ra(self, contracts: Contracts) -> None:
        without = {date: replace(revision, ra=None) for date, revision in contracts.revisions.items()}
        periods = replace(contracts, revisions=without).periods
        for index, stated in enumerate(self.block.revisions):
            if stated.ra is not None and stated.date + last_period(numbers_of(stated.ra)) > periods:
                message = f"`ra` leaves a balance after period {periods}, when the cash flows have ended"
                hint = f"its first entry is the balance at the end of period {stated.date}"
                raise self.fault("ra", "conflict", message, hint, ("revisions", index))

    def require_within(self, contracts: Contracts, date: int, *inner: Step) -> None:
        if date in contracts.revisions:
            raise self.fault(
                "", "set_twice", f"there are two revisions for period {date}", "merge them", *inner
            )
        if date > contracts.periods:
            message = f"revision {date} comes after the last cash flow, in period {contracts.periods}"
            raise self.fault("", "out_of_range", message, "number it by its period, counted from 1", *inner)

    def warn_if_short(self, name: str, values: Array, left: int, *inner: Step) -> None:
        if len(values) < left:
            message = f"`{name}` covers {len(values)} of the {left} periods that remain, so the rest are zero"
            self.warn(
                name, "short_list", message, "give an entry for each, with 0 where that is meant", *inner
            )

    def _check_flows(self, flows: Flows, date: int, *inner: Step) -> None:
        flows = flows.padded(max(len(values) for values in vars(flows).values()))
        for period in np.flatnonzero(flows.claims < -1e-9 * flows.investment_components)[:1]:
            message = f"the investment component of period {period + 1} is more than its `outflows`"
            hint = "the outflows include it"
            raise self.fault("investment_components", "out_of_range", message, hint, *inner)
        covered, claimed = last_period(flows.coverage_units), last_period(flows.claims)
        if claimed > max(covered, date):
            message = (
                f"claims are incurred in period {claimed}, but the coverage units end in period {covered}"
            )
            hint = "list the claims by when they are incurred, and give their delay as `settlement`"
            fault = self.fault("coverage_units", "claims_after_coverage", message, hint, *inner)
            # The premium allocation approach would provide nothing for them.
            if self.block.approach == "paa":
                raise fault
            self.warnings.append(fault)
        if self.block.withdrawals and last_period(flows.premiums) > len(numbers_of(self.block.withdrawals)):
            message, hint = "premiums go into the fund after it is paid out", "lengthen `withdrawals`"
            raise self.fault("premiums", "conflict", message, hint, *inner)

    def _check_rates(self, contracts: Contracts) -> None:
        with self.discounting():
            contracts.discount(contracts.periods / self.per_year)
        for index, stated in enumerate(self.block.revisions):
            try:
                if rates := contracts.revisions[stated.date].discount:
                    rates((contracts.periods - stated.date) / self.per_year)
            except CurveTooShort as error:
                raise self.fault(
                    "discount", "no_result", error.message, error.hint, ("revisions", index)
                ) from None

    def pattern(self) -> Array:
        """What the RA runs off with, by date, where nothing else says: the value of the outflows.

        The fund's payouts carry little non-financial risk, so under the VFA it is the coverage to come.
        """
        contracts = replace(self.contracts, revisions={})
        outlook = contracts.outlook(contracts.periods)
        exposure = outlook.exposure(contracts.unpaid)
        if self.block.approach == "vfa" or not exposure[0] > 0:
            return np.append(np.cumsum(outlook.flows.coverage_units[::-1])[::-1], 0.0)
        return exposure


def latest_flows(contracts: Contracts) -> Flows:
    flows = contracts.flows.padded(contracts.periods)
    for date, revision in sorted(contracts.revisions.items()):
        flows = flows.revised(date, revision.estimates)
    return flows
