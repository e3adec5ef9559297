"""The space between two tokens on one line."""

from collections.abc import Sequence

from lark import Token

from ra_dsl.syntax import numbers
from ra_dsl.syntax.tokens import LABELS, end_of, start_of, starts_line

OPENERS, CLOSERS = ("LPAREN", "LBRACKET"), ("RPAREN", "RBRACKET")
ENDS_A_VALUE = (*LABELS, *CLOSERS, "DATE", "TRUE", "FALSE", "PERCENT")
_SIGNS = ("PLUS", "MINUS")


def spaces(text: str, tokens: Sequence[Token]) -> dict[int, str]:
    """What goes before each of these tokens, by where it starts. They hold no comment."""
    as_typed = _telling_commas(text, tokens)
    # Joined up, `1 . 2` would be a decimal, and so would `. 2` at the start of a line.
    dots = (at for at, token in enumerate(tokens) if token.type == "DOT")
    as_typed |= {at for at in dots if tokens[at - 1].type == "NUMBER" or starts_line(tokens, at)}
    found = {}
    for at in range(1, len(tokens)):
        before, token = tokens[at - 1], tokens[at]
        if {at - 1, at} & as_typed:
            is_spaced = end_of(before) < start_of(token)
        else:
            is_spaced = _is_spaced(tokens[at - 2].type, before.type, token.type)
        found[start_of(token)] = " " * is_spaced
    return found


def _is_spaced(earlier: str, before: str, token: str) -> bool:
    if before in (*OPENERS, "DOT") or token in (*CLOSERS, "COMMA", "DOT", "PERCENT"):
        return False
    if before in _SIGNS and earlier not in ENDS_A_VALUE:
        # `+-` and `--` are slips of their own.
        return token in _SIGNS
    if token in OPENERS:
        return before not in ENDS_A_VALUE
    return (before, token) != ("LBRACE", "RBRACE")


def _telling_commas(text: str, tokens: Sequence[Token]) -> set[int]:
    """The commas of brackets such as [2000,1,500]. Spaces would make a possible 1,500 look meant as two."""
    telling: set[int] = set()
    commas: list[list[int]] = []
    for at, token in enumerate(tokens):
        if token.type in OPENERS:
            commas.append([])
        elif token.type == "COMMA":
            commas[-1].append(at)
        elif token.type in CLOSERS:
            own = commas.pop()
            if any(_may_be_grouped(text, tokens[comma - 1]) for comma in own):
                telling.update(own)
    return telling


def _may_be_grouped(text: str, token: Token) -> bool:
    slip = numbers.misread(text, start_of(token), None) if token.type == "NUMBER" else None
    return slip is not None and slip.code == "thousands_separator"
