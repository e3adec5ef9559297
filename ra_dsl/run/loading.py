"""Reading a spec from its file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ra_dsl.base.diagnostics import Diagnostics
from ra_dsl.base.files import Files
from ra_dsl.binding.binder import known_words
from ra_dsl.binding.expressions import Workspace
from ra_dsl.run.spec import Document, Spec
from ra_dsl.syntax.includes import Loader
from ra_dsl.syntax.parser import source_of
from ra_engine.core.graph import Evaluator


def load(
    path: str | os.PathLike[str],
    *,
    scenario: str | None = None,
    set: Sequence[str] = (),
    root: str | os.PathLike[str] | None = None,
) -> Spec:
    """Reads and checks a spec, with a scenario and `--set` texts if given. Raises SpecError.

    Nothing is simulated, fitted or projected until the spec is run, so the faults of a fit are raised then.
    With `root`, no file outside that folder is read.
    """
    return read(Path(path), Files(Path(root) if root is not None else None), scenario, set)


def read(
    path: Path, files: Files, scenario: str | None = None, texts: Sequence[str] = (), text: str | None = None
) -> Spec:
    """Reads a spec through `files`. `text` stands in for the contents of one that is not saved."""
    diagnostics = Diagnostics()
    loader = Loader(files, diagnostics)
    if text is None:
        source, statements = loader.file(path)
    else:
        source = source_of(str(path), text)
        statements = loader.text(source, path.parent, (path,), header_required=True)
    if not statements:
        diagnostics.raise_errors()
    workspace = Workspace(files, Evaluator(), loader.folders, diagnostics, known_words())
    document = Document(source, statements, path.parent, loader, workspace)
    spec = Spec(document, scenario, (texts,) if isinstance(texts, str) else tuple(texts))
    if not texts:
        # A faulty scenario is a fault of the file, whichever scenario is run.
        for name in (None, *spec.scenarios):
            if name != scenario:
                Spec(document, name, (), Diagnostics()).report_to(diagnostics, as_scenario=name is not None)
    diagnostics.raise_errors()
    return spec
