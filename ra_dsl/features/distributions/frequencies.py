"""Distributions of the number of claims."""

from abc import abstractmethod
from typing import Annotated, Self

from pydantic import model_validator

from ra_dsl.base.faults import Fault
from ra_dsl.model.kinds import Number, Numbers, percent_text, tidy
from ra_dsl.model.quantities import SHARE, Level, Positive, Share
from ra_dsl.model.term import Column, Term, form_of, numbers_of
from ra_engine.compound import frequency
from ra_engine.compound.count_table import MOST_COUNT, CountTable
from ra_engine.core.graph import Node, node

MOST_CLAIMS = 1e12
Count = Annotated[float, Number(0, MOST_CLAIMS)]


class Frequency(Term):
    """A distribution of the number of claims."""

    noun = "a claim count"
    example = "poisson(100)"

    @abstractmethod
    def counts(self) -> Node[frequency.Frequency]: ...

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""

    @abstractmethod
    def thinned(self, factor: float) -> "Frequency":
        """The count of claims when each is kept with probability 1 / factor."""


class Poisson(Frequency):
    """A Poisson number of claims, as arises when claims occur independently at a known rate."""

    keyword = "poisson"

    mean: Count
    """The expected number of claims, which need not be whole. It is also the variance of that number."""

    def counts(self) -> Node[frequency.Frequency]:
        return node(frequency.Poisson, mean=self.mean)

    def moments(self) -> tuple[float, float]:
        return self.mean, self.mean

    def thinned(self, factor: float) -> Frequency:
        return self.with_(mean=tidy(self.mean / factor))


class Binomial(Frequency):
    """A binomial number of claims, from independent policies that can each claim at most once."""

    keyword = "binomial"
    example = "binomial(n = 1_000, p = 2%)"

    n: Annotated[int, Number(0, MOST_CLAIMS, whole=True)]
    """The number of policies, which is also the greatest possible number of claims."""
    p: Share
    """The probability that one policy claims. The expected number of claims is n × p."""

    def counts(self) -> Node[frequency.Frequency]:
        return node(frequency.Binomial, n=self.n, p=self.p)

    def moments(self) -> tuple[float, float]:
        return self.n * self.p, self.n * self.p * (1 - self.p)

    def thinned(self, factor: float) -> Frequency:
        return self.with_(p=tidy(self.p / factor))


class NegativeBinomial(Frequency):
    """A negative binomial number of claims, which varies more than a Poisson with the same mean.

    Give either `r` and `p`, or `mean` and `variance`.
    """

    keyword = "negbin"
    example = "negbin(mean = 100, variance = 250)"
    positional = 2

    r: Positive | None = None
    """The size parameter, which need not be whole. The expected number of claims is r × (1 − p) / p."""
    p: Level | None = None
    """The mean of the number of claims divided by its variance. The nearer it is to 100%, the closer the
    count is to a Poisson.
    """
    mean: Annotated[float, Number(0, MOST_CLAIMS, above=True)] | None = None
    """The expected number of claims. It goes with `variance`, in place of `r` and `p`."""
    variance: Positive | None = None
    """The variance of the number of claims, which must be above the `mean`."""

    @model_validator(mode="after")
    def _is_overdispersed(self) -> Self:
        form_of(self, ("r", "p"), ("mean", "variance"))
        mean, variance = self.moments()
        if variance <= mean:
            hint = "use poisson for a variance equal to the mean, and binomial for a smaller one"
            raise Fault(
                "out_of_range", "a negative binomial's variance must exceed its mean", hint, "variance"
            )
        return self

    def moments(self) -> tuple[float, float]:
        if self.r is None or self.p is None:
            return self.mean or 0.0, self.variance or 0.0
        mean = self.r * (1 - self.p) / self.p
        return mean, mean / self.p

    def counts(self) -> Node[frequency.Frequency]:
        mean, variance = self.moments()
        return node(
            frequency.NegativeBinomial, r=self.r or mean**2 / (variance - mean), p=self.p or mean / variance
        )

    def thinned(self, factor: float) -> Frequency:
        mean, variance = self.moments()
        return NegativeBinomial(
            mean=tidy(mean / factor), variance=tidy(mean / factor + (variance - mean) / factor**2)
        )


class Counts(Frequency):
    """A number of claims whose distribution is written out in full."""

    keyword = "counts"
    example = "counts([50%, 30%, 20%])"

    probabilities: Annotated[tuple[float, ...] | Column, Numbers(SHARE)]
    """The probabilities of exactly 0, 1, 2, … claims, in that order. They must add up to 100%."""

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        chances = numbers_of(self.probabilities)
        if len(chances) > MOST_COUNT + 1:
            message = f"a table of claim counts goes up to {MOST_COUNT:,} at most"
            raise Fault("limit", message, "use poisson or negbin", "probabilities")
        if abs(chances.sum() - 1) > 1e-9:
            message = f"the probabilities add up to {percent_text(chances.sum())}, not 100%"
            raise Fault("out_of_range", message, "start with the chance of no claim", "probabilities")
        return self

    def counts(self) -> Node[frequency.Frequency]:
        return node(CountTable, probabilities=numbers_of(self.probabilities))

    def moments(self) -> tuple[float, float]:
        table = CountTable(numbers_of(self.probabilities))
        return table.mean, table.variance

    def thinned(self, factor: float) -> Frequency:
        if factor < 1:
            message = "a table of recorded claims does not tell how many went unrecorded"
            raise Fault("conflict", message, "use poisson or negbin, or counted = all")
        chances = numbers_of(self.probabilities)
        fewer = CountTable(chances).thinned(1 / factor).probabilities(len(chances) - 1)
        return self.with_(probabilities=tuple(map(tidy, fewer.tolist())))
