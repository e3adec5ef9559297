"""What a stress adds to the liability, if it begins today or in a later year."""

from typing import TypedDict, cast

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.life.losses import Stressed

_LAPSES = {"lapse_up": "higher rates", "lapse_down": "lower rates", "mass_lapse": "a mass lapse"}


class StressFigures(TypedDict, total=False):
    """The rise in the liability under a stress, at the start of each year."""

    rise: list[float]
    """The rise in the liability under the stress at the start of each year, beginning with today. It is at
    the stress's own level, before any rescaling for its `horizon`.
    """
    lapse_up: list[float]
    """The change in the liability under higher lapse rates, by year, where the stress is the worst of several
    on lapses.
    """
    lapse_down: list[float]
    """The change in the liability under lower lapse rates, in the same way."""
    mass_lapse: list[float]
    """The change in the liability under the mass lapse of `solvency2(lapse)`, by year."""


class StressResults(StressFigures, total=False):
    """A unit's `stress` results."""

    notes: list[str]


def _build(graph: Graph, unit: CompiledUnit) -> StressResults:
    loss = unit.loss_source
    assert isinstance(loss, Stressed)
    effects, rises = loss.effects(loss.projected(unit)), graph.evaluate(loss.rises(unit))
    table = graph.evaluate(effects.table)
    today = {name: float(table[row, 0]) for name, row in effects.rows.items()}
    worst, notes = max(today, key=today.__getitem__), []
    if not rises[0]:
        notes.append("The stress does not raise today's liability, so it counts as zero.")
    elif rises[0] < 0:
        notes.append(
            "The stress lowers today's liability, so it counts as a risk that runs against its factor."
        )
    elif len(today) > 1:
        notes.append(f"Today's worst lapse stress is {_LAPSES.get(worst, worst)}.")
    greatest = table[list(effects.rows.values())].max(axis=0)
    if later := sum(bool(effect < 0 == rise) for effect, rise in zip(greatest[1:], rises[1:], strict=True)):
        notes.append(f"Later years in which the stress lowers the liability, and counts as zero: {later}.")
    parts = {name: table[row].tolist() for name, row in effects.rows.items() if name in _LAPSES}
    found: StressResults = {"rise": list(rises)}
    return found | cast("StressResults", parts) | {"notes": notes}


SECTIONS.add(
    Section("stress", fields_of(StressFigures), lambda unit: isinstance(unit.loss_source, Stressed), _build)
)
