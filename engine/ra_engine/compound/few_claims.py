"""The part of a compound that is not smooth, taken off the grid and worked out exactly.

It holds the outcomes in which all claims, or all but one, fall on atoms of the severity. With A the
atoms and C the rest of a claim, that is the sum over n of P(N = n) (Aⁿ + n Aⁿ⁻¹ C).
"""

from functools import cached_property

import numpy as np

from ra_engine.compound.claim import Claim
from ra_engine.compound.frequency import Frequency, Spectrum
from ra_engine.core.arrays import Array, as_array

_MOST_CLAIMS = 300
_MOST_SUMS = 1_000_000
_MOST_SHIFTS = 300


def merged(values: Array, masses: Array) -> tuple[Array, Array]:
    """Atoms in rising order, joining those that differ only by rounding."""
    order = np.argsort(values, kind="stable")
    order = order[masses[order] > 0]
    values, masses = values[order], masses[order]
    if not len(values):
        return values, masses
    starts = np.flatnonzero(np.append(True, np.diff(values) > 4e-15 * np.abs(values[1:])))
    return values[starts], np.add.reduceat(masses, starts)


def _sums_of_atoms(claim: Claim, most: int) -> list[tuple[Array, Array]]:
    """The atoms of A⁰, A¹, ..., for as many claims as can be listed."""
    sums = [(np.zeros(1), np.ones(1)), (claim.values, claim.masses)]
    room = _MOST_SUMS if claim.is_discrete else _MOST_SHIFTS
    while len(sums) <= most and len(sums[-1][0]) * len(claim.values) <= room:
        values, masses = sums[-1]
        sums.append(merged((values[:, None] + claim.values).ravel(), np.outer(masses, claim.masses).ravel()))
        room -= len(sums[-1][0])
    return sums[: most + 1]


class FewClaims:
    """The outcomes of a compound in which all claims, or all but one, fall on atoms of the severity."""

    def __init__(self, frequency: Frequency, claim: Claim) -> None:
        self._claim = claim
        self.any_claim = float(frequency.sf(0.0))
        counts = np.arange((_MOST_CLAIMS if len(claim.values) else 1) + 1)
        chances = frequency.probabilities(len(counts) - 1)
        weights = chances * counts * claim.atom_share ** np.maximum(counts - 1, 0)
        needed = np.flatnonzero(weights > (1e-24 if claim.is_discrete else 1e-18) * self.any_claim)
        matters = weights.max() > 1e-13 * self.any_claim
        sums = _sums_of_atoms(claim, int(needed[-1]) if matters else 0)
        self.most = len(sums) - 1
        self._chances = chances = chances[: len(sums)]
        self.values, self.masses = _mixture(sums, chances)
        # The amounts to which the one continuous claim is added, and their weights.
        self.shifts, self._weights = np.empty(0), np.empty(0)
        if self.most and not claim.is_discrete:
            self.shifts, self._weights = _mixture(sums[:-1], (chances * counts[: len(sums)])[1:])
        off_atoms = chances * (1 - claim.atom_share ** counts[: len(sums)])
        self.continuous_mass = float(frequency.sf(float(self.most)) + off_atoms.sum())
        self.is_everything = self.continuous_mass <= 1e-12 * self.any_claim
        self.one_claim_mass = float(self._weights.sum()) * (1 - claim.atom_share)

    def one_claim_sf(self, x: Array) -> Array:
        """P(S > x, and exactly one claim is at no atom), for rising x."""
        if not len(self.shifts):
            return np.zeros(len(x))
        # Only amounts within one claim of a shift need the severity. Below them its whole weight counts.
        starts, ends = (np.searchsorted(x, self.shifts + end) for end in self._claim.severity.support)
        shift = np.repeat(np.arange(len(starts)), ends - starts)
        point = np.arange(len(shift)) + (ends - np.cumsum(ends - starts))[shift]
        within = self._weights[shift] * self._claim.continuous_sf(x[point] - self.shifts[shift])
        later = np.append(np.cumsum(self._weights[::-1])[::-1], 0.0) * (1 - self._claim.atom_share)
        return later[np.searchsorted(starts, np.arange(len(x)), side="right")] + np.bincount(
            point, within, len(x)
        )

    @cached_property
    def knots(self) -> Array:
        """Amounts close enough together to follow `one_claim_sf`, with its kinks among them."""
        edges = self._claim.edges
        close = (edges[:-1, None] + np.diff(edges)[:, None] * np.arange(12) / 12).ravel()
        likeliest = self.shifts[np.argsort(-self._weights, kind="stable")[:4]]
        return (likeliest[:, None] + close).ravel()

    @cached_property
    def kinks(self) -> Array:
        ends = as_array([end for end in self._claim.severity.support if np.isfinite(end)])
        return (self.shifts[:, None] + np.append(ends, self._claim.values[:_MOST_SHIFTS])).ravel()

    def shortfall(self, claim: Spectrum, atoms: Spectrum | None) -> Spectrum:
        """This part's probability less its transform, from the same for one claim and for its atoms."""
        if atoms is None:
            return self._chances[1] * claim if self.most else np.zeros_like(claim)
        # Working with the shortfalls themselves avoids subtracting nearly equal numbers.
        share = self._claim.atom_share
        transform, rest = share - atoms, claim - atoms
        rest_transform = 1 - share - rest
        # With Dₙ the shortfall of Aⁿ and a the atoms' share, Dₙ = aⁿ⁻¹ D₁ + Dₙ₋₁ A. Horner's rule sums them.
        counts = np.arange(1, self.most + 1)
        powers, chances = share ** (counts - 1), self._chances[1:]
        onward = np.append((counts * chances)[1:], 0.0)
        all_atoms, one_off = np.zeros_like(claim), np.zeros_like(claim)
        first = second = 0.0
        for chance, next_chance in zip(chances[::-1], onward[::-1], strict=True):
            first, second = chance + share * first, next_chance + share * second
            all_atoms *= transform
            all_atoms += first
            one_off *= transform
            one_off += second
        return atoms * (all_atoms + rest_transform * one_off) + rest * np.sum(counts * chances * powers)


def _mixture(sums: list[tuple[Array, Array]], weights: Array) -> tuple[Array, Array]:
    masses = [weight * masses for weight, (_, masses) in zip(weights, sums, strict=True)]
    return merged(np.concatenate([values for values, _ in sums]), np.concatenate(masses))
