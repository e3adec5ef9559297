"""One figure of one unit, read off the graph."""

import math

from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Path
from ra_dsl.compiler.graph import EQUIVALENTS, Graph
from ra_dsl.model.context import Basis
from ra_engine.core.figure import Figure


def figure_of(graph: Graph, path: Path, basis: Basis, name: str) -> Figure | None:
    try:
        with graph.blaming(path):
            target = graph.field(path, basis, name)
            figure = graph.evaluate(target) if target else None
    except Fault:
        # An equivalent may need more simulations or a longer curve than the spec's own method does.
        if name in EQUIVALENTS:
            return None
        raise
    if figure and not (
        math.isfinite(figure.value + figure.error) or (name == "sd" and figure.value == math.inf)
    ):
        if name in EQUIVALENTS:
            return None
        unit = graph.unit(path)
        message = f"the {name} of `{unit.name}` cannot be worked out: the amounts are too extreme"
        raise unit.fault("loss", "no_result", message, "check the parameters of its loss")
    return figure


def evaluation_of(figure: Figure) -> str:
    return "simulated" if not isinstance(figure.noise, float) else "grid" if figure.bound else "exact"
