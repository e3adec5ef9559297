"""The headings that a printed listing repeats on each page, with the sums that it carries over."""

import re

import numpy as np

from ra_dsl.readers.arithmetic import Figures, figures_in
from ra_dsl.readers.grid import Grid, Indices, shown
from ra_dsl.readers.layout import describe, is_figure, is_word
from ra_dsl.readers.names import key
from ra_dsl.readers.problems import MAX_LISTED, refuse
from ra_dsl.readers.record import Reason

_PAGE = re.compile(
    r"\b(?:page|seite|blatt|p[aá]g(?:ina)?|blad|sid[ae]|strona|стр)\.? ?\d+(?: ?(?:/|\w{1,3}) ?\d+)?",
    re.IGNORECASE,
)
_MOST_COLUMNS = 30


def page_breaks(
    grid: Grid, header: int, body: Indices, decimal: str | None
) -> tuple[dict[int, Reason], list[str]]:
    """The rows of `body` that only start a new page, and notes on them."""
    repeats = _repeats(grid, header, body)
    if not repeats:
        return {}, []
    titles = {"", *(_wording(row) for row in grid.cells(0, header))}
    reasons = dict.fromkeys(repeats, Reason.TITLE)
    for index in repeats:
        while index - 1 > body[0] and _wording(grid.row(index - 1)) in titles:
            index -= 1
            reasons[index] = Reason.TITLE
    notes = [
        f"Headings that are repeated inside the table are left out: {len(repeats):,}, "
        f"from row {grid.rows[repeats[0]]}."
    ]
    rest = body[~np.isin(body, list(reasons))]
    starts = [at for at in np.searchsorted(rest, repeats).tolist() if 0 < at < len(rest)]
    carried = _carried(grid, rest, starts, decimal)
    notes += [describe(grid, index, "a sum carried over") for index in carried[:MAX_LISTED]]
    return reasons | dict.fromkeys(carried, Reason.SUBTOTAL), notes


def refuse_second_table(grid: Grid, header: int, kept: Indices, breaks: dict[int, Reason]) -> None:
    """Headings under a title of their own, or over the same records again, start another table."""
    first = grid.columns[0]
    opening = list(first.take(kept[:3]))
    for index in _repeats(grid, header, np.array(sorted(breaks))):
        at = int(np.searchsorted(kept, index))
        if not 0 < at < len(kept):
            continue
        titled = sum(map(bool, grid.row(int(kept[at - 1])))) == 1 < sum(map(bool, grid.row(header)))
        again = len(set(opening)) == 3 and list(first.take(kept[at : at + 3])) == opening
        if titled or again:
            hint = "choose one with `range`; if it is the same table, remove these headings and their title"
            raise refuse("the headings come again, as if for a second table", hint, int(grid.rows[index]))


def _repeats(grid: Grid, header: int, rows: Indices) -> list[int]:
    headings = grid.row(header)
    # Only a word in a column of figures cannot be a record.
    columns = zip(grid.columns, headings, grid.row(header + 1), strict=True)
    chosen = next(((c, name) for c, name, cell in columns if is_word(name) and is_figure(cell)), None)
    if chosen is None:
        return []
    hits = [index for index, _ in chosen[0].containing([chosen[1].lower()]) if index > header]
    wanted = list(map(key, headings))
    return [i for i in rows[np.isin(rows, hits)].tolist() if list(map(key, grid.row(i))) == wanted]


def _wording(row: list[str]) -> str:
    """A row's text, less any page number."""
    return key(_PAGE.sub("", " ".join(shown(cell) for cell in row if cell))).strip("-–")


def _carried(grid: Grid, rest: Indices, starts: list[int], decimal: str | None) -> list[int]:
    """The rows that open a page with the sum so far, and those that close the page before with the same."""
    first = grid.columns[0]
    starts = [at for at in starts if not any(map(str.isdigit, first[int(rest[at])]))]
    for column in grid.columns[:_MOST_COLUMNS] if starts else ():
        values, found = figures_in(column, rest, decimal), list[int]()
        for at in starts:
            begin = at - int(values[at - 1] == values[at])
            chance = Figures(np.delete(values[:begin], [i for i in found if i < begin])).as_sum(values[at])
            if chance is None or chance > 0.01:
                break
            found += range(begin, at + 1)
        if found:
            return rest[found].tolist()
    return []
