"""The total of a random number of independent claims."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ra_engine.compound import lattice
from ra_engine.compound.claim import Claim
from ra_engine.compound.few_claims import FewClaims
from ra_engine.compound.frequency import Frequency, Spectrum
from ra_engine.compound.law import GridLaw, Moments, Solution
from ra_engine.compound.multigrid import solve_on_multigrid
from ra_engine.core.arrays import Array, dot
from ra_engine.core.errors import EngineError
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.normal import certain
from ra_engine.distributions.scaled import scaled


def compound(frequency: Frequency, severity: Distribution) -> Distribution:
    """The sum of `frequency` claims, each distributed as `severity`. Its grid is built at first need."""
    if frequency.mean == 0 or (severity.mean == 0 and severity.support[0] == 0):
        return certain(0.0)
    if frequency.variance == 0 and (frequency.mean == 1 or severity.is_certain):
        return scaled(severity, frequency.mean)
    if not math.isfinite(severity.mean):
        raise EngineError("The claims have no finite mean.", "Use a lighter tail, or limit each claim.")
    if _has_long_lower_tail(severity):
        # The grids follow a long tail upward only.
        mirror = scaled(severity, -1.0)
        return scaled(GridLaw(_moments(frequency, mirror), partial(_solve_mirror, frequency, mirror)), -1.0)
    return GridLaw(_moments(frequency, severity), partial(_solve, frequency, severity))


def _has_long_lower_tail(severity: Distribution) -> bool:
    low, high = severity.support
    if low > -math.inf or high == math.inf:
        return False
    return (
        high <= 0
        or severity.sd == math.inf
        or severity.mean - float(severity.at_score(-8.0)) > 20 * severity.sd
    )


def _moments(frequency: Frequency, severity: Distribution) -> Moments:
    return Moments(
        frequency.mean * severity.mean,
        frequency.mean * severity.variance + frequency.variance * severity.mean**2,
        _support(frequency, severity.support),
        severity.tail_index,
    )


def _support(frequency: Frequency, claim: tuple[float, float]) -> tuple[float, float]:
    corners = [count * amount if count and amount else 0.0 for count in frequency.support for amount in claim]
    return min(corners), max(corners)


class _DiscreteClaims(lattice.Sum):
    """A random number of claims that each take one of finitely many amounts."""

    def __init__(self, frequency: Frequency, amounts: Array, masses: Array) -> None:
        self._frequency, self.amounts, self._masses = frequency, amounts, masses
        self.counts = frequency.mean * masses
        mean = dot(amounts, masses)
        self.sd = math.sqrt(dot(self.counts, np.square(amounts - mean)) + frequency.variance * mean**2)
        self.support = _support(frequency, (float(amounts.min()), float(amounts.max())))

    def with_amounts(self, amounts: Array) -> lattice.Sum:
        return _DiscreteClaims(self._frequency, amounts, self._masses)

    def cumulant(self, tilt: float) -> float:
        with np.errstate(over="ignore"):
            shortfall = -dot(np.expm1(tilt * self.amounts), self._masses)
        return float(self._frequency.cumulant(min(shortfall, 1 - 1e-12)))

    def log_modulus(self, size: int) -> Array:
        return self.log_transform(0.0, size).real

    def log_transform(self, tilt: float, size: int) -> Spectrum:
        at_zero = -dot(np.expm1(tilt * self.amounts), self._masses)
        shortfall = lattice.shortfall(self.amounts, self._masses * np.exp(tilt * self.amounts), size)
        return self._frequency.tilted(at_zero).log_pgf(shortfall / (1 - at_zero))


def _solve(frequency: Frequency, severity: Distribution) -> Solution:
    claim = Claim(severity)
    frequency = frequency.thinned(claim.share)
    if claim.is_discrete:
        return _solve_discrete(frequency, claim)
    return solve_on_multigrid(frequency, claim, FewClaims(frequency, claim), may_wait=True)


def _solve_mirror(frequency: Frequency, severity: Distribution) -> Solution:
    """The lower tail will be read as the upper, where a distortion weighs what lies before the first knot."""
    solution = _solve(frequency, severity).completed()
    curve = solution.table.curve
    if curve is None:
        return solution
    unseen = float(curve.sides(curve.knots[0])[0]) ** (1 / 3) * float(curve.knots[0] - curve.origin)
    return replace(solution, resolution=solution.resolution + unseen)


def _solve_discrete(frequency: Frequency, claim: Claim) -> Solution:
    """Exactly if that is feasible, quickest way first; otherwise by the closer of two approximations."""
    total, none = _DiscreteClaims(frequency, claim.values, claim.masses), float(frequency.cdf(0.0))
    if exact := lattice.solve_exactly(total, none, most_points=2**16):
        return exact
    few = FewClaims(frequency, claim)
    if few.is_everything:
        return solve_on_multigrid(frequency, claim, few)
    if exact := lattice.solve_exactly(total, none):
        return exact
    try:
        smooth = solve_on_multigrid(frequency, claim, few)
    except EngineError:
        return lattice.solve_rounded(total, none)
    hidden = few.continuous_mass * lattice.hidden_detail(total, total.sd / 20, none)
    smooth = replace(smooth, resolution=smooth.resolution + hidden)
    return smooth if lattice.beats_rounding(smooth, total) else lattice.solve_rounded(total, none)
