"""The level of aggregation (paragraphs 14 to 24)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array, Indices
from ra_engine.core.errors import EngineError
from ra_engine.measurement.lines import BUCKETS

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Group:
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
    groups: tuple[Group, ...]
    # For each contract: its RA, and the position of its group.
    ra: Array
    membership: Indices


def group_contracts(
    portfolios: Sequence[str],
    cohorts: Indices,
    premiums: Array,
    outflows: Array,
    weights: Array,
    ra: float,
    headroom: float,
) -> Grouped:
    """Amounts are present values at initial recognition, and `ra` is shared by the `weights`.

    A contract is onerous if its outflows and RA exceed its premiums (47). It has no significant
    possibility of becoming so if they could rise by `headroom` and still not.
    """
    if not weights.sum() > 0:
        raise EngineError(
            "the RA cannot be shared among contracts whose weights are all zero", "check the table"
        )
    shares = ra * weights / weights.sum()
    cost, limit = outflows + shares, premiums * (1 + _ROUNDING)
    buckets = np.where(cost > limit, 0, np.where(cost * (1 + headroom) <= limit, 1, 2))
    names, codes = np.unique(np.array(portfolios), return_inverse=True)
    span = int(cohorts.max()) + 1
    keys, membership = np.unique((codes * span + cohorts) * len(BUCKETS) + buckets, return_inverse=True)
    sums = [np.bincount(membership, values).tolist() for values in (None, premiums, outflows, shares)]
    groups = []
    for key, count, received, paid, risk in zip(keys.tolist(), *sums, strict=True):
        rest, bucket = divmod(key, len(BUCKETS))
        margin = received - paid - risk
        labels = str(names[rest // span]), rest % span, BUCKETS[bucket]
        groups.append(Group(*labels, count, received, paid, risk, max(margin, 0.0), max(-margin, 0.0)))
    return Grouped(tuple(groups), shares, membership)
