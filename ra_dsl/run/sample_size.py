"""How many scenarios a run takes, and whether they fit in memory."""

import math
from collections.abc import Iterator
from typing import Any, cast

from ra_dsl.base import limits
from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Override, Target
from ra_dsl.compiler.figures import evaluation_of
from ra_dsl.compiler.graph import BASES, Graph
from ra_dsl.compiler.precision import Precision, of_the_allocations, of_the_entity
from ra_dsl.run.memory import refuse_if_too_large
from ra_engine.core.graph import Node, NodeError
from ra_engine.risk.measures import FEWEST_IN_TAIL, Measure, risk_adjustment

# An error is itself an estimate. With fewer scenarios than these, in all and beyond a level, a run that has
# missed the worst outcomes shows a low RA with a small error, and would be the one to stop.
_TRUSTED, _TRUSTED_IN_TAIL = 10_000, 400
_ROUND = 10_000
# A target of 100% asks for nothing, and so keeps the `simulations` as they are.
_ANY_ERROR = 1.0


def _covered(graph: Graph) -> Iterator[Precision]:
    yield from of_the_entity(graph)
    if graph.entity.target_covers == "allocations":
        yield from of_the_allocations(graph)


def _measurements(graph: Graph) -> Iterator[Node[Any]]:
    """Each use of a risk measure behind the figures that the target covers."""
    paths = graph.units if graph.entity.target_covers == "allocations" else [()]
    with graph.blaming(()):
        pending: list[Node[Any]] = [
            graph.adjustment(path, basis).ra() for path in paths for basis in BASES[:2]
        ]
    seen = set()
    while pending:
        if (each := pending.pop()).key not in seen:
            seen.add(each.key)
            pending += each.inputs()
            if each.operation is risk_adjustment:
                yield each


def _trusted_count(graph: Graph) -> int:
    """The fewest simulations whose errors can be trusted; 0 if nothing that is covered is simulated."""
    count = 0
    for each in _measurements(graph):
        with graph.blaming(()):
            share = graph.evaluate(cast("Node[Measure]", each.arguments["measure"])).tail_share
            try:
                is_simulated = evaluation_of(graph.evaluate(each)) == "simulated"
            except NodeError:
                if graph.entity.simulations * share >= FEWEST_IN_TAIL:
                    raise
                is_simulated = True
        if is_simulated:
            count = max(count, _TRUSTED, round(_TRUSTED_IN_TAIL / share))
    return count


def _with_at_least(graph: Graph, wanted: float, threads: int) -> Graph:
    count = min(math.ceil(wanted / _ROUND) * _ROUND, limits.MOST_SIMULATIONS)
    graph = graph.changed([with_simulations(count)])
    refuse_if_too_large(graph, threads)
    return graph


def to_target_error(graph: Graph, threads: int) -> Graph:
    """The graph with enough simulations to meet the `target_error`, or with as many as are allowed."""
    refuse_if_too_large(graph, threads)
    target = graph.entity.target_error
    if not target or target == _ANY_ERROR:
        return graph
    if graph.entity.simulations < (trusted := _trusted_count(graph)):
        graph = _with_at_least(graph, trusted, threads)
    while graph.entity.simulations < limits.MOST_SIMULATIONS:
        error = max(each.standard_error for each in _covered(graph))
        if not error > target:
            break
        # The error falls as the root of the number. A fifth more than that implies usually saves a round.
        graph = _with_at_least(
            graph, graph.entity.simulations * min(1.2 * (error / target) ** 2, 50), threads
        )
    return graph


def missed_target(graph: Graph) -> Fault | None:
    """The warning that an error as it is reported, with any bound in it, is above the target."""
    target, count = graph.entity.target_error, graph.entity.simulations
    if not target or target == _ANY_ERROR:
        return None
    worst = max(_covered(graph), key=lambda each: each.error)
    what = f"the RA allocated to {worst}" if worst.unit.path or worst.basis == "ceded" else "the RA"
    what = "the net RA" if what == "the RA" and worst.basis == "net" else what
    message = f"the error of {what} is {worst.error:.3%}, above the target"
    if worst.error <= target:
        if count < limits.MOST_SIMULATIONS or count >= _trusted_count(graph):
            return None
        message = f"even {count:,} simulations leave too few beyond the level to show that the target is met"
        hint = "choose a less extreme level"
    elif worst.standard_error > target:
        message += f", at the limit of {limits.MOST_SIMULATIONS:,} simulations"
        hint = "raise the target, or try sampling = sobol"
    elif worst.standard_error:
        message += f": {worst.error - worst.standard_error:.3%} of it is a bound for a grid or an unseen tail"
        hint = f"set simulations well above {count:_}, raise the target or, for a distortion, use tvar"
    else:
        hint = "it is the bound of a grid, which no simulations can lower; raise the target"
    return graph.root.fault("target_error", "target_missed", message, hint)


def with_simulations(count: int) -> Override:
    return Override(Target((), "simulations"), count)


def pinned(graph: Graph, simulations: int) -> tuple[Override, ...]:
    """The settings under which every variant of the spec runs exactly this many simulations."""
    if graph.entity.target_error:
        return with_simulations(simulations), Override(Target((), "target_error"), _ANY_ERROR)
    return () if simulations == graph.entity.simulations else (with_simulations(simulations),)
