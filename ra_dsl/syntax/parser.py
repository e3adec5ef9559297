"""Parses a spec, going on after a faulty statement so that one pass finds every error."""

import sys
import threading
import unicodedata
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken

from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Diagnostics, Source, Span
from ra_dsl.syntax import tree
from ra_dsl.syntax.braces import close_blocks, surplus_openings
from ra_dsl.syntax.builder import Builder
from ra_dsl.syntax.explain import explain, left_over, open_brackets
from ra_dsl.syntax.tokens import (
    FAULTY,
    LABELS,
    NAMED_BLOCKS,
    UNIT_BLOCKS,
    Screen,
    end_of,
    stand_in,
    start_of,
    starts_line,
    starts_statement,
)

VERSION = 1

_KEYWORDS = {"EACH", "IN", "LET", "INCLUDE", "EXPECT", "WITHIN", "PRINTED", "BECAUSE", "TRUE", "FALSE"}
_MOST_UNKNOWN = 20 * limits.ERRORS
_ENDS_OF_VALUES = ("PERCENT", "RPAREN", "RBRACKET", "RBRACE", "COMMA")
_DEPTH = {"LPAREN": 1, "LBRACKET": 1, "RPAREN": -1, "RBRACKET": -1}


class _Dispatch(threading.local):
    """The link from the parser, which is built once, to the builder of the file being parsed."""

    builder: Builder

    def __getattr__(self, rule: str) -> Any:
        if rule.startswith("_") or not hasattr(Builder, rule):
            raise AttributeError(rule)
        return lambda children: getattr(self.builder, rule)(children)


_dispatch = _Dispatch()


@cache
def _lark() -> Lark:
    folder = Path(__file__).parent
    # Building the tables takes a tenth of a small run, so they are kept with the compiled code.
    with suppress(OSError):
        (folder / "__pycache__").mkdir(exist_ok=True)
    tables = str(folder / "__pycache__" / f"grammar.{sys.implementation.cache_tag}.tables")
    grammar = (folder / "grammar.lark").read_text(encoding="utf-8")
    return Lark(
        grammar, parser="lalr", lexer="basic", start=["start", "aside"], transformer=_dispatch, cache=tables
    )


def _machine(text: str = "") -> Any:
    return _lark().parse_interactive(text, start="start")


def tokens_of(text: str) -> list[Token]:
    """Every token but white space, with comments and unknown characters."""
    return list(_machine(text).lexer_thread.lex(None))


@dataclass(frozen=True)
class Parsed:
    """The statements that could be read from a file."""

    statements: tuple[tree.Statement, ...]
    # If statements were dropped: the names that they may have declared. None if all were read.
    lost_names: frozenset[str] | None = None


def source_of(name: str, text: str) -> Source:
    """A spec's text as a source, with its accented letters in one form."""
    # An accented letter is one name however the keyboard composed it.
    return Source(name, unicodedata.normalize("NFC", text))


def parse(source: Source, diagnostics: Diagnostics, header_required: bool = True) -> Parsed:
    """The statements of a source. Its syntax errors go to `diagnostics`."""
    tokens = _lexed(source, diagnostics)
    body = None if tokens is None else _after_header(source, tokens, diagnostics, header_required)
    if body is None:
        return Parsed((), frozenset("*"))
    screen = Screen(source, body, diagnostics)
    body, unclosed = close_blocks(list(screen))
    for brace in unclosed:
        _report_unclosed(source, brace, diagnostics)
    if sum(token.type == "UNKNOWN" for token in tokens or ()) > _MOST_UNKNOWN:
        return Parsed((), frozenset("*"))
    return _Parser(source, body, screen.reported, diagnostics).run()


def _span(source: Source, token: Token) -> Span:
    return Span(source, start_of(token), end_of(token))


def _report_unclosed(source: Source, brace: Token, diagnostics: Diagnostics) -> None:
    diagnostics.error("syntax", "this block is never closed", _span(source, brace), "add the missing }")


def _after_header(
    source: Source, tokens: list[Token], diagnostics: Diagnostics, required: bool
) -> list[Token] | None:
    """None if the rest is not worth reading."""
    if len(tokens) > 1 and tokens[0].lower() == "ra" and tokens[1].type == "NUMBER":
        if tokens[1] == str(VERSION):
            return tokens[2:]
        message = f"this release reads version {VERSION} of the language, not version {tokens[1][:20]}"
        diagnostics.error(
            "version", message, _span(source, tokens[1]), f"write `ra {VERSION}`, or upgrade ra-dsl"
        )
        return None
    if not required:
        return tokens
    where, hint = _span(source, tokens[0]) if tokens else Span(source), f"make `ra {VERSION}` the first line"
    first = next((at for at in range(len(tokens)) if starts_statement(tokens, at)), None)
    if first is None:
        message = "this does not look like a spec" if tokens else "the file holds no statement"
        diagnostics.error("version", message, where, f"a spec is a text file that starts with `ra {VERSION}`")
        return None
    diagnostics.error("version", "a spec starts with the version of its language", where, hint)
    if tokens[0].lower() in ("ra", f"ra{VERSION}"):
        return [token for token in tokens if token.line != tokens[0].line]
    return tokens


def _lexed(source: Source, diagnostics: Diagnostics) -> list[Token] | None:
    """Stops early on text that is past a limit, or has more faulty characters than could be reported."""
    tokens: list[Token] = []
    blocks = brackets = unknown = units = 0
    for token in _machine(source.text).lexer_thread.lex(None):
        kind = token.type
        if kind != "COMMENT":
            tokens.append(token)
        if kind in ("LBRACE", "RBRACE"):
            blocks, brackets = max(blocks + (1 if kind == "LBRACE" else -1), 0), 0
            units += kind == "LBRACE" and len(tokens) > 2 and tokens[-3].lower() in UNIT_BLOCKS
        elif kind in _DEPTH:
            brackets = max(brackets + _DEPTH[kind], 0)
        elif kind == "UNKNOWN" and (unknown := unknown + 1) > _MOST_UNKNOWN:
            break
        if blocks > limits.NESTING or brackets > limits.NESTING:
            message = f"brackets or blocks are nested more than {limits.NESTING} deep"
            diagnostics.error("limit", message, _span(source, token), "close them, or name a part with `let`")
            return None
        if units > limits.UNITS:
            message = f"the spec passes the limit of {limits.UNITS:,} units"
            diagnostics.error("limit", message, _span(source, token), "gather the business into fewer groups")
            return None
    return tokens


class _Parser:
    """One pass of the parser over a file's tokens, which resumes after each faulty statement."""

    def __init__(
        self, source: Source, tokens: list[Token], screened: list[int], diagnostics: Diagnostics
    ) -> None:
        self._source, self._tokens, self._diagnostics = source, tokens, diagnostics
        self._screened = screened
        self._machine = _machine()
        self._stack = self._machine.parser_state.value_stack
        self._spare_closers = -surplus_openings(tokens)
        self._damaged = False

    def run(self) -> Parsed:
        _dispatch.builder = Builder(self._source, self._diagnostics)
        end = len(self._source.text.rstrip())
        self._tokens.append(Token("$END", "", end, None, None, None, None, end))
        index = 0
        while True:
            token = self._tokens[index]
            if token.type in _KEYWORDS and self._is_name_here(index):
                token = self._tokens[index] = token.update(type="NAME")
            try:
                result = self._machine.feed_token(token)
            except UnexpectedToken:
                index = self._recover(index)
                continue
            if token.type == "$END":
                return Parsed(result, self._declared_names() if self._damaged else None)
            index += 1

    def _is_name_here(self, index: int) -> bool:
        """A keyword is one only where a name could not stand, so a unit may be called `in` or `each`."""
        token, after = self._tokens[index : index + 2]
        if after.type in ("DOT", "TILDE") or (
            after.type == "EQUALS" and token.type not in ("LET", "TRUE", "FALSE")
        ):
            return True
        choices = self._machine.choices()
        return token.type not in choices and "NAME" in choices

    def _declared_names(self) -> frozenset[str]:
        pairs = list(pairwise(self._tokens))
        if any(before.type == "INCLUDE" and name.type != "STRING" for before, name in pairs):
            return frozenset("*")
        return frozenset(name.strip('"') for before, name in pairs if before.type in ("LET", "NAME"))

    def _report(self, index: int, first: Token, last: Token, message: str, hint: str) -> None:
        """Says nothing if the token at `index`, or the one before it, has an error already."""
        at = bisect_left(self._screened, start_of(self._tokens[max(index - 1, 0)]))
        if at == len(self._screened) or self._screened[at] > start_of(self._tokens[index]):
            self._diagnostics.error(
                "syntax", message, Span(self._source, start_of(first), end_of(last)), hint
            )

    def _feed(self, *tokens: Token) -> None:
        for token in tokens:
            self._machine.feed_token(token)

    def _recover(self, index: int) -> int:
        """Reports the error, keeps what it can of the statement, and returns where to go on."""
        tokens, dropped = self._tokens, self._drop_statement()
        start = index
        if dropped:
            begins = start_of(dropped[0]) if isinstance(dropped[0], Token) else dropped[0].span.start
            start = bisect_left(tokens, begins + 1, hi=index, key=end_of)
        elif tokens[index].type == "$END":
            braces = [value for value in self._stack if getattr(value, "type", "") in ("LBRACE", "RBRACE")]
            _report_unclosed(self._source, braces[-3 if braces[-1] == "}" else -1], self._diagnostics)
            self._feed(tokens[index].update(type="RBRACE", value="}"))
            self._damaged = True
            return index
        if (resume := self._mend_heading(start, index)) is not None:
            return resume
        if (
            not starts_line(tokens, start)
            and not starts_statement(tokens, start)
            and self._spoil_last_value()
        ):
            said = left_over(tokens, start, tokens[start - 1])
            self._report(start, *said)
        else:
            self._report(index, *explain(tokens, start, index))
        resume = self._next_statement(index, len(open_brackets(tokens[start:index])), may_stay=bool(dropped))
        self._keep_target(start, index, resume)
        return resume

    def _mend_heading(self, start: int, index: int) -> int | None:
        """Reads a block whose first line is faulty, so that the errors inside it are found too."""
        tokens, keyword, end = self._tokens, self._tokens[start], start + 1
        if keyword.lower() == "ra" and tokens[end].type == "NUMBER":
            self._report(
                index, keyword, tokens[end], "the version is stated once, on the first line", "remove it here"
            )
            return end + 1
        if keyword.type != "NAME" or keyword.lower() not in NAMED_BLOCKS or tokens[end].type not in LABELS:
            return None
        while tokens[end].type not in ("LBRACE", "EQUALS", "LPAREN", "$END") and not starts_line(tokens, end):
            end += 1
        first, last = tokens[start + 1], tokens[end - 1]
        written = self._source.text[start_of(first) : end_of(last)].replace('"', "").replace("\\", "")
        heading = (keyword, stand_in("STRING", f'"{written}"', first, end_of(last)))
        if tokens[end].type == "LBRACE":
            message, hint = "a name with spaces or signs goes in quotes", f'write "{written[:80]}"'
            self._report(index, first, last, message, hint)
        elif tokens[end].type == "EQUALS" and tokens[end + 1].type == "LBRACE":
            self._report(index, tokens[end], tokens[end], "a block takes no `=`", "remove it")
            end += 1
        elif end > start + 1:
            self._report(
                index, keyword, last, "`{` is missing after this", "put the block's settings between { and }"
            )
            if self._spare_closers <= 0:
                return self._past_indented(start)
            self._spare_closers -= 1
            heading += (stand_in("LBRACE", "{", last, end_of(last)),)  # type: ignore[assignment]
        else:
            return None
        self._feed(*heading)
        self._damaged = True
        return end

    def _past_indented(self, start: int) -> int:
        tokens, end = self._tokens, start + 1
        while tokens[end].type != "$END" and (
            not starts_line(tokens, end)
            or tokens[end] == ")"
            or (tokens[end].column or 0) > (tokens[start].column or 0)
        ):
            end += 1
        self._damaged = True
        return end

    def _spoil_last_value(self) -> bool:
        """The value read so far was cut short, as in `owner = Corporate Actuarial`, so it is not judged."""
        holder = (
            self._stack[-1].children if self._stack and isinstance(self._stack[-1], Tree) else self._stack
        )
        if not holder or not isinstance(last := holder[-1], tree.Setting | tree.Let | tree.Correlation):
            return False
        holder[-1] = replace(last, value=tree.Faulty(last.value.span))
        return True

    def _keep_target(self, start: int, index: int, resume: int) -> None:
        """`name = …` still sets its name. If nothing else was skipped, no other error need be held back."""
        tokens = self._tokens
        equals = next((at for at in range(start, index) if tokens[at].type == "EQUALS"), None)
        if equals is None or tokens[start].type in ("EXPECT", "EACH"):
            self._damaged |= tokens[start].type != "EXPECT"
            return
        self._feed(
            *tokens[start : equals + 1], stand_in("NUMBER", FAULTY, tokens[equals], end_of(tokens[equals]))
        )
        self._feed(stand_in("PERCENT", "%", tokens[equals], end_of(tokens[equals])))
        depth = 0
        for token in tokens[equals + 1 : resume]:
            depth += _DEPTH.get(token.type, 0)
            self._damaged |= token.type == "LBRACE" or (token.type == "EQUALS" and depth <= 0)
        self._damaged |= depth != 0

    def _drop_statement(self) -> list[Any]:
        dropped: list[Any] = []
        while self._stack:
            top = self._stack[-1]
            whole = isinstance(top, Tree) and all(
                isinstance(item, tree.Statement) for item in top.children[-1:]
            )
            if whole or isinstance(top, tree.Statement) or getattr(top, "type", "") in ("LBRACE", "RBRACE"):
                break
            dropped.insert(0, self._stack.pop())
            self._machine.parser_state.state_stack.pop()
        return dropped

    def _next_statement(self, index: int, depth: int, may_stay: bool) -> int:
        start, blocks = index, 0
        while (token := self._tokens[index]).type != "$END":
            if not blocks and (may_stay or index > start):
                after_value = depth <= 0 and self._tokens[index - 1].type in _ENDS_OF_VALUES
                may_start = after_value or starts_line(self._tokens, index)
                if token.type == "RBRACE" or (may_start and starts_statement(self._tokens, index, depth > 0)):
                    break
            if token.type in ("LBRACE", "RBRACE"):
                blocks, depth = max(blocks + (1 if token.type == "LBRACE" else -1), 0), 0
            depth += _DEPTH.get(token.type, 0)
            index += 1
        return index
