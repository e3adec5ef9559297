"""Deviations from the best estimate: normal, with a mean of zero."""

from scipy.special import ndtri

from ra_dsl.base.faults import Fault
from ra_dsl.model.context import UnitContext
from ra_dsl.model.kinds import percent_text, tidy
from ra_dsl.model.loss import Loss
from ra_dsl.model.quantities import Amount, Horizon, NotNegative, ShockLevel
from ra_dsl.model.term import Context
from ra_engine.core.graph import Node, instant, node
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.normal import Normal
from ra_engine.life import deviations


@instant
def shock_deviation(base: float, stressed: float, level: float) -> Distribution:
    """A normal deviation that reaches the stressed value less the base at the level (Pereira 2020, 3.1)."""
    return Normal(0.0, abs(stressed - base) / float(ndtri(level)))


class Shock(Loss):
    """A deviation that reaches `stressed - base` at `level`."""

    keyword = "shock"
    example = "shock(base = 1_000, stressed = 1_150, level = 99.5%)"
    is_deviation = True

    base: Amount
    stressed: Amount
    level: ShockLevel
    horizon: Horizon | None = None
    """What the level was set for. A `one_year` shock is rescaled to the lifetime of the `runoff`."""

    def resolved(self, context: Context) -> object:
        if self.stressed < self.base:
            message = "this shock lowers the liability, so it counts as a risk that runs against its factor"
            hint = "losses are outflows less inflows: check the signs, or give the adverse side of the shock"
            context.warn(Fault("favourable_shock", message, hint, "stressed"))
        return self

    def distribution(self, unit: UnitContext | None) -> Node[Distribution]:
        if self.horizon == "one_year":
            return self._over_lifetime(unit, 0)
        return node(shock_deviation, base=self.base, stressed=self.stressed, level=self.level)

    def at(self, unit: UnitContext, step: int) -> Node[Distribution] | None:
        return self._over_lifetime(unit, step) if self.horizon == "one_year" else None

    def _over_lifetime(self, unit: UnitContext | None, step: int) -> Node[Distribution]:
        if unit is None or (runoff := unit.stated_runoff()) is None:
            problem = (
                "missing_setting",
                "a `one_year` shock needs the `runoff` of a unit",
                "add, say, runoff = [100%, 60%, 25%]",
            )
            raise unit.fault("loss", *problem) if unit else Fault(*problem)
        opening = node(deviations.sds_at_level, rises=(self.stressed - self.base,), level=self.level)
        yearly = node(deviations.running_off, sds=opening, runoff=runoff)
        sds = node(deviations.over_lifetime, sds=yearly, discount=unit.discount(), timeline=unit.timeline)
        return node(deviations.deviation_at, sds=sds, step=step)

    def calibration(self) -> tuple[float, str | None]:
        return self.level, self.horizon

    def wording(self) -> str:
        return f"a normal deviation that reaches a stated shock at {percent_text(self.level)}"

    def sign(self) -> int:
        return -1 if self.stressed < self.base else 1

    def rarer(self, factor: float) -> None:
        return None

    def wider(self, factor: float, mean: float) -> Loss:
        return self.with_(stressed=tidy(self.base + factor * (self.stressed - self.base)))


class Sensitivity(Loss):
    """A deviation: `beta` times a normal risk factor. Correlations are between the factors."""

    keyword = "sensitivity"
    example = "sensitivity(beta = 400, sd = 5%)"
    is_deviation = True

    beta: Amount
    sd: NotNegative

    def distribution(self, unit: UnitContext | None) -> Node[Distribution]:
        return node(Normal, mean=0.0, sd=abs(self.beta) * self.sd)

    def wording(self) -> str:
        return "its sensitivity to a normally distributed risk factor"

    def sign(self) -> int:
        return -1 if self.beta < 0 else 1

    def rarer(self, factor: float) -> None:
        return None

    def wider(self, factor: float, mean: float) -> Loss:
        return self.with_(sd=tidy(self.sd * factor))
