"""How much a row looks like a record of its table, judged by form and never by the meaning of a word."""

import re
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

from ra_dsl.readers.grid import shown
from ra_dsl.readers.layout import is_figure, is_word


class Likeness(Enum):
    """A row's form. The value is the factor that it puts on the chance that the row is a record."""

    APART = 0.002
    """It has a word where the records have figures, or lacks their label."""
    ODD = 0.05
    """Its label is of another pattern, or it leaves empty a cell that they all fill."""
    OPEN = 1.0
    """It has a name among names, or the table has no labels."""
    ALIKE = 100.0
    """Its label is a date, a code or a class like theirs."""


_is_figure = lru_cache(maxsize=4_096)(is_figure)


@lru_cache(maxsize=4_096)
def _pattern(cell: str) -> str:
    text = shown(cell)
    return "a" if len(text) == 1 and text.isascii() and text.isalpha() else re.sub(r"\d+", "9", text)


def _is_code(pattern: str) -> bool:
    return "9" in pattern or pattern == "a"


class Records:
    """A sample of a table's records, to hold other rows against."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        self._columns = list(zip(*rows, strict=True))
        self._filled = [all(column) for column in self._columns]
        self._figures = [all(map(_is_figure, column)) for column in self._columns]
        self.has_labels = any(
            filled and not figures for filled, figures in zip(self._filled, self._figures, strict=True)
        )

    def likeness(self, row: Sequence[str]) -> Likeness:
        if any(figures and is_word(cell) for figures, cell in zip(self._figures, row, strict=True)):
            return Likeness.APART
        # A column that is the same throughout, such as a valuation date, labels nothing.
        key = next((at for at, cell in enumerate(row) if set(self._columns[at]) != {cell}), 0)
        found = self._by_label(row[key], key) if self._filled[key] and len(row) > 1 else Likeness.OPEN
        if found is Likeness.OPEN and self.lacks(row):
            return Likeness.ODD
        return found

    def lacks(self, row: Sequence[str]) -> int:
        """How many cells the row leaves empty that every record fills."""
        return sum(filled and not cell for filled, cell in zip(self._filled, row, strict=True))

    def _by_label(self, label: str, column: int) -> Likeness:
        labels = self._columns[column]
        if not label:
            return Likeness.APART
        if self._figures[column]:
            return Likeness.ALIKE
        patterns, pattern = set(map(_pattern, labels)), _pattern(label)
        if label in labels or (_is_code(pattern) and pattern in patterns):
            return Likeness.ALIKE
        if all(map(_is_code, patterns)):
            if _is_code(pattern):
                return Likeness.ODD if len(patterns) == 1 else Likeness.OPEN
            return Likeness.APART if len(labels) > 4 else Likeness.ODD
        return Likeness.ODD if 2 * len(set(labels)) <= len(labels) else Likeness.OPEN
