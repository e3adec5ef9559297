"""Formats a file's bytes, keeping its encoding, its byte-order mark and its line ends."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Diagnostic, Source, Span, SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.base.files import Files
from ra_dsl.readers.problems import ReadError
from ra_dsl.readers.text import Decoded, decode
from ra_dsl.syntax.formatter import formatted

_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_MARK = "\ufeff"


@dataclass(frozen=True)
class Reformatted:
    """A file's text before and after formatting, and the bytes to save."""

    old_text: str
    new_text: str
    # What to save; None if the file is as it should be.
    data: bytes | None


def reformat(path: Path) -> Reformatted:
    """A file's formatted text, without writing it. Raises SpecError."""
    try:
        data = Files().read(path, limits.SPEC_BYTES)
        decoded = decode(data)
        text = formatted(str(path), decoded.text)
        return Reformatted(decoded.text, text, None if text == decoded.text else _like(data, decoded, text))
    except Fault as problem:
        code, message, hint = problem.code, problem.message, problem.hint
    except ReadError as error:
        code, message, hint = "encoding", error.problems[0].message, "save it as plain UTF-8 text"
    raise SpecError([Diagnostic(code, message, Span(Source(str(path))), hint)])


def with_line_ends_of(original: str, text: str) -> str:
    """A text with the line ends of another. Mixed line ends give the kind that there is most of."""
    pairs = original.count("\r\n")
    counts = {"\n": original.count("\n") - pairs, "\r\n": pairs, "\r": original.count("\r") - pairs}
    return text.replace("\n", max(counts, key=counts.__getitem__))


def _like(data: bytes, decoded: Decoded, text: str) -> bytes:
    for encoding in (decoded.guessed,) if decoded.guessed else _UNICODE:
        with suppress(UnicodeError, ReadError):
            original = data.decode(encoding)
            if decode(original.encode()).text != decoded.text:
                continue
            saved = (_MARK * original.startswith(_MARK) + with_line_ends_of(original, text)).encode(encoding)
            if len(saved) > limits.SPEC_BYTES:
                message = f"laid out, the file would pass the limit of {limits.SPEC_BYTES:,} bytes"
                raise Fault("limit", message, "move long lists to data files")
            # A code page is guessed from the bytes, so it might be guessed otherwise next time.
            if decode(saved).text == text:
                return saved
    raise Fault("encoding", "laid out, the file would be read in another encoding", "save it as UTF-8")
