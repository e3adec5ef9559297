"""Lines and indentation. Where a long value breaks, and which lines are grouped, is the writer's choice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from lark import Token

from ra_dsl.base.text import display_width
from ra_dsl.syntax import tree
from ra_dsl.syntax.formatter.spacing import CLOSERS, OPENERS, spaces
from ra_dsl.syntax.tokens import end_of, start_of

_STEP = 2
# Parts the statements of a one-line block, and a line from its comment.
_WIDE = "  "


@dataclass
class _Line:
    """One line of formatted text: its indentation, its code and its comment."""

    indent: int
    parts: list[str]
    # The comment at its end. With no parts, it carries on the comment at the end of the line above.
    comment: str = ""

    @property
    def code(self) -> str:
        return " " * self.indent + "".join(self.parts)

    @property
    def width(self) -> int:
        return display_width(self.code.rpartition("\n")[2])


@dataclass(frozen=True)
class _Bracket:
    """The indentation inside an open bracket, and that of the line which closes it."""

    inner: int
    closing: int


class _Plan:
    """What the statements ask of the tokens, which are known by where they start."""

    def __init__(self, text: str, code: Sequence[Token], statements: Iterable[tree.Statement]) -> None:
        self._text, self._code = text, code
        self._index = {start_of(token): at for at, token in enumerate(code)}
        # These start a line, at the indentation of their block.
        self.leading: set[int] = set()
        # These stay on the line before them, after this space.
        self.joined: dict[int, str] = {}
        self._add(statements)

    def _add(self, statements: Iterable[tree.Statement]) -> None:
        for statement in statements:
            self.leading.add(statement.span.start)
            if isinstance(statement, tree.Block | tree.Each):
                self._block(statement)

    def _block(self, block: tree.Block | tree.Each) -> None:
        at = self._index[block.span.start]
        while self._code[at].type != "LBRACE":
            at += 1
            if isinstance(block, tree.Block) or self._code[at].type == "LBRACE":
                self.joined[start_of(self._code[at])] = " "
        is_leaf = not any(isinstance(inner, tree.Block | tree.Each) for inner in block.body)
        if is_leaf and self._text.find("\n", start_of(self._code[at]), block.span.end) < 0:
            self.joined |= {inner.span.start: _WIDE for inner in block.body[1:]}
        else:
            self.leading.add(block.span.end - 1)
            self._add(block.body)


def lay_out(text: str, tokens: list[Token], words: list[str], statements: Sequence[tree.Statement]) -> str:
    """The formatted text of a spec.

    `words` holds the text to write for each token.
    """
    writer = _Writer(text, tokens, statements)
    for at, word in enumerate(words):
        writer.add(at, word)
    return "".join(f"{line}\n" for line in _aligned(writer.lines))


class _Writer:
    """The maker of formatted lines, a token at a time."""

    def __init__(self, text: str, tokens: list[Token], statements: Sequence[tree.Statement]) -> None:
        code = [token for token in tokens if token.type != "COMMENT"]
        self._text, self._tokens = text, tokens
        self._plan, self._spaces = _Plan(text, code, statements), spaces(text, code)
        self._version = None
        if code and start_of(code[0]) not in self._plan.leading:
            self._version = code[1]
            self._plan.leading.add(start_of(code[0]))
            self._plan.joined[start_of(code[1])] = " "
        self._upcoming = iter(code)
        # The token being written or, for a comment, the one after it.
        self._next = next(self._upcoming, None)
        self._last: Token | None = None
        self._depth = 0
        self._brackets: list[_Bracket] = []
        self.lines: list[_Line] = []

    def add(self, at: int, word: str) -> None:
        token, before = self._tokens[at], self._tokens[at - 1] if at else None
        breaks = self._text.count("\n", end_of(before), start_of(token)) if before is not None else 1
        if token.type == "COMMENT":
            self._add_comment(at, word, breaks)
            return
        start, plan = start_of(token), self._plan
        self._depth -= token.type == "RBRACE"
        after_comment = before is not None and before.type == "COMMENT"
        if start in plan.leading or after_comment or (breaks and start not in plan.joined):
            self._start_line(at, word, breaks)
        else:
            self.lines[-1].parts += (plan.joined.get(start, self._spaces[start]), word)
        self._depth += token.type == "LBRACE"
        if token.type in OPENERS:
            self._open(at)
        elif token.type in CLOSERS:
            self._brackets.pop()
        self._last, self._next = token, next(self._upcoming, None)

    def _add_comment(self, at: int, word: str, breaks: int) -> None:
        carries_on = breaks == 1 and at and self.lines[-1].comment
        if not breaks:
            self.lines[-1].comment = word
        elif carries_on and self._column(at) == self._column(at - 1):
            self.lines.append(_Line(0, [], word))
        else:
            self._start_line(at, word, breaks)

    def _column(self, at: int) -> int:
        start = start_of(self._tokens[at])
        return display_width(self._text[self._text.rfind("\n", 0, start) + 1 : start])

    def _start_line(self, at: int, word: str, breaks: int) -> None:
        token, line = self._tokens[at], self.lines[-1] if self.lines else None
        if line:
            # Whether the line above holds the last token, and is not a comment of its own.
            follows_code = self._tokens[at - 1].type != "COMMENT" or bool(line.comment)
            opened = self._last.type if follows_code and self._last is not None else ""
            at_an_edge = opened in (*OPENERS, "LBRACE") or token.type in (*CLOSERS, "RBRACE")
            if (breaks > 1 and not at_an_edge) or (follows_code and self._last is self._version):
                self.lines.append(_Line(0, []))
        self.lines.append(_Line(self._indent(token), [word]))

    def _indent(self, token: Token) -> int:
        if self._brackets:
            return self._brackets[-1].closing if token.type in CLOSERS else self._brackets[-1].inner
        following = self._next
        is_flush = following is None or start_of(following) in self._plan.leading or following == "{"
        return _STEP * (self._depth + (not is_flush))

    def _open(self, at: int) -> None:
        token, following, line = self._tokens[at], self._tokens[at + 1], self.lines[-1]
        # The rows of a list line up under its first entry.
        hangs = token.type == "LPAREN" or following.type == "COMMENT" or following.line != token.line
        self._brackets.append(_Bracket(line.indent + _STEP if hangs else line.width, line.indent))


def _aligned(lines: list[_Line]) -> Iterable[str]:
    """The comments at the ends of neighbouring lines start in one column."""
    for has_comment, group in groupby(lines, lambda line: bool(line.comment)):
        run = list(group)
        column = max(line.width for line in run) if has_comment else 0
        for line in run:
            yield line.code + (" " * (column - line.width) + _WIDE + line.comment if has_comment else "")
