"""Functions that give a number as soon as the spec is read."""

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
    loss: Annotated[Loss | tuple[float, ...] | Column, TermOf(Loss, Numbers(AMOUNT))]

    def _distribution(self) -> Node[Distribution]:
        return (self.loss if isinstance(self.loss, Loss) else Sample(values=self.loss)).distribution(None)


class Mean(Statistic):
    """The mean of a loss, or of a list."""

    keyword = "mean"
    example = "mean(lognormal(mu = 7, sigma = 0.5))"

    def resolved(self, context: Context) -> float:
        return context.evaluate(node(measures.mean_of, loss=self._distribution())).value


class StandardDeviation(Statistic):
    """The standard deviation of a loss, or of a list (dividing by n)."""

    keyword = "sd"
    example = "sd(lognormal(mu = 7, sigma = 0.5))"

    def resolved(self, context: Context) -> float:
        value = context.evaluate(node(measures.sd_of, loss=self._distribution())).value
        if value == math.inf:
            raise Fault("out_of_range", "this loss has an infinite variance", "use a quantile of it")
        return value


class Quantile(Statistic):
    """The least x with P(loss ≤ x) ≥ `level`."""

    keyword = "quantile"
    example = "quantile(lognormal(mu = 7, sigma = 0.5), 99.5%)"

    level: Level

    def resolved(self, context: Context) -> float:
        return context.evaluate(node(measures.quantile_of, loss=self._distribution(), level=self.level)).value
