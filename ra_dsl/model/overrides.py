"""The one way to change a spec. Its own settings, scenarios, `--set` and trials are all overrides."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

from ra_dsl.base.targets import Override, Path, Step
from ra_dsl.model.block import Block
from ra_dsl.model.dependence import CORRELATION
from ra_dsl.model.term import quoted, text_of
from ra_dsl.model.unit import Entity, Pair, Unit

B = TypeVar("B", bound=Block)


_WORD = re.compile(r"[^\W\d]\w*")
_BARE = re.compile(_WORD.pattern + "|[1-9][0-9]{0,8}")


def override_text(override: Override, entity: Entity) -> str:
    """The `--set` text that makes the same change."""
    target = override.target
    if target.pair:
        first, second = (path_text((*target.unit, name)) for name in target.pair)
        return f"{first} ~ {second} = {text_of(override.value, CORRELATION)}"
    names, block = [*target.unit], entity.at(target.unit)
    for field, index in target.block:
        block = getattr(block, field) if index is None else getattr(block, field)[index]
        names += [block.keyword] + ([] if index is None else [block.label or str(index + 1)])
    return f"{path_text((*names, target.name))} = {text_of(override.value, block.kinds()[target.name])}"


def path_text(path: Path) -> str:
    # Numbers in a row, as in 2023.1.1, could be taken for a date or for thousands.
    bare = _WORD if sum(name.isdigit() for name in path) > 1 else _BARE
    return ".".join(name if bare.fullmatch(name) else quoted(name) for name in path) or "total"


def apply(unit: B, overrides: Iterable[Override], depth: int = 0) -> B:
    """A copy with the overrides in place. Whatever they do not reach is shared with the original."""
    assert isinstance(unit, Unit)
    own: list[Override] = []
    below: defaultdict[str, list[Override]] = defaultdict(list)
    for override in overrides:
        path = override.target.unit
        (own if len(path) == depth else below[path[depth]]).append(override)
    changes = _changes(unit, [override for override in own if not override.target.pair], 0)
    if pairs := {override.target.pair: override.value for override in own if override.target.pair}:
        kept = {(pair.first, pair.second): pair.value for pair in unit.pairs}
        changes["pairs"] = tuple(Pair(*names, value) for names, value in sorted((kept | pairs).items()))
    if below:
        changes["children"] = tuple(
            apply(child, below[child.name], depth + 1) if child.name in below else child
            for child in unit.children
        )
    return unit.model_copy(update=changes)


def _changes(block: Block, overrides: list[Override], depth: int) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    inner: defaultdict[Step, list[Override]] = defaultdict(list)
    for override in overrides:
        if len(override.target.block) > depth:
            inner[override.target.block[depth]].append(override)
        else:
            changes |= dict.fromkeys(block.rivals_of(override.target.name)) | {
                override.target.name: override.value
            }
    for (field, index), group in inner.items():
        held = changes.get(field, getattr(block, field))
        one = held if index is None else held[index]
        changed = one.model_copy(update=_changes(one, group, depth + 1))
        changes[field] = changed if index is None else (*held[:index], changed, *held[index + 1 :])
    return changes
