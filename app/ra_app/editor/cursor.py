"""Where the cursor stands, told from the tokens before it, since a spec being typed seldom parses."""

from dataclasses import dataclass, field

from lark import Token

from ra_dsl.syntax.formatter.spacing import CLOSERS, ENDS_A_VALUE, OPENERS
from ra_dsl.syntax.parser import source_of, tokens_of
from ra_dsl.syntax.tokens import LABELS, starts_line, starts_statement

_STARTERS = (*LABELS, "LET", "EACH", "EXPECT", "INCLUDE")


@dataclass(frozen=True)
class Heading:
    """The keyword and name that open a block."""

    keyword: str
    # None for an `each`, and for a block with no name.
    label: str | None = None


@dataclass
class Bracket:
    """A bracket that is still open at the cursor."""

    # The name of the call; None for a list or for grouping.
    call: str | None
    position: int = 0
    # The arguments named so far, and the one whose value the cursor is in.
    named: list[str] = field(default_factory=list)
    argument: str | None = None


@dataclass
class Cursor:
    """What the text before the cursor shows of its place in the spec."""

    blocks: list[Heading] = field(default_factory=list)
    # The tokens of the statement, up to the path that is being typed.
    statement: list[Token] = field(default_factory=list)
    brackets: list[Bracket] = field(default_factory=list)
    # The names before the last full stop of that path.
    path: tuple[str, ...] = ()

    @property
    def types(self) -> list[str]:
        return [token.type for token in self.statement]

    @property
    def target(self) -> list[str]:
        """The path that a setting sets."""
        return names_in(self.statement[: self.types.index("EQUALS")])


def names_in(tokens: list[Token]) -> list[str]:
    return [
        name
        for token in tokens
        if token.type in LABELS
        for name in ([token[1:-1]] if token.type == "STRING" else token.split("."))
    ]


def cursor_after(text: str) -> Cursor | None:
    """Where a word that followed this text would stand. None in a comment, a text or a number."""
    tokens = tokens_of(source_of("", text).text + "x")
    if tokens[-1] != "x" or any(token == '"' for token in tokens if token.line == tokens[-1].line):
        return None
    tokens = [token for token in tokens if token.type not in ("COMMENT", "UNKNOWN")]
    cursor = Cursor()
    for at in range(len(tokens)):
        _advance(cursor, tokens, at)
    end = start = len(cursor.statement) - 1
    while start >= 2 and cursor.statement[start - 1].type == "DOT":
        start -= 2
    cursor.path = tuple(names_in(cursor.statement[start:end]))
    del cursor.statement[start:]
    return cursor


def _advance(cursor: Cursor, tokens: list[Token], at: int) -> None:
    token, statement, brackets = tokens[at], cursor.statement, cursor.brackets
    if token.type == "LBRACE":
        is_each = bool(statement) and statement[0].type == "EACH"
        keyword, label = [*names_in(statement[:2]), None, None][:2]
        cursor.blocks.append(Heading((keyword or "").casefold(), None if is_each else label))
    elif token.type == "RBRACE":
        del cursor.blocks[-1:]
    if token.type in ("LBRACE", "RBRACE") or _starts_anew(cursor, tokens, at):
        statement.clear()
        brackets.clear()
    if token.type in OPENERS:
        is_call = token.type == "LPAREN" and bool(statement) and statement[-1].type == "NAME"
        brackets.append(Bracket(statement[-1].lower() if is_call else None))
    elif token.type in CLOSERS:
        del brackets[-1:]
    elif brackets and token.type == "COMMA":
        brackets[-1].position, brackets[-1].argument = brackets[-1].position + 1, None
    elif brackets and token.type == "EQUALS":
        brackets[-1].argument = statement[-1].lower()
        brackets[-1].named.append(statement[-1].lower())
    if token.type not in ("LBRACE", "RBRACE"):
        statement.append(token)


def _starts_anew(cursor: Cursor, tokens: list[Token], at: int) -> bool:
    if not cursor.statement or tokens[at].type not in _STARTERS:
        return False
    on_new_line = starts_line(tokens, at)
    if on_new_line and starts_statement(tokens, at, bool(cursor.brackets)):
        return True
    if cursor.statement[-1].type not in ENDS_A_VALUE:
        return False
    # On one line, two words in a row are the heading of a block, unless a value came before.
    return on_new_line or not (cursor.brackets or len(cursor.statement) == 1)
