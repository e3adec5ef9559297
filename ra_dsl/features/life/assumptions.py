"""The settings of a `projection` block."""

from collections.abc import Iterator
from typing import Annotated

from ra_dsl.base import limits
from ra_dsl.base.faults import Fault
from ra_dsl.features.life.laws import AnyMortality, AnyTable, LapseExperience
from ra_dsl.model.block import Block
from ra_dsl.model.kinds import Choice, Label, ListOf, Number, Numbers
from ra_dsl.model.quantities import NotNegative, Rate, Rates
from ra_dsl.model.term import Column, TermOf

MOST_TERM_FACTOR = 200.0

_ByYear = float | tuple[float, ...] | Column
_SHARES = Numbers(Number(0, 1, percent_from=1.0000001, warn_from=1), or_one=True, longest=limits.YEARS)
_FOR_ANY = ("policies", "cash_flows", "group", "rationale")


class Assumptions(Block):
    """The policies of a projection and the basis that they are projected on."""

    rivals = (("policies", "cash_flows"),)

    policies: AnyTable | None = None
    """A row for each policy or model point: `product`, `age`, `term`, `benefit`, `premium` and `count`."""
    cash_flows: AnyTable | None = None
    """In place of `policies` and the assumptions: base and stressed cash flows by year."""
    group: Annotated[tuple[str, ...], ListOf(Label("the name of a group"))] = ()
    """The rows to take, by the table's `group` column. By default, those with the unit's name."""
    mortality: AnyMortality | None = None
    """The life table."""
    lapse: Annotated[_ByYear | LapseExperience, TermOf(LapseExperience, _SHARES)] = 0.0
    """The share of policies that lapse each year; or a list by policy year, whose last rate goes on."""
    expense: NotNegative = 0.0
    """The expense of one policy in the first year."""
    inflation: Rate = 0.0
    """The yearly growth of the expense."""
    credited_rate: Rates | None = None
    """What savings accounts earn, net of fees; or a list by year from now, which is never padded."""
    surrender_charge: Annotated[_ByYear, _SHARES] = 0.0
    """The share of an account kept on surrender; or a list by policy year, whose last entry goes on."""
    boundary: Annotated[int, Number(1, limits.YEARS, whole=True)] | None = None
    """The contract boundary, in years. Policies then in force get their surrender value or account."""
    term_factor: Annotated[float, Number(1, MOST_TERM_FACTOR)] = 1.0
    """Lengthens every term, in whole years and at the same loss ratio. `ra check` sets it for B91 (b)."""
    revaluation: Annotated[str, Choice("linear", "proxy")] = "linear"
    """How `risk_factor` drivers add up: by their sensitivities, or by a proxy for full revaluation."""

    def problems(self) -> Iterator[Fault]:
        if self.cash_flows is not None:
            for name, field in type(self).model_fields.items():
                if name in self.kinds() and name not in _FOR_ANY and getattr(self, name) != field.default:
                    message = f"`{name}` would be ignored: imported `cash_flows` are already projected"
                    yield Fault("conflict", message, "remove it", name)
        elif self.policies is None or self.mortality is None:
            needs = "`policies` or `cash_flows`" if self.policies is None else "`mortality`"
            yield Fault("missing_setting", f"the projection needs {needs}", f"write, say, {self.example}")
