"""`ra compare`."""

from typing import Annotated

import typer

import ra_dsl
from ra_app import options, terminal
from ra_app.options import TableFormat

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
    from ra_dsl.analysis import compare as comparison

    with terminal.reporting_errors(format is TableFormat.JSON), terminal.progress_bar() as progress:
        loaded = ra_dsl.load(spec, set=sets or (), root=root)
        terminal.spare_inputs(output, loaded.workspace.files.hashes)
        runs = comparison.compare(
            loaded, methods or (), levels or (), scenarios or (), threads=threads, progress=progress
        )
    warnings = {each.message: each for run in reversed(runs) for each in run.results.warnings}
    terminal.show(warnings.values())
    if format is TableFormat.JSON:
        fields = {
            "runs": [run.to_dict() for run in runs],
            "warnings": [w.to_dict() for w in warnings.values()],
        }
        terminal.emit(terminal.to_json(fields), output)
    else:
        terminal.emit(
            view.as_text(runs, spec.name) if format is TableFormat.TEXT else view.as_csv(runs), output
        )
