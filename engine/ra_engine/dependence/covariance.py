"""Covariances without simulation.

By Mehler's formula, cov(f(Z1), g(Z2)) = Σ a_k b_k ρ^k, where a and b are the Hermite coefficients of
f and g. Given its shared draw a t copula is Gaussian, so the same holds on average over that draw.
An Archimedean copula has a closed form, so there Hoeffding's formula serves.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import erfc

from ra_engine.core.arrays import Array, as_array, dot
from ra_engine.core.blas import one_blas_thread
from ra_engine.core.errors import EngineError
from ra_engine.core.figure import Figure
from ra_engine.dependence.archimedean import Archimedean
from ra_engine.dependence.copula import Copula
from ra_engine.dependence.correlations import Correlations
from ra_engine.dependence.elliptical import StudentT
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.normal import normal_density
from ra_engine.distributions.scaled import scaled
from ra_engine.distributions.scores import (
    TABLE_ERROR,
    greatest_score,
    quick_quantiles,
    score_rule,
    smooth_rule,
)
from ra_engine.numerics.roots import invert

_TERMS = 64
_MOST_UNITS = 50
_KNOWN: WeakKeyDictionary[Distribution, dict[float | None, Array]] = WeakKeyDictionary()


def _hermite(scores: Array, roots: Array) -> Array:
    """Orthonormal Hermite polynomials at the scores, each times the root of its weight."""
    rows = [roots, scores * roots]
    for k in range(1, _TERMS):
        rows.append((scores * rows[k] - math.sqrt(k) * rows[k - 1]) / math.sqrt(k + 1))
    return as_array(rows)


@lru_cache(maxsize=2)
def _smooth_hermite(extent: float) -> Array:
    return _hermite(*smooth_rule(extent))


def _coefficients(loss: Distribution, df: float | None) -> Array:
    known = _KNOWN.setdefault(loss, {})
    if df not in known:
        known[df] = _expanded(loss, df)
    return known[df]


def _expanded(loss: Distribution, df: float | None) -> Array:
    """A row of coefficients for each value of the shared draw, times the root of its weight."""
    if df is None:
        scores, roots = score_rule([loss])
        gaps = (quick_quantiles(loss, scores) - loss.mean) * roots
        polynomials = (
            _hermite(scores, roots) if len(loss.atoms()[0]) else _smooth_hermite(greatest_score([loss]))
        )
        return np.einsum("ks,s->k", polynomials, gaps)[None, :]
    given, roots, polynomials = _student_rule(df)
    with one_blas_thread():
        return ((loss.draw(given) - loss.mean) * roots) @ polynomials


@lru_cache(maxsize=4)
def _student_rule(df: float) -> tuple[Array, Array, Array]:
    scores, mixing = np.linspace(-12, 12, 1201), np.linspace(-7.5, 7.5, 61)
    roots = np.sqrt(normal_density(scores) * 0.02)
    given = StudentT(Correlations(2, 0.0), df).scores_given(scores, mixing[:, None])
    return given, roots * np.sqrt(normal_density(mixing) * 0.25)[:, None], _hermite(scores, roots).T


def _signed(loss: Distribution, sign: int, df: float | None = None) -> Array:
    return _coefficients(loss, df) * float(sign) ** np.arange(_TERMS + 1)


def variance_of_sum(losses: Sequence[Distribution], signs: Sequence[int], copula: Copula) -> Figure | None:
    """The variance of the sum by quadrature, with a bound; None where only scenarios can tell."""
    rho = copula.as_gaussian(len(losses))
    if any(loss.simulations for loss in losses) and not (rho and rho.is_uniformly(0.0)):
        return None
    if rho:
        return gaussian_variance(losses, signs, rho)
    if len(losses) > _MOST_UNITS or any((loss.atoms()[1] > 1e-6).sum() > 1 for loss in losses):
        return None
    if isinstance(copula, StudentT):
        covariances, captured = _student_covariances(losses, signs, copula)
    elif isinstance(copula, Archimedean):
        covariances, captured = _hoeffding_covariances(losses, signs, copula)
    else:
        return None
    # By Cauchy and Schwarz, what is missed of each variance limits what is missed of a covariance.
    variances, pairs = as_array([loss.variance for loss in losses]), Correlations(len(losses), 1.0)
    bound = pairs.off_diagonal(np.sqrt(np.abs(variances - captured) + TABLE_ERROR * variances))
    return covariances + Figure(math.fsum(variances), bound=bound)


def _student_covariances(
    losses: Sequence[Distribution], signs: Sequence[int], copula: StudentT
) -> tuple[Figure, Array]:
    table = as_array([_signed(loss, sign, copula.df) for loss, sign in zip(losses, signs, strict=True)])
    powers = copula.correlations.matrix()[..., None] ** np.arange(_TERMS + 1)
    products = (np.einsum("iwk,jwk->ijk", table, table) * powers).sum(axis=2)
    return Figure(float(products.sum() - products.trace())), products.diagonal()


def _hoeffding_covariances(
    losses: Sequence[Distribution], signs: Sequence[int], copula: Archimedean
) -> tuple[Figure, Array]:
    """cov(X, Y) = ∫∫ (C(u, v) - uv) dx dy, on two grids of scores with Richardson's extrapolation."""
    scores = np.linspace(-8.4, 8.4, 337)
    values = as_array(
        [
            loss.draw(scores * sign * copula.direction(unit))
            for unit, (loss, sign) in enumerate(zip(losses, signs, strict=True))
        ]
    )

    def on_grid(step: int) -> float:
        edges, rises = scores[::step], np.diff(values[:, ::step])
        departure = copula.departure((edges[:-1] + edges[1:]) / 2)
        products = np.einsum("ia,ja->ij", np.einsum("ib,ab->ia", rises, departure), rises)
        return float(products.sum() - products.trace())

    fine, coarse = on_grid(1), on_grid(2)
    gaps = values - as_array([[loss.mean] for loss in losses])
    captured = (gaps * gaps * normal_density(scores)).sum(axis=1) * (scores[1] - scores[0])
    return Figure(fine + (fine - coarse) / 3, bound=abs(fine - coarse) / 3), captured


def gaussian_variance(losses: Sequence[Distribution], signs: Sequence[int], rho: Correlations) -> Figure:
    """The variance of the sum under a Gaussian copula. The terms left out give the bound."""
    variance = math.fsum(loss.variance for loss in losses)
    if rho.is_uniformly(0.0) or variance == math.inf:
        return Figure(variance)
    table = as_array([_signed(loss, sign)[0] for loss, sign in zip(losses, signs, strict=True)])
    sds = as_array([loss.sd for loss in losses])
    variance += math.fsum(rho.power(k).off_diagonal(table[:, k]) for k in range(1, _TERMS + 1))
    left_out = np.sqrt(np.maximum(sds**2 * (1 - 1e-13) - np.square(table[:, 1:]).sum(axis=1), 0.0))
    bound = rho.magnitude().power(_TERMS + 1).off_diagonal(left_out)
    if any(loss.rough for loss in losses):
        bound += TABLE_ERROR * rho.magnitude().off_diagonal(sds)
    return Figure(max(variance, 0.0), bound=bound if bound > 1e-13 * variance else 0.0)


def parameter_for(pearson: float, first: Distribution, second: Distribution, df: float | None) -> float:
    """The copula's correlation parameter that gives two losses this Pearson correlation."""
    scale = first.sd * second.sd
    if not 0 < scale < math.inf:
        raise EngineError(
            "a Pearson correlation needs both losses to have a finite variance above zero",
            "declare it as spearman(…) or kendall(…)",
        )
    series = (_coefficients(first, df) * _coefficients(second, df)).sum(axis=0) / scale
    if df is None:
        series[0] = 0.0
    ends = np.polynomial.polynomial.polyval([-1.0, 1.0], series)
    least, greatest = ends
    if df is not None or (len(first.atoms()[0]) and len(second.atoms()[0])):
        least, greatest = (
            sign * _greatest_covariance(first, scaled(second, sign)) / scale for sign in (-1, 1)
        )

    def correlation(rho: Array) -> Array:
        # Where a loss jumps, the terms left out fall as k^-1.5. They must add up to what the ends lack.
        with np.errstate(divide="ignore"):
            decay = np.minimum(-(_TERMS + 1) * np.log(np.abs(rho)), 700.0)
        left_out = np.exp(-decay) - np.sqrt(np.pi * decay) * erfc(np.sqrt(decay))
        lacking = np.where(rho < 0, least - ends[0], greatest - ends[1])
        return as_array(np.polynomial.polynomial.polyval(rho, series) + lacking * left_out)

    if not least - 1e-6 <= pearson <= greatest + 1e-6:
        raise EngineError(
            f"no copula of this kind gives these two losses a Pearson correlation of {pearson:.1%}",
            f"for their shapes it can lie between {least:.1%} and {greatest:.1%}",
        )
    return round(float(invert(lambda shifted: correlation(shifted - 2), pearson, 1.0, 3.0)) - 2, 12)


def _greatest_covariance(first: Distribution, second: Distribution) -> float:
    scores, roots = score_rule([first, second])
    return dot(*((quick_quantiles(loss, scores) - loss.mean) * roots for loss in (first, second)))
