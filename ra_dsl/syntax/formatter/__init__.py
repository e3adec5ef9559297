"""The one layout of a spec. Only white space changes, and every result is read back to prove it."""

from lark import Token

from ra_dsl.base.diagnostics import Diagnostic, Diagnostics, Source, Span, SpecError
from ra_dsl.syntax.formatter.layout import lay_out
from ra_dsl.syntax.parser import parse, source_of, tokens_of


def formatted(name: str, text: str) -> str:
    """A spec or an included file, with "\\n" line ends, laid out. Raises SpecError on a syntax error."""
    source, before = source_of(name, text), Diagnostics()
    statements = parse(source, before, header_required=False).statements
    before.raise_errors()
    tokens = tokens_of(source.text)
    result = lay_out(source.text, tokens, _as_typed(text, source, tokens), statements)
    if result == text:
        return text

    read_back, after = source_of(name, result), Diagnostics()
    parse(read_back, after, header_required=False)
    same_warnings = sorted(each.code for each in before) == sorted(each.code for each in after)
    if not same_warnings or _words(tokens_of(read_back.text)) != _words(tokens):
        message = "the file cannot be laid out without changing how it is read"
        hint = "put a space after each comma that parts two values"
        raise SpecError([Diagnostic("syntax", message, Span(Source(name)), hint)])
    return result


def _words(tokens: list[Token]) -> list[str]:
    return [token.rstrip() for token in tokens]


def _as_typed(text: str, source: Source, tokens: list[Token]) -> list[str]:
    """The parser composes accents; the file keeps them as they were typed."""
    words = _words(tokens)
    if text == source.text:
        return words
    typed = _words(tokens_of(text))
    return typed if [source_of("", word).text for word in typed] == words else words
