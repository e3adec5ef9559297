"""The figures of one unit, and the totals of one liability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Figures:
    """A unit's figures on one basis. Each error is a standard error if the figure is simulated, a bound
    if it comes from a grid, and 0 if it is exact. None means that the spec does not give enough to say."""

    mean: float | None
    mean_error: float | None
    sd: float | None
    sd_error: float | None
    ra: float
    ra_error: float
    allocated_ra: float
    allocated_ra_error: float
    diversification: float
    diversification_error: float
    confidence: float | None
    confidence_error: float | None
    equivalent_tvar_level: float | None
    equivalent_tvar_level_error: float | None
    equivalent_margin: float | None
    equivalent_margin_error: float | None
    equivalent_cost_of_capital_rate: float | None
    equivalent_cost_of_capital_rate_error: float | None
    # How the RA was reached: "exact", "grid" or "simulated".
    evaluation: str

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Figures)}


@dataclass(frozen=True, kw_only=True)
class UnitResult(Figures):
    """One unit's results: the gross figures, with the net and ceded ones beside them."""

    path: str
    kind: str
    # The method as the spec would write it, or the aggregation if the RA is made of the children's.
    method: str
    liability: str | None
    net: Figures
    ceded: Figures
    reinsured: bool
    # Paths, in the order of their declarations.
    children: tuple[str, ...]
    sections: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        about = {"kind": self.kind, "method": self.method, "liability": self.liability}
        bases = {"net": self.net.to_dict(), "ceded": self.ceded.to_dict()}
        return about | super().to_dict() | bases | dict(self.sections)


@dataclass(frozen=True)
class Subtotal:
    """What falls to one liability: its mean, and its share of the entity's RA."""

    mean: float | None
    ra: float
    ra_error: float


@dataclass(frozen=True)
class Liability(Subtotal):
    """What falls to one liability, gross, net and ceded."""

    net: Subtotal
    ceded: Subtotal

    def to_dict(self) -> dict[str, Any]:
        return {
            name: vars(value) if isinstance(value, Subtotal) else value for name, value in vars(self).items()
        }
