"""The children's sum at every step of their run-off, from one pass over the scenarios."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.simulation.draws import Column, Scores


class StepSums:
    """The sum of each child's loss times its run-off, for every step at once."""

    def __init__(self, columns: Sequence[Column], runoffs: Sequence[Sequence[float]]) -> None:
        self._columns, self._runoffs = columns, runoffs

    @cached_property
    def _sums(self) -> Array:
        columns, draws = self._columns, self._columns[0].draws
        steps = max(map(len, self._runoffs)) - 1
        # Children with one run-off are added up first, which saves most of the work.
        members: dict[Sequence[float], list[int]] = {}
        for member, runoff in enumerate(self._runoffs):
            members.setdefault(runoff[1:], []).append(member)

        def add(_: slice, scores: Scores) -> Array:
            sums = np.zeros((steps, scores.shape[1]))
            for shares, alike in members.items():
                if shares:
                    sums[: len(shares)] += np.outer(shares, sum(columns[at].at(scores[at]) for at in alike))
            return sums

        result = np.empty((steps, draws.count))
        for scenarios, part in draws.map(add):
            result[:, scenarios] = part
        return result

    def at(self, step: int) -> Array:
        """The sum in each scenario at the start of a step after the first."""
        return self._sums[step - 1] if step <= len(self._sums) else np.zeros(self._sums.shape[1])

    def __getstate__(self) -> dict[str, object]:
        # A worker is sent the columns, and has no use for their sums.
        return {name: value for name, value in vars(self).items() if name != "_sums"}
