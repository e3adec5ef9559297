"""Syntax errors in plain words, found by the shape of the faulty statement."""

import re
from collections.abc import Sequence

from lark import Token

from ra_dsl.base.hints import closest
from ra_dsl.syntax.tokens import starts_line, starts_statement

# In a shape, each token is one character: these, or the sign itself.
_LETTERS = {
    "NAME": "n",
    "STRING": "s",
    "NUMBER": "9",
    "DATE": "9",
    "TRUE": "9",
    "FALSE": "9",
    "COMPARISON": "c",
    "PLUS_MINUS": "t",
    "WITHIN": "t",
    "LET": "L",
    "EACH": "E",
    "IN": "i",
    "INCLUDE": "I",
    "EXPECT": "X",
    "PRINTED": "P",
    "BECAUSE": "B",
    "$END": "$",
}
_CLOSERS = {"(": ")", "[": "]"}
_STATEMENTS = "write `name = value`, `portfolio name { … }`, `a ~ b = 25%`, `let`, `include` or `expect`"
_IN_QUOTES = "text with spaces goes in double quotes; a name joins its words with _"
_LIST = "a list goes in square brackets, as in [100%, 50%]"

# The shape of the statement, with ! before the token that could not be read; the message; the hint.
# The caret goes under the marked group if there is one, and otherwise under that token.
_SLIPS = (
    (r"^L!", "`let` needs a name", "write, say, let premium = 1_000"),
    (r"^L(n!n+)=", "a name cannot hold spaces", "join its words with _"),
    (r"^Ln!", "expected `=`, but found {found}", "write, say, let premium = 1_000"),
    (r"^I!", "`include` needs a file name in quotes", 'write, say, include "rates.ra"'),
    (
        r"^En?!",
        "expected `each`, a level and `in`, but found {found}",
        'write, say, each group in table("groups.csv") {{ … }}',
    ),
    (r"^X[^c]*!=", "an `expect` compares, and sets nothing", "write == to compare"),
    (r"^(X)[^c]*[n9%)\]]!(?!.*c)", "this `expect` compares nothing", "write, say, expect total.ra == 100"),
    (r"^X.*c.*!c", "an `expect` makes one comparison", "write two of them, or use +/-"),
    (r"^X.*(P)[^B]*[9%]!|^X.*(B)!", "a printed figure needs its reason", 'add because "…"'),
    (r"^(n(?:n!|!-n)(?:-?n)*)=", "a name cannot hold spaces or hyphens", "join its words with _"),
    (r"^n!c", "a setting takes `=`, not {found}", "write a single ="),
    (r"^(n)(?:9!%|n!\(|!\[|[9sn]![$}])", "`=` is missing after {marked}", "write `name = value`"),
    (r"^n(~)n!\(", "`~` correlates two units, and sets nothing", "write ="),
    (r"^(n!\(n,n\))=", "this is not how a correlation is written", "write, say, motor ~ home = 25%"),
    (
        r"^[n9s.]+~[n9s.]+!~",
        "a `~` line joins two units",
        "write one for each pair, or set `correlation` for all",
    ),
    (r"^([n9s.]+~[n9s.]+)!", "this correlation has no value", "write, say, motor ~ home = 25%"),
    (r"=!=", "a formula needs no `=` of its own", "remove it"),
    (r"=!\{|=\([9%]+!,", "this is not how a list is written", _LIST),
    (r"^[^(\[]*=[-9%]+!,-?9", "several values need brackets", _LIST),
    (r"(\*!\*)", "`**` has no meaning here", "write a power as ^"),
    (r"(,)!,", "an entry is missing between these commas", "write one, or remove a comma"),
    (r"([-+*/^=ct])![$)\]},]", "a value is missing after {marked}", "write one"),
    (r"[-+*/^=ct,(\[]!", "expected a value, but found {found}", "write one, or remove what is extra"),
    (r"(\.)!", "a name is missing after this point", "write one, or remove the point"),
    (r"!%", "`%` can only follow a number, once", "remove it, or divide by 100"),
    (r"[(,]n!c", "an argument takes `=`, not {found}", "write a single ="),
)


def _shown(token: Token) -> str:
    return "the end of the file" if token.type == "$END" else f"`{token[:40]}`"


def open_brackets(tokens: Sequence[Token]) -> list[Token]:
    """The round and square brackets that are still open after these tokens."""
    opened: list[Token] = []
    for token in tokens:
        if token.type in ("LPAREN", "LBRACKET"):
            opened.append(token)
        elif token.type in ("RPAREN", "RBRACKET") and opened:
            opened.pop()
    return opened


def left_over(tokens: Sequence[Token], start: int, value: Token) -> tuple[Token, Token, str, str]:
    """For something that follows a whole value on its line, and starts no statement."""
    token = tokens[start]
    hint = {
        "NAME": _IN_QUOTES,
        "STRING": 'a quote inside text is written \\"',
    }.get(value.type, "an operator may be missing; a comment starts with #")
    return token, token, f"{_shown(token)} is left over after the value before it", hint


def explain(tokens: Sequence[Token], start: int, index: int) -> tuple[Token, Token, str, str]:
    """The first and last token to point at, what is wrong and what to do.

    The statement begins at `start`, and the token at `index` cannot follow what was read.
    """
    token, end = tokens[index], index + 1
    while end < min(len(tokens), index + 12) and not starts_line(tokens, end):
        end += 1
    opened = open_brackets(tokens[start:index])
    ends = token.type in ("$END", "RBRACE", "LBRACE") or (
        starts_line(tokens, index) and starts_statement(tokens, index)
    )
    if opened and ends and tokens[index - 1].type != "EQUALS":
        hint = f"add the missing {_CLOSERS[opened[-1]]}"
        if token.type == "NAME" and tokens[index + 1].type == "EQUALS" and opened[-1] == "(":
            hint += f", or a comma before {_shown(token)}"
        return opened[-1], opened[-1], f"this {opened[-1]} is never closed", hint
    if (
        tokens[start].type == "NAME"
        and tokens[start + 1].type in ("NAME", "STRING")
        and index - start < 3
        and (keyword := closest(tokens[start], ["let", "include", "expect", "each"]))
    ):
        return (
            tokens[start],
            tokens[start],
            f"{_shown(tokens[start])} does not start a statement",
            f"did you mean `{keyword}`?",
        )
    # A long statement keeps its start and its end.
    window = [*tokens[start : min(start + 40, index)], *tokens[max(start + 40, index - 40) : index]]
    window += [token.update(type="!", value="!"), *tokens[index:end]]
    shape = "".join(_LETTERS.get(each.type, each[:1]) for each in window)
    for pattern, message, hint in _SLIPS:
        if found := re.search(pattern, shape):
            marked = [each for each in window[slice(*found.span(found.lastindex or 0))] if each.type != "!"]
            first, last = (marked[0], marked[-1]) if found.lastindex else (token, token)
            return first, last, message.format(found=_shown(token), marked=_shown(first)), hint.format()
    if opened:
        closer = _CLOSERS[opened[-1]]
        hint = f"write {closer}" if token.type in ("RPAREN", "RBRACKET") else "separate values with commas"
        return token, token, f"expected a comma or `{closer}`, but found {_shown(token)}", hint
    return _outside_brackets(tokens, start, index, shape)


def _outside_brackets(
    tokens: Sequence[Token], start: int, index: int, shape: str
) -> tuple[Token, Token, str, str]:
    token, first = tokens[index], tokens[start]
    if re.match(r"[n9s.]+!", shape):
        last = start
        while last + 1 < len(tokens) - 1 and last < start + 40 and not starts_line(tokens, last + 1):
            last += 1
        hint = "write `name = value` or `portfolio name { … }`; a comment starts with #"
        return first, tokens[last], "this is neither a setting nor a block", hint
    if token.type in ("RBRACE", "RPAREN", "RBRACKET"):
        return (
            token,
            token,
            f"this {token} closes nothing",
            "remove it, or add the bracket that it was to close",
        )
    if first.type == "EACH":
        return (
            token,
            token,
            f"expected `{{`, but found {_shown(token)}",
            "put each row's settings between { and }",
        )
    if token.type == "COMMA":
        return token, token, "statements need no commas between them", "remove it"
    problem = "follow this value" if index > start else "start a statement"
    return token, token, f"{_shown(token)} cannot {problem}", _STATEMENTS
