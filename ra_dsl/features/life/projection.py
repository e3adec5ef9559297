"""The `projection` block."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from ra_dsl.features.life.assumptions import Assumptions
from ra_dsl.model.block import FEATURE_BLOCKS, CashFlowBlock
from ra_dsl.model.context import UnitContext

if TYPE_CHECKING:
    from ra_dsl.features.life.projecting.projected import Projected


@FEATURE_BLOCKS.add
class Projection(Assumptions, CashFlowBlock):
    """A yearly projection of life policies, or imported cash flows, whose value becomes the unit's mean."""

    keyword = "projection"
    example = 'projection { policies = table("policies.csv") mortality = life_table("mortality.csv") }'

    def compiled(self, unit: UnitContext) -> Projected:
        from ra_dsl.features.life.projecting.projected import Projected

        return Projected(unit, self)


def projection_of(unit: UnitContext) -> Projected | None:
    """The unit's own projection, or the one that it lies in."""
    return cast("Projected | None", unit.cash_flow_model())
