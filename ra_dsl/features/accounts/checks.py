"""The errors and warnings of the accounts. Their work is imported only for a spec that has them."""

from collections.abc import Iterator

from ra_dsl.base.faults import Fault
from ra_dsl.compiler.checks import CHECKS
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.compiler.warnings import RESULT_WARNINGS
from ra_dsl.features.accounts.blocks import measurement_of
from ra_dsl.model.origins import Origins


@CHECKS.add
def cash_flows_are_sound(unit: CompiledUnit, origins: Origins) -> None:
    if not unit.declared.measurement:
        return
    from ra_dsl.features.accounts.groups.plan import plan_of

    block = measurement_of(unit)
    # Cash flows that a projection or a loss must first give wait for the results.
    if block.outflows or block.cash_flows or not (unit.settings.projection or unit.liability() == "lic"):
        plan_of(unit)


@CHECKS.add
def contracts_are_sound(unit: CompiledUnit, origins: Origins) -> None:
    if unit.declared.grouping:
        from ra_dsl.features.accounts.groups.grouping import contracts_of

        contracts_of(unit)


@RESULT_WARNINGS.add
def accounts_warnings(graph: Graph, unit: CompiledUnit) -> Iterator[Fault]:
    if unit.declared.measurement:
        from ra_dsl.features.accounts.groups.warnings import measurement_warnings

        yield from measurement_warnings(graph, unit)
    if unit.declared.grouping:
        from ra_dsl.features.accounts.groups.grouping import grouping_warnings

        yield from grouping_warnings(unit)
