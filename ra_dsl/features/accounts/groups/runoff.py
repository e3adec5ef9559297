"""Each unit's allocated RA at later dates, and its release."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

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
from ra_engine.core import amounts
from ra_engine.core.arrays import Array, as_array
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Node, node
from ra_engine.measurement.balances import kept_in_step, no_ra, ra_balances
from ra_engine.measurement.contracts import padded
from ra_engine.time.discount import CurveTooShort

NOTHING = node(no_ra)


@dataclass(frozen=True, eq=False)
class RunOff:
    """A unit's expected RA. Index 0 is today, index n the end of year n, and the last is zero."""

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


def with_runoffs(graph: Graph) -> Graph:
    """The spec in which a measured unit that states no run-off takes that of its cash flows."""

    def overrides() -> Iterator[Override]:
        for unit in graph.root.walk():
            lacking = (
                [leaf for leaf in unit.leaves() if not has_runoff(leaf)] if unit.declared.measurement else []
            )
            if lacking and (pattern := (plan := plan_of(unit)).pattern)[0] > 0:
                shares = tuple((plan.timeline.at_year_ends(pattern) / pattern[0]).tolist())
                yield from (Override(Target(leaf.path, "runoff"), shares) for leaf in lacking)

    def change() -> Graph:
        changes = list(overrides())
        return graph.changed(changes) if changes else graph

    return graph.root.part("with run-offs", change)


@dataclass(frozen=True)
class Balances:
    """The nodes of a unit's allocated RA: one for today and for each year end, and one for the list."""

    amounts: tuple[Node[Figure], ...]
    node: Node[tuple[Figure, ...]]
    lacking: tuple[str, ...]


def balances_of(graph: Graph, unit: CompiledUnit, basis: Basis) -> Balances:
    """The unit's share of the entity's RA, which is worked out again and allocated again for each year."""

    def compiled() -> Balances:
        if basis == "ceded":
            gross, net = (balances_of(graph, unit, each) for each in ("gross", "net"))
            pairs = zip_longest(gross.amounts, net.amounts, fillvalue=NOTHING)
            found = [node(amounts.difference, first=first, second=second) for first, second in pairs]
            lacking = gross.lacking
        else:
            found, lacking = _allocated(graph, unit, basis if graph.root.cedes() else "gross")
        text = "allocated RA" if basis == "gross" else f"{basis} allocated RA"
        for year, amount in enumerate(found):
            unit.labelled(amount, f"{text} at the end of year {year}" if year else text)
        whole = unit.labelled(node(ra_balances, amounts=tuple(found)), f"{text} by year")
        return Balances(tuple(found), whole, lacking)

    return graph.root.part(("balances", unit.path, basis), compiled)


def _allocated(graph: Graph, unit: CompiledUnit, basis: Basis) -> tuple[list[Node[Figure]], tuple[str, ...]]:
    later, lacking = with_runoffs(graph), tuple[str, ...]()
    with later.blaming(unit.path):
        graph.evaluate(today := graph.allocated(unit.path, basis))
        try:
            allocation = later.allocation(unit.path, basis)
            found = [today, *(allocation.at(year).amount() for year in range(1, allocation.steps()))]
        except Fault as fault:
            if not (unit.declared.measurement and fault.code == "missing_setting"):
                raise
            own = _own_ras(later.unit(unit.path), basis)
            if not (own and graph.evaluate(own[0]).value):
                raise
            found = [node(kept_in_step, allocated=today, own_today=own[0], own_then=ra) for ra in own]
            lacking = tuple(leaf.name for leaf in later.root.leaves() if not has_runoff(leaf))
        # Only this graph knows which setting to blame if one of them fails.
        for amount in found:
            graph.evaluate(amount)
    return found, lacking


def _own_ras(unit: CompiledUnit, basis: Basis) -> list[Node[Figure]]:
    """The unit's RA on its own, today and at each year end."""
    return [adjustment_at(unit, basis, year).ra() for year in range(steps_held(adjustment_of(unit, basis)))]


def runoff_of(graph: Graph, unit: CompiledUnit, basis: Basis = "gross") -> RunOff:
    """The unit's expected RA at each year end, with its interest and release."""
    balances = balances_of(graph, unit, basis)
    figures = graph.evaluate(balances.node)
    ra, errors = as_array([each.value for each in figures]), as_array([each.error for each in figures])
    if not np.isfinite(ra).all():
        message = f"the RA of `{unit.name}` at later dates cannot be worked out: the amounts are too extreme"
        raise unit.fault("loss", "no_result", message, "check the parameters of its loss")
    return RunOff(ra + 0.0, errors, _rates(graph, unit, ra), balances.lacking)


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
        dates = unit.timeline.boundaries(years)
        factors = unit.discount()(dates) if unit.settings.ra_interest else np.ones(years + 1)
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
