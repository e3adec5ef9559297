"""The groups that a unit's contracts fall into."""

from typing import Any

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_engine.measurement.lines import BUCKETS


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, Any]:
    from ra_dsl.features.accounts.groups.grouping import grouping_of

    groups = grouping_of(graph, unit).groups
    counts = {name: sum(group.contracts for group in groups if group.bucket == name) for name in BUCKETS}
    csm, loss = sum(group.csm for group in groups), sum(group.loss for group in groups)
    note = (
        f"contracts: {sum(counts.values()):,}; groups: {len(groups):,}; onerous contracts: "
        f"{counts['onerous']:,}, with a loss of {loss:,.2f}. `ra disclose --export groups` lists the groups."
    )
    return counts | {"csm": csm, "loss": loss, "groups": [vars(group) for group in groups], "notes": [note]}


SECTIONS.add(
    Section("grouping", (*BUCKETS, "csm", "loss"), lambda unit: unit.declared.grouping is not None, _build)
)
