"""Warnings where a correlation meets a loss that falls as its risk factor rises."""

from collections.abc import Iterator

from ra_dsl.base.faults import Fault
from ra_dsl.compiler.dependence import dependence_of
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.runoff import has_runoff, sign_at
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.compiler.warnings import RESULT_WARNINGS
from ra_dsl.features.dependence.correlations import Matrix, Pearson, plain_value
from ra_dsl.features.dependence.joining import BetweenChildren, is_factor
from ra_dsl.model.dependence import Stated


@RESULT_WARNINGS.add
def reversed_correlations(graph: Graph, unit: CompiledUnit) -> Iterator[Fault]:
    factors = [at for at, child in enumerate(unit.children) if is_factor(child)]
    if not factors or len(unit.children) < 2:
        return
    dependence = dependence_of(unit)
    if not isinstance(dependence, BetweenChildren) or dependence.copula().implied_correlation is not None:
        return
    is_open = any(
        dependence.is_between_losses(each) or _may_be_of_losses(each) for each in dependence.values()
    )
    if not is_open or (correlations := dependence.in_use()) is None:
        return
    signs = [sign_at(child) for child in unit.children]
    for at in factors:
        child, turns = unit.children[at], _turning_step(graph, unit.children[at])
        if signs[at] > 0 and not turns:
            continue
        row = correlations.matrix()[at]
        for other in (other for other in range(len(signs)) if other != at and row[other]):
            value, pair = dependence.stated(at, other), f"`{child.name}` and `{unit.children[other].name}`"
            if dependence.is_between_losses(value):
                if not turns:
                    continue
                message = (
                    f"the loss of `{child.name}` changes direction after year {turns}, "
                    f"which reverses the correlation of {pair} from then on"
                )
                hint = "use a stress, whose loss is always adverse; or set correlations_between = factors"
            elif (
                unit.declared.correlations_between is None
                and signs[at] < 0 < signs[other]
                and _may_be_of_losses(value)
            ):
                message = (
                    f"the loss of `{child.name}` falls as its risk factor rises, "
                    f"so the losses of {pair} have the opposite of the stated correlation"
                )
                hint = "set correlations_between = losses; or factors, if that is what they are between"
            else:
                continue
            yield unit.fault("correlation", "reversed_correlation", message, hint)
            break


def _may_be_of_losses(value: float | Stated | None) -> bool:
    return isinstance(value, Pearson) or isinstance(plain_value(value), Matrix)


def _turning_step(graph: Graph, factor: CompiledUnit) -> int | None:
    """The first later step in use at which the loss moves the other way with its factor."""
    if not (has_runoff(factor) and graph.looks_ahead(factor)):
        return None
    losses = losses_of(factor)
    steps = (step for step in range(1, losses.steps()) if losses.share_outstanding(step))
    return next((step for step in steps if sign_at(factor, step) != sign_at(factor)), None)
