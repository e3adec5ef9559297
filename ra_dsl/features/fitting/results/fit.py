"""What was fitted, and how the other families compared."""

from typing import Any, TypedDict, cast

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.distributions.compound import Compound
from ra_dsl.features.fitting.direct_approach import DirectApproach
from ra_dsl.features.fitting.fit import Fit
from ra_dsl.features.fitting.rankings import described, parameters_text, summary, truncation_notes


class FitFigures(TypedDict, total=False):
    """The figures of a fit. Only the parameters of the chosen families are present."""

    mu: float
    """The mean of the logarithm, if a lognormal was chosen."""
    sigma: float
    """The standard deviation of the logarithm, if a lognormal was chosen."""
    shape: float
    """The shape parameter, if a gamma, a Weibull or a Pareto was chosen."""
    scale: float
    """The scale parameter of that gamma, Weibull or Pareto, as an amount."""
    r: float
    """The size parameter, if the claim count is a fitted negative binomial. For a direct approach it is that
    of a whole year.
    """
    p: float
    """The mean of that negative binomial divided by its variance."""
    mean: float
    """The mean of the fitted loss or claim size. If only the claim count was fitted, it is the mean of that.
    """
    sd: float
    """The standard deviation of the same distribution, before any parameter uncertainty."""
    recorded_share: float
    """The share of that distribution at or above the `truncation`. It is 1 if there is none."""
    frequency_mean: float
    """The expected number of claims in a compound or a direct approach, including any that went unrecorded.
    """
    frequency_variance: float
    """The variance of that number of claims."""
    parameter_error: float
    """The CV of the lognormal that multiplies the loss for parameter uncertainty. It is 0 if none was asked
    for.
    """


class FitResults(FitFigures, total=False):
    """A unit's `fit` results."""

    # The ranking of the families, for each part that was fitted.
    loss: dict[str, Any]
    frequency: dict[str, Any]
    severity: dict[str, Any]
    # The dates and the counting period of a direct approach.
    start: str
    end: str
    period: str
    notes: list[str]


def _fits(unit: CompiledUnit) -> dict[str, Fit]:
    loss = unit.loss_source
    parts = (
        {"frequency": loss.frequency, "severity": loss.severity.core()}
        if isinstance(loss, Compound)
        else {"loss": loss}
    )
    return {role: part for role, part in parts.items() if isinstance(part, Fit)}


def _build(graph: Graph, unit: CompiledUnit) -> FitResults:
    loss, fits = unit.loss_source, _fits(unit)
    rankings = {role: graph.evaluate(fit.ranking()) for role, fit in fits.items()}
    found: FitResults = {}
    notes = []
    if isinstance(loss, DirectApproach):
        model = graph.evaluate(loss.model())
        year, counts = model.frequency, model.frequency.claims
        rankings["severity"], loss = model.severities, loss.estimate.term
        found |= {"start": counts.start, "end": counts.end, "period": counts.period}
        found |= cast("FitResults", year.parameters)
        notes.append(
            f"A year's claim count is {year.family}({parameters_text(year.parameters)}), from the "
            f"{len(counts.counts):,} {counts.period}s of {counts.start} to {counts.end}."
        )
    for role, ranking in rankings.items():
        best = ranking.best
        placed = fits[role].placed if role in fits else str
        found |= cast("FitResults", {**best.parameters, role: described(ranking, placed)})
        found |= {"mean": best.mean, "sd": best.sd, "recorded_share": best.recorded_share}
        notes += [f"The {role} is {summary(ranking)}.", *truncation_notes(best)]
    if isinstance(loss, Compound):
        stated = loss.stated()
        found["frequency_mean"], found["frequency_variance"] = stated.frequency.moments()
        error = stated.parameter_error
    else:
        error = fits["loss"].estimate.mean_cv
    if error:
        notes.append(
            f"Parameter uncertainty multiplies the loss by a lognormal with a CV of {100 * error:.3g}%."
        )
    return found | {"parameter_error": error, "notes": notes}


def _applies(unit: CompiledUnit) -> bool:
    return bool(_fits(unit)) or isinstance(unit.loss_source, DirectApproach)


SECTIONS.add(Section("fit", fields_of(FitFigures), _applies, _build))
