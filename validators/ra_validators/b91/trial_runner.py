"""Runs a changed spec beside the spec as written, on the same random numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Override, Path, Target
from ra_dsl.compiler.graph import Graph
from ra_dsl.model.method import Method
from ra_dsl.run.sample_size import pinned, with_simulations
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Evaluator, Node
from ra_engine.simulation.streams import CHUNK

# Standard errors that a move must pass. A check makes thousands of trials, so a failure needs more.
RIGHT_WAY, WRONG_WAY = 3.0, 4.5
_FIRST_SIMULATIONS = 100_000
_FIRST_SCENARIO_VALUES = 4_000_000
_MOST_SIMULATIONS = 1_600_000
_MOST_SCENARIO_VALUES = 40_000_000
# Trials whose work is kept for others to share, before it is dropped to save memory.
_TRIALS_KEPT = 600


class Move(Enum):
    """The way in which a trial moved a figure."""

    RIGHT = "right"
    WRONG = "wrong"
    NONE = "none"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class Probe:
    """The figure that is watched: a unit's `ra` or its `allocated_ra`."""

    path: Path
    field: str = "ra"

    def node(self, graph: Graph) -> Node[Figure]:
        return (
            graph.allocated(self.path) if self.field == "allocated_ra" else graph.adjustment(self.path).ra()
        )


@dataclass(frozen=True)
class Reading:
    """What one trial did to the figure that is watched."""

    move: Move
    # The change in the figure; None if the changed spec could not be run, for the `reason` given.
    change: Figure | None = None
    simulations: int = 0
    reason: str = ""
    # The largest change that rounding alone could give.
    rounding: float = 0.0

    @property
    def is_within_bound(self) -> bool:
        """Whether it was worked out without simulation, so that an unclear move is a negligible one."""
        return self.change is not None and not self.simulations


@dataclass(frozen=True)
class Replay:
    """What `ra run` gives before and after, once `setup` is applied to both."""

    setup: tuple[Override, ...]
    before: float
    after: float


def _smoothing(overrides: Sequence[Override]) -> list[Override]:
    return [
        Override(each.target, each.value.smoothed()) if isinstance(each.value, Method) else each
        for each in overrides
    ]


def _compared(before: Figure, after: Figure, direction: int, simulations: int) -> Reading:
    gap = after - before
    signed, noise = gap.value * direction, gap.standard_error
    # Rounding alone: parameters are tidied to 13 digits, and an RA is a difference from the mean.
    rounding = 1e-10 * max(abs(before.value), abs(after.value))
    if abs(signed) <= rounding and noise <= rounding:
        move = Move.NONE
    elif signed > RIGHT_WAY * noise + gap.bound + rounding:
        move = Move.RIGHT
    elif signed < -(WRONG_WAY * noise + gap.bound + rounding):
        move = Move.WRONG
    else:
        move = Move.UNCLEAR
    return Reading(move, gap, simulations if noise > rounding else 0, rounding=rounding)


class TrialRunner:
    """Runs changed specs beside one spec, and says which way a figure moved."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        methods = [
            Override(Target(path, "method"), unit.method) for path, unit in graph.entity.walk() if unit.method
        ]
        self._smooth = graph.changed(_smoothing(methods))
        self._bases: dict[int, Graph] = {}
        self._scratch, self._trials = graph.evaluate.fork(), 0
        self._leaves: dict[Path, int] = {}

    def _base(self, simulations: int) -> Graph:
        if simulations not in self._bases:
            self._bases[simulations] = self._smooth.changed([with_simulations(simulations)])
        return self._bases[simulations]

    def _evaluator(self) -> Evaluator:
        self._trials += 1
        if self._trials % _TRIALS_KEPT == 0:
            self._scratch = self.graph.evaluate.fork()
        return self._scratch

    def sizes(self, probe: Probe) -> Iterator[int]:
        """Numbers of simulations to try in turn, each four times the last."""
        path = probe.path if probe.field == "ra" else ()
        if path not in self._leaves:
            self._leaves[path] = len(self.graph.unit(path).leaves())
        own = self.graph.entity.simulations
        count = min(own, _FIRST_SIMULATIONS, max(_FIRST_SCENARIO_VALUES // self._leaves[path], CHUNK))
        affordable = _MOST_SCENARIO_VALUES // self._leaves[path]
        most = max(min(max(own, _MOST_SIMULATIONS), affordable), 4 * count)
        while count <= most:
            yield count
            count *= 4

    def _pair(self, base: Graph, probe: Probe, change: Sequence[Override]) -> tuple[Figure, Figure]:
        with base.blaming(probe.path):
            before = base.evaluate(probe.node(base))
        changed = base.changed(change)
        with changed.blaming(probe.path):
            return before, self._evaluator()(probe.node(changed))

    def read(self, probe: Probe, change: Sequence[Override], direction: int, simulations: int) -> Reading:
        base = self._base(simulations)
        try:
            before, after = self._pair(base, probe, _smoothing(change))
            reading = _compared(before, after, direction, simulations)
            if reading.move is Move.UNCLEAR and reading.simulations and (traces := self._traces(change)):
                reading = _compared(self._pair(base, probe, traces)[1], after, direction, simulations)
        except Fault as fault:
            return Reading(Move.UNCLEAR, reason=fault.message)
        return reading

    def _traces(self, change: Sequence[Override]) -> list[Override]:
        """Next to none of each error that the change adds.

        An added error turns an exact sum of normals into a simulated one. With these the spec as written is
        simulated too, so the two share their noise.
        """
        return [
            Override(each.target, 1e-7)
            for each in change
            if each.target.name == "estimation_error"
            and not self.graph.unit(each.target.unit).settings.estimation_error
        ]

    def settle(
        self, probe: Probe, change: Sequence[Override], direction: int, persist: bool = True
    ) -> Reading:
        """Simulates more while the move is within the noise, and once more to confirm a wrong one."""
        reading = None
        for simulations in self.sizes(probe):
            latest = self.read(probe, change, direction, simulations)
            if latest.change is None:
                # A high level can need more scenarios than the first trials use.
                reading = reading or latest
                if reading.change is None and simulations < self.graph.entity.simulations:
                    continue
                break
            confirmed = latest.move is Move.WRONG and reading is not None and reading.move is Move.WRONG
            reading = latest
            if confirmed or not latest.simulations or latest.move in (Move.RIGHT, Move.NONE):
                break
            if latest.move is Move.UNCLEAR and not persist:
                break
        assert reading
        return reading

    def replay(self, probe: Probe, change: Sequence[Override], direction: int) -> Replay | None:
        """The fewest simulations, from the spec's own, at which `ra run` itself shows the wrong move."""
        own = self.graph.entity.simulations
        for simulations in (own, *(count for count in self.sizes(probe) if count > own)):
            setup = pinned(self.graph, simulations)
            try:
                before, after = self._pair(self.graph.changed(setup), probe, change)
            except Fault:
                break
            if (after.value - before.value) * direction < 0:
                return Replay(setup, before.value, after.value)
        return None
