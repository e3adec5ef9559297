"""Published volatilities by line of business, for an entity with no credible data of its own."""

from abc import abstractmethod
from typing import Annotated, ClassVar

from ra_dsl.features.distributions.families import Lognormal
from ra_dsl.model.context import UnitContext
from ra_dsl.model.kinds import Choice, tidy
from ra_dsl.model.loss import Loss
from ra_dsl.model.quantities import Positive
from ra_engine.core.graph import Node
from ra_engine.distributions.base import Distribution

# In percent, for LIC and LRC.
_MCT = {
    "personal_property": (12, 10),
    "commercial_property": (10, 10),
    "aviation": (18, 13),
    "auto_liability": (12, 10),
    "auto_personal_accident": (12, 10),
    "auto_other": (12, 10),
    "boiler_machinery": (15, 12),
    "credit": (18, 13),
    "credit_protection": (15, 12),
    "fidelity": (18, 13),
    "legal_expense": (20, 13),
    "liability": (20, 13),
    "other_approved": (18, 13),
    "surety": (18, 13),
    "title": (15, 12),
    "marine": (18, 13),
}
# In percent, for premium (gross) and reserve risk.
_SOLVENCY = {
    "motor_liability": (10, 9),
    "other_motor": (8, 8),
    "marine_aviation_transport": (15, 11),
    "fire_property": (8, 10),
    "general_liability": (14, 11),
    "credit_suretyship": (19, 17.2),
    "legal_expenses": (8.3, 5.5),
    "assistance": (6.4, 22),
    "miscellaneous": (13, 20),
    "non_proportional_casualty": (17, 20),
    "non_proportional_marine": (17, 20),
    "non_proportional_property": (17, 20),
    "medical_expense": (5, 5.7),
    "income_protection": (8.5, 14),
    "workers_compensation": (9.6, 11),
    "non_proportional_health": (17, 17),
}


class Proxy(Loss):
    """A lognormal loss whose volatility is taken from a regulator's table."""

    is_total = True
    source_name: ClassVar[str]
    dated: ClassVar[str]
    caveat: ClassVar[str]

    @abstractmethod
    def volatility(self) -> float: ...

    @abstractmethod
    def stated(self) -> Lognormal: ...

    def distribution(self, unit: UnitContext | None) -> Node[Distribution]:
        return self.stated().distribution(unit)

    def wording(self) -> str:
        return f"a lognormal distribution with a volatility from {self.source_name}"

    def rarer(self, factor: float) -> None:
        return None

    def wider(self, factor: float, mean: float) -> Loss:
        return self.stated().wider(factor, mean)

    def spread(self) -> tuple[str, float] | None:
        return self.stated().spread()


class MctProxy(Proxy):
    """A lognormal loss with the CV that Canada's Minimum Capital Test implies for a line of business.

    The CVs are from the CIA's educational note 222089 (June 2022), Appendix 3. They are those of a large
    insurer, before diversification.
    """

    keyword = "mct_proxy"
    example = "mct_proxy(personal_property, lic, mean = 50_000)"
    source_name = "CIA educational note 222089, Appendix 3"
    dated = "June 2022, on OSFI's review of 2013"
    caveat = "It is that of a large insurer, before diversification; a smaller one's is likely to be higher."

    line: Annotated[str, Choice(*_MCT)]
    """The class of insurance, which selects the row of the published table."""
    liability: Annotated[str, Choice("lic", "lrc")]
    """Whether to take the CV for incurred claims (`lic`) or for remaining coverage (`lrc`). It does not set
    the unit's own `liability`.
    """
    mean: Positive
    """The expected present value of the claims. The standard deviation is this amount times the published CV.
    """

    def volatility(self) -> float:
        return _MCT[self.line][self.liability == "lrc"] / 100

    def stated(self) -> Lognormal:
        return Lognormal(mean=self.mean, cv=self.volatility())


class SolvencyProxy(Proxy):
    """A lognormal loss with the standard deviation that Solvency II sets for a line of business.

    The volatilities are from Regulation (EU) 2015/35, as amended by 2019/981. They cover one year and no
    catastrophes.
    """

    keyword = "solvency2_proxy"
    example = "solvency2_proxy(motor_liability, reserve, mean = 50_000)"
    positional = 3
    source_name = "Regulation (EU) 2015/35"
    dated = "as amended by Regulation (EU) 2019/981"
    caveat = "It covers one year and no catastrophes, so it understates the risk of the whole run-off."

    line: Annotated[str, Choice(*_SOLVENCY)]
    """The segment of the standard formula, which selects the row of the published table."""
    risk: Annotated[str, Choice("premium", "reserve")]
    """Whether to take the volatility for gross `premium` risk, which concerns future claims, or for `reserve`
    risk, which concerns claims already incurred.
    """
    mean: Positive
    """The expected present value of the claims, which becomes the mean of the lognormal."""
    volume: Positive | None = None
    """The amount, such as the premium, that the volatility multiplies to give the standard deviation. By
    default it is the `mean`.
    """

    def volatility(self) -> float:
        return tidy(_SOLVENCY[self.line][self.risk == "reserve"] / 100)

    def stated(self) -> Lognormal:
        return Lognormal.model_construct(mean=self.mean, sd=self.volatility() * (self.volume or self.mean))
