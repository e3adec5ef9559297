"""What `ra data` prints."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from ra_app.views.table import MISSING, bold, csv_text, table
from ra_dsl.analysis.data import (
    COLUMNS,
    Control,
    DataTables,
    figure_text,
    file_text,
    line_text,
    rows_not_used,
    rows_text,
    units_of,
    users_text,
)
from ra_dsl.base.text import listed, printable
from ra_dsl.run.data_tables import DataTable

_WIDTH, _LABEL = 100, 17
_MOST_RUNS, _MOST_UNITS, _MOST_COLUMNS, _MOST_NOTES, _MOST_LISTED = 8, 6, 24, 5, 10

_Lines = Iterator[tuple[str, str]]


def as_csv(data: DataTables) -> str:
    return csv_text(COLUMNS, (list(row.values()) for row in data.to_rows()))


def as_text(data: DataTables, verbose: bool) -> str:
    batches = [[each] for each in data.tables] if verbose else data.batches()
    blocks = [_one(data, batch[0]) if len(batch) == 1 else _many(data, batch) for batch in batches]
    blocks += [
        [bold(f"{file_text(tables)}: the {len(tables):,} readings together"), *_totals(controls)]
        for tables in data.shared()
        if (controls := data.controls(tables))
    ]
    untaken = [
        f"{file_text([each])}: {rows.count:,} ({rows_text(rows, _MOST_RUNS)})"
        for each, rows in data.untaken()
    ]
    waiting = [f"{span.source.name}, line {span.line}" for span in data.waiting]
    for title, lines in (
        ("Rows of data that no unit takes", untaken),
        ("Files that are not read until the run, since an argument needs a fit", waiting),
    ):
        if lines:
            blocks.append([bold(title), *(part for line in lines for part in _wrapped(line, "  ", "    "))])
    return "\n\n".join("\n".join(block) for block in blocks) or "The spec reads no data file."


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        printable(text), _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def _labelled(lines: Iterable[tuple[str, str]]) -> list[str]:
    return [
        part
        for label, text in lines
        for part in _wrapped(text, f"  {label.capitalize():{_LABEL - 1}} ", " " * (_LABEL + 2))
    ]


def _rows(each: DataTable) -> _Lines:
    if rows := each.summary.rows:
        counts = [f"{count:,} {name.replace('_', ' ')}" for name, count in rows.counts().items()]
        yield "rows", f"{counts[0]} = {' + '.join(counts[1:])}"
        headings = f"the headings are in row {rows.header}" if rows.header else "there are no headings"
        yield "", f"{counts[1]}: {rows_text(rows.used, _MOST_RUNS)}; {headings}"
        yield from (("", text) for text in rows_not_used(rows, _MOST_RUNS))


def _columns(each: DataTable) -> _Lines:
    summary = each.summary
    for label, names in (("columns used", summary.columns_used), ("columns unused", summary.columns_unused)):
        if names:
            yield label, listed(names, most=_MOST_COLUMNS)


def _notes(notes: Sequence[str]) -> _Lines:
    shown = list(notes[:_MOST_NOTES])
    if more := len(notes) - len(shown):
        shown.append(f"--format json has {more:,} more.")
    return (("" if at else "notes", note) for at, note in enumerate(shown))


def _totals(controls: Sequence[Control]) -> list[str]:
    """The `expect` lines are never wrapped, so that they can be pasted."""
    rows = [
        [c.name, figure_text(c.value), "" if c.in_file is None else figure_text(c.in_file), c.comparison]
        for c in controls
    ]
    shown = table(["Control total", "Figure", "The file's own total", ""], rows, left=(0, 3))
    lines = [printable(each.expect) for each in controls if each.expect]
    return [*(f"  {line}" for line in shown), *[""] * bool(lines), *(f"  {line}" for line in lines)]


def _one(data: DataTables, each: DataTable) -> list[str]:
    summary = each.summary
    about = [("read at", line_text(each)), ("used by", users_text([each], _MOST_UNITS))]
    about += [*data.facts(each).items(), *_rows(each), *_columns(each), *_notes(summary.notes)]
    title = bold(f"{file_text([each])}: {summary.kind}")
    return [title, *_labelled(about), "", *_totals(data.controls([each]))]


def _many(data: DataTables, tables: Sequence[DataTable]) -> list[str]:
    """What the tables have in common, and a line for each of the first few."""
    first = tables[0]
    own = [
        [*data.facts(each).items(), *_columns(each), *(("rows", text) for text in _left_out(each))]
        for each in tables
    ]
    common = set(own[0]).intersection(*own[1:])
    lines = listed(dict.fromkeys(map(line_text, tables)), most=3)
    about = [("read at", lines), ("used by", users_text(tables, _MOST_UNITS))]
    notes = list(dict.fromkeys(note for each in tables for note in each.summary.notes))
    names = [total.name for total in first.summary.totals if total.name != "rows"]
    return [
        bold(f"{file_text(tables)}: {first.summary.kind}, in {len(tables):,} readings"),
        *_labelled([*about, *(line for line in own[0] if line in common), *_notes(notes)]),
        "",
        *(f"  {line}" for line in _listing(tables, names[:2])),
    ]


def _left_out(each: DataTable) -> list[str]:
    rows = each.summary.rows
    return rows_not_used(rows, _MOST_RUNS)[len(rows.filtered) :] if rows else []


def _listing(tables: Sequence[DataTable], names: list[str]) -> list[str]:
    rows = []
    for each in tables[:_MOST_LISTED]:
        counts = each.summary.rows.counts() if each.summary.rows else {}
        totals = {total.name: figure_text(total.value) for total in each.summary.totals}
        rows.append(
            [
                listed(units_of([each]) or ["no unit"], most=2),
                *(f"{counts[name]:,}" if counts else "" for name in ("used", "filtered", "left_out")),
                *(totals.get(name, MISSING) for name in names),
            ]
        )
    header = ["Unit", "Rows used", "Filtered", "Left out", *(name[0].upper() + name[1:] for name in names)]
    more = f"… and {len(tables) - len(rows):,} more. " if len(tables) > len(rows) else ""
    return [*table(header, rows), f"{more}--verbose shows each in full, and so does --format csv."]
