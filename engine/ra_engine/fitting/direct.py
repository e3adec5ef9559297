"""The direct approach of Signorelli, Campani and Neves: a year's claims from a dated listing."""

import math
from dataclasses import dataclass

from ra_engine.core.arrays import Array, dot
from ra_engine.core.errors import EngineError
from ra_engine.fitting.claim_counts import ClaimCounts, Dates, Period, count_claims
from ra_engine.fitting.count_families import over_dispersed
from ra_engine.fitting.fit import Estimator, Fit, family_called, fit
from ra_engine.fitting.ranking import Criterion, Ranking, rank_fits

# Serial correlation beyond this many standard errors is worth a note.
_NOTABLE_SCORE = 3.0


@dataclass(frozen=True, eq=False)
class AnnualFrequency:
    """The number of claims in a year, as a sum of independent days or months."""

    family: str
    parameters: dict[str, float]
    mean: float
    variance: float
    # The CV of the estimated mean.
    mean_cv: float
    claims: ClaimCounts
    # The fit to one day or month.
    period_fit: Fit
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class DirectModel:
    """A year's aggregate claims: the frequency, compounded with the best severity."""

    frequency: AnnualFrequency
    severities: Ranking

    @property
    def mean(self) -> float:
        """Signorelli et al., equation 3."""
        return self.frequency.mean * self.severities.best.mean

    @property
    def sd(self) -> float:
        """Signorelli et al., equation 4."""
        severity = self.severities.best
        return math.sqrt(self.frequency.mean * severity.sd**2 + severity.mean**2 * self.frequency.variance)

    @property
    def mean_cv(self) -> float:
        """The CV of the estimated mean, a product of two independent estimates."""
        frequency, severity = self.frequency.mean_cv**2, self.severities.best.mean_cv**2
        return math.sqrt(frequency + severity + frequency * severity)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.frequency.notes + self.severities.best.notes


def annual_frequency(claims: ClaimCounts) -> AnnualFrequency:
    """Fits a negative binomial to the counts by moments and scales it to a year (Signorelli et al., 3.3)."""
    counts, periods = claims.counts, claims.periods_a_year
    mean, variance = float(counts.mean()), float(counts.var())
    notes = claims.notes
    if over_dispersed(mean, variance):
        fitted = fit("negbin", counts, by="moments")
        parameters = fitted.parameters | {"r": periods * fitted.parameters["r"]}
    else:
        fitted = fit("poisson", counts, by="moments")
        parameters = {"mean": periods * fitted.mean}
        notes += (
            f"The counts by {claims.period} are not over-dispersed (mean {mean:,.6g}, variance "
            f"{variance:,.6g}), so the frequency is Poisson, not negative binomial.",
        )
    if variance:
        serial = dot(counts[1:] - mean, counts[:-1] - mean) / (len(counts) * variance)
        if serial * math.sqrt(len(counts)) > _NOTABLE_SCORE:
            notes += (
                f"Each {claims.period}'s count is correlated with the next ({serial:.0%}), as under a trend, "
                "a season or late reporting. The approach takes them as independent and alike, so the "
                "year's mean and variance may be too low.",
            )
    return AnnualFrequency(
        family=fitted.family,
        parameters=parameters,
        mean=periods * fitted.mean,
        variance=periods * fitted.sd**2,
        mean_cv=fitted.mean_cv,
        claims=claims,
        period_fit=fitted,
        notes=notes,
    )


def direct_approach(
    dates: Dates,
    amounts: Array,
    families: tuple[str, ...] = ("gamma", "weibull", "lognormal"),
    by: Estimator = "moments",
    criterion: Criterion = "histogram",
    period: Period = "day",
    start: str | None = None,
    end: str | None = None,
) -> DirectModel:
    """Fits a year's claim frequency and the best severity to a dated listing (Signorelli et al.)."""
    if len(dates) != len(amounts):
        raise EngineError(
            f"there are {len(dates):,} dates and {len(amounts):,} amounts", "give each claim one of each"
        )
    if any(family_called(name).support == "counts" for name in families):
        raise EngineError(
            "a severity cannot be a Poisson or a negative binomial", "list families for amounts"
        )
    frequency = annual_frequency(count_claims(dates, period, start, end))
    return DirectModel(frequency, rank_fits(families, amounts, by, criterion))
