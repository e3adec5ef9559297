"""Margins by unit that add up to a target RA or confidence level (CIA 222089, 9.1 and 9.2)."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ra_dsl.base.targets import Override, Target
from ra_dsl.base.text import amount
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.methods.measures import Margin, ValueAtRisk
from ra_dsl.model.overrides import override_text
from ra_dsl.run.loading import load
from ra_dsl.run.results import Results
from ra_dsl.run.sample_size import pinned
from ra_dsl.run.spec import Spec

_DIGITS = 8


@dataclass(frozen=True)
class Margins:
    """The margins that meet a target.

    `settings` are `--set` texts. `results` are those of the spec run with them.
    """

    target_ra: float
    margins: dict[str, float]
    settings: tuple[str, ...]
    results: Results

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": 1,
            "target_ra": self.target_ra,
            "margins": self.margins,
            "settings": list(self.settings),
            "ra": self.results.total.ra,
            "confidence": self.results.total.confidence,
        }


def solve_margins(
    spec: Spec | str | os.PathLike[str],
    *,
    ra: float | None = None,
    confidence: float | None = None,
    threads: int | None = None,
) -> Margins:
    """Finds a margin on each unit's mean, so that together they give a target RA or confidence level.

    Each unit keeps its present share of the allocated RA. With no target, the spec's own RA is matched.
    """
    if ra is not None and confidence is not None:
        raise ValueError("give a target ra or a target confidence, not both")
    if (ra is not None and not 0 <= ra < math.inf) or (confidence is not None and not 0 < confidence < 1):
        raise ValueError("a target ra cannot be negative, and a target confidence lies between 0 and 1")
    if not isinstance(spec, Spec):
        spec = load(spec)
    results = spec.run(threads=threads)
    graph = spec.graph
    with spec.running(threads), graph.blaming(()):
        if confidence is not None:
            ra = graph.evaluate(ValueAtRisk(level=confidence).ra(graph.adjustment(()))).value
        target = results.total.ra if ra is None else ra
        margins = {unit: _margin(unit, results, target) for unit in _carriers(graph.root)}
    overrides = (*pinned(graph, results.simulations), *_overrides(graph.root, margins))
    settings = tuple(override_text(override, graph.entity) for override in overrides)
    solved = spec.variant(spec.scenario, (*spec.overrides, *settings)).run(threads=threads)
    return Margins(target, {unit.name: margin for unit, margin in margins.items()}, settings, solved)


def _carriers(unit: CompiledUnit) -> Iterator[CompiledUnit]:
    """The units of account. Drivers are risks of one, and have no mean of their own to load."""
    has_drivers = any(child.declared.kind == "driver" for child in unit.children)
    if not unit.children or has_drivers or not losses_of(unit, "net").is_proportional():
        yield unit
    else:
        for child in unit.children:
            yield from _carriers(child)


def _margin(unit: CompiledUnit, results: Results, target: float) -> float:
    result, whole = results[unit.name], results.total.ra
    if target < 0 or whole <= 0:
        message = f"margins cannot share out an RA of {amount(min(target, whole))}"
        raise unit.fault(
            "method", "no_result", message, "choose a higher level, or a method that gives a positive RA"
        )
    if result.allocated_ra == 0:
        return 0.0
    if result.allocated_ra < 0 or not (result.mean or 0.0) > 0:
        cause = "allocated RA is negative" if result.allocated_ra < 0 else "mean is not above zero"
        hint = (
            "use allocation = proportional"
            if result.allocated_ra < 0
            else "give it a `loss` or `best_estimate` of outflows"
        )
        raise unit.fault("", "no_result", f"`{unit.name}` cannot carry a margin: its {cause}", hint)
    exact = target * result.allocated_ra / whole / (result.mean or 1.0)
    # Rounded up, so that the target is reached even where the loss has an atom.
    places = _DIGITS - 1 - math.floor(math.log10(exact)) if exact else 0
    return round(math.ceil(exact * 10**places - 1e-6) / 10**places, places)


def _overrides(unit: CompiledUnit, margins: dict[CompiledUnit, float]) -> Iterator[Override]:
    aggregation = "joint" if unit in margins else "sum"
    if unit.children and unit.declared.aggregation != aggregation:
        yield Override(Target(unit.path, "aggregation"), aggregation)
    if unit in margins:
        yield Override(Target(unit.path, "method"), Margin.model_construct(share=margins[unit]))
        return
    if len(unit.children) > 1 and unit.settings.allocation in ("mean", "confidence"):
        yield Override(Target(unit.path, "allocation"), "proportional")
    for child in unit.children:
        yield from _overrides(child, margins)
