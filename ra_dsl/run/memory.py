"""The memory that a run will need, and the guard that refuses a run which would not fit."""

from pathlib import Path

from ra_dsl.compiler.dependence import dependence_of
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.runoff import common_runoff, has_runoff
from ra_dsl.compiler.unit import CompiledUnit
from ra_engine.simulation.execution import ARRAY_BUDGET
from ra_engine.simulation.streams import CHUNK

# Bytes for each scenario: of a sample with its order, and of the work on one sample at a time.
_SAMPLE_BYTES, _WORKING_BYTES = 24, 122


# Bytes for each unit: its nodes, results and table of quantiles.
_UNIT_BYTES = 130_000


# Copies of one chunk that a thread holds.
_CHUNK_COPIES = 4


_WORTH_CHECKING = 2**29


def _is_sampled(unit: CompiledUnit) -> bool:
    """Whether it may hold a sample. This errs towards yes, since only running it would tell."""
    if unit.always_simulates or not unit.children:
        return unit.always_simulates or (unit.loss_source is not None and unit.loss_source.is_simulated)
    if len(unit.children) < 2 or not unit.has_distribution():
        return False
    are_normal = all(leaf.loss and leaf.loss.core().is_normal() for leaf in unit.leaves())
    return dependence_of(unit).copula().needs_scenarios(are_normal)


def memory_needed(graph: Graph, threads: int) -> int:
    """An estimate, in bytes, of the most that a run holds at once."""
    units = list(graph.root.walk())
    sampled = [unit for unit in units if _is_sampled(unit)]
    models = filter(None, (unit.own_cash_flow_model() for unit in units))
    fixed = len(units) * _UNIT_BYTES + max((model.memory() for model in models), default=0)
    if not sampled:
        return fixed
    # A parent with many children keeps its sum for every year, unless they all run off alike.
    years = sum(
        max(len(leaf.evaluate(runoff)) for leaf in unit.leaves() if (runoff := leaf.stated_runoff()))
        for unit in sampled
        if len(unit.children) > 1 and has_runoff(unit) and not common_runoff(unit)
    )
    for_each_scenario = (len(sampled) * _SAMPLE_BYTES + years * 8) * (
        3 if graph.root.cedes() else 1
    ) + _WORKING_BYTES
    chunks = threads * _CHUNK_COPIES * 8 * CHUNK * max(len(unit.children) for unit in sampled)
    return graph.entity.simulations * for_each_scenario + chunks + fixed + ARRAY_BUDGET


def memory_available() -> int:
    import psutil

    found = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS") and (ceiling := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        found.append(ceiling - psutil.Process().memory_info().vms)
    # In a container the machine's memory is not the limit.
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            found.append(int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return max(min(found), 0)


def refuse_if_too_large(graph: Graph, threads: int) -> None:
    with graph.blaming(()):
        needed = memory_needed(graph, threads)
    if needed > _WORTH_CHECKING and needed > (available := memory_available()):
        message = (
            f"{graph.entity.simulations:,} simulations need about {needed / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB is available"
        )
        setting = "target_error" if graph.entity.target_error else "simulations"
        raise graph.root.fault(
            setting, "limit", message, "use fewer simulations, perhaps with sampling = sobol"
        )
