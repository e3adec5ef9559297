"""The syntax tree: what a spec says, before any name has a meaning."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field

from ra_dsl.base.diagnostics import Span


@dataclass(frozen=True, eq=False)
class Expression:
    span: Span
    depth: int = field(default=1, kw_only=True)

    def parts(self) -> tuple[Expression, ...]:
        return ()

    def walk(self) -> Iterator[Expression]:
        pending: list[Expression] = [self]
        while pending:
            yield (current := pending.pop())
            pending += reversed(current.parts())


@dataclass(frozen=True, eq=False)
class Faulty(Expression):
    """Stands in for text whose error has been reported."""


@dataclass(frozen=True, eq=False)
class Number(Expression):
    value: float
    percent: bool
    # The size of the last digit written.
    step: float


@dataclass(frozen=True, eq=False)
class Literal(Expression):
    value: str | bool | datetime.date


@dataclass(frozen=True, eq=False)
class Name:
    span: Span
    text: str


@dataclass(frozen=True, eq=False)
class Path(Expression):
    names: tuple[Name, ...]

    @property
    def texts(self) -> tuple[str, ...]:
        return tuple(name.text for name in self.names)


@dataclass(frozen=True, eq=False)
class List(Expression):
    items: tuple[Expression, ...]

    def parts(self) -> tuple[Expression, ...]:
        return self.items


@dataclass(frozen=True, eq=False)
class Argument:
    name: Name | None
    value: Expression


@dataclass(frozen=True, eq=False)
class Call(Expression):
    name: Name
    arguments: tuple[Argument, ...]

    def parts(self) -> tuple[Expression, ...]:
        return tuple(argument.value for argument in self.arguments)


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    """`operator` is one of + - * / ^, "[]" for an index, or "()" for brackets."""

    operator: str
    operands: tuple[Expression, ...]

    def parts(self) -> tuple[Expression, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Statement:
    span: Span


@dataclass(frozen=True, eq=False)
class Block(Statement):
    keyword: Name
    label: Name | None
    body: tuple[Statement, ...]

    @property
    def label_text(self) -> str | None:
        return self.label.text if self.label else None


@dataclass(frozen=True, eq=False)
class Each(Statement):
    keyword: Name
    rows: Expression
    body: tuple[Statement, ...]


@dataclass(frozen=True, eq=False)
class Setting(Statement):
    target: Path
    value: Expression


@dataclass(frozen=True, eq=False)
class Let(Statement):
    name: Name
    value: Expression


@dataclass(frozen=True, eq=False)
class Correlation(Statement):
    first: Path
    second: Path
    value: Expression


@dataclass(frozen=True, eq=False)
class Include(Statement):
    file: Name


@dataclass(frozen=True, eq=False)
class Expect(Statement):
    left: Expression
    comparison: str
    right: Expression
    tolerance: Expression | None
    relative: bool
    printed: Expression | None
    because: str | None
