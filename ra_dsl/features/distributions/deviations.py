"""Deviations from the best estimate: normal, with a mean of zero."""

from scipy.special import ndtri

from ra_dsl.base.faults import Fault
from ra_dsl.model.context import UnitContext
from ra_dsl.model.kinds import tidy
from ra_dsl.model.loss import Loss, shock_wording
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
    """A normal deviation from the best estimate, with its size set by a stress that was valued elsewhere.

    Its mean is zero, and its quantile at the `level` is the stressed liability less the base.
    """

    keyword = "shock"
    example = "shock(base = 1_000, stressed = 1_150, level = 99.5%)"
    is_deviation = True

    base: Amount
    """The liability on the best estimate assumptions. It serves only to measure the shock, and does not
    become the unit's mean.
    """
    stressed: Amount
    """The liability under the stress. If it is below the `base`, the shock counts at its full size, the signs
    of its correlations are reversed, and there is a warning.
    """
    level: ShockLevel
    """The confidence level that the stress stands for, such as 99.5% under Solvency II. For the same shock, a
    higher level means a smaller standard deviation.
    """
    horizon: Horizon | None = None
    """The period that the `level` refers to. With `one_year`, each year of the unit's `runoff` adds an
    independent shock, in proportion to what is then outstanding. Otherwise the shock is used as it is,
    as it always is for the capital of a `cost_of_capital`.
    """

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

    def within_year(self) -> Loss | None:
        return self.with_(horizon=None) if self.horizon == "one_year" else None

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
        return shock_wording("a stated shock", self.level, self.horizon)

    def sign(self) -> int:
        return -1 if self.stressed < self.base else 1

    def rarer(self, factor: float) -> None:
        return None

    def wider(self, factor: float, mean: float) -> Loss:
        return self.with_(stressed=tidy(self.base + factor * (self.stressed - self.base)))


class Sensitivity(Loss):
    """A deviation from the best estimate that moves in proportion to a normally distributed risk factor.

    Its mean is zero. The correlations that you state are between the factors, unless `correlations_between`
    says otherwise.
    """

    keyword = "sensitivity"
    example = "sensitivity(beta = 400, sd = 5%)"
    is_deviation = True

    beta: Amount
    """The rise in the liability when the factor rises by 1, that is by 100%. It is negative if the liability
    falls, which reverses the signs of the correlations.
    """
    sd: NotNegative
    """The standard deviation of the risk factor. The loss's standard deviation is this times the size of
    `beta`.
    """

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
