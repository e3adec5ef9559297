"""The two loading factors of the direct approach (Signorelli et al., equations 14 and 15)."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.fitting.direct_approach import DirectApproach

_FIELDS = (
    "incurred_claims",
    "remaining_coverage",
    "incurred_claims_error",
    "remaining_coverage_error",
    "loss_ratio",
)


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, object]:
    loss, adjustment = unit.loss_source, graph.adjustment(unit.path)
    assert isinstance(loss, DirectApproach)
    ra, mean = graph.evaluate(adjustment.ra()), graph.evaluate(adjustment.mean())
    if mean.value <= 0:
        return {}
    factor = ra / mean
    found: dict[str, object] = {"incurred_claims": factor.value, "incurred_claims_error": factor.error}
    note = f"The loading factor is {factor.value:.3%} of incurred claims"
    if loss.earned_premium:
        model = graph.evaluate(loss.model())
        counts = model.frequency.claims
        ratio = model.mean * len(counts.counts) / counts.periods_a_year / loss.earned_premium
        factor *= ratio
        found |= {
            "remaining_coverage": factor.value,
            "remaining_coverage_error": factor.error,
            "loss_ratio": ratio,
        }
        note += f" and, at a loss ratio of {ratio:.1%}, {factor.value:.3%} of unearned premium"
    return found | {"notes": [f"{note}."]}


SECTIONS.add(Section("loading", _FIELDS, lambda unit: isinstance(unit.loss_source, DirectApproach), _build))
