"""The two loading factors of the direct approach (Signorelli et al., equations 14 and 15)."""

from typing import TypedDict

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.fitting.direct_approach import DirectApproach


class LoadingFigures(TypedDict, total=False):
    """The RA of a direct approach as a share of claims, and as a share of premium."""

    incurred_claims: float
    """The loading factor for incurred claims, which is the RA divided by the mean."""
    remaining_coverage: float
    """The loading factor to apply to unearned premium, which is `incurred_claims` times `loss_ratio`. It
    needs an `earned_premium`.
    """
    incurred_claims_error: float
    """The numerical error of `incurred_claims`, from simulation or from a grid."""
    remaining_coverage_error: float
    """The numerical error of `remaining_coverage`, from simulation or from a grid."""
    loss_ratio: float
    """The fitted claims over the period of the listing, divided by the `earned_premium`."""


class LoadingResults(LoadingFigures, total=False):
    """A unit's `loading` results."""

    notes: list[str]


def _build(graph: Graph, unit: CompiledUnit) -> LoadingResults:
    loss, adjustment = unit.loss_source, graph.adjustment(unit.path)
    assert isinstance(loss, DirectApproach)
    ra, mean = graph.evaluate(adjustment.ra()), graph.evaluate(adjustment.mean())
    if mean.value <= 0:
        return {}
    factor = ra / mean
    found: LoadingResults = {"incurred_claims": factor.value, "incurred_claims_error": factor.error}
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


SECTIONS.add(
    Section(
        "loading",
        fields_of(LoadingFigures),
        lambda unit: isinstance(unit.loss_source, DirectApproach),
        _build,
    )
)
