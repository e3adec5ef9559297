"""Warnings about a unit's reinsurance."""

from collections.abc import Iterator

from ra_dsl.base.faults import Fault
from ra_dsl.base.text import amount
from ra_dsl.compiler.adjustments import adjustment_of
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.compiler.warnings import RESULT_WARNINGS, SETTING_WARNINGS

# Two means that were meant to be equal may be written to different numbers of digits.
_ROUNDING = 0.005


@SETTING_WARNINGS.add
def reinsurance_warnings(unit: CompiledUnit) -> Iterator[Fault]:
    if not unit.cedes():
        return
    for treaty in unit.settings.reinsurance or ():
        yield from treaty.warnings(unit)
    method = adjustment_of(unit).method
    is_scaled = method and method.states_amount() and unit.settings.net_method is None
    if is_scaled and any(not losses_of(inner, "net").is_proportional() for inner in unit.walk()):
        message = f"the net RA of `{unit.name}` is the stated gross amount, scaled by the means"
        yield unit.fault("method", "scaled_net", message, "set a `net_method` to state the net's own")


@RESULT_WARNINGS.add
def net_loss_out_of_range(graph: Graph, unit: CompiledUnit) -> Iterator[Fault]:
    """Recoveries on a positive loss lie between nothing and all of it."""
    if unit.settings.net_loss is None or not unit.has_distribution():
        return
    gross, net = (graph.evaluate(losses_of(unit, basis).mean()) for basis in ("gross", "net"))
    slack = _ROUNDING * gross.value + 3 * (gross.error + net.error)
    is_deviation = unit.loss is not None and unit.loss.core().is_deviation
    if gross.value <= 0 or is_deviation or -slack <= net.value <= gross.value + slack:
        return
    message = (
        f"`{unit.name}` has a net mean of {amount(net.value)} and a gross mean of {amount(gross.value)}, "
        f"so its reinsurers are expected to pay {amount(gross.value - net.value)}"
    )
    hint = (
        "state `net_loss` as the loss less the recoveries, in the same units and with the same discounting; "
        "leave out the reinsurance premium"
    )
    yield unit.fault("net_loss", "net_loss_out_of_range", message, hint)
