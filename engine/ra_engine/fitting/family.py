"""What a family of distributions offers so that it can be fitted."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.fitting.sample import Sample
from ra_engine.numerics.roots import invert

_MOST_DOUBLINGS = 40


class Family(ABC):
    """A family of distributions that can be fitted.

    A member is a `point`: coordinates that may take any real value and are only loosely correlated,
    which keeps searches and numerical derivatives accurate. `parameters` gives the usual ones.
    """

    name: str
    parameter_names: tuple[str, ...]
    support: Literal["real", "positive", "counts"] = "positive"
    # Whether `most_likely` is exact under truncation too.
    solves_truncation = False

    @abstractmethod
    def parameters(self, point: Array) -> Array: ...

    @abstractmethod
    def moments(self, point: Array) -> tuple[float, float]:
        """The mean and variance, either of which may be infinite."""

    @abstractmethod
    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        """The mean and variance given X >= threshold."""

    @abstractmethod
    def log_density(self, point: Array, x: Array) -> Array: ...

    @abstractmethod
    def log_from(self, point: Array, x: Array) -> Array:
        """ln P(X >= x)."""

    @abstractmethod
    def match(self, mean: float, variance: float) -> Array:
        """The member with these moments."""

    @abstractmethod
    def most_likely(self, sample: Sample) -> Array:
        """The maximum of the likelihood; under truncation, at least a start for the search."""

    def start(self, sample: Sample) -> Array:
        """Where the search for truncated moments begins."""
        return self.match(sample.mean, sample.variance)

    def mean_log_density(self, point: Array, sample: Sample) -> float:
        """Overridden where a few statistics of the sample are enough."""
        return float(self.log_density(point, sample.values).mean())

    def log_recorded(self, point: Array, sample: Sample) -> float:
        """ln of the probability that a value is large enough to be in the sample."""
        return 0.0 if sample.truncation is None else float(self.log_from(point, as_array(sample.truncation)))

    def mean_log_likelihood(self, point: Array, sample: Sample) -> float:
        return self.mean_log_density(point, sample) - self.log_recorded(point, sample)

    def recorded_moments(self, point: Array, sample: Sample) -> tuple[float, float]:
        threshold = sample.truncation
        return self.moments(point) if threshold is None else self.moments_from(point, threshold)


def positive_root(rising: Callable[[float], float], guess: float) -> float | None:
    """Where a function of a positive number crosses zero upwards, searching outwards from a guess."""
    above = rising(guess) >= 0
    for _ in range(_MOST_DOUBLINGS):
        further = guess / 2 if above else guess * 2
        value = rising(further)
        if not np.isfinite(value):
            return None
        if (value >= 0) != above:
            low, high = sorted((guess, further))
            return float(invert(lambda x: as_array([rising(float(x[0]))]), 0.0, low, high))
        guess = further
    return None
