"""Warnings about a unit's reinsurance."""

from collections.abc import Iterator

from ra_dsl.base.faults import Fault
from ra_dsl.compiler.adjustments import adjustment_of
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.compiler.warnings import SETTING_WARNINGS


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
