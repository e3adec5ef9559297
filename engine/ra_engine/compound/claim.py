"""One claim, given that it is not nil, in the forms that a grid needs."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ra_engine.compound.elementwise import steps
from ra_engine.compound.moment_matching import NODES, spread, spread_survival
from ra_engine.core.arrays import Array, Values, as_array
from ra_engine.distributions.base import Distribution

_PANEL_RATIO = 1.25


class Claim:
    """One claim's severity without its atom at zero. `share` is the probability that remains."""

    def __init__(self, severity: Distribution) -> None:
        self.severity = severity
        values, masses = severity.atoms()
        self.share = float(severity.sf(0.0) + severity.cdf(-1e-300)) if (values == 0).any() else 1.0
        self.mean = severity.mean / self.share
        self.values, self.masses = values[values != 0], masses[values != 0] / self.share
        self.atom_share = min(float(self.masses.sum()), 1.0)
        self.is_discrete = self.atom_share > 1 - 1e-12
        if self.is_discrete:
            self.atom_share = 1.0
        self._atoms_above = np.append(np.cumsum(self.masses[::-1])[::-1], 0.0)
        self._capped_means: dict[float, float] = {}

    def sf(self, x: Array) -> Array:
        above = self.severity.sf(x)
        return above if self.share == 1 else (above - (x < 0) * (1 - self.share)) / self.share

    def continuous_sf(self, x: Array) -> Array:
        """P(X > x, and X is at no atom)."""
        if not len(self.values):
            return self.sf(x)
        # Severities count a value a rounding short of an atom as reaching it, so keep clear of that.
        reached = np.searchsorted(self.values, x + 5e-14 * np.abs(x), side="right")
        last = np.append(-np.inf, self.values)[reached]
        return self.sf(np.maximum(x, last)) - self._atoms_above[reached]

    def stop_loss(self, x: Values) -> Array:
        return (self.severity.stop_loss(x) + np.minimum(x, 0.0) * (1 - self.share)) / self.share

    def exceeded(self, probability: Values) -> Array:
        """The amount that is exceeded with this probability."""
        return self.severity.at_score(-ndtri(as_array(probability) * self.share))

    @cached_property
    def edges(self) -> Array:
        """Rising amounts, from the least claim, between which the cdf is smooth."""
        edges = self.severity.breakpoints
        if self.share < 1:
            edges = np.union1d(edges, self.exceeded(0.5 ** np.arange(0.5, 40.0, 1.5)))
        return edges if self.is_discrete else np.union1d(edges, self.values)

    @cached_property
    def quartiles(self) -> Array:
        return self.exceeded(as_array([0.75, 0.5, 0.25]))

    @cached_property
    def layers(self) -> Array:
        """The expected part of a claim between each two edges."""
        return np.maximum(-steps(self.stop_loss(self.edges)), 0.0)

    # A claim's grid form is P(X > k · step), less 1 for k < 0, on a circle, after capping at `cap` steps.

    def atoms_on_grid(self, step: float, cap: int, size: int) -> Array:
        under = int(self.values.searchsorted(cap * step))
        masses = spread(self.values[:under] / step, self.masses[:under], size)
        masses[cap] += self._atoms_above[under]
        upper, lower = masses[: cap + NODES.stop], masses[cap + NODES.stop :]
        return np.concatenate([upper[:0:-1].cumsum()[::-1], [0.0], -lower.cumsum()])

    def on_grid(self, step: float, cap: int, size: int) -> Array:
        if self.is_discrete:
            return self.atoms_on_grid(step, cap, size)
        grid = spread_survival(lambda at: self._survival(at * step), self._panels(step, cap), size)
        if cap * step > 4 * abs(self.mean):
            # Many claims multiply any error in the mean of one, so it is made exact.
            grid[0] += self._capped_mean(cap * step) / step - grid.sum()
        return grid

    def _survival(self, amounts: Array) -> Array:
        if self.edges[0] >= 0:
            return self.sf(amounts)
        return np.where(amounts < 0, -self.severity.cdf(amounts) / self.share, self.sf(amounts))

    def _capped_mean(self, cap: float) -> float:
        if cap not in self._capped_means:
            self._capped_means[cap] = self.mean - float(self.stop_loss(cap))
        return self._capped_means[cap]

    @cached_property
    def _halved_edges(self) -> Array:
        return np.append(self.edges, (self.edges[:-1] + self.edges[1:]) / 2)

    def _panels(self, step: float, cap: int) -> Array:
        least = float(self.edges[0]) / step
        top = min(cap, math.ceil(min(self.severity.support[1] / step, cap)))
        # Densities can be steep or infinite at the least claim, so panels shrink geometrically towards it.
        finest = max(min(float(self.quartiles[1]) / step - least, 1.0) * 1e-6, 1e-40)
        near = least + 6 * _PANEL_RATIO ** -np.arange(math.log(6 / finest, _PANEL_RATIO))
        extra = np.concatenate([near, self._halved_edges / step])
        edges = np.concatenate([np.arange(min(math.floor(least), 0), top + 1.0), extra[extra < top]])
        edges.sort()
        return edges
