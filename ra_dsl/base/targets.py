"""The addresses of units and settings, and changes to them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

# The names that lead from the entity to a unit.
Path = tuple[str, ...]
# A step into an inner block: the field that holds it, and its position if the field holds several.
Step = tuple[str, int | None]


def dotted(path: Path) -> str:
    """A unit's path as results show it, such as `motor.large`; `total` for the entity."""
    return ".".join(path) or "total"


@dataclass(frozen=True)
class Target:
    """The address of a setting. An empty `name` means the block, and a `pair` two children's correlation."""

    unit: Path = ()
    name: str = ""
    block: tuple[Step, ...] = ()
    pair: tuple[str, str] | None = None

    def named(self, name: str) -> Target:
        return Target(self.unit, name, self.block)


@dataclass(frozen=True)
class Override:
    """A new value for one setting."""

    target: Target
    value: Any
