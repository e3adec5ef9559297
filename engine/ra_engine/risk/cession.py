"""Sharing a ceded RA among the units that are reinsured."""

import math

from ra_engine.core.figure import Figure, total
from ra_engine.risk.allocation import CANCELLING, Keys, reconciled

# How many times a unit's own ceded RA its key may be.
_MOST_LEVERAGE = 10.0


def _are_steady(keys: Keys) -> bool:
    values = [key.value for key in keys]
    return abs(math.fsum(values)) > CANCELLING * math.fsum(map(abs, values))


def _in_proportion(amount: Figure, keys: Keys) -> Keys:
    whole = total(keys)
    return [amount * (key / whole) for key in keys]


def ceded_key(gross: Figure, net: Figure, own_ra: Figure, own_ceded_ra: Figure) -> Figure:
    """The gross allocated RA less the net one; little if the unit's treaties do little to its own RA."""
    is_idle = abs(own_ceded_ra.value) <= own_ceded_ra.bound + 1e-9 * abs(own_ra.value)
    if is_idle:
        return Figure(0.0)
    # The rest of a larger difference comes from other units' treaties, through the diversification.
    key, most = gross - net, own_ceded_ra * math.copysign(_MOST_LEVERAGE, own_ceded_ra.value)
    return key if abs(key.value) <= most.value else most * math.copysign(1.0, key.value)


def by_ceded_ras(amount: Figure, keys: Keys) -> Keys:
    """The ceded RA, shared in proportion to what each reinsured part cedes."""
    return _in_proportion(amount, keys) if _are_steady(keys) else reconciled(amount, keys, Figure(1.0))


def by_retained_ras(amount: Figure, keys: Keys) -> Keys:
    """The RA ceded by a parent's treaties, shared in proportion to the RA that each child brings to them."""
    if _are_steady(keys):
        return _in_proportion(amount, keys)
    sizes = [key * math.copysign(1.0, key.value) for key in keys]
    return _in_proportion(amount, sizes if _are_steady(sizes) else [Figure(1.0) for _ in keys])


def ceded_share(shares: Keys, part: int) -> Figure:
    """The part of that ceded RA which falls to this unit."""
    return shares[part]
