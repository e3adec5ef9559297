"""A unit's allocated RA at each year end, as in `motor.runoff.ra[2]`."""

from typing import Any

from ra_dsl.compiler.graph import BASES, Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.results.fields import plain

_LISTS = ("ra", "interest", "release")


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, Any]:
    from ra_dsl.features.accounts.groups.runoff import runoff_of

    runoffs = {basis: runoff_of(graph, unit, basis) for basis in BASES}
    lists = {basis: {name: plain(getattr(own, name)) for name in _LISTS} for basis, own in runoffs.items()}
    return lists.pop("gross") | dict[str, Any](lists.items())


SECTIONS.add(
    Section(
        "runoff",
        tuple(f"{basis}{name}" for basis in ("", "net.", "ceded.") for name in _LISTS),
        lambda unit: True,
        _build,
        on_request=True,
    )
)
