"""Faults in how the parts of a spec fit together, found before anything long is run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from ra_dsl.base.discovery import Extension
from ra_dsl.base.faults import Fault, Reported
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.targets import Path, Target, dotted
from ra_dsl.compiler.adjustments import adjustment_of
from ra_dsl.compiler.graph import BASES, Graph
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.model.context import Basis
from ra_dsl.model.method import Method
from ra_dsl.model.origins import Origins
from ra_engine.core.graph import Postponed

# What is missing may stand in a statement that could not be read.
_ABSENCES = ("missing_setting", "missing_method", "unstated_dependence", "no_distribution")


# Each raises Fault if a unit does not suit its feature.
CHECKS = Extension[Callable[[CompiledUnit, Origins], None]]()


@dataclass
class Checked:
    """The faults found, and whether any check has to wait for the run."""

    faults: list[Fault] = field(default_factory=list)
    is_partial: bool = False


def check_graph(graph: Graph, origins: Origins, incomplete: frozenset[Path]) -> Checked:
    """`incomplete` holds the units that may lack something because of an error already reported."""
    doubtful = {path[:depth] for path in incomplete for depth in range(len(path) + 1)}
    checked, lacking = Checked(), dict[str, list[Fault]]()
    for unit in graph.root.walk():
        for check in _checks(graph, unit, origins):
            try:
                with graph.blaming(unit.path):
                    check()
            except Reported:
                continue
            except Postponed:
                checked.is_partial = True
            except Fault as fault:
                if fault.code not in _ABSENCES or fault.target.unit not in doubtful:
                    lacking.setdefault(_subject(fault), []).append(fault)
    for subject, faults in lacking.items():
        # One `method` at the top mends every unit that lacks one.
        checked.faults += faults[:1] if subject == "method" else faults
    checked.faults += _unknown_waived_units(graph)
    return checked


def _checks(graph: Graph, unit: CompiledUnit, origins: Origins) -> Iterator[Callable[[], None]]:
    yield partial(_has_loss_or_children, unit)
    yield from (partial(check, unit, origins) for check in CHECKS)
    yield partial(_timing_is_sound, unit)
    yield from (partial(_compiles, graph, unit, basis) for basis in BASES)


def _subject(fault: Fault) -> str:
    return "method" if fault.code == "missing_method" else fault.message


def _has_loss_or_children(unit: CompiledUnit) -> None:
    if unit.children and unit.loss is not None:
        message = f"`{unit.name}` has both a `loss` and child units"
        raise unit.fault("loss", "conflict", message, "move the loss into a child of its own")
    if not unit.children and unit.loss is None and (unit.settings.method or Method).needs_loss:
        if not unit.path:
            hint = "add one, such as portfolio motor { loss = lognormal(mean = 1_000, cv = 20%) }"
            raise unit.fault("", "missing_setting", "the spec has no portfolio", hint)
        losses_of(unit).loss()


def _timing_is_sound(unit: CompiledUnit) -> None:
    if (unit.declared.payments is not None or not unit.children) and (runoff := unit.stated_runoff()):
        unit.evaluate(runoff)


def _compiles(graph: Graph, unit: CompiledUnit, basis: Basis) -> None:
    if (not unit.children and unit.loss is None and not unit.path) or (
        unit.children and unit.loss is not None
    ):
        return
    adjustment = adjustment_of(unit, basis)
    if basis != "gross" and not unit.cedes():
        return
    if unit.has_distribution() and basis != "ceded":
        adjustment.loss()
    if (method := adjustment.method) and basis != "ceded":
        with graph.blaming(unit.path, "method"):
            method.check(adjustment)
    adjustment.ra()
    if len(unit.children) > 1 and basis != "ceded":
        graph.allocation(unit.path, adjustment.basis).shares()


def _unknown_waived_units(graph: Graph) -> Iterator[Fault]:
    names = [dotted(path) for path in graph.units] if graph.entity.waivers else []
    for index, waiver in enumerate(graph.entity.waivers):
        if waiver.is_readable() and waiver.unit not in names:
            problem = Fault(
                "unknown_unit", f"there is no unit `{waiver.unit}`", did_you_mean(waiver.unit, names)
            )
            yield problem.at(Target((), "unit", (("waivers", index),)))
