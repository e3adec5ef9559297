"""Losses that are what is left of outflows after inflows, which an error multiplies as one net amount."""

from ra_dsl.compiler.unit import CompiledUnit


def netted_share(unit: CompiledUnit) -> float:
    """The smaller of the unit's expected inflows and outflows, as a share of the larger."""
    amounts: list[float] = []
    for leaf in unit.leaves():
        if leaf.loss and not leaf.loss.core().is_deviation:
            fixed = leaf.loss.fixed_amount()
            amounts += [fixed, leaf.evaluate(leaf.loss.distribution(leaf)).mean - fixed]
    sides = [sum(max(sign * amount, 0.0) for amount in amounts) for sign in (1, -1)]
    return min(sides) / max(sides) if any(sides) else 0.0


def chance_of_other_sign(unit: CompiledUnit) -> float:
    """How likely a unit's own loss is to fall on the less likely side of zero, before its errors."""
    if unit.loss is None or unit.loss.core().is_deviation:
        return 0.0
    stated, wanted = unit.evaluate(unit.loss.distribution(unit)), unit.settings.best_estimate
    zero = 0.0 if wanted is None else stated.mean - wanted
    if not stated.support[0] < zero < stated.support[1]:
        return 0.0
    below = float(stated.cdf(zero))
    return min(below, 1 - below)
