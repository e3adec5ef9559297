"""`ra compare`."""

from typing import Annotated

import typer

import ra_dsl
from ra_app import options, terminal
from ra_app.options import TableFormat
from ra_app.views.table import csv_text

Methods = Annotated[
    list[str] | None,
    typer.Option(
        "--method",
        metavar="TEXT",
        help="A method, such as 'wang(0.5)' or 'tvar(level)'. May be repeated. "
        "By default VaR, TVaR and, with a run-off, costs of capital.",
    ),
]
Levels = Annotated[
    list[str] | None,
    typer.Option(
        "--level", metavar="LEVEL", help="Stands for `level` in each method, as in 80%. May be repeated."
    ),
]
Scenarios = Annotated[
    list[str] | None,
    typer.Option("--scenario", metavar="NAME", help="Compare this scenario too. May be repeated."),
]


def compare(
    spec: options.SpecPath,
    methods: Methods = None,
    levels: Levels = None,
    scenarios: Scenarios = None,
    format: Annotated[TableFormat, options.FORMAT] = TableFormat.TEXT,
    sets: options.Sets = None,
    threads: options.Threads = None,
    output: options.Output = None,
    root: options.Root = None,
) -> None:
    """Show one spec under several methods and levels, each with its confidence level."""
    from ra_app.views import comparison as view

    with terminal.reporting_errors(format is TableFormat.JSON), terminal.progress_bar() as progress:
        loaded = ra_dsl.load(spec, set=sets or (), root=root)
        terminal.spare_inputs(output, loaded.workspace.files.hashes)
        found = ra_dsl.compare(
            loaded,
            methods or (),
            levels=levels or (),
            scenarios=scenarios or (),
            threads=threads,
            progress=progress,
        )
    terminal.show(found.warnings)
    if format is TableFormat.JSON:
        terminal.emit(terminal.to_json(found.to_dict()), output)
    elif format is TableFormat.CSV:
        rows = found.to_rows()
        terminal.emit(csv_text(list(rows[0]), (list(row.values()) for row in rows)), output)
    else:
        terminal.emit(view.as_text(found.runs, spec.name), output)
