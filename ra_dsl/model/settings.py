"""The settings of a unit, and how it inherits them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Annotated, cast

from ra_dsl.base import limits
from ra_dsl.base.faults import Reported
from ra_dsl.model.block import UNREAD, Block, CashFlowBlock, Holds
from ra_dsl.model.dependence import AnyCorrelation, Copula
from ra_dsl.model.kinds import Choice, ListOf, Number, Numbers
from ra_dsl.model.loss import AnyLoss
from ra_dsl.model.method import Method, RiskMeasure
from ra_dsl.model.quantities import AMOUNT, Amount, Flag, Rates
from ra_dsl.model.term import Column, TermOf
from ra_dsl.model.treaty import Treaty

INHERITED = "inherited"

_ByYear = tuple[float, ...] | Column
_RUNOFF = Numbers(Number(0, 100, percent_from=2), longest=limits.YEARS)
_ALLOCATIONS = Choice("proportional", "marginal", "average", "confidence", "euler", "shapley", "mean")


class Settings(Block):
    """Everything that can be set on a unit."""

    rivals = (("runoff", "payments"), ("net_loss", "reinsurance"))

    loss: AnyLoss | None = None
    """The present value of future outflows less inflows. A unit has either this or child units."""
    method: Annotated[Method | None, TermOf(Method), INHERITED] = None
    """How the unit's distribution becomes a risk adjustment."""
    discount: Annotated[Rates | None, INHERITED] = None
    """A flat rate, or annual spot rates from year 1. Never padded."""
    runoff: Annotated[_ByYear | None, _RUNOFF, INHERITED] = None
    """The share of the present value outstanding at the start of each year, from 100%."""
    payments: Annotated[_ByYear | None, Numbers(AMOUNT, longest=limits.YEARS), INHERITED] = None
    """In place of `runoff`: what is paid at the end of each year, as amounts or as shares."""
    liability: Annotated[str | None, Choice("lic", "lrc"), INHERITED] = None
    """Incurred claims or remaining coverage. Results are totalled for each."""
    allocation: Annotated[str | None, _ALLOCATIONS, INHERITED] = None
    """How the unit's allocated RA is shared among its children; `proportional` by default."""
    simulate: Annotated[Flag | None, INHERITED] = None
    """Simulate compounds claim by claim, and sums that could be worked out exactly."""
    aggregation: Annotated[str, Choice("joint", "correlation_matrix", "sum")] = "joint"
    """The method on the children's joint distribution, the square-root formula on their RAs, or their sum."""
    copula: Annotated[Copula | None, TermOf(Copula)] = None
    """How the children depend on each other; `gaussian` once a correlation is given."""
    correlation: AnyCorrelation | None = None
    """The correlation of every pair of children that has no `~` line."""
    best_estimate: Amount | None = None
    """Shifts the distribution so that this is its mean."""
    estimation_error: Annotated[float, Number(0, 10, percent_from=1.0000001)] | None = None
    """Multiplies the loss by an independent lognormal with mean 1 and this CV."""
    trend_error: Annotated[float, Number(0, 1, percent_from=1, warn_from=0.25)] | None = None
    """The yearly volatility of a mean-one lognormal random walk on the payments."""
    net_loss: AnyLoss | None = None
    """The loss net of reinsurance."""
    reinsurance: Annotated[tuple[Treaty, ...] | None, ListOf(TermOf(Treaty))] = None
    """In place of `net_loss`: treaties, in inuring order."""
    net_method: Annotated[Method | None, TermOf(Method), INHERITED] = None
    """The method for the net RA, where it differs from `method`."""
    ceded_method: Annotated[str | None, Choice("difference", "direct", "proportional"), INHERITED] = None
    """The ceded RA: gross less net (the default), the method on the ceded loss, or pro rata to the means."""
    ceded_floor: Annotated[Flag | None, INHERITED] = None
    """Floor a negative ceded RA at zero (CIA 222089, 3.3)."""
    reference_capital: Annotated[RiskMeasure | None, TermOf(RiskMeasure), INHERITED] = None
    """The capital for the equivalent cost-of-capital rate; by default the method's own, or `var(99.5%)`."""
    ra_interest: Annotated[Flag | None, INHERITED] = None
    """Show interest on the RA as a finance expense, and not within its release (IFRS 17.81)."""

    projection: Annotated[CashFlowBlock | None, Holds("projection"), INHERITED] = None
    measurement: Annotated[Block | None, Holds("measurement")] = None
    grouping: Annotated[Block | None, Holds("grouping")] = None


@cache
def inherited_settings() -> tuple[str, ...]:
    return tuple(name for name, field in Settings.model_fields.items() if INHERITED in field.metadata)


class _InForce:
    def __init__(self, declared: Settings, inherited: Mapping[str, object]) -> None:
        self._declared, self._inherited = declared, inherited

    def __getattr__(self, name: str) -> object:
        value = self._inherited.get(name) if name in inherited_settings() else getattr(self._declared, name)
        if value is UNREAD or (isinstance(value, Block) and not value.is_readable()):
            raise Reported
        setattr(self, name, value)
        return value


def in_force(declared: Settings, inherited: Mapping[str, object]) -> Settings:
    """The settings that apply to a unit, inherited ones included. Reading a faulty one raises Reported."""
    return cast("Settings", _InForce(declared, inherited))
