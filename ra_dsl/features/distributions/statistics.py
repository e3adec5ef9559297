"""Functions that give a statistic of a loss or of a list, for use as a number in a spec."""

import math
from typing import Annotated

from ra_dsl.base.faults import Fault
from ra_dsl.features.distributions.scenarios import Sample
from ra_dsl.model.kinds import Numbers
from ra_dsl.model.loss import Loss
from ra_dsl.model.quantities import AMOUNT, Level
from ra_dsl.model.term import Column, Context, Function, TermOf
from ra_engine.core.graph import Node, node
from ra_engine.distributions.base import Distribution
from ra_engine.risk import measures


class Statistic(Function):
    """A function that gives one figure of a loss or of a list of numbers."""

    loss: Annotated[Loss | tuple[float, ...] | Column, TermOf(Loss, Numbers(AMOUNT))]
    """The distribution to measure, or a list of amounts that are taken as equally likely. No unit's settings,
    such as `discount`, apply to it.
    """

    def _distribution(self) -> Node[Distribution]:
        return (self.loss if isinstance(self.loss, Loss) else Sample(values=self.loss)).distribution(None)


class Mean(Statistic):
    """The mean of a loss, or of a list, as a number that can be used in any expression."""

    keyword = "mean"
    example = "mean(lognormal(mu = 7, sigma = 0.5))"

    def resolved(self, context: Context) -> float:
        return context.evaluate(node(measures.mean_of, loss=self._distribution())).value


class StandardDeviation(Statistic):
    """The standard deviation of a loss, or of a list. For a list, the variance is divided by n, not n − 1."""

    keyword = "sd"
    example = "sd(lognormal(mu = 7, sigma = 0.5))"

    def resolved(self, context: Context) -> float:
        value = context.evaluate(node(measures.sd_of, loss=self._distribution())).value
        if value == math.inf:
            raise Fault("out_of_range", "this loss has an infinite variance", "use a quantile of it")
        return value


class Quantile(Statistic):
    """The amount that a loss, or a list, stays at or below with a given probability.

    It is the least x with P(loss ≤ x) ≥ `level`, so it never interpolates between the entries of a list.
    """

    keyword = "quantile"
    example = "quantile(lognormal(mu = 7, sigma = 0.5), 99.5%)"

    level: Level
    """The probability that the loss is at most the result. At 50% the result is the median."""

    def resolved(self, context: Context) -> float:
        return context.evaluate(node(measures.quantile_of, loss=self._distribution(), level=self.level)).value
