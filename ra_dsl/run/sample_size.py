"""How many scenarios a run takes, and whether they fit in memory."""

import math

from ra_dsl.base import limits
from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Override, Target
from ra_dsl.compiler.graph import Graph
from ra_dsl.run.memory import (
    refuse_if_too_large,
)


def relative_error(graph: Graph) -> float:
    """The larger of the gross and the net RA's standard errors, each as a share of that RA."""
    with graph.blaming(()):
        ras = [graph.evaluate(graph.adjustment((), basis).ra()) for basis in ("gross", "net")]
    return max(ra.standard_error / abs(ra.value) if ra.value else 0.0 for ra in ras)


def to_target_error(graph: Graph, threads: int) -> Graph:
    """The graph with enough simulations to meet the `target_error`, or with as many as are allowed."""
    refuse_if_too_large(graph, threads)
    target = graph.entity.target_error
    while (
        target
        and (error := relative_error(graph)) > target
        and graph.entity.simulations < limits.MOST_SIMULATIONS
    ):
        # The error falls as the root of the number. A fifth more than that implies usually saves a round.
        wanted = graph.entity.simulations * min(1.2 * (error / target) ** 2, 50)
        count = min(math.ceil(wanted / 10_000) * 10_000, limits.MOST_SIMULATIONS)
        graph = graph.changed([Override(Target((), "simulations"), count)])
        refuse_if_too_large(graph, threads)
    return graph


def missed_target(graph: Graph) -> Fault | None:
    target = graph.entity.target_error
    if not target or (error := relative_error(graph)) <= target:
        return None
    message = (
        f"the error is still {error:.3%} of the RA at the limit of {limits.MOST_SIMULATIONS:,} simulations"
    )
    return graph.root.fault(
        "target_error", "target_missed", message, "raise the target, or try sampling = sobol"
    )


def with_simulations(count: int) -> Override:
    return Override(Target((), "simulations"), count)


def pinned(graph: Graph, simulations: int) -> tuple[Override, ...]:
    """The settings under which every variant of the spec runs exactly this many simulations."""
    if graph.entity.target_error:
        return with_simulations(simulations), Override(Target((), "target_error"), 1.0)
    return () if simulations == graph.entity.simulations else (with_simulations(simulations),)
