"""What was fitted to the present values of the policies."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.fitting.fit import notes_on
from ra_dsl.features.fitting.rankings import described, summary
from ra_dsl.features.life.policy_fit import PolicyFit


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, object]:
    loss = unit.loss_source
    assert isinstance(loss, PolicyFit)
    ranking = graph.evaluate(loss.ranking(unit))
    notes = [
        f"The {loss.flow} of one policy, not of the book, are {summary(ranking)}.",
        *notes_on(ranking),
    ]
    return {**ranking.best.parameters, "loss": described(ranking, str), "notes": notes}


SECTIONS.add(
    Section(
        "policy_fit",
        ("mu", "sigma", "shape", "scale"),
        lambda unit: isinstance(unit.loss_source, PolicyFit),
        _build,
    )
)
