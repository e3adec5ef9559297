"""The groups that a unit's contracts fall into."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Derivation, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.results.figures import GroupingFigures, GroupingTotals
from ra_engine.measurement.lines import BUCKETS


def _build(graph: Graph, unit: CompiledUnit) -> GroupingFigures:
    from ra_dsl.features.accounts.groups.grouping import grouping_of

    grouped = grouping_of(graph, unit)
    onerous, safe, remaining = (int(grouped.total(name).value) for name in BUCKETS)
    csm, loss = grouped.total("csm"), grouped.total("loss")
    note = (
        f"contracts: {onerous + safe + remaining:,}; groups: {len(grouped.groups):,}; onerous contracts: "
        f"{onerous:,}, with a loss of {loss.value:,.2f}. `ra disclose --export groups` lists the groups."
    )
    return {
        "onerous": onerous,
        "no_significant_possibility": safe,
        "remaining": remaining,
        "csm": csm.value,
        "loss": loss.value,
        "csm_error": csm.error,
        "loss_error": loss.error,
        "groups": [vars(group) for group in grouped.groups],
        "notes": [note],
    }


def _derive(graph: Graph, unit: CompiledUnit, field: str, _: int) -> Derivation:
    from ra_dsl.features.accounts.derivations.grouping import derivation_of

    return derivation_of(graph, unit, field)


SECTIONS.add(
    Section(
        "grouping",
        fields_of(GroupingTotals),
        lambda unit: unit.declared.grouping is not None,
        _build,
        derive=_derive,
        errors=("csm_error", "loss_error"),
    )
)
