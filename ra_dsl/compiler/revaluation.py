"""The interface of a total that is revalued in each scenario, and so is not the plain sum of the children."""

from abc import ABC, abstractmethod

from ra_dsl.base.discovery import Extension
from ra_dsl.compiler.unit import CompiledUnit
from ra_engine.core.graph import Node
from ra_engine.distributions.base import Distribution
from ra_engine.simulation.draws import Column


class Revaluation(ABC):
    """A way to work out a parent's loss from its children's scenarios, other than adding them up."""

    @abstractmethod
    def applies(self, unit: CompiledUnit) -> bool: ...

    @abstractmethod
    def check(self, owner: CompiledUnit) -> None:
        """Raises Fault if the cash flow model of this unit asks for it where it cannot apply."""

    @abstractmethod
    def total(
        self, unit: CompiledUnit, columns: tuple[Node[Column], ...], step: int
    ) -> Node[Distribution]: ...


REVALUATIONS = Extension[Revaluation]()


def revaluation_of(unit: CompiledUnit) -> Revaluation | None:
    return next((each for each in REVALUATIONS if each.applies(unit)), None)
