"""A diff, for a terminal and for a pull request."""

from collections.abc import Iterator
from itertools import groupby

import typer

from ra_app.views import markdown
from ra_app.views.table import MISSING, amount, bold, decimals_for, percent, table
from ra_dsl.base.text import printable
from ra_validators.diffs.difference import Change, Difference

_LONGEST_VALUE = 110
_MOST_ROWS = 40
_SAMPLED = (
    "There are many changes, so each effect averages a sample of the orders in which they could be made."
)


def _places(difference: Difference) -> int:
    old, new = difference.old.total.ra, difference.new.total.ra
    return decimals_for([old, new, new - old])


def _signed(value: float, places: int) -> str:
    text = amount(value, places)
    return text if text.startswith("-") or not text.strip("0.") else f"+{text}"


def headline(difference: Difference) -> str:
    old, new, places = difference.old.total, difference.new.total, _places(difference)
    if not difference.changes:
        return f"No change in meaning. The RA is {amount(new.ra, places)}."
    levels = " → ".join(dict.fromkeys([percent(old.confidence), percent(new.confidence)]))
    level = "" if levels == MISSING else f"; confidence level {levels}"
    if old.ra == new.ra:
        return f"The RA stays at {amount(new.ra, places)}{level}."
    move = _signed(new.ra - old.ra, places) + (f", {(new.ra - old.ra) / abs(old.ra):+.1%}" if old.ra else "")
    return f"RA {amount(old.ra, places)} → {amount(new.ra, places)} ({move}){level}."


def groups(difference: Difference) -> list[tuple[float, float, list[Change]]]:
    """Changes that go together, with their effect and its error, from the largest effect down."""
    found = [list(changes) for _, changes in groupby(difference.changes, lambda change: change.group)]
    summed = [(sum(c.ra_effect for c in each), sum(c.ra_effect_error for c in each), each) for each in found]
    return sorted(summed, key=lambda group: -abs(group[0]))


def _values(change: Change) -> tuple[str, str]:
    """Long values are cut down to the part where they differ."""
    old, new = change.old or "", change.new or ""
    same = next((at for at, (one, other) in enumerate(zip(old, new, strict=False)) if one != other), 0)
    start = max(same - 30, 0) if max(len(old), len(new)) > _LONGEST_VALUE else 0
    first, second = (
        "…" * bool(start) + text[start : start + _LONGEST_VALUE] + "…" * (len(text) > start + _LONGEST_VALUE)
        or MISSING
        for text in (old, new)
    )
    return first, second


def _effects(difference: Difference) -> Iterator[tuple[str, Change]]:
    places = _places(difference)
    for effect, error, changes in groups(difference):
        noise = f" ± {text}" if (text := amount(error, places)).strip("0.") else ""
        shown = "" if changes[0].kind == "description" else _signed(effect, places) + noise
        yield from ((shown if change is changes[0] else "with it", change) for change in changes)


def _tables(difference: Difference) -> Iterator[tuple[list[str], list[list[str]]]]:
    moved = difference.moved_units()
    places = decimals_for(value for _, old, new in moved for value in (old, new, (new or 0.0) - (old or 0.0)))
    units = [
        [
            path,
            amount(old, places),
            amount(new, places),
            "" if old is None or new is None else _signed(new - old, places),
        ]
        for path, old, new in moved
    ]
    verdicts = [
        [each.check, each.unit, each.old or MISSING, each.new or MISSING] for each in difference.verdicts
    ]
    for header, rows in (
        (["Unit", "Old RA", "New RA", "Move"], units),
        (["Verdict", "Unit", "Old", "New"], verdicts),
    ):
        more = [[f"… and {len(rows) - _MOST_ROWS:,} more", "", "", ""]] if len(rows) > _MOST_ROWS else []
        if rows:
            yield header, rows[:_MOST_ROWS] + more


def _closing(difference: Difference) -> list[str]:
    lines = [_SAMPLED] if difference.sampled else []
    if report := difference.report:
        outcome = f"the new spec {'passes' if report.passed() else 'fails'} `ra check`."
        lines.append(f"{'Verdicts changed' if difference.verdicts else 'No verdict changed'}; {outcome}")
    return lines


def as_text(difference: Difference) -> str:
    effects = list(_effects(difference))
    width = max((len(shown) for shown, _ in effects), default=0)
    changes = []
    for shown, change in effects:
        changes.append(f"{shown:>{width}}  {bold(change.path)} ({change.kind})")
        for mark, colour, text, is_there in zip(
            "-+", ("red", "green"), _values(change), (change.old, change.new), strict=True
        ):
            changes += (
                [" " * (width + 4) + typer.style(printable(f"{mark} {text}"), fg=colour)] if is_there else []
            )
    blocks = [
        [typer.style(headline(difference), bold=True)],
        changes,
        *(
            table(header, rows, left=(0,) if header[0] == "Unit" else range(4))
            for header, rows in _tables(difference)
        ),
        [
            typer.style("flag ", fg="yellow", bold=True) + printable(f"{f.name} on {f.unit}: {f.message}")
            for f in difference.flags
        ],
        _closing(difference),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def as_markdown(difference: Difference) -> str:
    rows = [[change.path, change.kind, *_values(change), shown] for shown, change in _effects(difference)]
    blocks = [
        ["## ra diff"],
        [f"**{markdown.text(headline(difference))}**"],
        [
            f"- **Flag on {markdown.text(flag.unit)}:** {markdown.text(flag.message)}"
            for flag in difference.flags
        ],
        markdown.table(["Change", "Class", "Old", "New", "Effect on the RA"], rows, right=[4])
        if rows
        else [],
        *(
            markdown.table(header, rows, right=[1, 2, 3] * (header[0] == "Unit"))
            for header, rows in _tables(difference)
        ),
        _closing(difference),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)
