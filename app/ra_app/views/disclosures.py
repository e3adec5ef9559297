"""Disclosures and exports, as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from ra_app.views.results import heading
from ra_app.views.table import MISSING, amount, bold, table
from ra_dsl.analysis.disclose import Table
from ra_dsl.analysis.disclosure import HEADINGS, Disclosure, Export, in_period, last_period
from ra_dsl.base.text import printable

_WIDTH = 100
_COLUMNS = 6


def _places(largest: float) -> int:
    return 0 if largest >= 100_000 else 2 if largest >= 1 else 6


def _blocks(one: Table, places: int) -> Iterator[list[str]]:
    """Lines and parts of the liability that hold nothing are left out, and many periods are wrapped."""
    lines = [line for line in one.lines if line.is_total or any(line.amounts)]
    headings = list(one.columns.values())
    shown = [
        at
        for at, name in enumerate(one.columns)
        if one.period is None or name == "total" or any(line.amounts[at] for line in lines)
    ]
    for start in range(0, len(shown), _COLUMNS):
        part = shown[start : start + _COLUMNS]
        rows = [
            [
                line.label if line.is_total else f"  {line.label}",
                *(amount(line.amounts[at], places) if line.amounts[at] else MISSING for at in part),
            ]
            for line in lines
        ]
        yield [*([] if start else [bold(one.title)]), *table(["", *(headings[at] for at in part)], rows)]


def as_text(found: Disclosure, file: str, period: int | None) -> str:
    """With no `period`, only the first is reconciled."""
    last = last_period(found)
    remark = f"--period chooses another of the {last} periods to reconcile." * (last > 1 and not period)
    found = in_period(found, period or 1)
    places = _places(
        max((abs(x) for one in found.tables for line in one.lines for x in line.amounts), default=0)
    )
    blocks = [[*heading(found.results, file), printable(f"Disclosures for {found.unit}")]]
    blocks += [block for one in found.tables for block in _blocks(one, places)]
    blocks += [
        [bold(HEADINGS[name]), *textwrap.wrap(printable(text), _WIDTH)]
        for name, text in found.wording.items()
    ]
    blocks.append([printable(note) for note in (*found.notes, remark) if note])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def export_as_text(export: Export) -> str:
    places = _places(max((abs(x) for row in export.rows for x in row if isinstance(x, float)), default=0))
    rows = [
        [amount(x, places) if isinstance(x, float) else "" if x is None else str(x) for x in row]
        for row in export.rows
    ]
    texts = [at for at, cell in enumerate(export.rows[0]) if isinstance(cell, str)]
    return "\n".join(table(export.columns, rows, left=texts))
