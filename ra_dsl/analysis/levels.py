"""The entity's RA at other levels, by value at risk and by tail value at risk."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.features.methods.measures import TailValueAtRisk, ValueAtRisk
from ra_dsl.model.context import Basis
from ra_dsl.model.method import RiskMeasure


def measure_at(level: float, tail: bool = False) -> RiskMeasure:
    return TailValueAtRisk(level=level) if tail else ValueAtRisk(level=level)


def entity_ra(graph: Graph, measure: RiskMeasure, basis: Basis = "gross") -> float:
    """The measure on the entity's joint distribution, from which its confidence level is read too."""
    return float(graph.evaluate(measure.ra(graph.adjustment((), basis))).value)
