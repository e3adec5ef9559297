"""The accounts of a measured unit's contracts issued, or the sum of those in a parent."""

from typing import Any

from ra_dsl.base.text import listed
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.blocks import MODELS, measurement_of
from ra_dsl.features.accounts.results.fields import FIELDS, figures_of, has_measurement


def _figures(graph: Graph, unit: CompiledUnit) -> dict[str, Any]:
    from ra_dsl.features.accounts.groups.measured import accounts_of, unmeasured_in
    from ra_dsl.features.accounts.notes.wording import wording_of

    figures, notes = figures_of(accounts_of(graph, unit).issued, unit), []
    if unit.declared.measurement:
        block = measurement_of(unit)
        figures["model"] = block.approach
        csm, loss = figures["csm"][0], figures["loss_component"][0]
        start = f", onerous by {loss:,.2f}" if loss else f", with a CSM of {csm:,.2f}" if csm else ""
        notes.append(f"{MODELS[block.approach]}{start}; `ra disclose` gives its accounts.")
    if not unit.path:
        figures["wording"] = wording_of(graph)
        if left := [other.name for other in unmeasured_in(unit)]:
            notes.append(f"its accounts leave out {listed(left, most=6)}, for want of a `measurement`.")
    figures["notes"] = notes
    return figures


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, Any]:
    return graph.root.part(("measurement section", unit.path), lambda: _figures(graph, unit))


SECTIONS.add(Section("measurement", FIELDS, has_measurement, _build))
