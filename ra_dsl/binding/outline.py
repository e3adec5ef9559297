"""The outline of a spec: its units and blocks, and the statements that each holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Span
from ra_dsl.base.faults import Reported
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.targets import Target, dotted
from ra_dsl.binding.data_calls import DataCalls
from ra_dsl.binding.expressions import Expressions, Workspace
from ra_dsl.binding.scope import Definition, Scope
from ra_dsl.model.block import Block
from ra_dsl.model.term import Rows, TermOf
from ra_dsl.model.unit import LEVELS, RESERVED, Entity, Unit
from ra_dsl.syntax import tree

# Blocks of `expect` lines that say where their figures come from.
SOURCES = ("published", "recomputed")


@dataclass(eq=False)
class Draft:
    """A unit or a block whose statements have been gathered, but not yet worked out."""

    model: type[Block]
    target: Target
    span: Span
    scope: Scope
    kind: str = ""
    label: str | None = None
    children: dict[str, Draft] = field(default_factory=dict)
    blocks: dict[str, list[Draft]] = field(default_factory=dict)
    statements: list[tree.Setting | tree.Correlation] = field(default_factory=list)
    # Whether something inside it could not be read, so that it may have more children than it shows.
    incomplete: bool = False

    @property
    def is_unit(self) -> bool:
        return issubclass(self.model, Unit)

    @property
    def title(self) -> str:
        return f"`{dotted(self.target.unit)}`" if self.is_unit else f"a `{self.model.keyword}` block"

    def walk(self) -> Iterator[Draft]:
        yield self
        for inner in (*self.children.values(), *(draft for group in self.blocks.values() for draft in group)):
            yield from inner.walk()

    def add_block(self, keyword: str, span: Span, label: str | None = None) -> Draft:
        name, holds = self.model.inner_blocks()[keyword]
        group = self.blocks.setdefault(keyword, [])
        step = (name, len(group) if holds.many else None)
        target = Target(self.target.unit, "", (*self.target.block, step))
        group.append(Draft(holds.block, target, span, Scope(self.scope), keyword, label))
        return group[-1]

    def skeleton(self) -> Block:
        """The typed model with no settings yet."""
        fields: dict[str, object] = {"label": self.label}
        if self.is_unit:
            fields |= {
                "kind": self.kind,
                "children": tuple(child.skeleton() for child in self.children.values()),
            }
        for keyword, group in self.blocks.items():
            name, holds = self.model.inner_blocks()[keyword]
            fields[name] = tuple(draft.skeleton() for draft in group) if holds.many else group[0].skeleton()
        return self.model.model_construct(**fields)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Expectation:
    """An `expect` line, with the `let`s that it can see and the source that it cites."""

    statement: tree.Expect
    scope: Scope
    # "published" or "recomputed", with the text of its block, if it stands in one.
    source: str | None = None
    citation: str | None = None


def first_line(span: Span, here: Span) -> str:
    """The words that say where something was first written, with its file if that is another."""
    return f"on line {span.line}" if span.source is here.source else f"at {span}"


class Outliner:
    """The first pass over a spec, which gathers its statements into drafts of units and blocks."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._units = self._statements = 0
        self._spellings: dict[tuple[Draft, str], str] = {}
        self.expectations: list[Expectation] = []
        self.scenarios: dict[str, tree.Block] = {}
        self.definitions: list[Definition] = []
        self.data_calls = DataCalls()

    def _error(self, code: str, message: str, span: Span, hint: str) -> None:
        self._workspace.diagnostics.error(code, message, span, hint)

    def define(self, statements: Iterable[tree.Statement], scope: Scope) -> list[Definition]:
        """Adds these statements' `let`s to the scope, in place of any that it had."""
        defined: dict[str, Definition] = {}
        for statement in statements:
            if not isinstance(statement, tree.Let):
                continue
            name = statement.name
            if name.text in defined:
                hint = (
                    f"it is first set {first_line(defined[name.text].statement.span, name.span)}; remove one"
                )
                self._error("set_twice", f"`{name.text}` is set twice", name.span, hint)
            else:
                defined[name.text] = Definition(statement, scope)
        scope.definitions |= defined
        self.definitions += defined.values()
        return list(defined.values())

    def fill(self, draft: Draft, statements: Iterable[tree.Statement]) -> None:
        for statement in statements:
            self._count(statement.span, statements=1)
            if isinstance(statement, tree.Setting | tree.Correlation):
                draft.statements.append(statement)
            elif isinstance(statement, tree.Each):
                self._each(draft, statement)
            elif isinstance(statement, tree.Expect) or is_source_block(statement):
                self.expectations += self.expectations_in(statement, draft.scope)
            elif isinstance(statement, tree.Block):
                self._block(draft, statement)

    def expectations_in(self, statement: tree.Statement, scope: Scope) -> Iterator[Expectation]:
        if isinstance(statement, tree.Expect):
            yield Expectation(statement, scope)
        elif isinstance(statement, tree.Block):
            source = statement.keyword.text.casefold()
            for inner in statement.body:
                if isinstance(inner, tree.Expect):
                    yield Expectation(inner, scope, source, statement.label_text)
                else:
                    self._error(
                        "misplaced",
                        f"a `{source}` block holds only `expect` lines",
                        inner.span,
                        "move this out",
                    )

    def _count(self, span: Span, statements: int = 0, units: int = 0) -> None:
        self._statements += statements
        self._units += units
        if self._units > limits.UNITS or self._statements > limits.STATEMENTS:
            message = (
                f"the spec passes the limit of {limits.UNITS:,} units or {limits.STATEMENTS:,} statements"
            )
            self._error("limit", message, span, "gather the business into fewer groups")
            self._workspace.diagnostics.raise_errors()

    def _body(self, draft: Draft, body: tuple[tree.Statement, ...]) -> None:
        self.define(body, draft.scope)
        self.fill(draft, body)

    def _block(self, parent: Draft, block: tree.Block) -> None:
        keyword = block.keyword.text.casefold()
        if keyword in LEVELS and parent.is_unit:
            if block.label is None:
                self._error(
                    "missing_name",
                    f"a {keyword} needs a name",
                    block.keyword.span,
                    f"write {keyword} motor {{ … }}",
                )
                parent.incomplete = True
            elif draft := self._unit(
                parent, block.keyword, block.label.text, block.label.span, Scope(parent.scope)
            ):
                self._body(draft, block.body)
        elif keyword == "scenario" and parent.model is Entity:
            self._scenario(block)
        elif keyword in parent.model.inner_blocks():
            self._inner(parent, keyword, block)
        else:
            self._unknown_block(parent, block)

    def _unknown_block(self, parent: Draft, block: tree.Block) -> None:
        keyword, parent.incomplete = block.keyword, True
        allowed = [*(LEVELS if parent.is_unit else ()), *parent.model.inner_blocks(), *SOURCES]
        allowed += ["scenario"] if parent.model is Entity else []
        if keyword.text.casefold() in (*LEVELS, "scenario", *Entity.inner_blocks()):
            message = f"a `{keyword.text}` block cannot stand inside {parent.title}"
            self._error("misplaced", message, keyword.span, "move it out, or close the block above it with }")
        else:
            otherwise = f"for a unit, write portfolio {block.label_text or keyword.text} {{ … }}"
            hint = did_you_mean(keyword.text, allowed, otherwise if parent.is_unit else "")
            self._error("unknown_name", f"there is no `{keyword.text}` block", keyword.span, hint)

    def _unit(self, parent: Draft, keyword: tree.Name, name: str, span: Span, scope: Scope) -> Draft | None:
        kind = keyword.text.casefold()
        self._count(span, units=1)
        if parent.kind in LEVELS and LEVELS.index(kind) <= LEVELS.index(parent.kind):
            hint = "portfolios hold groups, which hold drivers; is a } missing above?"
            self._error("misplaced", f"a {parent.kind} cannot hold a {kind}", keyword.span, hint)
        elif name.casefold() in RESERVED:
            self._error(
                "reserved_name",
                f"`{name}` cannot name a unit",
                span,
                f"results use that word; try `{name}_book`",
            )
        elif (
            "." in name
            or name != name.strip()
            or not name.isprintable()
            or not 0 < len(name) <= limits.NAME_LENGTH
        ):
            hint = f"a name has 1 to {limits.NAME_LENGTH} characters, no full stop, and no space at an end"
            self._error("bad_name", f'"{name[:40]}" cannot name a unit', span, hint)
        elif name in parent.children:
            hint = f"the first is {first_line(parent.children[name].span, span)}; rename one, or merge them"
            self._error("set_twice", f"{parent.title} has two units called `{name}`", span, hint)
            return None
        else:
            if (twin := self._spellings.setdefault((parent, name.casefold()), name)) != name:
                message = f"`{twin}` and `{name}` are two units, since letter case counts in a name"
                self._workspace.diagnostics.warning(
                    "similar_names", message, span, "rename one, or merge them"
                )
            parent.children[name] = Draft(Unit, Target((*parent.target.unit, name)), span, scope, kind, name)
            return parent.children[name]
        parent.incomplete = True
        return None

    def _each(self, parent: Draft, each: tree.Each) -> None:
        if each.keyword.text.casefold() not in LEVELS or not parent.is_unit:
            message = "`each` makes portfolios, groups or drivers, inside a unit"
            self._error("misplaced", message, each.keyword.span, did_you_mean(each.keyword.text, LEVELS))
            parent.incomplete = True
            return
        was_incomplete, parent.incomplete = parent.incomplete, True
        with suppress(Reported), self._workspace.reporting_at(each.rows.span):
            expressions = Expressions(self._workspace, parent.scope)
            table = expressions.of_kind(each.rows, TermOf(Rows), "what follows `in`")
            rows = list(table.rows())
            parent.incomplete = was_incomplete
            for name, row in rows:
                if draft := self._unit(parent, each.keyword, name, each.rows.span, Scope(parent.scope, row)):
                    self.data_calls.add(expressions.data_calls, draft.target)
                    self._body(draft, each.body)

    def _scenario(self, block: tree.Block) -> None:
        if block.label is None:
            self._error(
                "missing_name", "a scenario needs a name", block.keyword.span, "write scenario prudent { … }"
            )
        elif first := self.scenarios.get(block.label.text):
            hint = f"the first is {first_line(first.span, block.span)}; rename one"
            self._error(
                "set_twice", f"there are two scenarios called `{block.label.text}`", block.label.span, hint
            )
        elif len(self.scenarios) >= limits.SCENARIOS:
            self._error(
                "limit",
                f"there are more than {limits.SCENARIOS} scenarios",
                block.label.span,
                "split the spec",
            )
            self._workspace.diagnostics.raise_errors()
        else:
            self.scenarios[block.label.text] = block

    def _inner(self, parent: Draft, keyword: str, block: tree.Block) -> None:
        holds = parent.model.inner_blocks()[keyword][1]
        label, span, model = block.label_text, block.keyword.span, holds.block
        if len(parent.blocks.get(keyword, ())) >= limits.BLOCKS:
            self._error(
                "limit", f"there are more than {limits.BLOCKS:,} `{keyword}` blocks", span, "merge some"
            )
            self._workspace.diagnostics.raise_errors()
        twins = [
            other
            for other in parent.blocks.get(keyword, [])
            if not holds.many or (label and other.label == label)
        ]
        if twins:
            hint = f"the first is {first_line(twins[0].span, span)}; merge them"
            self._error("set_twice", f"there are two `{keyword}` blocks", span, hint)
        elif model.labelled == ("never" if block.label else "must"):
            message = f"a `{keyword}` block {'takes no' if block.label else 'needs a'} name"
            self._error("syntax", message, span, f"write, say, {model.example}")
            parent.incomplete = True
        else:
            self._body(parent.add_block(keyword, span, label), block.body)


def is_source_block(statement: tree.Statement) -> bool:
    return isinstance(statement, tree.Block) and statement.keyword.text.casefold() in SOURCES
