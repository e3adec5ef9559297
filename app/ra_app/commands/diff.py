"""`ra diff`."""

from enum import StrEnum
from typing import Annotated

import typer

import ra_dsl
import ra_validators
from ra_app import options, terminal


class DiffFormat(StrEnum):
    """The formats of `ra diff`."""

    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"


def diff(
    old: Annotated[str, typer.Argument(help="A .ra file, or REVISION:PATH as in HEAD~1:spec/motor.ra.")],
    new: Annotated[str, typer.Argument(help="The same, for the changed spec.")],
    format: Annotated[DiffFormat, options.FORMAT] = DiffFormat.TEXT,
    checks: Annotated[
        bool, typer.Option(help="Check both sides, and show the verdicts that changed.")
    ] = True,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 if a flag is raised.")] = False,
    scenario: options.Scenario = None,
    threads: options.Threads = None,
    output: options.Output = None,
    root: options.Root = None,
) -> None:
    """Show what changed between two specs, and what each change did to the RA."""
    from ra_app.views import difference as view
    from ra_dsl.analysis.revisions import load_version

    with terminal.reporting_errors(format is DiffFormat.JSON):
        sides, errors = [], list[ra_dsl.Diagnostic]()
        for name in (old, new):
            try:
                sides.append(load_version(name, scenario, root))
            except ra_dsl.SpecError as error:
                errors += error.diagnostics
        if errors:
            raise ra_dsl.SpecError(errors)
        terminal.spare_inputs(output, [path for side in sides for path in side.workspace.files.hashes])
        difference = ra_validators.diff(*sides, checks=checks, threads=threads)
    terminal.show(difference.new.warnings)
    if format is DiffFormat.JSON:
        terminal.emit(terminal.to_json(difference.to_dict()), output)
    else:
        terminal.emit((view.as_text if format is DiffFormat.TEXT else view.as_markdown)(difference), output)
    if strict and difference.flags:
        raise typer.Exit(terminal.FAILED)
