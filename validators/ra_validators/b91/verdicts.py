"""The trials that each unit gets, and the verdict that follows from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from ra_dsl.base.targets import Path
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.model.governance import Policy
from ra_dsl.model.unit import Entity
from ra_engine.core.graph import Evaluator
from ra_engine.simulation.execution import map_tasks
from ra_validators.b91 import headroom
from ra_validators.b91.experiment import Experiment
from ra_validators.b91.plan import Plan, evenly
from ra_validators.b91.properties import PROPERTIES, Longer, Property
from ra_validators.b91.search import Space, Trial, explore
from ra_validators.b91.trial_runner import Move, TrialRunner
from ra_validators.findings import WORST_FIRST, Finding, Verdict
from ra_validators.wording import counted, share

ALLOCATED = "allocation_b91"


Job = tuple[type[Property], Path]


class Examiner:
    """Tests the five properties on the units of a plan."""

    def __init__(self, graph: Graph, policy: Policy, plan: Plan) -> None:
        self._graph, self._policy, self._plan = graph, policy, plan
        self._runner = TrialRunner(graph)
        self._changeable: dict[tuple[type[Property], Path], bool] = {}

    def __reduce__(self) -> tuple[Callable[..., Examiner], tuple[object, ...]]:
        # A worker compiles the model for itself.
        return _examiner_of, (self._graph.entity, self._policy, self._plan)

    def findings(self, step: Callable[[int, int], None] | None) -> Iterator[Finding]:
        jobs = [(kind, path) for kind in PROPERTIES for path in self._plan.units]
        allocated: dict[str, list[Finding]] = {}
        for done, (own, *shares) in enumerate(map_tasks(self.examine, jobs, threaded=False), 1):
            yield own
            if shares:
                allocated.setdefault(own.unit, []).extend(shares)
            if step:
                step(done, len(jobs))
        yield from map(_summary, allocated.values())

    def examine(self, job: Job) -> list[Finding]:
        """The finding on the unit's own RA and, if that passes, the one on its allocated RA."""
        feature, unit = job[0](self._graph), self._graph.unit(job[1])
        members = [inner for inner in unit.walk() if self._can_change(feature, inner)]
        least, most = self._policy.search_range
        space = Space(len(members), least, most, feature.both_ways)
        own = self._examine(Experiment(self._runner, feature, unit, members, space, "ra"))
        if own.verdict != "pass" or unit.path not in self._plan.allocated:
            return [own]
        return [
            own,
            self._examine_allocated(Experiment(self._runner, feature, unit, members, space, "allocated_ra")),
        ]

    def _can_change(self, feature: Property, unit: CompiledUnit) -> bool:
        key = (type(feature), unit.path)
        if key not in self._changeable:
            self._changeable[key] = bool(feature.change(unit, 1 + self._policy.search_range[1]))
        return self._changeable[key]

    def _examine(self, experiment: Experiment) -> Finding:
        plan = self._plan.for_parents if experiment.unit.children else self._plan.for_leaves
        feature, space, name = experiment.feature, experiment.space, experiment.unit.name
        if not space.members:
            return Finding(feature.check, name, "not_applicable", f"Not tested: {feature.needs}.")
        singles = evenly(list(range(space.members)), plan.singles) if space.members > 1 else []
        trials = [*space.together(plan.sizes), *space.one_by_one(singles)]
        if not any(map(experiment.fails, trials)) and not _ignores_change(experiment):
            explore(space, experiment.fails, plan.examples)
        finding = _verdict(experiment)
        if finding.verdict != "pass":
            return finding
        notes = experiment.hedge_note()
        if space.members > len(singles) > 0:
            notes += (
                f" A sample of {len(singles)} of its {space.members:,} units was also changed one at a time."
            )
        elif space.members > 1 and not singles:
            notes += " Its units were changed all together, and not one at a time."
        room = headroom.headroom(experiment) if plan.finds_headroom else None
        notes += f" It {headroom.in_words(room)}." if room else ""
        return replace(finding, message=finding.message + notes, headroom=room)

    def _examine_allocated(self, experiment: Experiment) -> Finding:
        everyone, space = tuple(range(experiment.space.members)), experiment.space
        any(
            map(
                experiment.fails, (Trial(everyone, space.most), Trial(everyone, space.least, space.both_ways))
            )
        )
        return _verdict(experiment)


def _examiner_of(entity: Entity, policy: Policy, plan: Plan) -> Examiner:
    return Examiner(Graph(entity, Evaluator()), policy, plan)


def _ignores_change(experiment: Experiment) -> bool:
    return len(experiment.with_move(Move.NONE)) == len(experiment.readings) > 0


def _verdict(experiment: Experiment) -> Finding:
    feature, unit = experiment.feature, experiment.unit
    figure = experiment.figure

    def finding(verdict: Verdict, message: str) -> Finding:
        return Finding(feature.check, unit.name, verdict, message)

    if failure := experiment.failure():
        return replace(finding("fail", failure[0]), counterexample=failure[1])
    experiment.drop_imperceptible()
    unmoved, unclear = experiment.with_move(Move.NONE), experiment.with_move(Move.UNCLEAR)
    if unmoved:
        # Between a change that does nothing and one that shows lie some too small for a grid to tell.
        unclear = [each for each in unclear if not experiment.readings[each].is_within_bound]
    if doubtful := unclear + experiment.with_move(Move.WRONG):
        reading = experiment.readings[doubtful[0]]
        if reading.change is None:
            return finding(
                "inconclusive", f"{experiment.clause(doubtful[0])} could not be tested: {reading.reason}."
            )
        effort = f", even with {reading.simulations:,} simulations" if reading.simulations else ""
        message = f"{experiment.clause(doubtful[0])} moves the {figure} within its numerical error{effort}."
        return finding("inconclusive", message + experiment.hedge_note())
    if unmoved:
        trial = max(unmoved, key=lambda each: (len(each.members), each.size))
        message = f"{experiment.clause(trial)} leaves the {figure} as it is. {_remedy(experiment, trial)}"
        return finding("insensitive", message + experiment.hedge_note())
    if not experiment.readings:
        return finding(
            "not_applicable", "Not tested: only one side of a hedge can be changed." + experiment.hedge_note()
        )
    sizes = [trial.size for trial in experiment.readings]
    least, most = share(min(sizes)), share(max(sizes))
    changes = f"changes from {least} to {most}" if least != most else f"a change of {most}"
    trials = f"{counted(len(sizes), 'trial')}, with {changes}"
    return finding("pass", f"The {figure} moved the right way in {trials}.")


def _remedy(experiment: Experiment, trial: Trial) -> str:
    if experiment.probe.field == "allocated_ra":
        return "The allocation does not pass the change on to it."
    if any(each.members == trial.members for each in experiment.with_move(Move.RIGHT)):
        return "Changes of some other sizes do move it."
    if isinstance(experiment.feature, Longer):
        return "Add a `trend_error`, or use a cost of capital, to tie it to the duration."
    if experiment.with_move(Move.RIGHT) and len(trial.members) > 1 and experiment.has_hedge(trial):
        return "The changes offset each other, through a negative dependence."
    return "The method ignores this feature; a measure of the tail, such as tvar, does not."


def _summary(findings: list[Finding]) -> Finding:
    """One finding for a unit's allocated RA, from those for each property."""
    worst = min(findings, key=lambda finding: WORST_FIRST.index(finding.verdict))
    if worst.verdict != "pass":
        return replace(worst, check=ALLOCATED)
    held = ", ".join(f"({finding.check[-1]})" for finding in findings if finding.verdict == "pass")
    hedge = next((f" {finding.message}" for finding in findings if finding.verdict == "not_applicable"), "")
    return replace(
        worst, check=ALLOCATED, message=f"The allocated RA moved the right way under B91 {held}.{hedge}"
    )
