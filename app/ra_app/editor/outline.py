"""The units and `let`s that a spec declares, with those of its includes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ra_app.editor.buffers import Buffers, key_of
from ra_app.editor.cursor import Heading
from ra_dsl.base.diagnostics import Diagnostics, SpecError
from ra_dsl.model.block import Block
from ra_dsl.model.unit import LEVELS, Entity, Unit
from ra_dsl.syntax import tree
from ra_dsl.syntax.includes import Loader


@dataclass
class Place:
    """The inside of a block. `model` is None in one that holds no settings."""

    model: type[Block] | None
    keyword: str = ""
    outer: Place | None = None
    lets: dict[str, str] = field(default_factory=dict)
    units: dict[str, Place] = field(default_factory=dict)
    blocks: dict[Heading, Place] = field(default_factory=dict)
    # The files whose statements it holds.
    files: set[str] = field(default_factory=set)

    @property
    def top(self) -> Place:
        return self.outer.top if self.outer else self

    @property
    def visible_lets(self) -> dict[str, str]:
        return (self.outer.visible_lets if self.outer else {}) | self.lets

    def enter(self, heading: Heading) -> Place:
        if heading not in self.blocks:
            held = self.model.inner_blocks().get(heading.keyword) if self.model else None
            model = Unit if heading.keyword in LEVELS else held[1].block if held else None
            inner = self.blocks[heading] = Place(model, heading.keyword, self)
            if heading.keyword == "scenario":
                inner.model, inner.units = self.model, self.units
            elif model is Unit and heading.label is not None:
                self.units[heading.label] = inner
        return self.blocks[heading]

    def follow(self, names: Iterable[str]) -> Place | None:
        """Where the path of a setting leads from here."""
        place = self
        for at, name in enumerate(names):
            if name in place.units:
                place = place.units[name]
            elif place.model and name.casefold() in place.model.inner_blocks():
                place = place.enter(Heading(name.casefold()))
            elif at or name.casefold() != "total":
                return None
        return place

    def holding(self, key: str) -> Place | None:
        """The outermost block that holds statements of this file."""
        if key in map(key_of, self.files):
            return self
        return next(filter(None, (inner.holding(key) for inner in self.blocks.values())), None)

    def fill(self, statements: Iterable[tree.Statement]) -> None:
        for statement in statements:
            self.files.add(statement.span.source.name)
            if isinstance(statement, tree.Let):
                self.lets[statement.name.text] = statement.span.text
            elif isinstance(statement, tree.Block | tree.Each):
                label = statement.label_text if isinstance(statement, tree.Block) else None
                self.enter(Heading(statement.keyword.text.casefold(), label)).fill(statement.body)


def place_of(path: str, host: str, texts: Mapping[str, str], units: Sequence[Sequence[str]]) -> Place:
    """Where the file's own top level stands. `units` adds those that `each` made, which need data files."""
    top = Place(Entity)
    with suppress(SpecError):
        top.fill(Loader(Buffers(texts), Diagnostics()).file(Path(host))[1])
    for *parents, name in filter(None, units):
        parent = top.follow(parents)
        each = parent and next(
            (inner for at, inner in parent.blocks.items() if at.keyword in LEVELS and at.label is None), None
        )
        if parent and each:
            parent.units.setdefault(name, each)
    return top.holding(key_of(path)) or top
