"""Stresses whose cash flows come from another projection system."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError
from ra_engine.life.flows import CashFlows, best_estimates
from ra_engine.time.discount import Discount


@dataclass(frozen=True, eq=False)
class Stressed:
    """The cash flows under a stress that begins today, or under one that begins in each step in turn."""

    runs: tuple[CashFlows, ...]


def imported_effects(base: CashFlows, stresses: Sequence[Stressed], discount: Discount) -> Array:
    """The stressed less the base present value outstanding, by stress and by step."""
    runs = [base, *(run for stress in stresses for run in stress.runs)]
    if any(run.timeline != base.timeline for run in runs):
        raise EngineError(
            "the stressed cash flows do not have the same dates as the base ones",
            "give every scenario from the same valuation date, in steps of the same length",
        )
    steps = max(run.steps for run in runs)

    def values(flows: CashFlows) -> Array:
        return np.pad(as_array(best_estimates(flows, discount)), (0, steps - flows.steps))

    effects = np.zeros((len(stresses), steps))
    for row, stress in zip(effects, stresses, strict=True):
        for start, run in enumerate(stress.runs):
            row[start:] = (values(run) - values(base))[start:]
    return effects
