"""Reads a spec and puts each included file's statements in place of its `include`."""

import dataclasses
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Diagnostics, Source, Span
from ra_dsl.base.faults import Fault
from ra_dsl.base.files import Files
from ra_dsl.readers.problems import ReadError
from ra_dsl.readers.text import decode
from ra_dsl.syntax import tree
from ra_dsl.syntax.parser import parse, source_of


class Loader:
    """The reader of a spec and of the files that it includes, within the limits on their number and size."""

    def __init__(self, files: Files, diagnostics: Diagnostics) -> None:
        self._files, self._diagnostics = files, diagnostics
        self._includes = 0
        self._bytes = 0
        self.folders: dict[Source, Path] = {}
        self.lost_names: frozenset[str] | None = None

    def reporting_to(self, diagnostics: Diagnostics) -> "Loader":
        """A loader for further text, such as `--set`, that belongs to the same spec."""
        other = Loader(self._files, diagnostics)
        other.folders = self.folders
        return other

    def file(self, path: Path) -> tuple[Source, tuple[tree.Statement, ...]]:
        source = self._read(path, Span(Source(str(path))))
        if source is None:
            return Source(str(path)), ()
        return source, self.text(source, path.parent, (path,), header_required=True)

    def text(
        self,
        source: Source,
        folder: Path,
        chain: tuple[Path, ...] = (),
        header_required: bool = False,
        depth: int = 0,
        included: set[str] | None = None,
    ) -> tuple[tree.Statement, ...]:
        """`included` holds the files that the enclosing block has included so far."""
        self.folders[source] = folder
        self._bytes += len(source.text)
        if self._bytes > limits.SPEC_BYTES:
            message = f"the spec and its includes pass the limit of {limits.SPEC_BYTES:,} bytes"
            self._fail(Fault("limit", message, "move long lists to data files"), Span(Source(source.name)))
            return ()
        parsed = parse(source, self._diagnostics, header_required)
        if parsed.lost_names is not None:
            self.lost_names = parsed.lost_names | (self.lost_names or frozenset())
        return tuple(self._expand(parsed.statements, folder, chain, depth, included or set()))

    def _fail(self, problem: Fault, span: Span) -> None:
        self._diagnostics.error(problem.code, problem.message, span, problem.hint)
        self.lost_names = (self.lost_names or frozenset()) | {"*"}

    def _read(self, path: Path, span: Span) -> Source | None:
        try:
            decoded = decode(self._files.read(path, limits.SPEC_BYTES))
        except Fault as problem:
            self._fail(problem, span)
            return None
        except ReadError as error:
            first = error.problems[0]
            where = f"{path}, line {first.row}" if first.row else str(path)
            self._fail(Fault("encoding", f"{where}: {first.message}", "save it as plain UTF-8 text"), span)
            return None
        source = source_of(str(path), decoded.text)
        if decoded.guessed:
            at = next((at for at, char in enumerate(source.text) if not char.isascii()), 0)
            message = (
                f"the file is not UTF-8, so it was read as code page {decoded.guessed.removeprefix('cp')}"
            )
            hint = "check the letters shown here, and save the file as UTF-8"
            self._diagnostics.warning("guessed_encoding", message, Span(source, at, at + 1), hint)
        return source

    def _expand(
        self,
        statements: Iterable[tree.Statement],
        folder: Path,
        chain: tuple[Path, ...],
        depth: int,
        included: set[str],
    ) -> Iterator[tree.Statement]:
        for statement in statements:
            if depth > limits.NESTING:
                message = f"blocks and includes are nested more than {limits.NESTING} deep"
                self._fail(Fault("limit", message, "flatten them"), statement.span)
                return
            if isinstance(statement, tree.Include):
                yield from self._include(statement, folder, chain, depth, included)
            elif isinstance(statement, tree.Block | tree.Each):
                body = tuple(self._expand(statement.body, folder, chain, depth + 1, set()))
                yield dataclasses.replace(statement, body=body)
            else:
                yield statement

    def _include(
        self, statement: tree.Include, folder: Path, chain: tuple[Path, ...], depth: int, included: set[str]
    ) -> tuple[tree.Statement, ...]:
        self._includes += 1
        if self._includes > limits.INCLUDES + 1 or self._bytes > limits.SPEC_BYTES:
            return ()
        try:
            if self._includes > limits.INCLUDES:
                raise Fault("limit", f"there are more than {limits.INCLUDES} includes", "merge some files")
            path = self._files.locate(statement.file.text, folder)
            real = [os.path.realpath(link) for link in (*chain, path)]
            if real[-1] in real[:-1]:
                cycle = " → ".join(link.name for link in (*chain, path)[real.index(real[-1]) :])
                message = f"these files include each other: {cycle}"
                raise Fault(
                    "cycle",
                    "this file includes itself" if real[-1] == real[-2] else message,
                    "remove the include",
                )
        except Fault as problem:
            self._fail(problem, statement.file.span)
            return ()
        if real[-1] in included:
            message = f"{path.name} is already included in this block"
            self._diagnostics.error("set_twice", message, statement.file.span, "include it once")
            return ()
        included.add(real[-1])
        source = self._read(path, statement.file.span)
        return self.text(source, path.parent, (*chain, path), False, depth + 1, included) if source else ()
