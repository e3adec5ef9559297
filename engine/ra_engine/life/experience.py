"""Mortality and lapse laws from a portfolio's own experience (Behar and Kacem, section 4)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from ra_engine.core.arrays import Array, Indices, as_array, dot
from ra_engine.core.errors import EngineError
from ra_engine.life.basis import AGES, SEXES, LapseRates, MortalityRates


@dataclass(frozen=True, eq=False)
class Deaths:
    """Deaths and exposure by [sex, age]. One row serves both sexes."""

    deaths: Array
    exposure: Array

    def whose(self, sex: int) -> str:
        return f"the {SEXES[sex]} experience" if len(self.deaths) > 1 else "the experience"


@dataclass(frozen=True)
class BrassLaw:
    """Brass's mortality law: logit(q) = alpha × logit(reference) + beta."""

    alpha: float
    beta: float
    alpha_error: float
    beta_error: float

    def rates(self, reference: Array) -> Array:
        with np.errstate(divide="ignore"):
            return expit(self.alpha * logit(reference) + self.beta)


def hoem_rates(experience: Deaths) -> MortalityRates:
    """Hoem's crude rates: deaths over exposure."""
    exposure = np.where(experience.exposure > 0, experience.exposure, np.nan)
    return _with_band((experience.deaths / exposure)[:, None], experience.exposure)


def brass_laws(experience: Deaths, reference: MortalityRates) -> tuple[BrassLaw, ...]:
    """Brass's (1971) relation to the ultimate rates of a reference table, for each sex of the experience."""
    if reference.by_sex and len(experience.deaths) == 1:
        raise EngineError(
            "the reference table is by sex, and the experience is not",
            "add a `sex` column to the experience, or choose one `column` of the table",
        )
    laws = []
    for sex, (deaths, exposure) in enumerate(zip(experience.deaths, experience.exposure, strict=True)):
        standard = reference.rates[sex if reference.by_sex else 0, -1]
        if (lacking := np.flatnonzero((exposure > 0) & np.isnan(standard))).size:
            raise EngineError(
                f"{experience.whose(sex)} has age {lacking[0]}, and the reference table does not",
                "remove that age, or use a table that has it",
            )
        used = (exposure > 0) & (standard > 0) & (standard < 1)
        laws.append(_fit(logit(standard[used]), deaths[used], exposure[used], experience.whose(sex)))
    return tuple(laws)


def _fit(logits: Array, deaths: Array, exposure: Array, whose: str) -> BrassLaw:
    """By binomial likelihood. Unlike least squares on the crude logits, it can use an age with no deaths."""
    if len(np.unique(logits[(deaths > 0) & (deaths < exposure)])) < 2:
        raise EngineError(
            f"{whose} has deaths at fewer than two ages", "add experience, or use the table itself"
        )
    design = np.stack([logits, np.ones(len(logits))])

    def likelihood(parameters: Array) -> float:
        linear = parameters @ design
        return dot(deaths, linear) - dot(exposure, np.logaddexp(0, linear))

    parameters = as_array([0.0, logit(deaths.sum() / exposure.sum())])
    for _ in range(200):
        rates = expit(parameters @ design)
        covariance = np.linalg.pinv((design * exposure * rates * (1 - rates)) @ design.T)
        step, reached = covariance @ (design @ (deaths - exposure * rates)), likelihood(parameters)
        while likelihood(parameters + step) < reached - 1e-12 * abs(reached):
            step /= 2
        parameters = parameters + step
        if np.abs(step).max() < 1e-10:
            break
    else:
        raise EngineError(f"the Brass model does not converge on {whose}", "check the deaths and exposures")
    if parameters[0] <= 0:
        raise EngineError(
            f"in {whose}, mortality falls where the reference table's rises (alpha is {parameters[0]:.3g})",
            "add experience, or use the table itself",
        )
    return BrassLaw(*parameters.tolist(), *np.sqrt(np.diag(covariance)).tolist())


def brass_rates(experience: Deaths, reference: MortalityRates, laws: tuple[BrassLaw, ...]) -> MortalityRates:
    """The reference table under the fitted laws."""
    rates = [law.rates(reference.rates[sex if reference.by_sex else 0]) for sex, law in enumerate(laws)]
    return _with_band(np.stack(rates), experience.exposure)


def _with_band(rates: Array, exposure: Array) -> MortalityRates:
    """√(q(1 - q) / exposure). An age with no exposure takes that of the nearest age that has some."""
    filled = []
    for row in exposure:
        seen = np.flatnonzero(row > 0)
        filled.append(
            row[seen[np.abs(np.arange(AGES)[:, None] - seen).argmin(axis=1)]] if len(seen) else row + 1
        )
    return MortalityRates(rates, np.sqrt(rates * (1 - rates) / np.stack(filled)[:, None]))


def bootstrap_lapses(policy_year: Indices, lapses: Array, exposure: Array, counted: bool) -> LapseRates:
    """The mean and sd of the rate by policy year, when its accounting years are resampled.

    Each entry is one policy year (from 0) in one accounting year. Where lapses are `counted` in policies,
    those of each year drawn are resampled too. Both moments are the exact limits of endless resampling.
    """
    years, rates = np.bincount(policy_year), lapses / exposure
    mean = np.bincount(policy_year, rates) / years
    spread = np.square(rates - mean[policy_year]) + (rates * (1 - rates) / exposure if counted else 0.0)
    return LapseRates(mean, np.sqrt(np.bincount(policy_year, spread)) / years)
