"""The kinds of value that a setting or an argument takes.

A kind validates a pydantic field, words its errors, and describes itself for the reference.
"""

from __future__ import annotations

import datetime
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic_core import core_schema

from ra_dsl.base.faults import Fault
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.text import listed


class Percent(float):
    """A number that was written with %, and so cannot be a percentage that lacks its sign."""


@dataclass(frozen=True)
class Word:
    """A bare name that is not a `let`, such as `euler`."""

    text: str

    def __str__(self) -> str:
        return self.text


def tidy(value: float) -> float:
    """A number without the rounding noise of arithmetic, so that a changed parameter prints round."""
    return float(f"{value:.13g}")


def plain(value: float) -> str:
    """A number as a spec would write it, which reads back to the same float."""
    digits = Decimal(repr(float(value) + 0.0)).normalize()
    return f"{digits:,f}".replace(",", "_") if -8 < digits.adjusted() < 21 else f"{digits:e}"


def percentage(value: float) -> str:
    """A share as a spec would write it with a % sign, which reads back to the same float."""
    digits = Decimal(repr(float(value) + 0.0)).scaleb(2).normalize()
    return (f"{digits:f}" if -8 < digits.adjusted() < 21 else f"{digits:e}") + "%"


def described(value: object) -> str:
    """What a value is, for the end of "… must be a number, not …"."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        shown = float(f"{value:.12g}")
        return percentage(shown) if isinstance(value, Percent) else plain(shown)
    if isinstance(value, str):
        return f'the text "{value[:40]}"'
    if isinstance(value, Word):
        return f"`{value.text}`"
    if isinstance(value, datetime.date):
        return "a date"
    return "a list" if isinstance(value, tuple | np.ndarray) else getattr(value, "noun", "this")


def percent_text(value: float) -> str:
    """A share as prose shows it, without rounding noise."""
    return described(Percent(value))


class Kind(ABC):
    """What a setting or an argument takes."""

    # Bare names that it accepts.
    words: tuple[str, ...] = ()

    @abstractmethod
    def check(self, value: object, name: str) -> Any:
        """The value as the model keeps it. Raises Fault."""

    @abstractmethod
    def __str__(self) -> str: ...

    def warning(self, value: object, name: str) -> Fault | None:
        """A warning about a value that is allowed, but probably not meant."""
        return None

    def number_text(self, value: float) -> str:
        return plain(value)

    def wrong(self, value: object, name: str, hint: str = "") -> Fault:
        return Fault("wrong_type", f"{name} must be {self}, not {described(value)}", hint or f"write {self}")

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.check(value, f"`{(info.field_name or '').rstrip('_')}`")
        )


@dataclass(frozen=True)
class Number(Kind):
    """The kind of a number within bounds.

    `percent_from` marks a rate: a bare number of that size or more has surely lost its % sign.
    """

    least: float = -math.inf
    most: float = math.inf
    above: bool = False
    below: bool = False
    whole: bool = False
    percent_from: float | None = None
    warn_from: float = math.inf
    hint: str = ""

    def number_text(self, value: float) -> str:
        return plain(value) if self.percent_from is None else percentage(value)

    def __str__(self) -> str:
        noun = "a whole number" if self.whole else "a number" if self.percent_from is None else "a percentage"
        low, high = (self.number_text(end) if math.isfinite(end) else "" for end in (self.least, self.most))
        if low and high and not (self.above or self.below):
            return f"{noun} from {low} to {high}"
        ends = (
            low and f"{'above' if self.above else 'at least'} {low}",
            high and f"{'below' if self.below else 'at most'} {high}",
        )
        text = " and ".join(filter(None, ends))
        return f"{noun} {'of ' if text.startswith('at') else ''}{text}".rstrip()

    def holds(self, value: Any) -> Any:
        low = value > self.least if self.above else value >= self.least
        return low & (value < self.most if self.below else value <= self.most)

    def check(self, value: object, name: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return self._refuse_type(value, name)
        bare = not isinstance(value, Percent)
        if (
            bare
            and self.percent_from is not None
            and abs(value) >= self.percent_from
            and self.holds(value / 100)
        ):
            raise Fault("missing_percent", *self._as_percent(value, name))
        if not self.holds(value) or (self.whole and value != int(value)):
            message = f"{name} must be {self}, not {described(value)}"
            raise Fault("out_of_range", message, self.hint or self._remedy(value))
        return int(value) if self.whole else float(value)

    def _remedy(self, value: float) -> str:
        if self.holds(value):
            return "round it"
        if value < 0 <= self.least and self.holds(-value):
            return "check its sign"
        return "raise it" if value <= self.least else "lower it"

    def _refuse_type(self, value: object, name: str) -> float:
        quoted = isinstance(value, str) and value.rstrip("%").replace(".", "", 1).lstrip("-").isdigit()
        raise self.wrong(value, name, "remove the quotes" if quoted else "")

    def _as_percent(self, value: float, name: str) -> tuple[str, str]:
        written, literal = described(value), percent_text(value)
        hint = f"write {written}%" + (
            f", or {literal} if that is meant" if self.holds(value) and value <= 20 else ""
        )
        return f"{name} is {written}, which means {literal}", hint

    def warning(self, value: object, name: str) -> Fault | None:
        if isinstance(value, float) and not isinstance(value, Percent) and abs(value) >= self.warn_from:
            return Fault("suspicious_value", *self._as_percent(value, name))
        return None


@dataclass(frozen=True)
class Numbers(Kind):
    """A list of numbers. With `or_one`, a single number is accepted and kept as one."""

    each: Number
    or_one: bool = False
    longest: int | None = None

    def __str__(self) -> str:
        return f"{self.each}, or a list of them" if self.or_one else f"a list, each entry {self.each}"

    def number_text(self, value: float) -> str:
        return self.each.number_text(value)

    def check(self, value: object, name: str) -> Any:
        if self.or_one and isinstance(value, int | float):
            return self.each.check(value, name)
        # A column of a file stays what it is, so that it is shown by its name and not by its values.
        column = getattr(value, "numbers", None)
        entries = column() if column else value
        if not isinstance(entries, tuple | np.ndarray):
            message = f"{name} must be a list{' or a number' if self.or_one else ''}, not {described(value)}"
            raise Fault("wrong_type", message, "a list goes in square brackets, as in [1, 2, 3]")
        if not len(entries):
            raise Fault("out_of_range", f"{name} is an empty list", "give at least one entry")
        if self.longest and len(entries) > self.longest:
            message = f"{name} has {len(entries):,} entries; the limit is {self.longest:,}"
            raise Fault("limit", message, "give one entry a year")
        if isinstance(entries, tuple):
            return tuple(self.each.check(item, f"entry {at} of {name}") for at, item in enumerate(entries, 1))
        doubtful = ~self.each.holds(entries) | (np.abs(entries) >= (self.each.percent_from or math.inf))
        for at in np.flatnonzero(doubtful | (self.each.whole & (entries != np.rint(entries))))[:1]:
            self.each.check(float(entries[at]), f"entry {at + 1} of {name}")
        return value

    def warning(self, value: object, name: str) -> Fault | None:
        entries = value if isinstance(value, tuple) else (value,)
        return next(filter(None, (self.each.warning(entry, name) for entry in entries)), None)


class Choice(Kind):
    """The kind of a word from a fixed list, in any letter case."""

    def __init__(self, *words: str) -> None:
        self.words = words

    def __str__(self) -> str:
        return listed(self.words, "or")

    def check(self, value: object, name: str) -> str:
        text = value.text if isinstance(value, Word) else value
        if not isinstance(text, str):
            raise self.wrong(value, name)
        if text.casefold() not in self.words:
            raise Fault("unknown_name", f"{name} cannot be `{text}`", did_you_mean(text, self.words))
        return text.casefold()


@dataclass(frozen=True)
class Plain(Kind):
    """A text, a date, or true or false."""

    type: type
    noun: str
    example: str

    def __str__(self) -> str:
        return self.noun

    def check(self, value: object, name: str) -> Any:
        if not isinstance(value, self.type):
            raise self.wrong(value, name, f"write {self.example}")
        return value


@dataclass(frozen=True)
class ListOf(Kind):
    """A list of any other kind. One entry may go without its brackets."""

    each: Kind

    @property
    def words(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.each.words

    def __str__(self) -> str:
        return f"a list, each entry {self.each}"

    def check(self, value: object, name: str) -> tuple[Any, ...]:
        entries = value if isinstance(value, tuple) else (value,)
        return tuple(self.each.check(entry, f"each entry of {name}") for entry in entries)


@dataclass(frozen=True)
class Label(Kind):
    """The name of something else, bare or in quotes."""

    noun: str

    def __str__(self) -> str:
        return self.noun

    def check(self, value: object, name: str) -> str:
        text = value.text if isinstance(value, Word) else value
        if not isinstance(text, str):
            raise self.wrong(value, name)
        return text
