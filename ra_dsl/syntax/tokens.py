"""Slips that the grammar would accept with another meaning, or refuse without saying why."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from lark import Token

from ra_dsl.base.diagnostics import Diagnostics, Source, Span
from ra_dsl.syntax import numbers
from ra_dsl.syntax.numbers import Brackets, Slip

# The text of a number token that stands in for a value already reported.
FAULTY = "?"
LABELS = ("NAME", "STRING", "NUMBER")
UNIT_BLOCKS = ("portfolio", "group", "driver")
NAMED_BLOCKS = (*UNIT_BLOCKS, "scenario", "model")

_STAND_INS = {"−": "-", "–": "-", "—": "-", "×": "*", "÷": "/", "％": "%", "＝": "=", ":": "="}
_TYPES = {"-": "MINUS", "*": "STAR", "/": "SLASH", "%": "PERCENT", "=": "EQUALS"}
_QUOTES = {"“": "”", "„": "“", "”": "”", "‘": "’", "'": "'", "«": "»"}
_BEFORE_A_VALUE = ("EQUALS", "PLUS", "MINUS", "STAR", "SLASH", "CARET", "COMPARISON", "PLUS_MINUS")
_OTHER_COMMENT = re.compile(r"//[^\n]*|/\*.{0,5000}?\*/|(?:--+ |' )[^\n]*", re.DOTALL)


def start_of(token: Token) -> int:
    return token.start_pos or 0


def end_of(token: Token) -> int:
    return token.end_pos or 0


def stand_in(kind: str, text: str, first: Token, end: int) -> Token:
    """A token that takes the place of faulty text, so that parsing can go on."""
    return Token(kind, text, start_of(first), first.line, first.column, first.line, None, end)


def starts_line(tokens: Sequence[Token], index: int) -> bool:
    return index == 0 or tokens[index - 1].end_line != tokens[index].line


def starts_statement(tokens: Sequence[Token], index: int, in_brackets: bool = False) -> bool:
    """Whether a statement starts at this token. Inside brackets, `name =` is taken for an argument."""
    kinds = [token.type for token in tokens[index : index + 12]] + [""] * 3
    if kinds[0] in ("LET", "EACH", "EXPECT", "INCLUDE") or (kinds[0] == "NAME" and "LBRACE" in kinds[1:3]):
        return True
    at = 0
    while kinds[at] in LABELS and kinds[at + 1] == "DOT":
        at += 2
    return kinds[at] in LABELS and (
        kinds[at + 1] == "TILDE" or (kinds[at + 1] == "EQUALS" and not in_brackets)
    )


def _brackets_around(tokens: list[Token], text: str) -> list[Brackets | None]:
    """For each token, the innermost brackets that hold it."""
    around: list[Brackets | None] = []
    opened: list[Brackets] = []
    for token in tokens:
        kind = token.type
        if kind in ("LPAREN", "LBRACKET"):
            opened.append(Brackets(str(token)))
        elif kind in ("LBRACE", "RBRACE"):
            opened.clear()
        elif opened and kind in ("RPAREN", "RBRACKET"):
            opened.pop()
        elif opened and kind == "NUMBER":
            opened[-1].ungrouped |= bool(re.match("[0-9_]{4}", token))
        elif opened and kind in ("COMMA", "UNKNOWN"):
            opened[-1].spaced |= token == ";" or (
                token == "," and text[end_of(token) : end_of(token) + 1].isspace()
            )
        around.append(opened[-1] if opened else None)
    return around


class Screen:
    """A filter on the tokens that reports each slip and puts a stand-in in its place, so parsing goes on."""

    def __init__(self, source: Source, tokens: list[Token], diagnostics: Diagnostics) -> None:
        self._source, self._diagnostics, self._text = source, diagnostics, source.text
        self._count = len(tokens)
        # The padding spares every look ahead a test for the end.
        self._tokens = tokens + [Token("$END", "", len(self._text) + 1)] * 4
        self._around = _brackets_around(tokens, self._text)
        self._in_expect = False
        # Where each error starts, in order.
        self.reported: list[int] = []

    def __iter__(self) -> Iterator[Token]:
        resume = 0
        for index in range(self._count):
            token = self._tokens[index]
            if start_of(token) < resume:
                continue
            if token.type == "EXPECT" or (token.type == "EQUALS" and not self._around[index]):
                self._in_expect = token.type == "EXPECT"
            checked = self._checked(index)
            resume = end_of(checked)
            if checked.type != "COMMENT":
                yield checked
            if checked is token and token.type in _BEFORE_A_VALUE and self._lacks_value(index):
                hint = "write one, or remove the " + ("setting" if token == "=" else f"`{token}`")
                yield self._report(token, Slip(resume, "syntax", f"a value is missing after `{token}`", hint))

    def _checked(self, index: int) -> Token:
        token = self._tokens[index]
        if token.type == "NUMBER":
            return self._number(index)
        if token.type in ("SLASH", "MINUS", "UNKNOWN") and (comment := self._other_comment(index)):
            return comment
        if token.type == "UNKNOWN":
            return self._unknown(index)
        if token.type in ("PLUS", "MINUS"):
            return self._sign(index)
        if token.type == "LPAREN":
            self._warn_of_brackets(index)
        return token

    def _report(self, token: Token, slip: Slip, kind: str = "NUMBER") -> Token:
        self._diagnostics.error(
            slip.code, slip.message, Span(self._source, start_of(token), slip.end), slip.hint
        )
        self.reported.append(start_of(token))
        return stand_in(
            kind, FAULTY if kind == "NUMBER" else _STAND_INS.get(token, str(token)), token, slip.end
        )

    def _warn(self, token: Token, slip: Slip) -> None:
        span = Span(self._source, start_of(token), slip.end)
        self._diagnostics.warning(slip.code, slip.message, span, slip.hint)

    def _lacks_value(self, index: int) -> bool:
        """Line breaks carry no meaning, so the next line's first word would be taken for the value."""
        first, second, third = self._tokens[index + 1 : index + 4]
        if self._around[index] or not starts_line(self._tokens, index + 1):
            return False
        if first.type == "NAME" and "LBRACE" in (second.type, third.type):
            return first.lower() in NAMED_BLOCKS
        return starts_statement(self._tokens, index + 1)

    def _other_comment(self, index: int) -> Token | None:
        token = self._tokens[index]
        found = _OTHER_COMMENT.match(self._text, start_of(token))
        if not found or (token != "/" and not starts_line(self._tokens, index)):
            return None
        slip = Slip(
            found.end(), "syntax", "this is not how a comment is written", "start each line of it with #"
        )
        return self._report(token, slip, "COMMENT")

    def _sign(self, index: int) -> Token:
        before, token, after = (self._tokens[index + step] for step in (-1, 0, 1))
        joined, brackets = end_of(token) == start_of(after), self._around[index]
        if joined and self._in_expect and token + after == "+-":
            slip = Slip(end_of(after), "syntax", "`+-` would subtract", "write a tolerance as +/-")
            return self._report(token, slip, "PLUS_MINUS")
        follows_number = before.type in ("NUMBER", "PERCENT") and end_of(before) < start_of(token)
        if joined and follows_number and after.type == "NUMBER" and brackets and brackets.opening == "[":
            message = f"{token}{after} would be taken into the entry before it"
            hint = f"put a comma before it; for arithmetic, put a space after the {token}"
            self._report(token, Slip(end_of(after), "syntax", message, hint))
            return stand_in("COMMA", ",", token, end_of(token))
        return token

    def _warn_of_brackets(self, index: int) -> None:
        before, token, number, close, after = (self._tokens[index + step] for step in range(-1, 4))
        if close.type == "PERCENT":
            close, after = self._tokens[index + 3 : index + 5]
        alone = before.type in ("EQUALS", "COMMA", "LBRACKET") and after.type not in _BEFORE_A_VALUE
        if alone and number.type == "NUMBER" and close.type == "RPAREN":
            written = self._text[start_of(number) : start_of(close)].strip()
            message, hint = f"({written}) is read as {written}", f"for a negative amount, write -{written}"
            self._warn(token, Slip(end_of(close), "suspicious_value", message, hint))

    def _number(self, index: int) -> Token:
        before, token, after, next_after = (self._tokens[index + step] for step in range(-1, 3))
        end = end_of(token)
        if before.type == "DOT":
            return token
        if slip := numbers.misread(self._text, start_of(token), self._around[index]):
            return self._report(token, slip)
        has_unit = after.lower() in numbers.SUFFIXES and after.line == token.line
        if after.type == "NAME" and (
            start_of(after) == end or (has_unit and not starts_statement(self._tokens, index + 1))
        ):
            return self._report(
                token, numbers.with_suffix(token, self._text[end : end_of(after)], end_of(after))
            )
        if after.type == "DOT" and (
            next_after.type not in LABELS
            or start_of(next_after) > end_of(after)
            or starts_line(self._tokens, index + 2)
        ):
            slip = Slip(end_of(after), "bad_number", f"{token}. ends in a point", f"write {token}")
            return self._report(token, slip)
        if after.type in ("LBRACE", "DOT", "TILDE") or before.type == "TILDE":
            # The name of a unit, such as 01; or, after `in`, a number to be refused as no table.
            slip = numbers.past_limit(token, end)
            return self._report(token, slip) if slip else token
        if re.match(r"0[0-9_]", token):
            hint = "drop the zero; if this is part of a larger number, join its digits with _ as in 50_000"
            return self._report(
                token, Slip(end, "bad_number", f"the number {token[:60]} starts with a zero", hint)
            )
        if slip := numbers.past_limit(token, end):
            return self._report(token, slip)
        if slip := numbers.suspicious(token, end, self._in_expect or after.type == "PERCENT"):
            self._warn(token, slip)
        return token

    def _unknown(self, index: int) -> Token:
        token, end = self._tokens[index], end_of(self._tokens[index])
        line_end = self._text.find("\n", end)
        rest = self._text[end : line_end if line_end >= 0 else None]
        if token == '"':
            hint = 'add the closing "' + ("; a \\ just before it is written \\\\" if '\\"' in rest else "")
            slip = Slip(end + len(rest.rstrip(" \t)]{}")), "unclosed_text", "this text never ends", hint)
            return self._report(token, slip)
        if token in _QUOTES and (close := rest.find(_QUOTES[token])) >= 0:
            message, hint = "text needs straight double quotes", f'write "{rest[:close][:80]}"'
            return self._report(token, Slip(end + close + 1, "unknown_character", message, hint))
        shown = f"`{token}`"
        if not token.isascii() or not token.isprintable():
            shown = f"{unicodedata.name(token, 'character').lower()} (U+{ord(token):04X})"
        kind, hint = "COMMENT", "remove it, or put the name or text that holds it in double quotes"
        if token == ":" and (rest.startswith("=") or self._tokens[index - 2].lower() in NAMED_BLOCKS):
            hint = "remove it" if rest.startswith("=") else "put the block's settings between { and }"
        elif token in _STAND_INS:
            kind, hint = _TYPES[_STAND_INS[token]], f"write {_STAND_INS[token]}"
        elif token == ";" and self._around[index]:
            kind, hint = "COMMA", "separate values with commas"
        elif token == ";":
            hint = "remove it: a statement needs no ending"
        elif unicodedata.category(token) == "Sc":
            hint = 'remove it; state the currency once, as in model "…" { currency = "EUR" }'
        elif not token.isprintable():
            hint = "it is invisible, and was probably pasted in; type this part again"
        return self._report(token, Slip(end, "unknown_character", f"{shown} has no meaning here", hint), kind)
