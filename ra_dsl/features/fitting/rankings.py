"""A ranking of fitted families as plain data, for results and for `ra fit`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ra_engine.fitting.fit import Fit
    from ra_engine.fitting.ranking import Ranking

P_VALUES = (
    "The p-values ignore that the parameters were estimated from the same values, so they flatter the fit."
)


def _candidate(fit: Fit, p_values: bool) -> dict[str, Any]:
    goodness = fit.goodness
    errors = (max(variance, 0.0) ** 0.5 for variance in fit.covariance.diagonal().tolist())
    found = {
        "family": fit.family,
        "parameters": fit.parameters,
        "parameter_errors": dict(zip(fit.parameters, errors, strict=True)),
        "mean": fit.mean,
        "mean_error": fit.mean_error,
        "sd": fit.sd,
        "recorded_share": fit.recorded_share,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "ks": goodness.ks,
        "cvm": goodness.cvm,
        "histogram": goodness.histogram_error,
    }
    return found | (
        {"ks_p_value": goodness.ks_p_value, "cvm_p_value": goodness.cvm_p_value} if p_values else {}
    )


def described(ranking: Ranking, placed: Callable[[str], str] = str, p_values: bool = False) -> dict[str, Any]:
    """A ranking as plain data, with the best fit first.

    `p_values` are optional because loading their tables takes longer than a whole run.
    """
    best = ranking.best
    return {
        "count": best.count,
        "by": best.by,
        "rank": ranking.criterion,
        "truncation": best.truncation,
        "fits": [_candidate(fit, p_values) for fit in ranking.fits],
        "passed_over": [
            {"family": each.family, "reason": placed(each.reason)} for each in ranking.passed_over
        ],
    }


def parameters_text(parameters: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in parameters.items())


def truncation_notes(best: Fit) -> list[str]:
    if best.truncation is None:
        return []
    return [
        f"The fitted {best.family} includes values below {best.truncation:,.10g}, which were not recorded; "
        f"it puts {100 * best.recorded_share:.3g}% of all values at or above that."
    ]


def summary(ranking: Ranking) -> str:
    """The best fit and how it was chosen, as a phrase for a note."""
    best, others = ranking.best, len(ranking.fits) + len(ranking.passed_over)
    chosen = f", the best of {others} by {ranking.criterion}" if others > 1 else ""
    return f"{best.family}({parameters_text(best.parameters)}), by {best.by} on {best.count:,} values{chosen}"
