"""What allocation needs to know of a set of dependent losses."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

from ra_engine.core.figure import Figure
from ra_engine.distributions.base import Distribution
from ra_engine.risk.measures import Measure


class Joint(ABC):
    """The joint distribution of a unit's children's losses."""

    parts: Sequence[Distribution]
    # How it is worked out, in words.
    basis: str

    @abstractmethod
    def sum_of(self, members: Sequence[int]) -> Distribution:
        """The distribution of the sum of these parts."""

    @abstractmethod
    def contributions(self, measure: Measure) -> list[Figure]:
        """How fast the sum's RA grows with the size of each part: Euler's allocation (Tasche 2007)."""

    @abstractmethod
    def passed_to(self, member: int, measure: Measure) -> Measure:
        """The measure that, applied to one part alone, gives that part's contribution."""

    @cached_property
    def total(self) -> Distribution:
        return self.sum_of(range(len(self.parts)))


def sum_of_children(joint: Joint) -> Distribution:
    """The distribution of the children's sum."""
    return joint.total
