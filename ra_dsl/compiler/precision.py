"""How precisely the allocated amounts are known."""

from collections.abc import Iterator
from dataclasses import dataclass

from ra_dsl.base.text import amount
from ra_dsl.compiler.graph import BASES, Graph
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.model.context import Basis
from ra_engine.core.figure import Figure

# An amount near zero can meet no relative target. So its error is set against at least this share of the
# unit's own gross RA, and at least an even share of the entity's among this many units or more.
_OF_OWN_RA = 0.2
_FEWEST_SHARES = 100


@dataclass(frozen=True)
class Precision:
    """A figure, and the size that its error is set against."""

    unit: CompiledUnit
    basis: Basis
    figure: Figure
    size: float

    @property
    def error(self) -> float:
        return self.figure.error / self.size if self.size else 0.0

    @property
    def standard_error(self) -> float:
        return self.figure.standard_error / self.size if self.size else 0.0

    def __str__(self) -> str:
        basis = f"{self.basis} " * (self.basis != "gross")
        return f"`{self.unit.name}` ({basis}{amount(self.figure.value, 3)} ± {amount(self.figure.error, 2)})"


def of_the_entity(graph: Graph) -> Iterator[Precision]:
    """Its gross and its net RA."""
    for basis in BASES[:2]:
        with graph.blaming(()):
            ra = graph.evaluate(graph.adjustment((), basis).ra())
        yield Precision(graph.root, basis, ra, abs(ra.value))


def of_the_allocations(graph: Graph) -> Iterator[Precision]:
    """Every unit's allocated RA, on each basis."""
    least = next(of_the_entity(graph)).size / max(len(graph.root.leaves()), _FEWEST_SHARES)
    for unit in graph.root.walk():
        for basis in BASES if graph.root.cedes() else BASES[:1]:
            with graph.blaming(unit.path):
                own = graph.evaluate(graph.adjustment(unit.path).ra()).value
                figure = graph.evaluate(graph.allocated(unit.path, basis))
            yield Precision(unit, basis, figure, max(abs(figure.value), _OF_OWN_RA * abs(own), least))
