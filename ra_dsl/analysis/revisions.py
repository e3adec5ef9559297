"""A spec as it stood at a git revision, with the includes and data of that revision."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ra_dsl.base.diagnostics import Diagnostic, Source, Span, SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.base.files import Files
from ra_dsl.run.loading import load, read
from ra_dsl.run.spec import Spec


def _git(*arguments: str, given: str = "") -> bytes | None:
    # A partial clone would otherwise fetch what it lacks.
    environment = os.environ | {"GIT_NO_LAZY_FETCH": "1"}
    try:
        done = subprocess.run(["git", *arguments], input=given.encode(), capture_output=True, env=environment)
    except ValueError:
        return None
    return done.stdout if done.returncode == 0 else None


@dataclass
class _RevisionFiles(Files):
    """Paths are under `top`, which names the revision, so that messages do too."""

    commit: str = ""
    top: Path = Path()

    def _contents(self, path: Path, most_bytes: int) -> bytes:
        if not path.is_relative_to(self.top):
            message = f"{path.name} is outside the repository, so {self.top} has no version of it"
            raise Fault("missing_file", message, "compare two files, or keep the data in the repository")
        wanted = f"{self.commit}:{path.relative_to(self.top).as_posix()}\n"
        fields = (_git("cat-file", "--batch-check", "--follow-symlinks", given=wanted) or b"").split()
        if len(fields) != 3 or fields[1] != b"blob":
            raise Fault(
                "missing_file", f"there is no file {path}", "check its name, and that it was committed"
            )
        if int(fields[2]) > most_bytes:
            raise Fault("limit", f"{path} is larger than the limit of {most_bytes:,} bytes", "split it up")
        return _git("cat-file", "blob", fields[0].decode()) or b""


def load_version(name: str | os.PathLike[str], scenario: str | None = None, root: Path | None = None) -> Spec:
    """A file, or REVISION:PATH as git writes it."""
    text = os.fspath(name)
    revision, colon, inside = text.partition(":")
    if not colon or not revision or Path(text).drive or os.path.lexists(text):
        return load(text, scenario=scenario, root=root)
    try:
        commit = _git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
        prefix = _git("rev-parse", "--show-prefix")
    except OSError:
        raise _refusal(text, "git is needed to read a revision", "install it, or compare two files") from None
    if prefix is None:
        raise _refusal(text, "this is no file, and no git repository is here", "run it inside the repository")
    if commit is None:
        hint = "check its name; a shallow clone in CI needs more history (fetch-depth: 0)"
        raise _refusal(text, f"git has no revision `{revision}`", hint)
    top, inside = Path(f"{revision}:"), inside.replace("\\", "/")
    files = _RevisionFiles(commit=commit.decode().strip(), top=top)
    # git counts from the top of the repository, unless the path starts with a dot; people count from here.
    from_top = not inside.startswith(".") and _git("cat-file", "-e", f"{files.commit}:{inside}") is not None
    path = top / inside if from_top else top / os.fsdecode(prefix).strip() / inside
    return read(Path(os.path.normpath(path)), files, scenario)


def _refusal(name: str, message: str, hint: str) -> SpecError:
    return SpecError([Diagnostic("missing_file", message, Span(Source(name)), hint)])
