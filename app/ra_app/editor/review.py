"""Finds the errors and warnings of one open file. It runs as a process of its own, so that it can be stopped.

Each line of its input is a `Request`. It answers with two `Review`s: of the syntax, and then of everything.
"""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import TypedDict

from ra_app.editor.buffers import Buffers, key_of, typed_column
from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Diagnostic, Diagnostics, Source, Span, SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.readers.problems import ReadError
from ra_dsl.readers.text import decode
from ra_dsl.run.loading import read
from ra_dsl.syntax.includes import Loader
from ra_dsl.syntax.parser import parse, source_of, tokens_of
from ra_validators.suite import ra_files_in

# How far the search for the specs that include a file goes.
_MOST_FOLDERS, _MOST_HOSTS = 2_000, 10


class Request(TypedDict):
    """A file to review, with the texts that are open in the editor."""

    path: str
    texts: dict[str, str]
    # The editor's folders.
    folders: list[str]


class Mark(TypedDict):
    """An error or a warning to underline.

    `start` and `end` are a line, from 0, and the text before the place on that line.
    """

    file: str
    start: tuple[int, str]
    end: tuple[int, str]
    severity: str
    code: str
    message: str


class Review(TypedDict):
    """What a review found."""

    marks: list[Mark]
    # The keys of the files that it depends on.
    files: list[str]
    # The spec that the file is part of; itself, unless it is included.
    host: str
    # The paths of the units; None if the spec could not be read.
    units: list[list[str]] | None


def reviews(request: Request) -> Iterator[Review]:
    path, texts = Path(request["path"]), request["texts"]
    text = texts[request["path"]]
    syntax = _syntax(path, text)
    review = Review(marks=_marks(syntax, texts), files=[], host=str(path), units=None)
    yield review

    found, units = _read(path, texts, review) if _has_version(text) else ([], None)
    hosts = list(_hosts(path, request)) if units is None else []
    if hosts:
        # Alone, an included file lacks what the spec around it gives.
        results = [_read(host, texts, review) for host in hosts]
        found, units = [each for result in results for each in result[0]], results[0][1]
        review["host"] = str(hosts[0])
    elif not _has_version(text) and text.strip():
        message = "only the syntax is checked: the file does not start with `ra 1`, and no spec includes it"
        start = Span(source_of(str(path), text), 0, len(text.partition("\n")[0]))
        found = [Diagnostic("version", message, start, "make `ra 1` the first line", "warning")]
    else:
        found += _pointers(path, text, found)
    review["marks"], review["units"] = _marks([*syntax, *found], texts), units
    yield review


def _has_version(text: str) -> bool:
    lines = (line.partition("#")[0].strip() for line in text.split("\n"))
    first = tokens_of(next(filter(None, lines), ""))
    return bool(first) and first[0].lower() in ("ra", "ra1") and first[1:2] != ["="]


def _syntax(path: Path, text: str) -> list[Diagnostic]:
    diagnostics = Diagnostics()
    try:
        if len(text) <= limits.SPEC_BYTES:
            parse(source_of(str(path), text), diagnostics, _has_version(text))
    except SpecError as error:
        return list(error.diagnostics)
    return list(diagnostics)


def _read(
    path: Path, texts: dict[str, str], review: Review
) -> tuple[list[Diagnostic], list[list[str]] | None]:
    files = Buffers(texts)
    try:
        spec = read(path, files)
        return list(spec.warnings), [list(unit) for unit, _ in spec.bound.entity.walk()]
    except SpecError as error:
        return list(error.diagnostics), None
    finally:
        review["files"] += files.wanted


def _hosts(path: Path, request: Request) -> Iterator[Path]:
    """The specs that include this file, directly or not, and that no other includes."""
    inside = [folder for folder in map(Path, request["folders"]) if path.is_relative_to(folder)]
    folders = (path.parent, *(inside or [path.parent.parent]))
    nearby = (file for folder in folders for file in ra_files_in(folder, _MOST_FOLDERS))
    files, texts = Buffers(request["texts"]), {}
    for file in dict.fromkeys((*map(Path, request["texts"]), *nearby)):
        with suppress(Fault, ReadError):
            texts[file] = decode(files.read(file, limits.SPEC_BYTES)).text.casefold()
    # Only a file that holds another's name can include it.
    chain = [path]
    for inner in chain:
        chain += [file for file, text in texts.items() if inner.name.casefold() in text and file not in chain]
    reach = {file: _included_by(file, request["texts"]) for file in chain[1:] if _has_version(texts[file])}
    hosts = [file for file, keys in reach.items() if key_of(path) in keys]
    outermost = [file for file in hosts if not any(key_of(file) in reach[other] for other in hosts)]
    yield from (outermost or hosts)[:_MOST_HOSTS]


def _included_by(path: Path, texts: dict[str, str]) -> set[str]:
    files = Buffers(texts)
    with suppress(SpecError):
        Loader(files, Diagnostics()).file(path)
    return files.wanted - {key_of(path)}


def _pointers(path: Path, text: str, found: list[Diagnostic]) -> Iterator[Diagnostic]:
    """Marks each `include` that leads to an error, since the file at fault may not be open."""
    errors = {each.span.source.name: each for each in reversed(found) if each.severity == "error"}
    source = source_of(str(path), text)
    tokens = [token for token in tokens_of(source.text) if token.type != "COMMENT"]
    for keyword, name in pairwise(tokens):
        if (keyword.type, name.type) != ("INCLUDE", "STRING") or set(errors) <= {str(path)}:
            continue
        with suppress(Fault):
            file = Buffers({}).locate(name[1:-1].replace("\\\\", "/"), path.parent)
            keys = {key_of(file), *_included_by(file, {})} - {key_of(path)}
            for error in (each for at_fault, each in errors.items() if key_of(at_fault) in keys):
                where = f"{Path(error.span.source.name).name}, line {error.span.line}"
                span = Span(source, name.start_pos or 0, name.end_pos or 0)
                yield Diagnostic(error.code, f"{where}: {error.message}", span)


def _marks(found: Iterable[Diagnostic], texts: dict[str, str]) -> list[Mark]:
    typed = {key_of(path): Source(path, text) for path, text in texts.items()}

    def place(source: Source, offset: int) -> tuple[int, str]:
        at = Span(source, min(offset, len(source.text)))
        lines = typed.get(key_of(source.name), source).lines
        line = lines[min(at.line, len(lines)) - 1]
        return at.line - 1, line[: typed_column(line, at.column - 1)]

    return [
        Mark(
            file=each.span.source.name,
            start=place(each.span.source, each.span.start),
            end=place(each.span.source, each.span.end),
            severity=each.severity,
            code=each.code,
            message=each.message + (f"\nhint: {each.hint}" if each.hint else ""),
        )
        for each in found
    ]


if __name__ == "__main__":
    # Nothing that a library prints may get among the answers.
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        for answer in reviews(json.loads(line)):
            try:
                print(json.dumps(answer), file=answers, flush=True)
            except OSError:
                os._exit(0)
