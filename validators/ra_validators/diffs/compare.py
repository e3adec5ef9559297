"""Compares two specs."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from ra_dsl.analysis.fingerprint import content_hashes, tests_of, with_lets, written
from ra_dsl.analysis.revisions import load_version
from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Target
from ra_dsl.compiler.graph import Graph
from ra_dsl.model.overrides import path_text
from ra_dsl.run.sample_size import to_target_error
from ra_dsl.run.spec import Spec
from ra_engine.core.figure import Figure
from ra_validators.checker import check
from ra_validators.diffs.attribution import Attribution, attribute
from ra_validators.diffs.difference import Change, Difference, VerdictChange
from ra_validators.diffs.edits import Edit, Sides
from ra_validators.diffs.flags import flags_for
from ra_validators.findings import Report

# Past this many, like changes are put together: a new table can change every one of its rows.
_MOST_PLAYERS = 40
_NODES_KEPT = 20_000

Version = Spec | str | os.PathLike[str]
Player = frozenset[Edit]


def diff(old: Version, new: Version, *, checks: bool = True, threads: int | None = None) -> Difference:
    """Each side is a spec, a path, or REVISION:PATH. Without `checks`, verdicts are not compared."""
    before, after = (side if isinstance(side, Spec) else load_version(side) for side in (old, new))
    results = before.run(threads=threads), after.run(threads=threads)
    hashes = content_hashes(before), content_hashes(after)
    sides = Sides(before.bound.entity, after.bound.entity, hashes)
    edits = _with_data_told_apart(sides.edits, (before, after), hashes)
    players, in_bulk = _players([edit for edit in edits if edit.kind != "description"])
    with after.running(threads):
        attribution = attribute(players, _outcome(sides, after, (before.graph, after.graph)))
    changes = list(_changes(attribution, in_bulk))
    idle = [edit for edit in edits if edit.kind == "description"]
    idle += [*_unexplained_files(edits, hashes), *_in_tests(before, after, through_lets=not players)]
    first = len(attribution.effects) + 1
    changes += [
        Change(each.path, each.kind, each.old, each.new, 0.0, 0.0, at) for at, each in enumerate(idle, first)
    ]
    reports = [check(side, threads=threads) for side in (before, after) if checks]
    return Difference(
        *results,
        changes=tuple(changes),
        sampled=bool(attribution.sampling_errors),
        flags=tuple(flags_for((before, after), *results)),
        verdicts=tuple(_verdict_changes(*reports)) if checks else (),
        report=reports[1] if checks else None,
    )


def _with_data_told_apart(
    edits: list[Edit], specs: tuple[Spec, Spec], hashes: Sequence[Mapping[str, str]]
) -> list[Edit]:
    """A value that is written as before, yet differs, came from a file: a table's row, or a column's mean."""
    if hashes[0] == hashes[1]:
        return edits
    readers = [with_lets(spec) for spec in specs]

    def is_from_data(edit: Edit) -> bool:
        origins = [spec.bound.origins.places.get(edit.target) for spec in specs]
        texts = [text_at(at.value) for text_at, at in zip(readers, origins, strict=True) if at]
        return edit.kind not in ("structure", "description") and len(texts) == 2 and texts[0] == texts[1]

    return [replace(edit, kind="data") if is_from_data(edit) else edit for edit in edits]


def _unexplained_files(edits: list[Edit], hashes: Sequence[Mapping[str, str]]) -> list[Edit]:
    """Data files that changed where the spec does not look."""
    if any(edit.kind == "data" and not edit.files for edit in edits):
        return []
    old, new = hashes
    explained = {name for edit in edits for name in edit.files}
    return [
        Edit(Target(), name, "data", f"# data {old[name][:8]}", f"# data {new[name][:8]}")
        for name in sorted(old.keys() & new.keys() - explained)
        if old[name] != new[name]
    ]


def _in_tests(old: Spec, new: Spec, through_lets: bool) -> Iterator[Edit]:
    """Scenarios and `expect` lines move no figure, but a reviewer must see one loosened or dropped.

    A changed `let` is usually shown by the settings that it changes; `through_lets` is for when it is not.
    """
    before, after = (tests_of(spec, with_lets(spec) if through_lets else written) for spec in (old, new))
    for name in before | after:
        sides = set(before.get(name, ())), set(after.get(name, ()))
        if sides[0] != sides[1]:
            gone, come = ("  ".join(sorted(one - other)) or None for one, other in (sides, sides[::-1]))
            yield Edit(Target(), name, "description", gone and _closed_up(gone), come and _closed_up(come))


def _closed_up(words: str) -> str:
    """Drops the spaces that nobody writes, outside quotes."""
    return re.sub(
        r'("[^"]*")|(?<=[.(\[]) | (?=[.,)\]])|(?<=\w) (?=[(\[])', lambda found: found[1] or "", words
    )


def _grouped(edits: Sequence[Edit], key: Callable[[Edit], Hashable]) -> list[Player]:
    groups: defaultdict[Hashable, list[Edit]] = defaultdict(list)
    for edit in edits:
        groups[key(edit)].append(edit)
    return [frozenset(group) for group in groups.values()]


def _players(edits: Sequence[Edit]) -> tuple[list[Player], bool]:
    leaders = {edit.target: edit.leader for edit in edits}

    def top(edit: Edit) -> Target:
        target = edit.leader or edit.target
        return leaders.get(target) or target

    players = _grouped(edits, top)
    if len(players) <= _MOST_PLAYERS:
        return players, False
    for depth in (2, 1, 0):
        bulk = _grouped(edits, lambda edit: _bulk_path(top(edit), depth))  # noqa: B023 - used at once
        if len(bulk) <= _MOST_PLAYERS:
            break
    return bulk, True


def _bulk_path(target: Target, depth: int) -> tuple[object, ...]:
    parent = target.unit if target.pair else target.unit[:-1]
    return parent[:depth], target.name, target.block, bool(target.pair)


def _outcome(sides: Sides, spec: Spec, ends: tuple[Graph, Graph]) -> Callable[[Player], Figure | None]:
    """Every mixture runs on the streams of its own units' names, so all share their random numbers."""
    everything = sum(edit.kind != "description" for edit in sides.edits)
    state = {"graph": Graph(sides.old, spec.graph.evaluate.fork())}

    @cache
    def outcome(made: Player) -> Figure | None:
        if len(made) in (0, everything):
            graph = ends[bool(made)]
        elif entity := sides.blend({edit.target for edit in made}):
            earlier = state["graph"]
            evaluate = (
                earlier.evaluate if earlier.evaluate.evaluations < _NODES_KEPT else spec.graph.evaluate.fork()
            )
            graph = state["graph"] = Graph(entity, evaluate, earlier)
        else:
            return None
        try:
            graph = to_target_error(graph, 1) if graph.entity.target_error else graph
            with graph.blaming(()):
                return graph.evaluate(graph.adjustment(()).ra())
        except Fault:
            return None

    return outcome


def _changes(attribution: Attribution[Edit], in_bulk: bool) -> Iterator[Change]:
    for group, (player, effect) in enumerate(attribution.effects.items(), 1):
        error = (effect.error**2 + attribution.sampling_errors.get(player, 0.0) ** 2) ** 0.5
        edits = sorted(player, key=lambda edit: (not edit.is_unit, edit.path))
        if in_bulk and len(edits) > 1:
            common = os.path.commonprefix([list(edit.target.unit) for edit in edits])  # noqa: RUF071 - not paths
            names = "/".join(sorted({edit.target.name for edit in edits} - {""}))
            path = ".".join(filter(None, [path_text(tuple(common)) if common else "", "*", names]))
            counts = (
                f"# {sum(getattr(edit, side) is not None for edit in edits):,} values"
                for side in ("old", "new")
            )
            yield Change(path, edits[0].kind, next(counts), next(counts), effect.value, error, group)
            continue
        # A unit bears the effect of what comes or goes with it; other partners share alike.
        bearers = [edit for edit in edits if edit.is_unit] or edits
        for edit in edits:
            part = (edit in bearers) / len(bearers)
            yield Change(
                edit.path, edit.kind, edit.old, edit.new, effect.value * part + 0.0, error * part, group
            )


def _verdict_changes(old: Report, new: Report) -> Iterator[VerdictChange]:
    before, after = old.verdicts(), new.verdicts()
    for key in after | before:
        pair = (before.get(key), after.get(key))
        # A unit that comes or goes is news only where something is amiss with it.
        if pair[0] != pair[1] and not (None in pair and {*pair} <= {None, "pass", "not_applicable"}):
            yield VerdictChange(*key, *pair)
