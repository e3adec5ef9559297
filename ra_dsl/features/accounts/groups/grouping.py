"""A `grouping` block: the contract table, sorted into groups with the unit's allocated RA."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Target
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.blocks import CASH, Grouping, grouping_block_of
from ra_dsl.features.accounts.groups.warnings import AGREEMENT
from ra_dsl.readers.names import key
from ra_engine.core.arrays import Array, Indices
from ra_engine.core.graph import Node, NodeError, node
from ra_engine.measurement.grouping import Grouped, group_contracts


@dataclass(frozen=True, eq=False)
class ContractTable:
    """The contracts of a `grouping`, with an entry for each in every list."""

    names: list[str]
    portfolios: list[str]
    cohorts: Indices
    premiums: Array
    outflows: Array
    weights: Array
    notes: tuple[str, ...]


def _fault(unit: CompiledUnit, problem: Fault) -> Fault:
    return problem.at(Target(unit.path, "contracts", (("grouping", None),)))


def contracts_of(unit: CompiledUnit) -> ContractTable:
    def read() -> ContractTable:
        try:
            with (block := grouping_block_of(unit)).contracts.reporting():
                return _read(block, unit.declared.name)
        except Fault as problem:
            raise _fault(unit, problem) from None

    return unit.part("contract table", read)


def _read(block: Grouping, unit: str) -> ContractTable:
    term, table = block.contracts, block.contracts.table
    term.expect_every_column()
    known, headings = (
        set(table.notes),
        {key(heading) for heading in table.columns if heading not in term.ignored()},
    )
    if key(table.columns[0]) in ("portfolio", "issued", "premiums", "outflows", "risk"):
        names = [f"row {row}" for row in table.rows]
    else:
        names, seen = table.texts(0), dict[str, int]()
        for index, name in enumerate(names):
            if (first := seen.setdefault(name, index)) != index:
                hint = "give one row for each contract, with its name in the first column"
                raise term.cell_fault(
                    index, table.columns[0], f"row {table.rows[first]} has this name too", hint
                )
    amounts = [table.numbers(name) for name in ("premiums", "outflows")]
    amounts.append(table.numbers("risk") if "risk" in headings else amounts[1])
    for name, values in zip(("premiums", "outflows", "risk"), amounts, strict=True):
        for row in np.flatnonzero(values < 0)[:1]:
            raise term.cell_fault(int(row), name, "the amount is negative", CASH.hint)
    written = table.texts("portfolio") if "portfolio" in headings else [unit] * len(table)
    # "Motor" and "motor " are one portfolio, under its first spelling.
    spellings: dict[str, str] = {}
    portfolios = {name: spellings.setdefault(key(name), name) for name in dict.fromkeys(written)}
    # Paragraph 22. A cohort is named by the year in which it starts.
    months = table.dates("issued").astype("datetime64[M]").astype(np.intp)
    cohorts = (months - (block.cohort_start - 1)) // 12 + 1970
    notes = tuple(f"{term.file}: {note}" for note in table.notes if note not in known)
    premiums, outflows, weights = amounts
    return ContractTable(
        names, [portfolios[name] for name in written], cohorts, premiums, outflows, weights, notes
    )


def grouping_node(graph: Graph, unit: CompiledUnit) -> Node[Grouped]:
    def compiled() -> Node[Grouped]:
        table = contracts_of(unit)
        with graph.blaming(unit.path):
            graph.evaluate(ra := graph.allocated(unit.path))
        result = node(
            group_contracts,
            portfolios=np.array(table.portfolios),
            cohorts=table.cohorts,
            premiums=table.premiums,
            outflows=table.outflows,
            weights=table.weights,
            ra=ra,
            headroom=grouping_block_of(unit).headroom,
        )
        return unit.labelled(result, "groups of contracts", "grouping")

    return graph.root.part(("grouping", unit.path), compiled)


def grouping_of(graph: Graph, unit: CompiledUnit) -> Grouped:
    try:
        return graph.evaluate(grouping_node(graph, unit))
    except NodeError as error:
        raise _fault(unit, Fault("no_result", error.message, error.hint)) from None


def grouping_warnings(unit: CompiledUnit) -> list[Fault]:
    table = contracts_of(unit)
    warnings = [_fault(unit, Fault("data_note", note)) for note in table.notes]
    mean = unit.evaluate(losses_of(unit).mean()).value if unit.has_distribution() else 0.0
    outflows, premiums = float(table.outflows.sum()), float(table.premiums.sum())
    if mean and min(abs(mean - outflows), abs(mean - outflows + premiums)) > AGREEMENT * outflows:
        message = (
            f"the contracts' outflows add up to {outflows:,.2f}, but the mean of `{unit.name}` is {mean:,.2f}"
        )
        hint = "the unit's whole RA is shared among these contracts, so they should be all that it holds"
        warnings.append(_fault(unit, Fault("mean_mismatch", message, hint)))
    return warnings
