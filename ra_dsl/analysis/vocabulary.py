"""What the models say of themselves, as Markdown. The language reference and an editor's help share it."""

import ast
import inspect
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from ra_dsl.base.discovery import load_features
from ra_dsl.base.text import listed
from ra_dsl.model.block import Block
from ra_dsl.model.kinds import Choice, Kind, ListOf, Number, Numbers
from ra_dsl.model.settings import INHERITED
from ra_dsl.model.term import TERMS, Term, Typed, text_of
from ra_dsl.model.unit import Entity, Unit

# What the grammar and the binder know, and so no model describes: each with its help and an example.
STATEMENTS = {
    "let": ("Names a value, throughout its block and the blocks inside it.", "let rate = 2%"),
    "include": ("Stands for the statements of another file.", 'include "basis.ra"'),
    "each": (
        "Makes a unit for each row of a table, named by the first column. `row.NAME` is a cell of the row.",
        'each group in table("groups.csv") { loss = gamma(mean = row.mean, cv = row.cv) }',
    ),
    "expect": ("A figure that `ra check` and `ra golden` test.", "expect total.ra == 1_250 within 1%"),
    "scenario": (
        "The spec with some settings, correlations or `let`s replaced. It stands at the top level.",
        "scenario prudent { method = var(90%) }",
    ),
    "published": (
        "Holds `expect` lines whose figures the named source prints.",
        'published "Table 1" { expect total.ra == 1_250 }',
    ),
    "recomputed": (
        "Holds `expect` lines whose figures were worked out separately.",
        'recomputed "by quadrature" { expect total.ra == 1_250 }',
    ),
}


@dataclass(frozen=True)
class Slot:
    """A setting of a block, or an argument of a call."""

    name: str
    kind: Kind
    # As a spec would write it; None if it has none.
    default: str | None
    required: bool
    inherited: bool
    help: str

    @property
    def takes(self) -> str:
        return kind_text(self.kind)


def kind_text(kind: Kind) -> str:
    """What a setting or an argument takes, as Markdown."""
    if type(kind) is Choice:
        return listed((f"`{word}`" for word in kind.words), "or", most=len(kind.words))
    return f"a list, each entry {kind_text(kind.each)}" if isinstance(kind, ListOf) else str(kind)


def kinds_in(kind: Kind) -> Iterator[Kind]:
    """A kind, with those of its entries and its alternative."""
    yield kind
    for name in ("each", "other"):
        if inner := getattr(kind, name, None):
            yield from kinds_in(inner)


def takes_numbers(kind: Kind) -> bool:
    return any(isinstance(each, Number | Numbers) for each in kinds_in(kind))


@cache
def calls() -> dict[str, type[Term]]:
    """Every call by its name, and by its other names, in the order of the alphabet."""
    load_features()
    return dict(sorted(TERMS.items()))


def blocks(outer: type[Block] = Entity) -> Iterator[tuple[tuple[str, ...], type[Block]]]:
    """Every block inside this one, with the keywords that lead to it."""
    for keyword, (_, holds) in outer.inner_blocks().items():
        yield (keyword,), holds.block
        yield from (((keyword, *path), block) for path, block in blocks(holds.block))


def is_inherited(block: type[Block], field: str) -> bool:
    return issubclass(block, Unit) and INHERITED in block.model_fields[field].metadata


@cache
def slots(model: type[Typed]) -> dict[str, Slot]:
    """The settings of a block, or the arguments of a call, by the names that a spec gives them."""
    helps = meanings(*(base for base in reversed(model.__mro__) if issubclass(base, Typed)))
    found = []
    for name, kind in model.kinds().items():
        field = model.model_fields[name]
        has_default = not field.is_required() and field.default not in (None, ())
        default = text_of(field.default, kind) if has_default else None
        inherited = issubclass(model, Block) and is_inherited(model, name)
        found.append(
            Slot(name.rstrip("_"), kind, default, field.is_required(), inherited, helps.get(name, ""))
        )
    return {slot.name: slot for slot in found}


def meanings(*classes: type) -> dict[str, str]:
    """The docstring under each field that these classes declare. A later class outranks an earlier one."""
    found: dict[str, str] = {}
    for each in classes:
        found |= _field_docstrings(each.__module__).get(each.__name__, {})
    return found


@cache
def _field_docstrings(module: str) -> dict[str, dict[str, str]]:
    """The docstrings under a module's fields, by class.

    They are read from the source when asked for; pydantic would read them at every start.
    """
    classes = (
        each
        for each in ast.walk(ast.parse(inspect.getsource(sys.modules[module])))
        if isinstance(each, ast.ClassDef)
    )
    return {
        each.name: {
            ast.unparse(field.target): " ".join(str(text.value.value).split())
            for field, text in pairwise(each.body)
            if isinstance(field, ast.AnnAssign)
            and isinstance(text, ast.Expr)
            and isinstance(text.value, ast.Constant)
        }
        for each in classes
    }


def summary(model: type[Typed]) -> str:
    """The docstring of a call or a block, or of the nearest class above it that has one."""
    return inspect.cleandoc(next(base.__doc__ for base in model.__mro__ if base.__doc__))


def code(text: str) -> str:
    return f"```ra\n{text}\n```"


def table(rows: list[list[str]]) -> str:
    """A Markdown table whose first row holds the headings. A column with nothing in it is left out."""
    kept = [at for at in range(len(rows[0])) if any(row[at] for row in rows[1:])]
    lines = ["| " + " | ".join(row[at].replace("|", "\\|") for at in kept) + " |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * len(kept), *lines[1:]])


def slot_table(heading: str, shown: list[Slot]) -> str:
    rows = [
        [
            f"`{slot.name}`",
            slot.takes,
            "required" if slot.required else f"`{slot.default}`" if slot.default else "",
            "yes" if slot.inherited else "",
            slot.help,
        ]
        for slot in shown
    ]
    return table([[heading, "Takes", "Default", "Inherited", "Meaning"], *rows])


def slot_help(slot: Slot) -> str:
    facts = (
        f"`{slot.name}` takes {slot.takes}.",
        "It is required." if slot.required else f"By default, `{slot.default}`." if slot.default else "",
        "The units inside inherit it." if slot.inherited else "",
    )
    return "\n\n".join(filter(None, (slot.help, " ".join(filter(None, facts)))))


def statement_help(keyword: str) -> str:
    text, example = STATEMENTS[keyword]
    return f"{text}\n\n{code(example)}"


def block_help(block: type[Block]) -> str:
    return f"{summary(block)}\n\n{code(block.example)}"


def call_help(term: type[Term], left_out: frozenset[str] = frozenset(), note: str = "") -> str:
    """A call's description, example and arguments, apart from those `left_out`."""
    arguments = list(slots(term).values())
    unnamed = [f"`{slot.name}`" for slot in arguments[: term.positional]]
    naming = "Every argument needs its name."
    if unnamed:
        naming = f"Only {listed(unnamed)} may go unnamed." if len(unnamed) < len(arguments) else ""
    shown = [slot for slot in arguments if slot.name not in left_out]
    notes = (
        "".join(f"Also written `{alias}`." for alias in term.aliases),
        naming if arguments else "",
        note,
    )
    parts = (
        summary(term),
        code(term.example),
        slot_table("Argument", shown) if shown else "",
        " ".join(filter(None, notes)),
    )
    return "\n\n".join(filter(None, parts))
