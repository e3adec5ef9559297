"""Which groups take the stresses of a projection, and the check that no risk is counted twice."""

from collections import defaultdict
from collections.abc import Iterator

from ra_dsl.base.text import listed
from ra_dsl.compiler.checks import CHECKS
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.life.losses import Dated
from ra_dsl.model.loss import Rescaled
from ra_dsl.model.origins import Origins

GIVE_EACH_A_PROJECTION = (
    "give each group a `projection` of its own, which takes the rows with its name in the table's `group` "
    "column; or scale each loss by the group's share, as in solvency2(mortality) * 60%"
)


def stresses_by_group(
    unit: CompiledUnit, group: CompiledUnit | None = None
) -> Iterator[tuple[CompiledUnit, CompiledUnit]]:
    """Each unit whose loss a projection works out, after the group or portfolio that it belongs to."""
    group = group if group and unit.declared.kind == "driver" else unit
    if isinstance(unit.loss_source, Dated):
        yield group, unit
    for child in unit.children:
        yield from stresses_by_group(child, group)


def share_of_book(unit: CompiledUnit) -> float:
    """The multiple of the projection's stress that the unit takes."""
    return abs(unit.loss.factor) if isinstance(unit.loss, Rescaled) else 1.0


@CHECKS.add
def book_is_stressed_once(unit: CompiledUnit, origins: Origins) -> None:
    if not unit.children or unit.own_cash_flow_model() is None:
        return
    takers: defaultdict[str, dict[str, CompiledUnit]] = defaultdict(dict)
    for group, leaf in stresses_by_group(unit):
        for risk in sorted(leaf.risks()) if leaf.owner_of("projection") == unit.path else ():
            takers[risk].setdefault(group.name, leaf)
    for risk, leaves in takers.items():
        if len(leaves) > 1 and sum(map(share_of_book, leaves.values())) > 1 + 1e-9:
            groups = listed((f"`{name}`" for name in leaves), most=4)
            message = (
                f"{groups} each take the {risk} risk of the whole projection of `{unit.name}`, "
                "so it would be counted more than once"
            )
            raise [*leaves.values()][1].fault("loss", "conflict", message, GIVE_EACH_A_PROJECTION)
