"""The level of aggregation (paragraphs 14 to 24)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ra_engine.core.arrays import Array, Indices
from ra_engine.core.errors import EngineError
from ra_engine.core.figure import Figure
from ra_engine.measurement.lines import BUCKETS

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Group:
    """The contracts of one portfolio, cohort and class of profitability."""

    portfolio: str
    cohort: int
    bucket: str
    contracts: int
    premiums: float
    outflows: float
    ra: float
    csm: float
    loss: float


@dataclass(frozen=True, eq=False)
class Grouped:
    """The groups that a table of contracts falls into."""

    groups: tuple[Group, ...]
    # For each contract: its RA, and the position of its group.
    ra: Array
    membership: Indices
    # The RA that they share.
    allocated: Figure

    def error_of(self, ra: float) -> float:
        """The error of this part of the RA that they share."""
        return abs(ra / self.allocated.value) * self._error if self.allocated.value else 0.0

    @cached_property
    def _error(self) -> float:
        return self.allocated.error

    def total(self, name: str) -> Figure:
        """The number of contracts in one of the BUCKETS, or the "csm" or "loss" of all the groups."""
        if name in BUCKETS:
            return Figure(float(sum(group.contracts for group in self.groups if group.bucket == name)))
        groups = [group for group in self.groups if getattr(group, name)]
        share = sum(group.ra for group in groups) / self.allocated.value if self.allocated.value else 0.0
        value = sum((getattr(group, name) for group in groups), 0.0)
        if not share:
            return Figure(value)
        return self.allocated.mapped(value, share if name == "loss" else -share)


def group_contracts(
    portfolios: NDArray[np.str_],
    cohorts: Indices,
    premiums: Array,
    outflows: Array,
    weights: Array,
    ra: Figure,
    headroom: float,
) -> Grouped:
    """The contracts, sorted by portfolio, cohort and profitability. They share the RA by their weights.

    Amounts are present values at initial recognition. A contract is onerous if its outflows and RA exceed
    its premiums (47). It has no significant possibility of becoming so if they could rise by `headroom`
    and still not.
    """
    if not weights.sum() > 0:
        raise EngineError(
            "the RA cannot be shared among contracts whose weights are all zero", "check the table"
        )
    shares = ra.value * weights / weights.sum()
    cost, limit = outflows + shares, premiums * (1 + _ROUNDING)
    buckets = np.where(cost > limit, 0, np.where(cost * (1 + headroom) <= limit, 1, 2))
    names, codes = np.unique(portfolios, return_inverse=True)
    span = int(cohorts.max()) + 1
    keys, membership = np.unique((codes * span + cohorts) * len(BUCKETS) + buckets, return_inverse=True)
    sums = [np.bincount(membership, values).tolist() for values in (None, premiums, outflows, shares)]
    groups = []
    for key, count, received, paid, risk in zip(keys.tolist(), *sums, strict=True):
        rest, bucket = divmod(key, len(BUCKETS))
        margin = received - paid - risk
        labels = str(names[rest // span]), rest % span, BUCKETS[bucket]
        groups.append(Group(*labels, count, received, paid, risk, max(margin, 0.0), max(-margin, 0.0)))
    return Grouped(tuple(groups), shares, membership, ra)
