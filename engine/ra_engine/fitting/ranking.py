"""Choosing among fitted families."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ra_engine.core.arrays import Array
from ra_engine.core.errors import EngineError
from ra_engine.fitting.fit import Estimator, Fit, check_estimator, family_called, fit_sample
from ra_engine.fitting.sample import make_sample

Criterion = Literal["aic", "ks", "cvm", "histogram"]

# Lower is better.
CRITERIA: dict[str, Callable[[Fit], float]] = {
    "aic": lambda fit: fit.aic,
    "ks": lambda fit: fit.goodness.ks,
    "cvm": lambda fit: fit.goodness.cvm,
    "histogram": lambda fit: fit.goodness.histogram_error,
}


@dataclass(frozen=True)
class PassedOver:
    """A family that is left out of a ranking, with the reason."""

    family: str
    reason: str
    hint: str


@dataclass(frozen=True, eq=False)
class Ranking:
    """The fits of several families to one sample, in order of a criterion."""

    criterion: Criterion
    # Best first.
    fits: tuple[Fit, ...]
    passed_over: tuple[PassedOver, ...]

    @property
    def best(self) -> Fit:
        return self.fits[0]


def rank_fits(
    families: tuple[str, ...],
    values: Array,
    by: Estimator = "mle",
    criterion: Criterion = "aic",
    truncation: float | None = None,
) -> Ranking:
    """Fits each family and ranks them, passing over any with no finite mean (Pereira 3.2.2)."""
    check_estimator(by)
    if criterion not in CRITERIA:
        raise EngineError(f"there is no criterion called {criterion}", f"use one of {', '.join(CRITERIA)}")
    candidates = [family_called(name) for name in dict.fromkeys(families)]
    if not candidates:
        raise EngineError("the list of families to fit is empty", "name at least one, such as lognormal")
    if len({family.support == "counts" for family in candidates}) > 1:
        raise EngineError(
            "families for counts cannot be ranked against families for amounts",
            "list either poisson and negbin, or the others",
        )
    sample = make_sample(values, truncation)
    fits, passed_over = [], []
    for family in candidates:
        try:
            fits.append(fit_sample(family, values, sample, by))
        except EngineError as error:
            passed_over.append(PassedOver(family.name, error.message, error.hint))
    if not fits:
        reasons = "; ".join(dict.fromkeys(passed.reason for passed in passed_over))
        raise EngineError(f"none of the families can be fitted: {reasons}", passed_over[0].hint)
    # The name breaks a tie, so the order of the list never matters.
    fits.sort(key=lambda fit: (CRITERIA[criterion](fit), fit.family))
    return Ranking(criterion, tuple(fits), tuple(passed_over))
