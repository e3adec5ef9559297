"""A catastrophe model's simulated years, event by event."""

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.discrete import Discrete


class EventYears:
    """The events of a catastrophe model: each one's year, and its level among all the events."""

    def __init__(self, labels: Array, losses: Array, years: float) -> None:
        self.years = years
        self.year_of = np.unique(labels, return_inverse=True)[1][np.argsort(losses, kind="stable")]
        self.levels = (np.arange(len(losses)) + 0.5) / len(losses)


def yearly_totals(events: EventYears, severity: Distribution) -> Distribution:
    """Adds up each year's events. The years with none count as years of no loss.

    Treaties keep the order of the events, so an event's level finds its amount net of them too.
    """
    totals = np.bincount(events.year_of, severity.quantile(events.levels))
    return Discrete(np.append(totals, 0.0), np.append(np.ones(len(totals)), events.years - len(totals)))
