"""The assumptions, and what is needed to reproduce the figures."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import PurePath

from ra_app.report import document
from ra_app.report.document import Column, Entries, Entry, Row, Table, Text
from ra_app.report.subject import LARGEST, Subject
from ra_dsl.analysis.fingerprint import (
    content_hashes,
    held_blocks,
    pair_path,
    setting_text,
    whole_meaning_hash,
)
from ra_dsl.model.block import Block
from ra_dsl.model.dependence import CORRELATION
from ra_dsl.model.governance import About, Waiver
from ra_dsl.model.term import text_of

_MOST_UNITS, _MOST_WARNINGS, _MOST_FILES = 40, 20, 60


def _blocks(block: Block, prefix: str = "") -> Iterator[tuple[str, Block]]:
    yield prefix, block
    for keyword, (field, holds) in block.inner_blocks().items():
        for inner in held_blocks(block, field):
            if not isinstance(inner, Waiver):
                label = f" {inner.label}" if holds.many and inner.label else ""
                yield from _blocks(inner, f"{prefix}{keyword}{label}.")


def assumptions(subject: Subject) -> Iterator[document.Block]:
    yield Text(
        "The settings as they were run, with the reasons that the spec gives. A unit inherits its method, "
        "discount rates and run-off from the one above it unless it states its own."
    )
    reasons = {
        path: [
            f"{prefix[:-1]}: {block.rationale}"
            if prefix and not isinstance(block, About)
            else block.rationale
            for prefix, block in _blocks(compiled.declared)
            if block.rationale
        ]
        for path, compiled in subject.compiled.items()
    }
    chosen = subject.largest(_MOST_UNITS, (u for u in subject.units if reasons[u.path] or u.path == "total"))
    chosen |= subject.largest(_MOST_UNITS - len(chosen), (u for u in subject.units if u.path not in chosen))
    entries = []
    for path in (unit.path for unit in subject.units):
        unit = subject.compiled[path].declared
        code = [
            f"{prefix}{name} = {text}"
            for prefix, block in _blocks(unit)
            for name in block.kinds()
            if name != "rationale" and not isinstance(block, About) and (text := setting_text(block, name))
        ]
        code += [f"{pair_path((), p.first, p.second)} = {text_of(p.value, CORRELATION)}" for p in unit.pairs]
        entries.append(
            Entry(path, unit.kind, quote=" ".join(reasons[path]), code=code, on_page=path in chosen)
        )
    yield Entries("", entries, chosen=f"those with a rationale, then {LARGEST}")


def provenance(subject: Subject) -> Iterator[document.Block]:
    results, spec = subject.results, subject.spec
    yield Text(
        "The same spec, data, seed and versions give the same figures. A fingerprint (SHA-256) changes with "
        "any change of meaning; for a spec run as written, they are those that `ra lock` records."
    )
    tools = [f"{name} {version(name)}" for name in ("ra-dsl", "numpy", "scipy")]
    facts = {
        "Spec": PurePath(spec.path).name,
        "Its fingerprint": whole_meaning_hash(spec),
        "Scenario": results.scenario,
        "Overrides": "  ".join(results.overrides),
        "Earlier spec": subject.old and PurePath(subject.old.path).name,
        "Earlier fingerprint": subject.old and whole_meaning_hash(subject.old),
        "Simulations": f"{results.simulations:,} where any are needed, with seed {results.seed}",
        "Software": ", ".join([*tools, f"Python {platform.python_version()}"]),
    }
    rows = [Row([name, value]) for name, value in facts.items() if value]
    yield Table("", [Column(""), Column("", "code")], rows)
    if hashes := content_hashes(spec):
        rows = [Row(each, on_page=at < _MOST_FILES) for at, each in enumerate(hashes.items())]
        yield Table("Data files", [Column("File"), Column("Fingerprint", "code")], rows)
    warnings = [
        Entry(
            f"{PurePath(each.span.source.name).name}, line {each.span.line}",
            each.code,
            "warning",
            f"{each.message[0].upper()}{each.message[1:]}." + f" Hint: {each.hint}." * bool(each.hint),
            on_page=at < _MOST_WARNINGS,
        )
        for at, each in enumerate(results.warnings)
    ]
    if warnings:
        yield Entries("Warnings from the run", warnings)
    if gaps := list(dict.fromkeys(subject.gaps)):
        rows = [Row([gap], on_page=at < _MOST_WARNINGS) for at, gap in enumerate(gaps)]
        yield Table("Left out of this report", [Column("")], rows)
