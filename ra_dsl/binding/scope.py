"""The `let`s that an expression can see."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ra_dsl.binding.data_calls import DataCall
from ra_dsl.model.term import Row
from ra_dsl.syntax import tree


@dataclass(eq=False)
class Definition:
    """A `let`, with its value once that has been worked out."""

    statement: tree.Let
    scope: Scope
    # Holds one entry once it is worked out, and stays empty for good if that failed.
    result: list[object] | None = None
    used: bool = False
    data_calls: tuple[DataCall, ...] = ()


@dataclass(eq=False)
class Scope:
    """The `let`s of one block, its row if it is in an `each`, and the scope around it."""

    parent: Scope | None = None
    row: Row | None = None
    definitions: dict[str, Definition] = field(default_factory=dict)

    def chain(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def find(self, name: str) -> Definition | None:
        return next((scope.definitions[name] for scope in self.chain() if name in scope.definitions), None)

    def names(self) -> list[str]:
        return [name for scope in self.chain() for name in scope.definitions]

    def nearest_row(self) -> Row | None:
        return next((scope.row for scope in self.chain() if scope.row is not None), None)
