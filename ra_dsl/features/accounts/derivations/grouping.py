"""The totals of a `grouping`."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import Derivation
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.derivations.terms import Sum, with_terms
from ra_dsl.features.accounts.groups.grouping import grouping_node
from ra_engine.core.graph import node
from ra_engine.measurement.grouping import Group, Grouped

_LABELS = {
    "onerous": "number of onerous contracts",
    "no_significant_possibility": "number of contracts with no significant possibility of becoming onerous",
    "remaining": "number of remaining contracts",
    "csm": "CSM of the groups",
    "loss": "loss on the onerous groups",
}


def total_of_groups(grouped: Grouped, figure: str) -> Sum:
    """The sum over the groups. A group's premiums less its outflows and RA are its CSM, or its loss."""

    def amount(group: Group) -> float:
        return getattr(group, figure, group.contracts * (group.bucket == figure))

    terms = {f"{g.portfolio}, {g.cohort}, {g.bucket.replace('_', ' ')}": amount(g) for g in grouped.groups}
    return with_terms(grouped.total(figure), terms)


def derivation_of(graph: Graph, unit: CompiledUnit, field: str) -> Derivation:
    return Derivation(node(total_of_groups, grouped=grouping_node(graph, unit), figure=field), _LABELS[field])
