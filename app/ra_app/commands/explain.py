"""`ra explain`."""

from typing import Annotated

import typer

import ra_dsl
from ra_app import options, terminal
from ra_app.options import TextOrJson


def explain(
    spec: options.SpecPath,
    figure: Annotated[
        str | None,
        typer.Argument(help="A figure such as total.ra or motor.measurement.csm[0]. Omit it for the graph."),
    ] = None,
    format: Annotated[TextOrJson, options.FORMAT] = TextOrJson.TEXT,
    depth: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Show only this many steps back.")
    ] = None,
    scenario: options.Scenario = None,
    sets: options.Sets = None,
    threads: options.Threads = None,
    output: options.Output = None,
    root: options.Root = None,
) -> None:
    """Show how one figure was reached, or the whole execution graph."""
    from ra_app.views import steps as view

    with terminal.reporting_errors(format is TextOrJson.JSON), terminal.progress_bar() as progress:
        loaded = ra_dsl.load(spec, scenario=scenario, set=sets or (), root=root)
        terminal.spare_inputs(output, loaded.workspace.files.hashes)
        found = ra_dsl.explain(loaded, figure, threads=threads, progress=progress)
    terminal.show(found.warnings)
    if format is TextOrJson.JSON:
        terminal.emit(terminal.to_json(found.to_dict()), output)
    else:
        terminal.emit(view.as_tree(found.steps, depth) if figure else view.as_list(found.steps), output)
