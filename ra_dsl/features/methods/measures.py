"""Risk measures: methods that read the risk adjustment off the distribution of the loss."""

from typing import Annotated

from ra_dsl.base.faults import Fault
from ra_dsl.model.context import UnitRisk
from ra_dsl.model.kinds import Number, percent_text
from ra_dsl.model.method import Method, RiskMeasure
from ra_dsl.model.quantities import Level
from ra_dsl.model.term import Context
from ra_engine.core import amounts
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Node, node
from ra_engine.risk import measures
from ra_engine.risk.smoothing import SmoothedValueAtRisk


class AtLevel(RiskMeasure):
    """A risk measure that is set by a confidence level."""

    level: Level

    def stated_level(self) -> float:
        return self.level

    def resolved(self, context: Context) -> object:
        if self.level <= 0.01:
            message = f"the level is only {percent_text(self.level)}"
            context.warn(
                Fault("suspicious_value", message, f"did you mean {self.level * 1e4:.10g}%?", "level")
            )
        return self


class ValueAtRisk(AtLevel):
    """The least x with P(loss ≤ x) ≥ `level`, less the mean."""

    keyword = "var"
    is_quantile = True

    def measure(self) -> Node[measures.Measure]:
        return node(measures.ValueAtRisk, level=self.level)

    def technique(self) -> str:
        return f"a confidence level technique ({self.capital_wording()}, less the mean)"

    def capital_wording(self) -> str:
        return f"value at risk at {percent_text(self.level)}"

    def smoothed(self) -> Method:
        return _SmoothedValueAtRisk.model_construct(level=self.level)


class _SmoothedValueAtRisk(ValueAtRisk):
    def measure(self) -> Node[measures.Measure]:
        return node(SmoothedValueAtRisk, level=self.level)


class TailValueAtRisk(AtLevel):
    """The average of VaR over the levels above `level`, less the mean."""

    keyword = "tvar"
    aliases = ("cte",)
    example = "tvar(75%)"

    def measure(self) -> Node[measures.Measure]:
        return node(measures.TailValueAtRisk, level=self.level)

    def technique(self) -> str:
        return f"a conditional tail expectation technique (at {percent_text(self.level)}, less the mean)"

    def capital_wording(self) -> str:
        return f"tail value at risk at {percent_text(self.level)}"


class ProportionalHazard(RiskMeasure):
    """The mean under the survival function S^(1/`rho`), less the mean."""

    keyword = "proportional_hazard"
    example = "proportional_hazard(1.5)"

    rho: Annotated[
        float, Number(1, 10, hint="the survival function is raised to 1 / rho; for S^0.8 write 1 / 0.8")
    ]

    def measure(self) -> Node[measures.Measure]:
        return node(measures.ProportionalHazard, rho=self.rho)

    def technique(self) -> str:
        return f"a proportional hazard transform (with an index of {self.rho:g})"


class Wang(RiskMeasure):
    """The mean under the survival function Φ(Φ⁻¹(S) + `lambda`), less the mean."""

    keyword = "wang"
    example = "wang(0.5)"

    lambda_: Annotated[float, Number(0, 5, hint="lambda is a number of standard deviations, such as 0.5")]

    def measure(self) -> Node[measures.Measure]:
        return node(measures.WangTransform, shift=self.lambda_)

    def technique(self) -> str:
        return f"a Wang transform (with a price of risk of {self.lambda_:g})"


class Margin(RiskMeasure):
    """A `share` of the mean."""

    keyword = "margin"
    example = "margin(5%)"
    is_additive = True

    share: Annotated[float, Number(0, 100, percent_from=1)]

    def measure(self) -> Node[measures.Measure]:
        return node(measures.Margin, share=self.share)

    def ra(self, risk: UnitRisk) -> Node[Figure]:
        return node(amounts.share_of, base=risk.mean(), share=self.share)

    def technique(self) -> str:
        return f"a margin of {percent_text(self.share)} on the expected present value"
