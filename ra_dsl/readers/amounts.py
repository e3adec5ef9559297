"""What a column holds, for one that no call has asked for."""

import re

import numpy as np

from ra_dsl.readers.arithmetic import Figures, figures_in
from ra_dsl.readers.grid import Column, Indices
from ra_dsl.readers.numbers import Floats, is_blank, is_dash

_SAMPLE = 2_000
_LABEL = re.compile(r"(?:.* )?(?:id|code|no|nr|ref|key|year|month|day|hour|minute|date|age)\.?")


def words_of(heading: str) -> str:
    """A heading in small letters, with a space between its words: "EventId" gives "event id"."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", heading).casefold().split())


def holds_amounts(heading: str, column: Column, rows: Indices) -> bool:
    """Whether it holds figures other than zeros, years, codes and row numbers."""
    if len(rows) > _SAMPLE:
        rows = rows[:: len(rows) // _SAMPLE]
    values = figures_in(column, rows)
    values = values[np.isfinite(values)]
    filled = sum(not (is_blank(cell) or is_dash(cell)) for cell in column.take(rows))
    if not values.any() or 2 * len(values) < filled:
        return False
    if np.any(values != np.rint(values)):
        return True
    are_years = values.min() >= 1950 and values.max() <= 2100 and bool(np.any(values % 50))
    counts = len(values) > 1 and bool(np.all(np.diff(values) == 1))
    words = words_of(heading)
    return not (are_years or counts or (_LABEL.fullmatch(words) and " per " not in f" {words}"))


def is_total_of(figures: Floats, parts: Floats) -> bool:
    """Whether each of these figures is the sum of its row of `parts`."""
    return bool(np.isfinite(figures).all()) and all(
        np.isclose(figure, np.nansum(row)) or Figures(row).as_sum(figure)
        for figure, row in zip(figures.tolist(), parts, strict=True)
    )
