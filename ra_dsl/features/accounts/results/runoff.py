"""A unit's allocated RA at each year end, as in `motor.runoff.ra[2]`."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Derivation, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.results.fields import plain
from ra_dsl.features.accounts.results.figures import RunOffAmounts, RunOffFigures
from ra_dsl.model.context import Basis

_FIELDS = tuple(f"{basis}{name}" for basis in ("", "net.", "ceded.") for name in fields_of(RunOffAmounts))


def _build(graph: Graph, unit: CompiledUnit) -> RunOffFigures:
    from ra_dsl.features.accounts.groups.runoff import runoff_of

    def lists(basis: Basis) -> RunOffAmounts:
        own = runoff_of(graph, unit, basis)
        return {"ra": plain(own.ra), "interest": plain(own.interest), "release": plain(own.release)}

    return {**lists("gross"), "net": lists("net"), "ceded": lists("ceded")}


def _derive(graph: Graph, unit: CompiledUnit, field: str, year: int) -> Derivation:
    from ra_dsl.features.accounts.derivations.runoff import derivation_of

    return derivation_of(graph, unit, field, year)


SECTIONS.add(Section("runoff", _FIELDS, lambda unit: True, _build, on_request=True, derive=_derive))
