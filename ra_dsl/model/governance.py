"""Who owns a spec, and the rules that it is checked under."""

from collections.abc import Iterator
from typing import Annotated

from ra_dsl.base.faults import Fault
from ra_dsl.model.block import Block
from ra_dsl.model.kinds import Label, ListOf, Number, Numbers
from ra_dsl.model.quantities import LEVEL, Date, Text


class About(Block):
    """What the spec is, and who owns it."""

    keyword = "model"
    example = 'model "Northern P&C" { version = "2026.4" }'
    labelled = "may"

    version: Text | None = None
    """The version of the model, to be raised with every change."""
    owner: Text | None = None
    """Who answers for the model."""
    valuation_date: Date | None = None
    """The reporting date. Waivers expire against it."""
    currency: Text | None = None
    """The unit of every amount."""


class Policy(Block):
    """The entity's rules for `ra check` and `ra diff`."""

    keyword = "policy"
    example = "policy { confidence_range = [70%, 85%] }"

    confidence_range: Annotated[tuple[float, ...], Numbers(LEVEL)] | None = None
    """The least and greatest confidence level that the entity accepts (CIA 222089, 9.2)."""
    search_range: Annotated[tuple[float, ...], Numbers(Number(0.001, 9, percent_from=1.0000001))] = (
        0.01,
        1.0,
    )
    """The smallest and largest change that the B91 search makes; 100% doubles."""
    simulation_error: Annotated[float, Number(0, 1, above=True, percent_from=1)] = 0.02
    """The largest standard error, as a share of a simulated RA, that passes without a warning."""
    most_units: Annotated[int, Number(1, whole=True)] = 400
    """How many units B91 is tested on; a spec with more has a sample of them tested."""
    movement_threshold: Annotated[float, Number(0, 100, percent_from=1)] | None = None
    """The move in the entity's RA, as a share of the old one, above which `ra diff` raises a flag."""
    errors: Annotated[tuple[str, ...], ListOf(Label("the name of a check"))] = ()
    """The warnings that fail the check."""

    def problems(self) -> Iterator[Fault]:
        for name in ("confidence_range", "search_range"):
            ends = getattr(self, name)
            if ends is not None and not (isinstance(ends, tuple) and len(ends) == 2 and ends[0] <= ends[1]):
                hint = "write the lower end first, as in [70%, 85%]"
                yield Fault("out_of_range", f"`{name}` must be a list of its two ends", hint, name)


class Waiver(Block):
    """Accepts one failed check on one unit, for a reason and for a time."""

    keyword = "waiver"
    example = 'waiver { check = b91_c  unit = motor  reason = "…"  approved_by = "…"  expires = 2027-12-31 }'
    labelled = "may"

    check: Annotated[str, Label("the name of a check")]
    """The check that is waived."""
    unit: Annotated[str, Label("the path of a unit")]
    """The unit's path, or `total`."""
    reason: Text
    """Why the failure is acceptable."""
    approved_by: Text
    """Who accepted it."""
    expires: Date
    """The last valuation date on which it holds."""

    def problems(self) -> Iterator[Fault]:
        for name in ("reason", "approved_by"):
            if not getattr(self, name).strip():
                yield Fault("out_of_range", f"the waiver's `{name}` is empty", "fill it in", name)
