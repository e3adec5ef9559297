"""`ra fmt`."""

import difflib
import os
import re
from pathlib import Path
from typing import Annotated

import typer

from ra_app import terminal
from ra_dsl.base.diagnostics import SpecError
from ra_dsl.base.text import printable

_COLOURS = {"+": "green", "-": "red", "@": "cyan"}


def fmt(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Specs, included files, or folders of them.", readable=False),
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing, and exit with 1 if a file would change.")
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Change nothing, and show what would change.")] = False,
) -> None:
    """Lay out specs in the standard way, keeping their comments and their meaning."""
    from ra_dsl.syntax.formatter.saved import reformat
    from ra_validators.suite import spec_files

    with terminal.reporting_errors():
        files = list({os.path.realpath(file): file for file in spec_files(paths, fragments=True)}.values())
    changed = faulty = 0
    verb = "would reformat" if check or diff else "reformatted"
    for file in files:
        try:
            result = reformat(file)
        except SpecError as error:
            terminal.show(error.diagnostics)
            faulty += 1
            continue
        if result.data is None:
            continue
        if not (check or diff):
            if not os.access(file, os.W_OK):
                terminal.refuse(f"{file} is read-only", "make it writable, or leave it out")
            terminal.write_file(file, result.data, may_be_spec=True)
        changed += 1
        terminal.emit(_diff(file, result.old_text, result.new_text) if diff else printable(f"{verb} {file}"))
    counts = {
        "to reformat" if check or diff else "reformatted": changed,
        "already formatted": len(files) - changed - faulty,
        "with errors, left untouched": faulty,
    }
    summary = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    typer.echo(f"{len(files):,} file{'s' * (len(files) != 1)}: {summary}", err=diff)
    if faulty or (check and changed):
        raise typer.Exit(terminal.BAD_INPUT if faulty else terminal.FAILED)


def _diff(file: Path, old: str, new: str) -> str:
    before, after = (re.findall(r".*\n|.+", text) for text in (old, new))
    shown = []
    for line in difflib.unified_diff(before, after, file.as_posix(), file.as_posix()):
        visible = "\t".join(map(printable, line.removesuffix("\n").split("\t")))
        shown.append(typer.style(visible, fg=_COLOURS.get(line[0])))
        if not line.endswith("\n"):
            shown.append("\\ No newline at end of file")
    return "\n".join(shown)
