"""The accounts of the reinsurance held on a measured unit, or the sum of those in a parent."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Derivation, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.results.fields import ERRORS, FIELDS, figures_of, has_reinsurance_held
from ra_dsl.features.accounts.results.figures import LedgerFigures


def _build(graph: Graph, unit: CompiledUnit) -> LedgerFigures:
    from ra_dsl.features.accounts.groups.measured import account_nodes

    held = account_nodes(graph, unit).held
    assert held is not None
    return figures_of(graph.evaluate(held), unit)


def _derive(graph: Graph, unit: CompiledUnit, field: str, date: int) -> Derivation:
    from ra_dsl.features.accounts.derivations.ledgers import derivation_of

    return derivation_of(graph, unit, field, date, held=True)


SECTIONS.add(Section("reinsurance_held", FIELDS, has_reinsurance_held, _build, derive=_derive, errors=ERRORS))
