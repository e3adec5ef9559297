"""One year's entry in the run-off of the RA."""

from ra_dsl.compiler.graph import BASES, Graph
from ra_dsl.compiler.sections import Derivation
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.groups.runoff import NOTHING, balances_of, runoff_of, with_runoffs
from ra_engine.core.graph import node
from ra_engine.measurement.balances import ra_interest, ra_release


def derivation_of(graph: Graph, unit: CompiledUnit, field: str, year: int) -> Derivation:
    written, _, name = field.rpartition(".")
    basis = next(each for each in BASES if each == (written or "gross"))
    amounts, ra = (*balances_of(graph, unit, basis).amounts, NOTHING), f"{written} allocated RA".strip()
    if name == "ra":
        when = f"at the end of year {year}" if year else "today"
        return Derivation(amounts[year], f"{ra} {when}", with_runoffs(graph))
    if not year:
        return Derivation(NOTHING, f"{name} at the valuation date")
    rate = float(runoff_of(graph, unit, basis).rates[year - 1])
    label = f"interest on the {ra} in year {year}"
    result = unit.labelled(node(ra_interest, opening=amounts[year - 1], rate=rate), label)
    if name == "release":
        label = f"release of the {ra} in year {year}"
        result = node(ra_release, opening=amounts[year - 1], interest=result, closing=amounts[year])
    return Derivation(result, label, with_runoffs(graph))
