"""Aligned columns. Unlike a terminal library's tables, these never cut a number short to fit."""

import csv
import io
import math
from collections.abc import Collection, Iterable, Sequence

import typer

from ra_dsl.base.text import display_width, printable

MISSING = "–"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = (0,)) -> list[str]:
    """Columns that are empty in every row are left out."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    shown = [at for at in range(len(header)) if any(row[at] for row in cells[1:])]
    widths = {at: max(display_width(row[at]) for row in cells) for at in shown}

    def line(row: Sequence[str]) -> str:
        gaps = {at: " " * (widths[at] - display_width(row[at])) for at in shown}
        return "  ".join(row[at] + gaps[at] if at in left else gaps[at] + row[at] for at in shown).rstrip()

    return [typer.style(line(cells[0]), bold=True), *map(line, cells[1:])]


def decimals_for(values: Iterable[float | None]) -> int:
    """Enough places to give the largest value four digits, and the smallest two."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if not sizes:
        return 0
    largest, smallest = math.log10(max(sizes)), math.log10(max(min(sizes), max(sizes) * 1e-6))
    return min(max(3 - math.floor(largest), 1 - math.floor(smallest), 0), 12)


def amount(value: float | None, decimals: int) -> str:
    if value is None:
        return MISSING
    return "infinite" if math.isinf(value) else f"{value:z,.{decimals}f}"


def percent(value: float | None) -> str:
    """A level short of certainty is never rounded up to 100%."""
    if value is None:
        return MISSING
    if 0.999 < value < 1:
        return f"{value:.3%}" if value < 0.999995 else ">99.999%"
    return f"{value:z.2%}" if 0 < abs(value) < 0.01 else f"{value:z.1%}"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in (header, *rows))
    return buffer.getvalue().removesuffix("\n")


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isinf(value):
        return None
    # A spreadsheet would run a name that starts like a formula.
    starts_formula = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{value}" if starts_formula else value


def bold(text: str) -> str:
    return typer.style(printable(text), bold=True)
