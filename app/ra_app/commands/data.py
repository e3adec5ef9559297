"""`ra data`."""

from typing import Annotated

import typer

import ra_dsl
from ra_app import options, terminal
from ra_app.options import TableFormat


def data(
    spec: options.SpecPath,
    format: Annotated[TableFormat, options.FORMAT] = TableFormat.TEXT,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show every table in full, however many there are.")
    ] = False,
    scenario: options.Scenario = None,
    sets: options.Sets = None,
    output: options.Output = None,
    root: options.Root = None,
) -> None:
    """Show how each data file was read, with control totals to tie to the ledger."""
    from ra_app.views import data as view

    with terminal.reporting_errors(format is TableFormat.JSON):
        loaded = ra_dsl.load(spec, scenario=scenario, set=sets or (), root=root)
        terminal.spare_inputs(output, loaded.workspace.files.hashes)
        tables = ra_dsl.data(loaded)
    if format is TableFormat.JSON:
        terminal.emit(terminal.to_json(tables.to_dict()), output)
    else:
        terminal.emit(
            view.as_csv(tables) if format is TableFormat.CSV else view.as_text(tables, verbose), output
        )
