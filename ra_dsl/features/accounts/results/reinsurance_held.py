"""The accounts of the reinsurance held on a measured unit, or the sum of those in a parent."""

from typing import Any

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.results.fields import FIELDS, figures_of, has_reinsurance_held


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, Any]:
    from ra_dsl.features.accounts.groups.measured import accounts_of

    held = accounts_of(graph, unit).held
    assert held is not None
    return figures_of(held, unit)


SECTIONS.add(Section("reinsurance_held", FIELDS, has_reinsurance_held, _build))
