"""The words that may stand at the cursor, each with its help. Completion lists them; hover looks one up."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ra_app.editor.cursor import Bracket, Cursor
from ra_app.editor.outline import Place
from ra_dsl.analysis import vocabulary
from ra_dsl.analysis.vocabulary import Slot, slot_help, slots
from ra_dsl.binding.outline import SOURCES
from ra_dsl.compiler.graph import FIELDS
from ra_dsl.compiler.sections import sections
from ra_dsl.model.kinds import Kind, Numbers, Plain
from ra_dsl.model.method import Method
from ra_dsl.model.quantities import AMOUNT
from ra_dsl.model.term import Column, Function, Rows, Term, TermOf, quoted
from ra_dsl.model.unit import LEVELS, Entity, Unit
from ra_dsl.syntax.parser import tokens_of

Role = Literal["keyword", "block", "setting", "argument", "call", "word", "let", "unit", "figure"]

_LONGEST_LET = 600
_FIGURES = {
    "mean": "The mean of the unit's loss.",
    "sd": "The standard deviation of the unit's loss.",
    "ra": "The RA of the unit on its own, diversified inside but not with its siblings.",
    "allocated_ra": "The unit's share of `total.ra`.",
    "diversification": "The children's `ra` added up, less the unit's own.",
    "confidence": "P(loss ≤ mean + ra), the disclosure of IFRS 17.119.",
}
_EQUIVALENT = "The parameter at which that method gives the same RA."
_ERROR = "A standard error if the figure is simulated, a bound if it is from a grid, and 0 if it is exact."


@dataclass(frozen=True)
class Offer:
    """One completion, with its help."""

    name: str
    role: Role
    detail: str = ""
    help: str = ""

    @property
    def written(self) -> str:
        if self.role == "unit" and [token.type for token in tokens_of(self.name)] not in (
            ["NAME"],
            ["NUMBER"],
        ):
            return quoted(self.name)
        return self.name


def offers(cursor: Cursor, top: Place) -> list[Offer]:
    place = top
    for heading in cursor.blocks:
        place = place.enter(heading)
    return list(dict.fromkeys(_offers(cursor, place)))


def offer_for(word: str, following: str, cursor: Cursor, top: Place) -> Offer | None:
    """`following` is the next character, which tells `mean =` from `mean(`."""
    wanted = {"=": ("argument", "setting"), "(": ("call",)}.get(following, ("let", "unit", "word"))
    found = [
        offer
        for offer in offers(cursor, top)
        if offer.name == (word if offer.role in ("let", "unit") else word.casefold())
    ]
    if following == "(" and (term := vocabulary.calls().get(word.casefold())):
        found.append(_call(word, term))
    return min(found, key=lambda offer: offer.role not in wanted, default=None)


def _offers(cursor: Cursor, place: Place) -> Iterator[Offer]:
    types = cursor.types
    if not types:
        if not cursor.path:
            yield from _statements(place)
        if inner := place.follow(cursor.path):
            yield from _settings(inner, by_path=bool(cursor.path))
    elif types == ["EACH"]:
        yield from _levels(place)
    elif types[-1] == "TILDE":
        yield from _units(place.follow(cursor.path))
    elif cursor.path:
        if types[0] == "EXPECT":
            yield from _figures(place.top, cursor.path)
    elif {"EQUALS", "EXPECT", "IN"} & set(types):
        yield from _in_expression(cursor, place)


def _levels(place: Place) -> Iterator[Offer]:
    if place.model and issubclass(place.model, Unit) and place.keyword != "scenario":
        for level in LEVELS[LEVELS.index(place.keyword) + 1 if place.keyword in LEVELS else 0 :]:
            yield Offer(level, "block", "a unit", vocabulary.block_help(Unit))


def _statements(place: Place) -> Iterator[Offer]:
    levels = list(_levels(place))
    keywords = ["expect", *(("let", "include", *SOURCES) if place.model else ())]
    keywords += ["each"] * bool(levels) + ["scenario"] * (place.outer is None)
    yield from levels
    yield from (Offer(word, "keyword", "", vocabulary.statement_help(word)) for word in keywords)


def _settings(place: Place, by_path: bool) -> Iterator[Offer]:
    if place.model:
        yield from (_slot(slot, "setting") for slot in slots(place.model).values())
        for keyword, (_, holds) in place.model.inner_blocks().items():
            if not (holds.many and (by_path or place.keyword == "scenario")):
                yield Offer(keyword, "block", "a block", vocabulary.block_help(holds.block))
        yield from _units(place)


def _slot(slot: Slot, role: Role) -> Offer:
    return Offer(slot.name, role, str(slot.kind), slot_help(slot))


def _units(place: Place | None) -> Iterator[Offer]:
    for name, unit in place.units.items() if place else ():
        yield Offer(name, "unit", f"a {unit.keyword}", f"A {unit.keyword} of this spec.")


def _figures(top: Place, path: tuple[str, ...]) -> Iterator[Offer]:
    place, rest = top, list(path[path[0].casefold() == "total" :])
    while rest and rest[0] in place.units:
        place = place.units[rest.pop(0)]
    if place is top and len(rest) == len(path):
        return
    plain = [*FIELDS, *(f"{name}_error" for name in FIELDS)]
    paths = [*plain, *(f"{basis}.{name}" for basis in ("net", "ceded") for name in plain)]
    paths += [f"{name}.{field}" for name, section in sections().items() for field in section.fields]
    if place.model is Entity:
        paths += [
            f"{liability}.{name}" for liability in ("lic", "lrc") for name in ("mean", "ra", "ra_error")
        ]
    start = "".join(f"{name.casefold()}." for name in rest)
    yield from _units(None if rest else place)
    for name in (each.removeprefix(start).split(".")[0] for each in paths if each.startswith(start)):
        is_plain = name in plain and start in ("", "net.", "ceded.")
        text = _ERROR if name.endswith("_error") else _FIGURES.get(name, _EQUIVALENT) if is_plain else ""
        yield Offer(name, "figure", "", text)


def _in_expression(cursor: Cursor, place: Place) -> Iterator[Offer]:
    call = next((each for each in reversed(cursor.brackets) if each.call), None)
    term = vocabulary.calls().get(call.call or "") if call else None
    if call and term and call is cursor.brackets[-1] and cursor.types[-1] in ("LPAREN", "COMMA"):
        filled = [*list(slots(term))[: call.position - len(call.named)], *call.named]
        yield from (_slot(slot, "argument") for name, slot in slots(term).items() if name not in filled)
        if not _argument(call, term):
            return
    kind = _kind_wanted(cursor, place, call)
    if cursor.types[0] == "EXPECT" and (
        not call or (call.position == 0 and (not term or issubclass(term, Function)))
    ):
        yield Offer("total", "unit", "the entity", vocabulary.summary(Entity))
        yield from _units(place.top)
        yield Offer("ra", "call", "a number", "`ra(unit, method)` is a unit's RA under another method.")
    for name, text in place.visible_lets.items():
        shown = text[:_LONGEST_LET] + " …" * (len(text) > _LONGEST_LET)
        # Indented, and not fenced, so that nothing in it can end the block.
        yield Offer(name, "let", "a let", "\n".join(f"    {line}" for line in shown.split("\n")))
    yield from (
        _call(name, each) for name, each in vocabulary.calls().items() if not kind or _fits(each, kind)
    )
    for inner in vocabulary.kinds_in(kind) if kind else ():
        is_flag = isinstance(inner, Plain) and inner.type is bool
        words = ("true", "false") if is_flag else () if _has_terms(inner) else inner.words
        yield from (Offer(word, "word") for word in words)


def _argument(call: Bracket, term: type[Term]) -> Slot | None:
    if call.argument or call.named:
        return slots(term).get(call.argument or "")
    return next(iter(list(slots(term).values())[: term.positional][call.position :]), None)


def _kind_wanted(cursor: Cursor, place: Place, call: Bracket | None) -> Kind | None:
    """None if anything may stand there."""
    first, slot = cursor.types[0], None
    if call and call.call == "ra":
        return TermOf(Method) if call.position else AMOUNT
    if call:
        term = vocabulary.calls().get(call.call or "")
        slot = _argument(call, term) if term else None
    elif first in ("EACH", "EXPECT"):
        return TermOf(Rows) if first == "EACH" else AMOUNT
    elif "TILDE" in cursor.types:
        slot = slots(Unit)["correlation"]
    elif first != "LET" and "EQUALS" in cursor.types and cursor.target:
        *path, name = cursor.target
        owner = place.follow(path)
        slot = slots(owner.model).get(name.casefold()) if owner and owner.model else None
    return slot.kind if slot else None


def _has_terms(kind: Kind) -> bool:
    return any(isinstance(inner, TermOf) for inner in vocabulary.kinds_in(kind))


def _fits(term: type[Term], kind: Kind) -> bool:
    kinds = list(vocabulary.kinds_in(kind))
    families = [each.family for each in kinds if isinstance(each, TermOf)]
    families += [Column] * any(isinstance(each, Numbers) for each in kinds)
    families += [Function] * vocabulary.takes_numbers(kind)
    return issubclass(term, tuple(families)) or any(family in families for family in term.may_become)


def _call(name: str, term: type[Term]) -> Offer:
    return Offer(name, "word" if term.is_bare() else "call", term.noun, vocabulary.call_help(term))
