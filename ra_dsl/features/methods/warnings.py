"""Warnings about what a method is given to measure."""

from collections.abc import Iterator

from ra_dsl.base.faults import Fault
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.netting import chance_of_other_sign, netted_share
from ra_dsl.compiler.parameter_risk import has_own_error
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.compiler.warnings import RESULT_WARNINGS

# Less netting than this changes an error's effect by less than anyone knows the error.
_NETTED = 0.05
# A wide normal has a few per cent below zero without being a net amount.
_OTHER_SIGN = 0.1


@RESULT_WARNINGS.add
def error_on_a_net_amount(graph: Graph, unit: CompiledUnit) -> Iterator[Fault]:
    if not (has_own_error(unit) and unit.has_distribution()):
        return
    if netted_share(unit, projected=True) > _NETTED or chance_of_other_sign(unit) > _OTHER_SIGN:
        setting = "estimation_error" if unit.settings.estimation_error else "trend_error"
        message = f"the `{setting}` of `{unit.name}` multiplies its outflows less its inflows, not its claims"
        hint = (
            "for an error on the claims alone, set it on a unit that holds only them, and give a fixed "
            "premium a unit of its own, such as loss = normal(mean = -1_000, sd = 0)"
        )
        if any(inner.own_cash_flow_model() for inner in unit.walk()):
            hint = (
                "a projection's best estimate is net of its premiums; for an error in its claims, add a "
                "driver instead, such as loss = stress(mortality = 10%, level = 99.5%)"
            )
        yield unit.fault(setting, "error_on_net_amount", message, hint)
