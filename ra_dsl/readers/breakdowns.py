"""Rows that break down the row above, such as "of which commercial", and would count its amounts twice."""

import re
from dataclasses import dataclass, field

import numpy as np

from ra_dsl.readers.arithmetic import Figures, figures_in
from ra_dsl.readers.grid import LABEL_COLUMNS, Column, Grid, Indices, shown
from ra_dsl.readers.layout import describe, is_word
from ra_dsl.readers.names import quoted
from ra_dsl.readers.numbers import Floats, is_number
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import MAX_LISTED
from ra_dsl.readers.record import Reason

_OF_WHICH = (
    r"(?:of[ _]which|o/w|thereof|davon|darunter|hiervon|dont|di[ _]cui|waarvan|varav|heraf|hvoraf|herav"
    r"|hvorav|josta|joista|de[ _]l[oa]s[ _](?:cuales|que)|del[ _]cual|d[oa]s?[ _]qua(?:l|is)|w[ _]tym"
    r"|z[ _]toho|ebből|din[ _]care|в том числе|в т\. ?ч|из них)(?![^\W_])|其中|うち"
)
_WORDED = re.compile(rf"[-–—•·>(\[ ]*(?:{_OF_WHICH})", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_MARKED = re.compile(rf"[-–—•·>└↳(\[]|\.\.|{_OF_WHICH}", re.IGNORECASE)
_SAMPLE = 40
_MOST_COLUMNS = 30
_MOST_PARTS = 8
# In a longer table, a label that starts like "Davon" may be a name, and some run of rows always adds up.
_SHORT, _LONG = 200, 2_000
_CHANCE = 0.02


@dataclass
class Breakdowns:
    """The grid's rows that are left out, and a note for each of them and for each row that is in doubt."""

    reasons: dict[int, Reason] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: dict[int, str] = field(default_factory=dict)


def find_breakdowns(grid: Grid, body: Indices, options: TableOptions) -> Breakdowns:
    """The rows of `body` whose words, brackets or indentation put them under the row above."""
    found = Breakdowns()
    labels = {} if options.totals is False else _marked_labels(grid, body)
    if not labels or 0 in labels or not (columns := _amounts(grid, body, options)):
        return found
    amounts = np.abs(np.nan_to_num(max(columns, key=lambda column: np.nansum(np.abs(column)))))
    marked = np.array(sorted(labels))
    rest = np.delete(amounts, marked)
    # A total that adds up without them shows that they are counted elsewhere.
    by_total = len(rest) > 2 and _is_sum(rest[-1], rest[:-1])
    for run in np.split(marked, np.flatnonzero(np.diff(marked) > 1) + 1):
        above, below, parts = int(run[0]) - 1, int(run[-1]) + 1, amounts[run]
        names = [labels[at] for at in run.tolist()]
        worded = all(_WORDED.match(name) and (len(body) <= _SHORT or not name.istitle()) for name in names)
        under_subtotal = below < len(body) and _is_sum(amounts[below], parts) and not worded
        if under_subtotal or not 0 < parts.max() <= amounts[above]:
            continue
        whole, row = _is_sum(amounts[above], parts), grid.rows[body[above]]
        is_aside = worded or all(map(_BRACKETED.fullmatch, names))
        if whole and (len(rest) == 1 or not is_aside):
            found.reasons[int(body[above])] = Reason.SUBTOTAL
            found.notes.append(describe(grid, int(body[above]), Reason.SUBTOTAL))
        elif worded or whole or by_total or options.totals:
            found.reasons.update(dict.fromkeys(body[run].tolist(), Reason.NOTE))
            found.notes += [describe(grid, index, f"a part of row {row}") for index in body[run].tolist()]
        else:
            found.doubts[int(body[run[0]])] = (
                f"Row {grid.rows[body[run[0]]]} is read as data, though it is set out as a part of row "
                f"{row}: {quoted(names[0])}; set totals = true to leave such rows out, or totals = false if "
                "every row is data."
            )
    if len(found.notes) > MAX_LISTED:
        found.notes[MAX_LISTED:] = [f"{len(found.notes) - MAX_LISTED:,} more such rows are left out."]
    if found.reasons and not options.totals:
        found.notes.append(f"If row {grid.rows[min(found.reasons)]} is data after all, set totals = false.")
    return found


def unmarked_breakdown(grid: Grid, body: Indices, options: TableOptions) -> list[str]:
    """A note if a named row is the sum of the next few, too exactly for chance."""
    if options.totals is False or not 3 < len(body) <= _LONG or not _holds_labels(grid.columns[0], body):
        return []
    columns = _amounts(grid, body, options)
    for column in columns:
        running = np.append(0, np.cumsum(np.nan_to_num(column)))
        for count in range(2, min(_MOST_PARTS, len(body) - 2) + 1):
            sums = running[count + 1 :] - running[1:-count]
            for at in np.flatnonzero(np.isclose(column[:-count], sums, rtol=1e-9)).tolist():
                parts = slice(at + 1, at + 1 + count)
                proofs = [
                    chance for each in columns if (chance := Figures(each[parts]).as_sum(float(each[at])))
                ]
                trials = len(body) * min(_MOST_PARTS, len(body)) * len(columns)
                if (
                    np.all(column[parts] > 0)
                    and proofs
                    and min(proofs) * 0.1 ** (len(proofs) - 1) * trials <= _CHANCE
                ):
                    row, first, last = grid.rows[body[[at, at + 1, at + count]]]
                    return [
                        f"Rows {first} to {last} add up to row {row}, and all are read as data; if they "
                        "break it down, remove either them or it, and otherwise set totals = false."
                    ]
    return []


def _is_sum(figure: float, parts: Floats) -> bool:
    return Figures(parts).as_sum(float(figure)) is not None


def _holds_labels(column: Column, body: Indices) -> bool:
    return any(map(is_word, column.take(body[:_SAMPLE])))


def _marked_labels(grid: Grid, body: Indices) -> dict[int, str]:
    """The labels that are indented, bulleted, bracketed or worded as parts, by their position in `body`."""
    found: dict[int, str] = {}
    for column in grid.columns[:LABEL_COLUMNS]:
        # In a long listing, only a column that starts with words is worth the search.
        if len(body) > _LONG and not _holds_labels(column, body):
            continue
        indices = np.array(sorted({*column.starting(_MARKED), *column.indented}), np.int64)
        indices = indices[np.isin(indices, body)]
        indented = set(column.indented)
        labels = {
            int(np.searchsorted(body, index)): shown(cell)
            for index, cell in zip(indices.tolist(), column.take(indices), strict=True)
            if is_word(cell) and (index in indented or cell[0] not in "([" or _is_aside(cell))
        }
        # Away from the first column, a bracket or a space is more often part of a remark.
        is_first = column is grid.columns[0]
        found |= {at: label for at, label in labels.items() if is_first or _WORDED.match(label)}
    return found


def _is_aside(label: str) -> bool:
    """Whether the brackets hold the whole label, and not only a letter as in "(a) Motor"."""
    return bool(_BRACKETED.fullmatch(label) or _WORDED.match(label))


def _amounts(grid: Grid, body: Indices, options: TableOptions) -> list[Floats]:
    """The columns of figures, less those that hold years, codes or row numbers."""
    found = []
    for column in grid.columns[1:_MOST_COLUMNS]:
        if any(map(is_number, column.take(body[:_SAMPLE]))):
            values = figures_in(column, body, options.decimal)
            given = np.abs(values[np.isfinite(values)])
            if given.size and np.ptp(given) > 0.05 * given.max():
                found.append(values)
    return found
