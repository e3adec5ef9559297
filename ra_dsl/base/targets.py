"""The addresses of units and settings, and changes to them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

# The names that lead from the entity to a unit.
Path = tuple[str, ...]
# A step into an inner block: the field that holds it, and its position if the field holds several.
Step = tuple[str, int | None]


def dotted(path: Path) -> str:
    return ".".join(path) or "total"


@dataclass(frozen=True)
class Target:
    """What is set. An empty `name` means the block itself, and a `pair` the correlation of two children."""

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
