"""Finds spec files, and the golden suite that ships with the package."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ra_dsl.base.diagnostics import Diagnostic, Diagnostics, Source, Span, SpecError
from ra_dsl.base.files import Files
from ra_dsl.syntax.includes import Loader


def bundled_suite() -> Path:
    packaged = Path(__file__).parent / "golden_suite"
    # A checkout keeps it at the top, where its readers look for it.
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "golden"


def _is_passed_over(folder: Path) -> bool:
    """An environment is known by what it holds, whatever its name. The golden suite is installed in it."""
    return (
        folder.name.startswith(".")
        or folder.name in ("site-packages", "dist-packages", "node_modules")
        or any(os.path.lexists(folder / mark) for mark in ("pyvenv.cfg", "conda-meta"))
    )


def ra_files_in(folder: Path, most_folders: int | None = None) -> Iterator[Path]:
    """Included files too. Hidden files and folders, such as .git, and installed packages are passed over."""
    for parent, folders, names in islice(os.walk(folder), most_folders):
        folders[:] = sorted(name for name in folders if not _is_passed_over(Path(parent, name)))
        for name in sorted(names):
            if name.lower().endswith(".ra") and not name.startswith("."):
                yield Path(os.path.normpath(Path(parent, name)))


def spec_files(paths: Iterable[Path], root: Path | None = None, fragments: bool = False) -> list[Path]:
    """The files named, and those in the folders named. `fragments` are files that another includes."""
    found: list[Path] = []
    for path in paths:
        # Windows shells leave wildcards to the program.
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        for one in matches or [path]:
            found += _specs_in(one, root, fragments) if one.is_dir() else [one]
    return list(dict.fromkeys(found))


def _specs_in(folder: Path, root: Path | None, fragments: bool) -> list[Path]:
    files = sorted(ra_files_in(folder))
    reach = {path: set() if fragments else _included_by(path, root) for path in files}
    # A file is checked through the spec that includes it, unless it includes that spec in turn.
    covered = {inner for path in files for inner in reach[path] if path not in reach.get(inner, ())}
    specs = [path for path in files if path not in covered]
    if not specs:
        hint = "name a folder that holds .ra files"
        raise SpecError(
            [Diagnostic("missing_file", f"there is no spec in {folder}", Span(Source(str(folder))), hint)]
        )
    return specs


def _included_by(path: Path, root: Path | None) -> set[Path]:
    files = Files(root)
    with suppress(SpecError):
        Loader(files, Diagnostics()).file(path)
    return set(files.hashes) - {path}
