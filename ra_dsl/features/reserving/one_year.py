"""The one-year view of reserve risk, as the capital in a cost of capital."""

from typing import Annotated

from ra_dsl.compiler.adjustments import Adjustment
from ra_dsl.model.context import UnitRisk
from ra_dsl.model.kinds import Choice
from ra_dsl.model.method import Capital, RiskMeasure
from ra_dsl.model.term import TermOf
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Node


class OneYear(Capital):
    """Capital for one year's claims development result (Merz and Wüthrich), for losses from triangles.

    `measure` is applied to a lognormal on the reserve and that result's sd. The capital then runs off with
    the `reserve`, or with the sd of each later year's result (`cdr`).
    """

    keyword = "one_year"
    noun = "a rule for the capital"
    example = "one_year(var(99.5%))"

    measure: Annotated[RiskMeasure, TermOf(RiskMeasure)]
    profile: Annotated[str, Choice("reserve", "cdr")] = "reserve"

    def by_step(self, risk: UnitRisk) -> Node[tuple[Figure, ...]]:
        from ra_dsl.features.reserving.emergence.capital import capital_of

        assert isinstance(risk, Adjustment)
        return capital_of(risk.losses, self.measure.measure(), self.profile == "cdr")
