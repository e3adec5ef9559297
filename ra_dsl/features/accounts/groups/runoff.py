"""Each unit's allocated RA at later dates, and its release."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Override, Target
from ra_dsl.compiler.adjustments import adjustment_of
from ra_dsl.compiler.future import adjustment_at, steps_held
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.runoff import has_runoff
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.groups.plan import plan_of
from ra_dsl.model.context import Basis
from ra_engine.core.arrays import Array, as_array
from ra_engine.core.figure import Figure
from ra_engine.measurement.contracts import padded
from ra_engine.time.discount import CurveTooShort


@dataclass(frozen=True, eq=False)
class RunOff:
    """Index 0 is the valuation date, and index n the end of year n. The last balance is zero."""

    ra: Array
    error: Array
    # For each year, the rate at which interest is split out of the release (IFRS 17.81).
    rates: Array
    # The units whose want of a run-off made it keep today's diversification.
    lacking: tuple[str, ...] = ()

    @property
    def interest(self) -> Array:
        return np.append(0.0, self.ra[:-1] * self.rates)

    @property
    def release(self) -> Array:
        return np.append(0.0, -np.diff(self.ra)) + self.interest


def _with_runoffs(graph: Graph) -> Graph:
    """A measured unit that states no run-off takes that of its cash flows."""

    def overrides() -> Iterator[Override]:
        for unit in graph.root.walk():
            lacking = (
                [leaf for leaf in unit.leaves() if not has_runoff(leaf)] if unit.declared.measurement else []
            )
            if lacking and (pattern := (plan := plan_of(unit)).pattern())[0] > 0:
                shares = tuple((pattern[:: plan.per_year] / pattern[0]).tolist())
                yield from (Override(Target(leaf.path, "runoff"), shares) for leaf in lacking)

    def change() -> Graph:
        changes = list(overrides())
        return graph.changed(changes) if changes else graph

    return graph.root.part("with run-offs", change)


def _balances(graph: Graph, unit: CompiledUnit, basis: Basis) -> tuple[list[Figure], tuple[str, ...]]:
    def work_out() -> tuple[list[Figure], tuple[str, ...]]:
        later = _with_runoffs(graph)
        with later.blaming(unit.path):
            today = graph.evaluate(graph.allocated(unit.path, basis))
            try:
                allocation = later.allocation(unit.path, basis)
                amounts = [allocation.at(year).amount() for year in range(1, allocation.steps())]
            except Fault as fault:
                if not (unit.declared.measurement and fault.code == "missing_setting"):
                    raise
                if not (kept := _in_step_with_own(later.unit(unit.path), basis, today)):
                    raise
                return kept, tuple(leaf.name for leaf in later.root.leaves() if not has_runoff(leaf))
            return [today, *map(graph.evaluate, amounts)], ()

    return graph.root.part(("balances", unit.path, basis), work_out)


def _in_step_with_own(unit: CompiledUnit, basis: Basis, today: Figure) -> list[Figure]:
    """Today's allocation, run off with the unit's RA on its own; nothing if it has none."""
    years = range(steps_held(adjustment_of(unit, basis)))
    own = [unit.evaluate(adjustment_at(unit, basis, year).ra()).value for year in years]
    if not (own and own[0]):
        return []
    return [Figure(today.value * ra / own[0], today.error * abs(ra / own[0])) for ra in own]


def runoff_of(graph: Graph, unit: CompiledUnit, basis: Basis = "gross") -> RunOff:
    """The whole entity's RA is worked out again for each year, and allocated again."""
    bases: tuple[Basis, ...] = ("gross", "net") if basis == "ceded" else (basis,)
    parts = [_balances(graph, unit, each if graph.root.cedes() else "gross") for each in bases]
    found, lacking = zip(*parts, strict=True)
    dates = max(map(len, found)) + 1
    first, *net = ([*figures, *[Figure(0.0)] * (dates - len(figures))] for figures in found)
    figures = [gross - kept for gross, kept in zip(first, net[0], strict=True)] if net else first
    ra, errors = as_array([each.value for each in figures]), as_array([each.error for each in figures])
    if not np.isfinite(ra).all():
        message = f"the RA of `{unit.name}` at later dates cannot be worked out: the amounts are too extreme"
        raise unit.fault("loss", "no_result", message, "check the parameters of its loss")
    return RunOff(ra + 0.0, errors, _rates(graph, unit, ra), lacking[0])


def _rates(graph: Graph, unit: CompiledUnit, ra: Array) -> Array:
    years = len(ra) - 1
    if not any(inner.settings.ra_interest for inner in unit.walk()):
        return np.zeros(years)
    settings = {(bool(inner.settings.ra_interest), inner.discount()) for inner in unit.walk()}
    if len(settings) > 1 and not unit.declared.measurement:
        # Its children differ in their rates, so it takes the average that their RAs give.
        parts = [runoff_of(graph, child) for child in unit.children]
        interest = sum(padded(part.interest[1:], years) for part in parts)
        whole = sum(padded(part.ra, years) for part in parts)
        return np.divide(interest, whole, out=np.zeros(years), where=whole != 0)
    try:
        factors = unit.discount()(np.arange(years + 1.0)) if unit.settings.ra_interest else np.ones(years + 1)
    except CurveTooShort as error:
        raise unit.fault("discount", "no_result", f"in `{unit.name}`, {error.message}", error.hint) from None
    return factors[:-1] / factors[1:] - 1


def groups_in(unit: CompiledUnit) -> Iterator[CompiledUnit]:
    """The units that the accounts go by: those that are measured, or hold only drivers of one liability."""
    drivers = all(
        child.declared.kind == "driver" and not child.declared.measurement for child in unit.children
    )
    if unit.declared.measurement or (drivers and len({child.liability() for child in unit.children}) < 2):
        yield unit
    else:
        for child in unit.children:
            yield from groups_in(child)
