"""The interface of the dependence among one unit's children."""

from abc import ABC, abstractmethod

from ra_dsl.base.discovery import Extension
from ra_dsl.compiler.unit import CompiledUnit, per_unit
from ra_dsl.model.dependence import Copula
from ra_engine.core.graph import Node
from ra_engine.dependence.correlations import Correlations
from ra_engine.simulation.draws import Draws


class Dependence(ABC):
    """How the children of one unit move together."""

    def __init__(self, unit: CompiledUnit) -> None:
        self.unit = unit

    @classmethod
    @abstractmethod
    def applies(cls, unit: CompiledUnit) -> bool:
        """Whether the unit's settings ask for this kind of dependence."""

    @abstractmethod
    def is_stated(self) -> bool:
        """Whether the unit gives any correlation."""

    @abstractmethod
    def copula(self) -> Copula: ...

    @abstractmethod
    def draws(self) -> Node[Draws]:
        """The random numbers of the children."""

    @abstractmethod
    def correlations(self, linear: bool) -> Correlations:
        """The copula's parameters. With `linear`, a Pearson correlation stays as it is stated."""

    @abstractmethod
    def for_formula(self) -> Correlations:
        """The correlations of the square-root formula."""

    @abstractmethod
    def negative_partners(self, child: CompiledUnit) -> list[str]:
        """The siblings whose losses tend to fall when this child's rises."""

    def for_line(self, first: int, second: int, value: float) -> float:
        """What a `~` line must say for two children to have this value in place of the one `in_use`."""
        return value

    def in_use(self) -> Correlations | None:
        """The correlations that drive the unit's RA or, if RAs are added up, its distribution."""
        if self.unit.declared.aggregation == "correlation_matrix":
            return self.for_formula()
        return self.correlations(False) if self.is_stated() and self.copula().takes_correlations else None


DEPENDENCES = Extension[type[Dependence]]()


@per_unit
def dependence_of(unit: CompiledUnit) -> Dependence:
    return next(kind for kind in DEPENDENCES if kind.applies(unit))(unit)
