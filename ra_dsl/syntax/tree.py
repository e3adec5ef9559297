"""The syntax tree: what a spec says, before any name has a meaning."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field

from ra_dsl.base.diagnostics import Span


@dataclass(frozen=True, eq=False)
class Expression:
    """A piece of text that stands for a value."""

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
    """A stand-in for text whose error has been reported."""


@dataclass(frozen=True, eq=False)
class Number(Expression):
    """A number as written, with or without a % sign."""

    value: float
    percent: bool
    # The size of the last digit written.
    step: float


@dataclass(frozen=True, eq=False)
class Literal(Expression):
    """A text, a date, or true or false."""

    value: str | bool | datetime.date


@dataclass(frozen=True, eq=False)
class Name:
    """One name, with its place in the file."""

    span: Span
    text: str


@dataclass(frozen=True, eq=False)
class Path(Expression):
    """One name, or several joined by full stops, such as `motor.ra`."""

    names: tuple[Name, ...]

    @property
    def texts(self) -> tuple[str, ...]:
        return tuple(name.text for name in self.names)


@dataclass(frozen=True, eq=False)
class List(Expression):
    """Expressions between square brackets."""

    items: tuple[Expression, ...]

    def parts(self) -> tuple[Expression, ...]:
        return self.items


@dataclass(frozen=True, eq=False)
class Argument:
    """One argument of a call, with its name if it was given one."""

    name: Name | None
    value: Expression


@dataclass(frozen=True, eq=False)
class Call(Expression):
    """A name with arguments in round brackets, such as `var(75%)`."""

    name: Name
    arguments: tuple[Argument, ...]

    def parts(self) -> tuple[Expression, ...]:
        return tuple(argument.value for argument in self.arguments)


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    """An operator with its operands. It is one of + - * / ^, "[]" for an index, or "()" for brackets."""

    operator: str
    operands: tuple[Expression, ...]

    def parts(self) -> tuple[Expression, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Statement:
    """One instruction of a spec, such as a setting or a block."""

    span: Span


@dataclass(frozen=True, eq=False)
class Block(Statement):
    """A keyword, perhaps a name, and statements between braces."""

    keyword: Name
    label: Name | None
    body: tuple[Statement, ...]

    @property
    def label_text(self) -> str | None:
        return self.label.text if self.label else None


@dataclass(frozen=True, eq=False)
class Each(Statement):
    """An `each` statement, which makes a unit for every row of a table."""

    keyword: Name
    rows: Expression
    body: tuple[Statement, ...]


@dataclass(frozen=True, eq=False)
class Setting(Statement):
    """A statement that gives a setting its value, such as `method = var(75%)`."""

    target: Path
    value: Expression


@dataclass(frozen=True, eq=False)
class Let(Statement):
    """A `let` statement, which names a value."""

    name: Name
    value: Expression


@dataclass(frozen=True, eq=False)
class Correlation(Statement):
    """A `~` statement, which gives the correlation of two units."""

    first: Path
    second: Path
    value: Expression


@dataclass(frozen=True, eq=False)
class Include(Statement):
    """An `include` statement, which stands for the statements of another file."""

    file: Name


@dataclass(frozen=True, eq=False)
class Expect(Statement):
    """An `expect` statement: a comparison of two values, with its tolerance."""

    left: Expression
    comparison: str
    right: Expression
    tolerance: Expression | None
    relative: bool
    printed: Expression | None
    because: str | None
