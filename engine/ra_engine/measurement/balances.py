"""The RA that is held at each year end, and how it moves, as nodes of the graph."""

from collections.abc import Sequence

from ra_engine.core.figure import NO_ERROR, Figure


def ra_balances(amounts: Sequence[Figure]) -> tuple[Figure, ...]:
    """The RA today and at each year end. Each year's is worked out and allocated afresh."""
    return (*amounts, NO_ERROR)


def no_ra() -> Figure:
    """Nothing: the RA neither moves before the first year nor remains after the last."""
    return Figure(0.0)


def kept_in_step(allocated: Figure, own_today: Figure, own_then: Figure) -> Figure:
    """Today's allocated RA, run off in step with the unit's own RA."""
    value = allocated.value * own_then.value / own_today.value
    return allocated.mapped(value, own_then.value / own_today.value)


def ra_interest(opening: Figure, rate: float) -> Figure:
    """The RA at the start of the year, times the year's rate. The rate is 0 without `ra_interest`."""
    return opening * rate


def ra_release(opening: Figure, interest: Figure, closing: Figure) -> Figure:
    """The RA at the start of the year, with its interest, less the RA at the end."""
    return opening - closing + interest
