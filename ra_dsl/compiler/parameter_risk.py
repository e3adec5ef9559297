"""A unit's `estimation_error` and `trend_error`, which multiply its loss."""

from collections.abc import Callable

from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.model.context import Runoff
from ra_engine.core.graph import Node, node
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.lognormal import sigma_for
from ra_engine.distributions.multiplier import multiplier
from ra_engine.risk.parameter_risk import multiplied
from ra_engine.time.runoff import payment_shares


def has_own_error(unit: CompiledUnit) -> bool:
    return bool(unit.settings.estimation_error or unit.settings.trend_error)


def with_errors(
    unit: CompiledUnit, loss: Node[Distribution], runoff: Callable[[str], Runoff]
) -> Node[Distribution]:
    """The loss times the unit's errors. `runoff` is told what needs the run-off, if anything does."""
    if not has_own_error(unit):
        return loss
    trend = unit.settings.trend_error or 0.0
    payments = _payments(unit, runoff("`trend_error`")) if trend else ()
    sigma = sigma_for(unit.settings.estimation_error or 0.0)
    factor = node(
        multiplier, estimation_sigma=sigma, trend_sigma=trend, payments=payments, timeline=unit.timeline
    )
    unit.labelled(factor, "estimation and trend error", "trend_error" if trend else "estimation_error")
    return node(multiplied, loss=loss, multiplier=factor, stream=unit.stream("error"))


def _payments(unit: CompiledUnit, runoff: Runoff) -> Node[tuple[float, ...]]:
    """A deviation's run-off may rise, and is then no pattern of payments; its cash flows' always is."""
    model = unit.cash_flow_model() if unit.loss and unit.loss.core().is_deviation else None
    if model and not unit.states_runoff:
        runoff = model.runoff()
    return node(payment_shares, runoff=runoff, discount=unit.discount(), timeline=unit.timeline)
