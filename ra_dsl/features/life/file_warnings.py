"""Warnings about what a projection left out of its files, or had to assume."""

from collections.abc import Iterator

from ra_dsl.base.faults import Fault
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.compiler.warnings import RESULT_WARNINGS, SETTING_WARNINGS


@SETTING_WARNINGS.add
def _on_files(unit: CompiledUnit) -> Iterator[Fault]:
    if unit.declared.projection is not None:
        from ra_dsl.features.life.file_checks.left_out import rows_and_columns

        yield from rows_and_columns(unit)
    if not unit.path and any(each.declared.projection is not None for each in unit.walk()):
        from ra_dsl.features.life.file_checks.left_out import rows_taken

        yield from rows_taken(unit)


@RESULT_WARNINGS.add
def _on_projection(graph: Graph, unit: CompiledUnit) -> Iterator[Fault]:
    if unit.declared.projection is not None:
        from ra_dsl.features.life.file_checks.assumed import assumed
        from ra_dsl.features.life.file_checks.left_out import scenarios

        yield from scenarios(unit)
        yield from assumed(graph, unit)
