"""The total paid on independent lives: the individual risk model."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import expit, expm1, logit

from ra_engine.compound import lattice
from ra_engine.compound.few_claims import merged
from ra_engine.compound.frequency import Binomial, Spectrum, times_log1p
from ra_engine.compound.law import GridLaw, Moments, Solution, inaccurate
from ra_engine.compound.moment_matching import at_midpoints, interpolate, nearby_maximum
from ra_engine.compound.tabulated import Table
from ra_engine.compound.tail import with_tail
from ra_engine.core.arrays import Array, as_array, dot
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.normal import certain
from ra_engine.distributions.scaled import scaled

_MOST_OUTCOMES = 2**18
# Up to these odds of death a cell's transform comes from a series; above them, term by term.
_SERIES_ODDS = 0.6
_MOST_TERMS = 5e7
_SMOOTH_POINTS = (2**12, 2**14, 2**16, 2**18)


def lives(
    count: Sequence[float] | Array, sum_insured: Sequence[float] | Array, q: Sequence[float] | Array
) -> Distribution:
    """The sum over cells of sum_insured × Binomial(count, q). Its grid is built at first need."""
    counts, amounts, rates = as_array(count), as_array(sum_insured), as_array(q)
    sure = dot(counts * amounts, as_array(rates == 1))
    at_risk = (counts > 0) & (amounts != 0) & (rates > 0) & (rates < 1)
    if not at_risk.any():
        return certain(sure)
    cells = _Cells(counts[at_risk], amounts[at_risk], rates[at_risk])
    exact = Moments(dot(cells.counts, cells.amounts), cells.sd**2, cells.support)
    return scaled(GridLaw(exact, partial(_solve, cells)), 1.0, sure)


class _Cells(lattice.Sum):
    """The total paid on cells of lives, each cell with one sum insured and one death rate."""

    def __init__(self, lives: Array, amounts: Array, q: Array) -> None:
        self.lives, self.amounts, self.q = lives, amounts, q
        self.counts = lives * q
        self._variances = self.counts * (1 - q)
        self.sd = math.sqrt(dot(self._variances, amounts * amounts))
        self.support = (dot(lives, np.minimum(amounts, 0.0)), dot(lives, np.maximum(amounts, 0.0)))

    def with_amounts(self, amounts: Array) -> "_Cells":
        return _Cells(self.lives, amounts, self.q)

    def cumulant(self, tilt: float) -> float:
        powers = tilt * self.amounts
        held = np.minimum(powers, 600.0)
        return dot(self.lives, np.log1p(self.q * np.expm1(held)) + (powers - held))

    def log_modulus(self, size: int) -> Array:
        # |1 - q + q z| <= exp(-q (1 - q) Re(1 - z)).
        return -lattice.shortfall(self.amounts, self._variances, size).real

    def log_transform(self, tilt: float, size: int) -> Spectrum:
        # Where death is the likelier outcome, survivors are counted back from the whole sum insured.
        log_odds = logit(self.q) + tilt * self.amounts
        amounts = np.where(log_odds > 0, -self.amounts, self.amounts)
        odds = np.exp(-np.abs(log_odds))
        angles = -2j * math.pi / size * np.arange(size // 2 + 1)
        offset = dot(self.lives * self.amounts, as_array(log_odds > 0))
        whole = math.floor(offset)
        turns = (whole % size * np.arange(size // 2 + 1)) % size
        exponent = -2j * math.pi / size * turns + (offset - whole) * angles
        small = odds <= _SERIES_ODDS
        if small.any():
            exponent += _series(self.lives[small], amounts[small], odds[small], size)
        if not small.all():
            lives, amounts, q = self.lives[~small], amounts[~small], expit(-np.abs(log_odds[~small]))
            # Most frequencies are too faint to need a closer look.
            ceiling = exponent.real + _Cells(lives, amounts, q).log_modulus(size)
            live = ceiling > -50
            if live.sum() * len(lives) > _MOST_TERMS:
                raise inaccurate("too many cells have a probability of death near one half")
            exponent[~live] = -100.0
            exponent[live] += _term_by_term(lives, amounts, q, angles[live])
        return exponent


def _series(lives: Array, amounts: Array, odds: Array, size: int) -> Spectrum:
    """By ln(1 + r z) = Σ (-1)^(k+1) (r z)^k / k, as in De Pril (1989)."""
    positions, masses = [], []
    floor = 1e-16 * min(dot(lives, odds), 1.0) / len(lives)
    terms, order = lives * odds, 1
    exponent = np.zeros(size // 2 + 1, dtype=np.complex128)
    while len(terms):
        positions.append(order * amounts)
        masses.append(terms / order)
        kept = np.abs(terms * odds) > floor
        terms, amounts, odds, order = -(terms * odds)[kept], amounts[kept], odds[kept], order + 1
        if not len(terms) or sum(map(len, masses)) > 500_000:
            exponent -= lattice.shortfall(np.concatenate(positions), np.concatenate(masses), size)
            positions, masses = [], []
    return exponent


def _term_by_term(lives: Array, amounts: Array, q: Array, angles: Spectrum) -> Spectrum:
    exponent = np.zeros_like(angles)
    rows = max(2**18 // len(angles), 1)
    for start in range(0, len(lives), rows):
        n, amount, chance = (column[start : start + rows, None] for column in (lives, amounts, q))
        exponent += times_log1p(n, chance * expm1(amount * angles)).sum(axis=0)
    return exponent


def _listed(cells: _Cells) -> Solution | None:
    """Every outcome, if they are few."""
    if np.log2(cells.lives + 1).sum() > math.log2(_MOST_OUTCOMES):
        return None
    values, masses = np.zeros(1), np.ones(1)
    for count, amount, q in zip(cells.lives, cells.amounts, cells.q, strict=True):
        chances = Binomial(count, q).probabilities(int(count))
        paid = amount * np.arange(count + 1)
        values, masses = merged((values[:, None] + paid).ravel(), np.outer(masses, chances).ravel())
    table = Table(values, masses)
    return Solution(table, table, 0.0)


def _survival(cells: _Cells, step: float) -> tuple[Array, Array, Array]:
    points, masses, noise = cells.with_amounts(cells.amounts / step).masses(margin=64)
    above, noise = (np.cumsum(column[::-1])[::-1] for column in (masses, noise))
    return (points[2:-2] - 0.5) * step, at_midpoints(above), noise[2:-2]


def _smooth(cells: _Cells) -> Solution | None:
    """A continuous curve, refined until it agrees with one of twice the step."""
    # With many cells the work lies in placing them, so a fine grid costs no more than a coarse one.
    for size in _SMOOTH_POINTS[2 if len(cells.lives) > 5000 else 0 :]:
        step = cells.span.width / size
        knots, above, noise = (column[8:-8] for column in _survival(cells, step))
        coarse_knots, coarse, _ = _survival(cells, 2 * step)
        gap = nearby_maximum(np.abs(above - interpolate(coarse, (knots - coarse_knots[0]) / (2 * step))), 7)
        if np.all(gap <= 5e-7 * np.abs(above) ** 0.75 + 10 * noise + 1e-20):
            break
    error = 2 * gap + noise
    clear = (above > 100 * error) & (above > 1e-22) & (1 - above > 10 * error + 1e-13)
    middle = int(np.argmax(above < 0.5))
    lost = np.flatnonzero(~clear)
    part = slice(lost[lost <= middle].max(initial=-1) + 1, lost[lost >= middle].min(initial=len(clear)))
    knots, above, error = knots[part], above[part], error[part]
    if len(knots) < 8 or above[0] < 1 - 1e-6 or above[-1] > 1e-8:
        return None
    origin = float(knots[0]) - cells.sd
    curve = with_tail(origin, 1.0, (knots, above, error), dot(cells.counts, cells.amounts), 0.0)
    nothing = np.empty(0)
    tables = Table(nothing, nothing, curve), Table(nothing, nothing, curve.prudent)
    return Solution(*tables, lattice.hidden_detail(cells, step, 0.0))


def _solve(cells: _Cells) -> Solution:
    none = math.exp(dot(cells.lives, np.log1p(-cells.q)))
    solution = _listed(cells) or lattice.solve_exactly(cells, none)
    if solution:
        return solution
    smooth = _smooth(cells) if none < 1e-9 else None
    if smooth and lattice.beats_rounding(smooth, cells):
        return smooth
    return lattice.solve_rounded(cells, none)
