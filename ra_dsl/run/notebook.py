"""Results as a notebook shows them. The table takes its colours and type from the notebook."""

import math
from collections.abc import Sequence
from html import escape

from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.base.text import printable
from ra_dsl.run.unit_results import UnitResult

_MOST_ROWS, _MOST_WARNINGS = 60, 5


def _text(text: str) -> str:
    # Notebooks typeset whatever stands between two dollar signs, unless an element parts them.
    return escape(printable(text)).replace("$", "<span>$</span>")


def _amount(value: float | None, places: int) -> str:
    return "" if value is None else f"{value:z,.{places}f}"


def _level(value: float | None) -> str:
    return "" if value is None else ">99.99%" if 0.9999 < value < 1 else f"{value:.2%}"


def _cells(unit: UnitResult, places: int, reinsured: bool) -> dict[str, str]:
    figures = {"Mean": unit.mean, "SD": unit.sd, "RA": unit.ra, "±": unit.ra_error}
    figures |= {"Allocated": unit.allocated_ra}
    figures |= {"Net RA": unit.net.ra, "Ceded RA": unit.ceded.ra} if reinsured else {}
    cells = {name: _amount(value, places) for name, value in figures.items()}
    return cells | {"±": cells["±"] if unit.ra_error else "", "Confidence": _level(unit.confidence)}


def html_of(
    tree: Sequence[tuple[int, UnitResult]], about: Sequence[str | None], warnings: Sequence[Diagnostic]
) -> str:
    """`tree` holds each unit with its depth, the entity first. `about` is what the heading says."""
    total = tree[0][1]
    largest = max(abs(unit.ra) for _, unit in tree) or 1.0
    places = min(max(4 - math.floor(math.log10(largest)), 0), 12)
    ranked = sorted(tree, key=lambda pair: (pair[0], -abs(pair[1].allocated_ra)))
    shown = {unit.path for _, unit in ranked[:_MOST_ROWS]}
    rows = [
        f'<tr><th style="text-align: left; padding-left: {depth + 0.5}em; '
        f'font-weight: {"bold" if unit.children else "normal"}">{_text(unit.path.rpartition(".")[2])}</th>'
        + "".join(
            f'<td style="text-align: right">{_text(cell)}</td>'
            for cell in _cells(unit, places, total.reinsured).values()
        )
        + "</tr>"
        for depth, unit in tree
        if unit.path in shown
    ]
    names = "".join(f'<th style="text-align: right">{n}</th>' for n in _cells(total, places, total.reinsured))
    level = (
        "with no confidence level, since a unit has no loss"
        if total.confidence is None
        else f"at a confidence level of {_level(total.confidence)}"
    )
    notes = [f"Warning: {each.message}." for each in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        notes.append(f"The {len(warnings):,} warnings are all in .warnings.")
    if len(tree) > len(shown):
        notes.append(f"The {len(shown)} highest and largest of {len(tree):,} units; to_frame() has them all.")
    return "\n".join(
        [
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{_text(" · ".join(filter(None, about)))}</p>',
            f"<p><b>Risk adjustment {_amount(total.ra, places)}</b>, {_text(level)}</p>",
            f"<table><thead><tr><th></th>{names}</tr></thead><tbody>",
            *rows,
            "</tbody></table>",
            *(f"<p><small>{_text(note)}</small></p>" for note in notes),
            "</div>",
        ]
    )
