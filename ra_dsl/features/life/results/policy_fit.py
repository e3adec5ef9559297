"""What was fitted to the present values of the policies."""

from typing import Any, TypedDict, cast

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.fitting.fit import notes_on
from ra_dsl.features.fitting.rankings import described, summary
from ra_dsl.features.life.policy_fit import PolicyFit


class PolicyFitFigures(TypedDict, total=False):
    """The parameters of the family that was chosen."""

    mu: float
    """The mean of the logarithm of one policy's present value, if a lognormal was chosen."""
    sigma: float
    """The standard deviation of that logarithm, if a lognormal was chosen."""
    shape: float
    """The shape parameter, if a gamma, a Weibull or a Pareto was chosen."""
    scale: float
    """The scale parameter of that gamma, Weibull or Pareto, as an amount."""


class PolicyFitResults(PolicyFitFigures, total=False):
    """A unit's `policy_fit` results."""

    # The ranking of the families.
    loss: dict[str, Any]
    notes: list[str]


def _build(graph: Graph, unit: CompiledUnit) -> PolicyFitResults:
    loss = unit.loss_source
    assert isinstance(loss, PolicyFit)
    ranking = graph.evaluate(loss.ranking(unit))
    notes = [
        f"The {loss.flow} of one policy, not of the book, are {summary(ranking)}.",
        *notes_on(ranking),
    ]
    found = cast("PolicyFitResults", ranking.best.parameters)
    return found | {"loss": described(ranking, str), "notes": notes}


SECTIONS.add(
    Section(
        "policy_fit",
        fields_of(PolicyFitFigures),
        lambda unit: isinstance(unit.loss_source, PolicyFit),
        _build,
    )
)
