"""Total rows: left out when they are proved to be totals, and refused when that is uncertain."""

import math
import re
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from ra_dsl.readers.grid import Grid, Indices, shown
from ra_dsl.readers.layout import describe, is_figure
from ra_dsl.readers.names import quoted
from ra_dsl.readers.numbers import is_number, read_number, read_numbers
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import MAX_LISTED, Problem, raise_all
from ra_dsl.readers.record import Reason
from ra_dsl.readers.summaries import find_summaries

_SUMS = "total[set]?|totaal|totaux|sum(?:me|a)?|somme|gesamt(?:summe|ergebnis)?|итого|всего|合計|合计|总计"
_STATISTICS = "average|mean|median|count|min(?:imum)?|max(?:imum)?"
_STEMS = ("tota", "sum", "somme", "gesamt", "итого", "всего", "合", "总", "all years")
_STATISTIC_STEMS = ("average", "mean", "median", "count", "min", "max")
_TOTAL = rf"(?:grand |sub[- ]?|sous-)?(?:{_SUMS})(?: général| general)?"
_EXACT = re.compile(rf"(?:{_TOTAL}|all years) ?:?", re.IGNORECASE)
_LOOSE = re.compile(rf"{_TOTAL}\b.*|.*\b{_TOTAL} ?:?", re.IGNORECASE)
_STATISTIC = re.compile(rf"(?:{_STATISTICS}) ?:?", re.IGNORECASE)
_TRIAL_ROWS = 50


class _Labelled(NamedTuple):
    """A row with a label that suggests a total."""

    at: int
    column: int
    label: str
    among_figures: bool
    """The label stands in a column of numbers or dates, so its row cannot be a record."""


def says_total(cell: str) -> bool:
    return bool(_EXACT.fullmatch(cell))


def _is_summary(label: str) -> bool:
    return bool(_EXACT.fullmatch(label) or _STATISTIC.fullmatch(label))


def find_totals(
    grid: Grid, body: Indices, names: list[str], options: TableOptions, ragged: bool
) -> tuple[dict[int, Reason], list[str]]:
    """The rows of `body` that are totals or footers, and notes on them and on any that may be."""
    if options.totals is False:
        return {}, []
    labelled = _labelled_rows(grid, body)
    named = {row.at for row in labelled if _is_summary(row.label)}
    sums = {row.at for row in labelled if not _STATISTIC.fullmatch(row.label)}
    found = find_summaries(grid, body, options, named, sums, ragged)
    labelled = [row for row in labelled if row.at not in found.reasons]
    rest = body[~np.isin(body, list(found.reasons))]
    by_label, doubts = _by_label(grid, rest, names, labelled)
    reasons = dict(sorted((found.reasons | dict.fromkeys(by_label, Reason.TOTAL)).items()))
    notes = [describe(grid, index, reasons[index]) for index in list(reasons)[:MAX_LISTED]]
    if len(reasons) > MAX_LISTED:
        notes.append(f"{len(reasons) - MAX_LISTED:,} more total rows are left out.")
    if unnamed := [index for index in found.reasons if index not in named | sums and not options.totals]:
        notes.append(f"If row {grid.rows[min(unnamed)]} is data after all, set totals = false.")
    return reasons, [*notes, *doubts, *found.doubts]


def _by_label(
    grid: Grid, body: Indices, names: list[str], labelled: list[_Labelled]
) -> tuple[list[int], list[str]]:
    """The rows that say that they are totals. One that does not add up is an error."""
    repeats = Counter(row.label for row in labelled)
    lone = {label for label, count in repeats.items() if count == 1 and _is_summary(label)}
    if len(labelled) == 1 and labelled[0].at == body[-1] and "total" in labelled[0].label.lower():
        lone.add(labelled[0].label)
    doubtful = [row for row in labelled if not (row.among_figures or row.label in lone)]
    subtotals = _are_subtotals(grid, body, labelled, doubtful)
    if not subtotals:
        labelled = [row for row in labelled if row.among_figures or row.label in lone]
    indices = [row.at for row in labelled]
    proved = _adding_up(grid, body[~np.isin(body, indices)], indices)
    dropped, problems = [], []
    for row in labelled:
        if row.at in proved or _needs_no_proof(grid, row, int(body[-1])):
            dropped.append(row.at)
        else:
            message = f"the row is labelled {quoted(row.label)}, but is not the sum of the other rows"
            hint = (
                "check for missing rows; then leave it out with `range`, or set totals = false if it is data"
            )
            problems.append(Problem(message, hint, int(grid.rows[row.at]), names[row.column]))
    raise_all(problems)
    notes = []
    if doubtful and not subtotals:
        first = doubtful[0]
        notes.append(
            f"Rows labelled like row {grid.rows[first.at]}, {quoted(first.label)}, are read as data: "
            "they are not sums of other rows."
        )
    return dropped, notes


def _needs_no_proof(grid: Grid, row: _Labelled, last: int) -> bool:
    """An average under a column of figures, or a closing "Total" with only zeros or blanks beside it."""
    if _STATISTIC.fullmatch(row.label):
        return row.among_figures
    if row.at != last or not (row.among_figures or _EXACT.fullmatch(row.label)):
        return False
    return not any(is_number(cell) and 0 not in read_number(cell)[:2] for cell in grid.row(row.at))


def _are_subtotals(grid: Grid, body: Indices, labelled: list[_Labelled], doubtful: list[_Labelled]) -> bool:
    """A label such as "Total loss" is a kind of claim, unless most of its first rows add up."""
    trial = {row.at for row in doubtful[:_TRIAL_ROWS]}
    if not trial:
        return False
    if len(doubtful) > _TRIAL_ROWS:
        body = body[body <= max(trial)]
    last = int(body[-1])
    indices = [row.at for row in labelled if row.at <= last]
    records = body[~np.isin(body, indices)]
    proved = trial & _adding_up(grid, records, indices)
    # A figure that merely repeats the one above it proves nothing.
    spans = np.diff(np.searchsorted(records, indices), prepend=0).tolist()
    summed = any(span > 1 and index in proved for index, span in zip(indices, spans, strict=True))
    return summed and 2 * len(proved) > len(trial)


def _labelled_rows(grid: Grid, body: Indices) -> list[_Labelled]:
    found: dict[int, _Labelled] = {}
    first, last = int(body[0]), int(body[-1])
    for number, column in enumerate(grid.columns):
        sample = [cell for cell in column.take(body[:20]) if cell]
        among_figures = 2 * sum(map(is_figure, sample)) >= max(len(sample), 1)
        for index, cell in column.containing(_STEMS + _STATISTIC_STEMS if among_figures else _STEMS):
            if not first <= index <= last or len(cell) > 80:
                continue
            statistic = among_figures and _STATISTIC.fullmatch(cell)
            if statistic or _EXACT.fullmatch(cell) or _LOOSE.fullmatch(cell):
                found.setdefault(index, _Labelled(index, number, sys.intern(cell), among_figures))
        # Among names, "Average" is a summary only at the foot and only once: it may be a grade of risk.
        foot = column[last]
        if foot.lower() in ("all", "overall"):
            found.setdefault(last, _Labelled(last, number, foot, among_figures))
        summary = not among_figures and number == 0 and len(body) > 5 and _STATISTIC.fullmatch(foot)
        if summary and sum(cell == foot for cell in column) == 1:
            found.setdefault(last, _Labelled(last, number, foot, False))
    return sorted(found.values(), key=lambda row: row.at)


def _close(total: float, cell: str, parts: float, count: int) -> bool:
    """Equal but for the rounding of the figures as they were saved."""
    decimals = re.search(r"[.,]([0-9]+)\D*$", shown(cell))
    unit = 10.0 ** -len(decimals[1][:20]) if decimals and total != round(total) else 1.0
    slack = min(unit * (count + 1) / 2, 2e-3 * abs(total))
    return total != 0 and abs(total - parts) <= slack + 1e-9 * abs(total)


def _adding_up(grid: Grid, records: Indices, candidates: list[int]) -> set[int]:
    """The candidates in which some figure is the sum of all records, or of those since the last candidate."""
    proved: set[int] = set()
    if not candidates or not records.size:
        return proved
    ends = np.searchsorted(records, candidates).tolist()
    spans = list(zip([0, *ends], ends, strict=False))
    for column in grid.columns:
        cells = list(column.take(np.array(candidates)))
        if not any(map(is_number, cells)):
            continue
        readings = read_numbers(column.take(records))
        for side, values in enumerate((readings.point, readings.comma)):
            with np.errstate(all="ignore"):
                running = [0.0, *np.cumsum(np.where(np.isfinite(values), values, 0.0)).tolist()]
            for index, cell, (start, end) in zip(candidates, cells, spans, strict=True):
                total = read_number(cell)[:2][side]
                if not math.isfinite(total):
                    continue
                part = running[end] - running[start]
                if _close(total, cell, running[-1], len(records)) or _close(total, cell, part, end - start):
                    proved.add(index)
    return proved
