"""What was fitted, and how the other families compared."""

from typing import Any

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.distributions.compound import Compound
from ra_dsl.features.fitting.direct_approach import DirectApproach
from ra_dsl.features.fitting.fit import Fit
from ra_dsl.features.fitting.rankings import described, parameters_text, summary, truncation_notes

_FIELDS = (
    *("mu", "sigma", "shape", "scale", "r", "p"),
    *("mean", "sd", "recorded_share", "frequency_mean", "frequency_variance", "parameter_error"),
)


def _fits(unit: CompiledUnit) -> dict[str, Fit]:
    loss = unit.loss_source
    parts = (
        {"frequency": loss.frequency, "severity": loss.severity.core()}
        if isinstance(loss, Compound)
        else {"loss": loss}
    )
    return {role: part for role, part in parts.items() if isinstance(part, Fit)}


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, object]:
    loss, fits = unit.loss_source, _fits(unit)
    rankings = {role: graph.evaluate(fit.ranking()) for role, fit in fits.items()}
    found: dict[str, Any] = {}
    notes = []
    if isinstance(loss, DirectApproach):
        model = graph.evaluate(loss.model())
        year, counts = model.frequency, model.frequency.claims
        rankings["severity"], loss = model.severities, loss.estimate.term
        found |= {"start": counts.start, "end": counts.end, "period": counts.period} | year.parameters
        notes.append(
            f"A year's claim count is {year.family}({parameters_text(year.parameters)}), from the "
            f"{len(counts.counts):,} {counts.period}s of {counts.start} to {counts.end}."
        )
    for role, ranking in rankings.items():
        best = ranking.best
        found |= best.parameters | {role: described(ranking, fits[role].placed if role in fits else str)}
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


SECTIONS.add(Section("fit", _FIELDS, _applies, _build))
