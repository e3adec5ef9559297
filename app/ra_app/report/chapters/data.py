"""The data files as they were understood, with their control totals."""

from collections.abc import Iterator

from ra_app.report import document
from ra_app.report.document import Column, Row, Table, Text
from ra_app.report.subject import Subject
from ra_dsl.analysis.data import (
    COUNTS,
    MOST_RUNS,
    DataTables,
    file_text,
    line_text,
    rows_text,
    users_text,
)
from ra_dsl.base.text import listed
from ra_dsl.run.data_tables import DataTable

_MOST_TABLES, _MOST_OF_A_BATCH, _MOST_UNITS, _MOST_RUNS = 30, 3, 4, 6
_CHOSEN = f"those of up to {_MOST_TABLES} tables, with the first {_MOST_OF_A_BATCH} of many that are alike"
_TABLE = Column("Table")


def data(subject: Subject) -> Iterator[document.Block]:
    found = DataTables(subject.spec)
    if not found.tables:
        return
    yield Text(
        "Each table is shown as it was understood, so that its owner can tie it to the ledger. Every filled "
        "row other than the headings is used, filtered out at the spec's request, or left out for the reason "
        "given. Rows have the numbers that Excel shows."
    )
    batches = found.batches()
    shown = {*[each for batch in batches for each in batch[:_MOST_OF_A_BATCH]][:_MOST_TABLES]}
    names = {each: f"{number}. {file_text([each])}" for number, each in enumerate(found.tables, 1)}
    yield _overview(names, shown)
    yield _totals(found, names, shown)
    yield from _not_used(found, names, shown)
    rows = [
        Row([name, line_text(each), _understood(found, each), *_columns(each)], on_page=each in shown)
        for each, name in names.items()
    ]
    columns = [_TABLE, *map(Column, ("Read at", "Understood as", "Columns used", "Columns unused"))]
    yield Table("How each table was understood", columns, rows, chosen=_CHOSEN)


def _overview(names: dict[DataTable, str], shown: set[DataTable]) -> Table:
    rows = []
    for each, name in names.items():
        counts = each.summary.rows.counts() if each.summary.rows else {}
        cells = [name, each.summary.kind, users_text([each], _MOST_UNITS), *map(counts.get, COUNTS)]
        rows.append(Row(cells, on_page=each in shown))
    counted = [Column(heading, "amount") for heading in ("Rows read", "Used", "Filtered", "Left out")]
    return Table("Tables", [_TABLE, Column("Kind"), Column("Used by"), *counted], rows, chosen=_CHOSEN)


def _totals(found: DataTables, names: dict[DataTable, str], shown: set[DataTable]) -> Table:
    sets = [([each], name) for each, name in names.items()]
    sets += [
        (tables, f"{file_text(tables)}: the {len(tables):,} readings together") for tables in found.shared()
    ]
    rows = [
        Row(
            [name, each.name, each.value, each.in_file, each.comparison, each.expect],
            strong=len(tables) > 1,
            short_name="" if at else None,
            on_page=tables[0] in shown,
        )
        for tables, name in sets
        for at, each in enumerate(found.controls(tables))
    ]
    is_stated = any(row.cells[4] for row in rows if row.on_page)
    columns = [
        _TABLE,
        Column("Control total"),
        Column("Figure", "total"),
        Column("The file's own total", "total", on_page=is_stated),
        Column("Compared with ours", on_page=is_stated),
        Column("The line that pins it", "code", on_page=False),
    ]
    note = "`ra data` prints the `expect` line that pins each total, and the workbook holds them too."
    return Table("Control totals", columns, rows, note, _CHOSEN)


def _not_used(found: DataTables, names: dict[DataTable, str], shown: set[DataTable]) -> Iterator[Table]:
    parts = [
        (name, f"{verb} as {reason}".replace("`", ""), rows, each in shown)
        for each, name in names.items()
        if (account := each.summary.rows)
        for verb, reasons in (("Filtered", account.filtered), ("Left out", account.left_out))
        for reason, rows in reasons.items()
    ]
    parts += [(file_text([each]), "Taken by no unit", rows, True) for each, rows in found.untaken()]
    columns = [
        _TABLE,
        Column("Reason"),
        Column("Rows", "amount"),
        Column("Which"),
        Column("In full", on_page=False),
    ]
    lines = [
        Row(
            [
                *(name, why, rows.count, rows_text(rows, _MOST_RUNS)),
                rows_text(rows, MOST_RUNS) if len(rows.runs) > _MOST_RUNS else None,
            ],
            on_page=on_page,
        )
        for name, why, rows, on_page in parts
    ]
    if lines:
        yield Table("Rows that are not used", columns, lines, chosen=_CHOSEN)


def _understood(found: DataTables, each: DataTable) -> str:
    return " ".join(f"{name.capitalize()}: {text}." for name, text in found.facts(each).items())


def _columns(each: DataTable) -> list[str | None]:
    summary = each.summary
    return [listed(names) if names else None for names in (summary.columns_used, summary.columns_unused)]
