"""A compound loss simulated claim by claim, as in Signorelli, Campani and Neves, section 4."""

import numpy as np

from ra_engine.compound.aggregate import compound
from ra_engine.compound.frequency import Frequency
from ra_engine.core.arrays import Array
from ra_engine.core.errors import EngineError
from ra_engine.core.figure import Figure
from ra_engine.distributions.base import Distribution
from ra_engine.simulation.execution import map_chunks, side_by_side
from ra_engine.simulation.sample import Simulated
from ra_engine.simulation.streams import CHUNK, Stream

MOST_CLAIMS = 2_000_000_000
_CLAIMS_AT_ONCE = 2**16


def simulated_claims(
    frequency: Frequency, severity: Distribution, stream: Stream, simulations: int
) -> Distribution:
    """The sum of a random number of claims, simulated claim by claim."""
    if frequency.mean * simulations > MOST_CLAIMS:
        raise EngineError(
            f"{simulations:,} simulations of {frequency.mean:,.0f} claims pass the limit of "
            f"{MOST_CLAIMS:,} simulated claims",
            f"set simulations to {int(MOST_CLAIMS / frequency.mean):_} or fewer, or remove `simulate = true`",
        )

    def run(index: int, size: int) -> Array:
        totals = np.zeros(size)
        scores = stream.part("counts").generator(index).standard_normal(CHUNK)
        ends = np.cumsum(frequency.draw(scores[:size]).astype(np.int64))
        sizes = stream.part("sizes").generator(index)
        for first in range(0, int(ends[-1]), _CLAIMS_AT_ONCE):
            claims = severity.draw(sizes.standard_normal(min(_CLAIMS_AT_ONCE, ends[-1] - first)))
            cuts = np.clip(np.concatenate([[0], ends]) - first, 0, len(claims))
            hit = np.flatnonzero(np.diff(cuts))
            totals[hit] += np.add.reduceat(claims, cuts[hit])
        return totals

    totals = side_by_side(simulations, map_chunks(simulations, run))
    exact = compound(frequency, severity)
    return Simulated(totals, Figure(exact.mean), Figure(exact.variance), exact.tail_index)
