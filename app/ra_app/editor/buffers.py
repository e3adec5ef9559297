"""The files as the editor has them, saved or not."""

import os
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

from ra_dsl.base.files import Files


def key_of(path: str | Path) -> str:
    """One name for a file, however it was reached."""
    return os.path.normcase(os.path.realpath(path))


def plain(text: str) -> str:
    """As the parser wants it, with every character still at its line and column."""
    return re.sub("\r\n?", "\n", re.sub("^\ufeff", " ", text))


def typed_column(line: str, column: int) -> int:
    """The parser counts a letter and its accent as one character, even if they were typed as two."""
    if unicodedata.is_normalized("NFC", line):
        return column
    ends = range(len(line) + 1)
    return bisect_right(ends, column, key=lambda end: len(unicodedata.normalize("NFC", line[:end]))) - 1


class Buffers(Files):
    """Reads an open file from the editor, and any other from the disk."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        super().__init__()
        self.texts = {key_of(path): text for path, text in texts.items()}
        # Those asked for, whether or not they exist.
        self.wanted: set[str] = set()

    def _contents(self, path: Path, most_bytes: int) -> bytes:
        self.wanted.add(key := key_of(path))
        if key in self.texts:
            return self.texts[key].encode("utf-8", "replace")
        return super()._contents(path, most_bytes)
