"""Results as a notebook shows them. The table takes its colours and type from the notebook."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.base.text import printable
from ra_dsl.run.unit_results import UnitResult

_MOST_ROWS, _MOST_WARNINGS = 60, 5


def _text(text: str) -> str:
    # Notebooks typeset whatever stands between two dollar signs, unless an element parts them.
    return escape(printable(text)).replace("$", "<span>$</span>")


def amount(value: float | None, places: int) -> str:
    return "" if value is None else f"{value:z,.{places}f}"


def places_for(values: Iterable[float]) -> int:
    """Enough decimal places to give the largest value five digits."""
    largest = max(filter(math.isfinite, map(abs, values)), default=0.0) or 1.0
    return min(max(4 - math.floor(math.log10(largest)), 0), 12)


def level(value: float | None) -> str:
    return "" if value is None else ">99.99%" if 0.9999 < value < 1 else f"{value:.2%}"


class Row(NamedTuple):
    cells: Sequence[str]
    depth: int = 0
    is_bold: bool = False


def page(*parts: str) -> str:
    """The parts come from the functions here, which escape every text that they are given."""
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *filter(None, parts), "</div>"])


def about(facts: Iterable[str | None]) -> str:
    return f"<p>{_text(' · '.join(filter(None, facts)))}</p>"


def title(text: str) -> str:
    return f"<p><b>{_text(text)}</b></p>"


def note(text: str) -> str:
    return f"<p><small>{_text(text)}</small></p>"


def warned(warnings: Sequence[Diagnostic]) -> str:
    notes = [f"Warning: {each.message}." for each in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        notes.append(f"The {len(warnings):,} warnings are all in .warnings.")
    return "\n".join(map(note, notes))


def table(header: Sequence[str], rows: Sequence[Row], texts: int = 1) -> str:
    """The first `texts` columns are set to the left. Columns that are empty in every row are left out."""
    shown = rows[:_MOST_ROWS]
    columns = [at for at in range(1, len(header)) if any(row.cells[at] for row in shown)]

    def line(row: Row, tag: str) -> str:
        weight = "bold" if row.is_bold else "normal"
        style = f"text-align: left; padding-left: {row.depth + 0.5}em; font-weight: {weight}"
        cells = "".join(
            f'<{tag} style="text-align: {"left" if at < texts else "right"}">{_text(row.cells[at])}</{tag}>'
            for at in columns
        )
        return f'<tr><th style="{style}">{_text(row.cells[0])}</th>{cells}</tr>'

    lines = [f"<table><thead>{line(Row(header, is_bold=True), 'th')}</thead><tbody>"]
    lines += [*(line(row, "td") for row in shown), "</tbody></table>"]
    if len(rows) > len(shown):
        lines.append(note(f"The first {len(shown)} of {len(rows):,} rows; to_frame() has them all."))
    return "\n".join(lines)


def _cells(unit: UnitResult, places: int, reinsured: bool) -> list[tuple[str, str]]:
    """Each cell of a unit's row, with its heading."""
    figures = [("Mean", unit.mean), ("SD", unit.sd), ("RA", unit.ra), ("±", unit.ra_error or None)]
    figures += [("Allocated", unit.allocated_ra), ("±", _visible(unit.allocated_ra_error, places))]
    for name, each in (("Net", unit.net), ("Ceded", unit.ceded)) if reinsured else ():
        figures += [(f"{name} RA", each.ra), (f"{name} allocated", each.allocated_ra)]
        figures += [("±", _visible(each.allocated_ra_error, places))]
    return [
        *((name, amount(value, places)) for name, value in figures),
        ("Confidence", level(unit.confidence)),
    ]


def _visible(error: float, places: int) -> float | None:
    return error if round(error, places) else None


def html_of(
    tree: Sequence[tuple[int, UnitResult]], facts: Sequence[str | None], warnings: Sequence[Diagnostic]
) -> str:
    """`tree` holds each unit with its depth, the entity first. `facts` are what the heading says."""
    total = tree[0][1]
    places = places_for(unit.ra for _, unit in tree)
    ranked = sorted(tree, key=lambda pair: (pair[0], -abs(pair[1].allocated_ra)))
    shown = {unit.path for _, unit in ranked[:_MOST_ROWS]}
    rows = [
        Row(
            [unit.path.rpartition(".")[2], *(text for _, text in _cells(unit, places, total.reinsured))],
            depth,
            bool(unit.children),
        )
        for depth, unit in tree
        if unit.path in shown
    ]
    confidence = (
        "with no confidence level, since a unit has no loss"
        if total.confidence is None
        else f"at a confidence level of {level(total.confidence)}"
    )
    left_out = f"The {len(shown)} highest and largest of {len(tree):,} units; to_frame() has them all."
    return page(
        about(facts),
        f"<p><b>Risk adjustment {amount(total.ra, places)}</b>, {_text(confidence)}</p>",
        table(["", *(name for name, _ in _cells(total, places, total.reinsured))], rows),
        warned(warnings),
        note(left_out) if len(tree) > len(shown) else "",
    )
