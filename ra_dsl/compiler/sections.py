"""Further results that some units have, beside the figures that all do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ra_dsl.base.discovery import Extension, load_results
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.unit import CompiledUnit


@dataclass(frozen=True)
class Section:
    """A feature's own results for a unit.

    They appear under `name` in the unit's results, and an `expect` reads them as `unit.name.field`.
    A field with full stops in it is a path into dictionaries.
    """

    name: str
    fields: tuple[str, ...]
    applies: Callable[[CompiledUnit], bool]
    # Gives plain data: numbers, texts, lists and dictionaries. `ra run` prints the texts under "notes".
    build: Callable[[Graph, CompiledUnit], Mapping[str, object]]
    # A costly one is worked out for an `expect` that names it, and left out of a run's results.
    on_request: bool = False


def fields_of(results: type) -> tuple[str, ...]:
    """The names in a TypedDict of results."""
    return tuple(results.__annotations__)


SECTIONS = Extension[Section]()


def sections() -> dict[str, Section]:
    """Every feature's sections, in order of name."""
    load_results()
    return dict(sorted((section.name, section) for section in SECTIONS))
