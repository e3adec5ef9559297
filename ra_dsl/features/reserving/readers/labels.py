"""Origin and development labels: years, quarters, months, dates or plain counts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ra_dsl.readers.dates import MONTHS, full_year, read_date
from ra_dsl.readers.names import quoted
from ra_dsl.readers.numbers import tidy, without_exponent
from ra_dsl.readers.options import DateOrder
from ra_dsl.readers.problems import Problem, ReadError

Place = Callable[[int, str, str], Problem]
"""Puts a message and a hint at the cell of the label with this index."""

GRAINS = {12: "annual", 6: "half-yearly", 3: "quarterly", 1: "monthly"}
_Y = r"(?P<y>(?:19|20)[0-9]{2})"
_PREFIX = re.compile(r"^(?:[aucrfp]y|uw ?y?|x|(?:accident |underwriting )?year)[ _]?(?=[0-9]{4})")
_PERIODS = [
    (months, re.compile(pattern))
    for months, pattern in (
        (12, rf"{_Y}(?:[.,]0+)?"),
        (3, rf"{_Y}[-/ _]?[qt](?P<n>[1-4])"),
        (3, rf"[qt](?P<n>[1-4])[-/ _]?{_Y}"),
        (3, rf"(?P<n>[1-4])[qt][-/ _]?{_Y}"),
        (6, rf"{_Y}[-/ _]?[hs](?P<n>[12])"),
        (6, rf"[hs](?P<n>[12])[-/ _]?{_Y}"),
        (1, rf"{_Y}[-/.m]?(?P<n>0[1-9]|1[0-2])"),
        (1, rf"(?P<n>0?[1-9]|1[0-2])[-/.]{_Y}"),
    )
]
_NAMED_MONTH = re.compile(r"([^\W\d]+)[-/. ]+([0-9]{4}|[0-9]{2})")
_SPLIT_YEAR = re.compile(rf"{_Y}[-/](?:19|20)?(?P<next>[0-9]{{2}})")
_COUNT = re.compile(r"[^\W\d]*(?:[ ._][^\W\d]+)*[ ._]*([0-9]{1,3})(?:[.,]0+)? ?(?:[^\W\d]+\.?)?")
_UNITS = ((12, r"year|annual|\byrs?\b"), (6, r"half|semi"), (3, r"quarter|qtr"), (1, r"month|mth"))


@dataclass(frozen=True)
class Axis:
    """The labels of one side of a triangle, placed in time: by month number if `dated`, else by count."""

    positions: list[int]
    dated: bool = False
    length: int = 1
    """The months that one dated label spans."""


def count_in(label: str) -> int | None:
    """The number in "12", "12m", "Dev 3" or "lag_0"."""
    text = without_exponent(tidy(label))
    found = _COUNT.fullmatch(text) if len(text) < 30 else None
    return int(found[1]) if found else None


def is_label(text: str) -> bool:
    return count_in(text) is not None or is_dated(text)


def is_dated(text: str) -> bool:
    return _period(text) is not None or any(read_date(text)[:2]) or _SPLIT_YEAR.fullmatch(text) is not None


def units_named(text: str) -> set[int]:
    """The lengths of period, in months, that a heading or title mentions."""
    found = {months for months, words in _UNITS if re.search(words, text.replace("_", " "), re.IGNORECASE)}
    return found - {12} if 6 in found else found


def _period(label: str) -> tuple[int, int] | None:
    """The first month and the length of a year, half, quarter or month."""
    text = _PREFIX.sub("", without_exponent(tidy(label)).lower())
    for months, pattern in _PERIODS:
        if found := pattern.fullmatch(text):
            return int(found["y"]) * 12 + (int(found.groupdict().get("n", 1)) - 1) * months, months
    if (found := _NAMED_MONTH.fullmatch(text)) and found[1] in MONTHS:
        return full_year(found[2]) * 12 + MONTHS[found[1]] - 1, 1
    return None


def read_axis(labels: Sequence[str], order: DateOrder | None, place: Place) -> Axis | None:
    """Place distinct labels in time, or None if they are only names."""
    split = [_SPLIT_YEAR.fullmatch(label) for label in labels]
    if all(found and (int(found["y"]) + 1) % 100 == int(found["next"]) for found in split):
        return Axis([int(found["y"]) * 12 for found in split if found], True, 12)
    periods = [_period(label) for label in labels]
    kinds = [
        f"period {period[1]}"
        if period
        else "date"
        if any(read_date(label)[:2])
        else "name"
        if count_in(label) is None
        else "count"
        for label, period in zip(labels, periods, strict=True)
    ]
    usual = max(dict.fromkeys(kinds), key=kinds.count)
    if usual == "name":
        return None
    for index, kind in enumerate(kinds):
        if kind != usual:
            message = f"{quoted(labels[index])} is not a period like {quoted(labels[kinds.index(usual)])}"
            hint = "correct it, leave it out with `range`, or pick one of several triangles with `where`"
            raise ReadError(place(index, message, hint))
    if usual == "count":
        return Axis([count_in(label) or 0 for label in labels])
    if usual == "date":
        return Axis(_months(labels, order, place), True)
    return Axis(
        [period[0] for period in periods if period], True, max(period[1] for period in periods if period)
    )


def _months(labels: Sequence[str], order: DateOrder | None, place: Place) -> list[int]:
    readings = [read_date(label) for label in labels]
    sides = [
        [day.year * 12 + day.month - 1 for day in days if day]
        for name, days in (("dmy", [r[0] for r in readings]), ("mdy", [r[1] for r in readings]))
        if order in (None, name) and all(days)
    ]
    if not sides or sides[0] != sides[-1]:
        index = next(i for i, (first, second, _) in enumerate(readings) if first != second)
        message = f"the order of day and month in {quoted(labels[index])} is not certain"
        raise ReadError(place(index, message, 'set dates = "dmy" or dates = "mdy", and use it throughout'))
    return sides[0]


def even_step(axis: Axis, labels: Sequence[str], steps: Sequence[int], place: Place) -> int | None:
    """The distance between neighbouring labels, which must be one of `steps`; None for a single label."""
    ordered = sorted(set(axis.positions))
    gaps = [later - earlier for earlier, later in pairwise(ordered)]
    if not gaps:
        return None
    usual = max(sorted(set(gaps)), key=gaps.count)
    for (earlier, later), gap in zip(pairwise(ordered), gaps, strict=True):
        if gap != usual if usual in steps else gap not in steps:
            before, after = axis.positions.index(earlier), axis.positions.index(later)
            message = f"{quoted(labels[after])} is not one period after {quoted(labels[before])}"
            raise ReadError(
                place(after, message, "give every period, evenly spaced, with 0 where nothing arose")
            )
    return usual
