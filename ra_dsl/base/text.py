"""Users' text and lists of names, as messages show them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable


def printable(text: str) -> str:
    """Users' text, with anything that a terminal would act on made visible."""
    if text.isprintable():
        return text
    return "".join(
        char
        if char.isprintable() or char in "\u200c\u200d"
        else " "
        if char.isspace()
        else f"<U+{ord(char):04X}>"
        for char in text
    )


def display_width(text: str) -> int:
    """The number of columns that a text takes in a terminal."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.category(char) in ("Mn", "Cf") else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def listed(names: Iterable[str], conjunction: str = "and", most: int = 24) -> str:
    """Names as a list in prose, such as "a, b and c", cut short after `most` of them."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def amount(value: float, digits: int = 4) -> str:
    """An amount with thousands separators, and with decimals enough for `digits` significant figures."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    return f"{value:,.{min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 15)}f}"
