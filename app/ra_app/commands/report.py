"""`ra report`."""

from pathlib import Path
from typing import Annotated

import typer

import ra_dsl
import ra_validators
from ra_app import options, terminal
from ra_dsl.base.text import printable


def report(
    spec: options.SpecPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="An .html page, or an .xlsx workbook.")
    ],
    against: Annotated[
        str | None,
        typer.Option(metavar="OLD", help="Explain the change from this spec: a file, or REVISION:PATH."),
    ] = None,
    checks: Annotated[bool, typer.Option(help="Run `ra check`, which takes most of the time.")] = True,
    scenario: options.Scenario = None,
    sets: options.Sets = None,
    threads: options.Threads = None,
    root: options.Root = None,
) -> None:
    """Write a report that a committee can read unaided, as one page or as a workbook."""
    suffix = output.suffix.lower()
    if suffix not in (".html", ".htm", ".xlsx"):
        hint = "end the name in .html or .xlsx; for a PDF, print the page from a browser"
        terminal.refuse(f"{output} is the name of neither a page nor a workbook", hint)
    if not output.absolute().parent.is_dir():
        terminal.refuse(f"there is no folder {output.parent} to write the report in", "create it first")

    from ra_app.report.contents import document_of
    from ra_app.report.subject import Subject
    from ra_dsl.analysis.revisions import load_version

    with terminal.reporting_errors(), terminal.progress_bar("reporting") as progress:
        loaded = ra_dsl.load(spec, scenario=scenario, set=sets or (), root=root)
        old = None if against is None else load_version(against, scenario, root)
        terminal.spare_inputs(output, loaded.workspace.files.hashes)
        results, difference = loaded.run(threads=threads, progress=progress), None
        if old:
            terminal.spare_inputs(output, filter(Path.exists, old.workspace.files.hashes))
            difference = ra_validators.diff(old, loaded, checks=checks, threads=threads)
            found = difference.report
        else:
            found = ra_validators.check(loaded, threads=threads, progress=progress) if checks else None
        document = document_of(Subject(loaded, results, found, old, difference, threads))
    terminal.show(results.warnings)
    if suffix == ".xlsx":
        from ra_app.report.workbook import as_workbook

        terminal.write_file(output, as_workbook(document))
    else:
        from ra_app.report.page import as_html

        terminal.write_file(output, as_html(document).encode())
    typer.echo(printable(f"Wrote {output}."))
    if found and not found.passed():
        typer.secho("The spec fails `ra check`, and the report says so.", fg="yellow")
