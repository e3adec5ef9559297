"""`ra init`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ra_app import terminal
from ra_dsl.base.text import printable

_STARTERS = Path(__file__).parents[1] / "starters"
_SPEC = "spec.ra"


class Template(StrEnum):
    """The starting points of `ra init`."""

    SIMPLE = "simple"
    PORTFOLIOS = "portfolios"
    TRIANGLE = "triangle"
    LIFE = "life"


def init(
    path: Annotated[
        Path,
        typer.Argument(metavar="[PATH]", help=f"A new .ra file, or a folder for {_SPEC}.", readable=False),
    ] = Path(_SPEC),
    template: Annotated[
        Template, typer.Option(case_sensitive=False, help="What to start from.")
    ] = Template.SIMPLE,
) -> None:
    """Start a spec from a template with made-up figures. No file is ever replaced."""
    spec = path if path.suffix.lower() == ".ra" else path / _SPEC
    folder = _STARTERS / template
    data = {spec.parent / "data" / file.name: file.read_bytes() for file in sorted(folder.glob("data/*.csv"))}
    try:
        # Two specs in one folder may share a template's data.
        new = {file: held for file, held in data.items() if not file.is_file() or file.read_bytes() != held}
        new[spec] = (folder / _SPEC).read_bytes()
        for file in reversed(new):
            if os.path.lexists(file):
                terminal.refuse(f"{file} already exists", "name another file or folder; nothing was written")
        for file in new:
            file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        hint = "name a new .ra file, or a folder that you can write to"
        terminal.refuse(f"{spec} cannot be written: {error.strerror}", hint)
    for file, held in new.items():
        terminal.write_file(file, held, may_be_spec=True)
    shown = f'"{spec}"' if " " in str(spec) else spec
    lines = [*(f"wrote {file}" for file in new), "", "Next:", f"  ra run {shown}", f"  ra check {shown}"]
    terminal.emit("\n".join(map(printable, lines)))
