"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence

from ra_dsl.base.text import printable

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "@": "&#64;"}


def text(value: str) -> str:
    """No markup, link, table cell or mention can start in it."""
    return re.sub(
        r"[\\`*\[\]<>&|~#!$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.",
        lambda found: _ENTITIES.get(found.group(), "\\" + found.group()),
        printable(value),
    )


def table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    rule = ["---:" if at in right else "---" for at in range(len(header))]
    head, *body = ([text(cell) for cell in row] for row in (header, *rows))
    return [f"| {' | '.join(row)} |" for row in (head, rule, *body)]


def code(lines: Iterable[str]) -> list[str]:
    shown = [printable(line) for line in lines]
    fence = "`" * max([3, *(len(run) + 1 for line in shown for run in re.findall("`+", line))])
    return [fence, *shown, fence]
