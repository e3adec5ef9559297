"""Which settings depend on each call that reads a file."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ra_dsl.base.diagnostics import Span
from ra_dsl.base.targets import Target
from ra_dsl.model.data.source import DataFile


@dataclass(eq=False)
class DataCall:
    """A call that reads a file, with its place in the spec."""

    # None if one of its own arguments waits for a fit, so that the file has not been opened yet.
    term: DataFile | None
    span: Span
    # The settings whose values come from it, and the units that an `each` makes from it.
    targets: list[Target] = field(default_factory=list)


class DataCalls(dict[DataCall, None]):
    """Calls in the order of reading, each once."""

    def add(self, calls: Iterable[DataCall], target: Target | None = None) -> None:
        for call in calls:
            self[call] = None
            if target:
                call.targets.append(target)
