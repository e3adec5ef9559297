"""Copulas."""

from typing import Annotated, Self

from pydantic import model_validator

from ra_dsl.base.faults import Fault
from ra_dsl.model.dependence import Copula
from ra_dsl.model.kinds import Number
from ra_dsl.model.quantities import Flag
from ra_engine.core.graph import Node, node
from ra_engine.dependence import archimedean, copula, elliptical
from ra_engine.dependence.correlations import Correlations


class Gaussian(Copula):
    """The default once a correlation is given."""

    keyword = "gaussian"
    example = "gaussian"
    takes_correlations = True

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(elliptical.Gaussian, correlations=correlations)

    def needs_scenarios(self, are_normal: bool) -> bool:
        return not are_normal


class StudentT(Copula):
    """Like the Gaussian, but extremes come together; the fewer degrees of freedom `df`, the more so."""

    keyword = "student_t"
    takes_correlations = True

    df: Annotated[float, Number(1, 1e6)]

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(elliptical.StudentT, correlations=correlations, df=self.df)


class Independent(Copula):
    """No dependence."""

    keyword = "independent"
    example = "independent"
    implied_correlation = 0.0

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(copula.Independent)

    def needs_scenarios(self, are_normal: bool) -> bool:
        return not are_normal

    def wording(self) -> str:
        return "by treating them as independent"


class Comonotonic(Copula):
    """Perfect dependence: the losses rise and fall together."""

    keyword = "comonotonic"
    example = "comonotonic"
    implied_correlation = 1.0

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(copula.Comonotone)

    def needs_scenarios(self, are_normal: bool) -> bool:
        return False

    def wording(self) -> str:
        return "by treating them as fully dependent"


_STRONGEST = "for no dependence write independent, and for perfect dependence comonotonic"


class Clayton(Copula):
    """Small losses come together or, if `mirrored`, large ones. Kendall's tau is theta / (theta + 2)."""

    keyword = "clayton"
    example = "clayton(theta = 2, mirrored = true)"

    theta: Annotated[float, Number(1e-6, 200, hint=_STRONGEST + "; for negative dependence use correlations")]
    mirrored: Flag = False

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(archimedean.Clayton, theta=self.theta, mirrored=self.mirrored)


class Gumbel(Copula):
    """Large losses come together or, if `mirrored`, small ones. Kendall's tau is 1 - 1 / theta."""

    keyword = "gumbel"
    example = "gumbel(theta = 1.5)"

    theta: Annotated[float, Number(1, 100, hint=_STRONGEST)]
    mirrored: Flag = False

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(archimedean.Gumbel, theta=self.theta, mirrored=self.mirrored)


class Frank(Copula):
    """Symmetric dependence that fades in the tails. `theta` may be negative for a pair."""

    keyword = "frank"
    example = "frank(theta = 4)"

    theta: Annotated[float, Number(-200, 200, hint=_STRONGEST)]

    @model_validator(mode="after")
    def _is_not_zero(self) -> Self:
        if abs(self.theta) < 1e-6:
            raise Fault("out_of_range", "`theta` cannot be 0", "write copula = independent", "theta")
        return self

    def check_size(self, children: int) -> None:
        if self.theta < 0 and children > 2:
            message = f"a Frank copula with a negative theta can join two units, not {children}"
            raise Fault("out_of_range", message, "give correlations for a gaussian copula")

    def is_negative(self) -> bool:
        return self.theta < 0

    def build(self, correlations: Correlations | None) -> Node[copula.Copula]:
        return node(archimedean.Frank, theta=self.theta)
