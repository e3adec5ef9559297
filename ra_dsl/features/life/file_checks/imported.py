"""Warnings of imported amounts that do not look like each year's whole cash flows."""

from collections.abc import Collection, Iterator

import numpy as np

from ra_dsl.features.life.projecting.projected import Projected
from ra_dsl.readers.names import key, listed
from ra_engine.life.flows import CashFlows


def warnings_on_amounts(projected: Projected, used: Collection[str]) -> Iterator[tuple[str, str]]:
    """Messages with their hints, on the base and on the scenarios with the `used` keys."""
    imported = projected.cash_flows().value
    if _are_running_totals(imported.base):
        yield "the amounts look like running totals", "give each year's own amounts"
    # Net amounts can nearly cancel, so a stress may be many times them.
    most = 10 if projected.is_in_parts() else 200
    unlike = [
        name
        for name, stress in imported.stresses.items()
        if key(name) in used and _is_unlike(stress.runs[0], imported.base, most)
    ]
    if unlike:
        hint = "give its whole cash flows in the same units, and not the change from the base"
        yield f"the scenario {listed(unlike)} is very different in size from the base", hint


def _are_running_totals(flows: CashFlows) -> bool:
    """A running total about doubles in its second year, unlike a closed book's premiums and expenses."""
    opening = [each for each in (flows.premiums, flows.expenses) if each.any()]
    if flows.steps < 3 or not opening or any((np.diff(each) < 0).any() for each in (*opening, flows.claims)):
        return False
    return all(each[1] > 1.5 * each[0] > 0 for each in opening)


def _is_unlike(stressed: CashFlows, base: CashFlows, most: float) -> bool:
    size, usual = (np.abs([each.premiums, each.expenses, each.claims]).sum() for each in (stressed, base))
    opens_with_nothing = base.premiums[0] and not (stressed.premiums[0] or stressed.expenses[0])
    # The regulation's largest mass lapse leaves 30%.
    return bool(usual and (opens_with_nothing or not 0.25 * usual <= size <= most * usual))
