"""Errors and warnings as data. The terminal, JSON and editors are views of them."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Literal

from ra_dsl.base import limits
from ra_dsl.base.text import display_width, printable

_LINE_WIDTH = 120


@dataclass(frozen=True, eq=False)
class Source:
    """The text of a spec, or of an override, with the name that messages give it."""

    name: str
    text: str = field(default="", repr=False)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of a source's text, from one offset to another."""

    source: Source
    start: int = 0
    end: int = 0

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, other: Span) -> Span:
        return Span(self.source, self.start, other.end)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning, with its place in the text and a hint on how to mend it."""

    code: str
    message: str
    span: Span
    hint: str = ""
    severity: Literal["error", "warning"] = "error"

    def __post_init__(self) -> None:
        # A message may quote a name, and a name may be as long as its file.
        for name in ("message", "hint"):
            object.__setattr__(self, name, re.sub(r"(\S{300})\S+", r"\1…", getattr(self, name)))

    def to_dict(self) -> dict[str, object]:
        return {
            "severity": self.severity,
            "code": self.code,
            "file": self.span.source.name,
            "line": self.span.line,
            "column": self.span.column,
            "message": self.message,
            "hint": self.hint,
        }

    def __str__(self) -> str:
        lines = [printable(f"{self.span}: {self.severity}: {self.message} [{self.code}]"), *self._excerpt()]
        if self.hint:
            first, *rest = map(printable, self.hint.split("\n"))
            lines += [f"  hint: {first}", *(f"        {line}" for line in rest)]
        return "\n".join(lines)

    def _excerpt(self) -> list[str]:
        if not self.span.source.text:
            return []
        line, at = self.span.source.lines[self.span.line - 1], self.span.column - 1
        cut = max(at - _LINE_WIDTH // 2, 0) if len(line) > _LINE_WIDTH else 0
        shown = line[cut : cut + _LINE_WIDTH]
        before = ("…" if cut else "") + printable(shown[: at - cut])
        marked = printable(shown[at - cut : at - cut + self.span.end - self.span.start])
        after = printable(shown[at - cut :]) + ("…" if cut + _LINE_WIDTH < len(line) else "")
        number = str(self.span.line)
        return [
            f"  {number} | {before}{after}".rstrip(),
            f"  {' ' * len(number)} | {' ' * display_width(before)}{'^' * max(display_width(marked), 1)}",
        ]


class SpecError(Exception):
    """A spec that cannot be run. `diagnostics` holds every error found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class Diagnostics:
    """The errors and warnings of one pass, each kept once."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, int, str], Diagnostic] = {}
        self.error_count = 0

    def add(self, diagnostic: Diagnostic) -> None:
        key = (diagnostic.span.source.name, diagnostic.span.start, diagnostic.message)
        if key in self._found:
            return
        self._found[key] = diagnostic
        self.error_count += diagnostic.severity == "error"
        if self.error_count >= limits.ERRORS:
            last = Diagnostic(
                "too_many_errors",
                f"stopped after {limits.ERRORS} errors",
                diagnostic.span,
                "mend these, and run it again",
            )
            raise SpecError([*self._sorted("error"), last])

    def error(self, code: str, message: str, span: Span, hint: str = "") -> None:
        self.add(Diagnostic(code, message, span, hint))

    def warning(self, code: str, message: str, span: Span, hint: str = "") -> None:
        self.add(Diagnostic(code, message, span, hint, "warning"))

    def _sorted(self, severity: str) -> list[Diagnostic]:
        ordered = sorted(self._found.items(), key=lambda item: item[0][:2])
        return [diagnostic for _, diagnostic in ordered if diagnostic.severity == severity]

    def __iter__(self) -> Iterator[Diagnostic]:
        return iter(self._found.values())

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(self._sorted("warning"))

    def raise_errors(self) -> None:
        if self.error_count:
            raise SpecError(self._sorted("error"))
