"""The over-dispersed Poisson (ODP) model fitted to a triangle."""

from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.core.errors import EngineError
from ra_engine.reserving.chain_ladder import (
    ChainLadder,
    development_factors,
    project,
    projection_notes,
    volumes,
)
from ra_engine.reserving.triangle import Cells, Triangle

# Amounts that differ by less than this share of an origin's claims are equal but for rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class OdpModel:
    """The over-dispersed Poisson model, fitted to a triangle.

    Each increment has the chain ladder's mean, and `scale` times its size as its variance.
    """

    ladder: ChainLadder
    # By origin and age; 0 where nothing was observed or nothing is expected.
    fitted: Array
    scale: float
    # Pearson residuals times √(cells / degrees of freedom), without those of cells fitted exactly.
    residuals: Array
    notes: tuple[str, ...]


def odp_model(triangle: Triangle) -> OdpModel:
    """Fits the over-dispersed Poisson model, whose means are the chain ladder's.

    Where an origin's early ages are missing, its first amount is one observation of their sum. The
    chain ladder on the observed link ratios is still the maximum of the likelihood.
    """
    actual = np.where(triangle.observed, np.diff(triangle.amounts, axis=1, prepend=0.0), 0.0)
    factors = development_factors(triangle, triangle.links)
    _check_means(triangle, actual, factors)
    fitted = _fitted_increments(triangle, factors)
    live = np.abs(fitted) > _ROUNDING * triangle.latest[:, None]
    fitted = fitted * live
    cells = int(live.sum())
    freedom = cells - _parameters(live, factors)
    if freedom < 1:
        raise EngineError(
            f"the triangle's {cells} cells with claims are too few to measure their variance",
            "add origins, or state the loss by its mean and standard deviation",
        )
    misfit = live & (np.abs(actual - fitted) > _ROUNDING * triangle.latest[:, None])
    pearson = (actual - fitted)[misfit] / np.sqrt(np.abs(fitted[misfit]))
    scale = float(np.sum(pearson**2)) / freedom
    ladder = project(triangle, factors)
    notes = projection_notes(ladder) + _notes(triangle, actual, factors)
    return OdpModel(ladder, fitted, scale, pearson * np.sqrt(cells / freedom), notes)


def _notes(triangle: Triangle, actual: Array, factors: Array) -> tuple[str, ...]:
    moved = (triangle.links & (actual[:, 1:] != 0)).any(axis=0)
    if not (falling := np.flatnonzero(moved & (factors <= 1 + _ROUNDING))).size:
        return ()
    return (
        f"Claims do not grow in total at age {', '.join(triangle.ages[step + 1] for step in falling)}. The "
        "ODP model has no negative means, so the variance there follows the size of the mean; compare the "
        "result with Mack's model, which allows claims to fall.",
    )


def _check_means(triangle: Triangle, actual: Array, factors: Array) -> None:
    """Every origin must have positive claims, or none at all, and so must the total at every age."""
    if (short := (triangle.latest <= 0) & actual.any(axis=1)).any():
        raise EngineError(
            f"claims add up to zero or less at {triangle.name_latest(short)}; the ODP model needs a "
            "positive mean for every origin",
            "correct the cell, use claims before recoveries, or leave the origin out",
        )
    moved = triangle.links & (actual[:, 1:] != 0)
    for step in np.flatnonzero(moved.any(axis=0) & (volumes(triangle, triangle.links) <= 0)).tolist():
        raise EngineError(
            f"claims at age {triangle.ages[step]} add up to zero or less "
            f"({triangle.name_column(triangle.links[:, step], step)}), so they have no development factor",
            "start the triangle at a later age, or use longer development periods",
        )
    for step in np.flatnonzero(factors <= 0).tolist():
        raise EngineError(
            f"claims fall to zero or less in total {triangle.name_step(step)} "
            f"({triangle.name_column(moved[:, step], step + 1)}), so there is no pattern to fit",
            "correct the cell, or use claims before recoveries",
        )


def _fitted_increments(triangle: Triangle, factors: Array) -> Array:
    developed = np.cumprod(np.append(1.0, factors))
    cumulative = np.outer(triangle.latest / developed[triangle.latest_age], developed) * triangle.observed
    return np.diff(cumulative, axis=1, prepend=0.0) * triangle.observed


def _parameters(live: Cells, factors: Array) -> int:
    """An origin or age with no claims is fitted exactly, and counts neither as data nor as a parameter."""
    return int(live.any(axis=1).sum() + np.sum(np.abs(factors - 1) > _ROUNDING))
