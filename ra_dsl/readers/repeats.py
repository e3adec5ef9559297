"""Rows of a listing that were entered twice."""

from collections import Counter

import numpy as np

from ra_dsl.readers.dates import is_date
from ra_dsl.readers.table import Table

_SAMPLE = 1_000


def repeated_records(table: Table, amounts: int) -> list[str]:
    """A note if whole rows repeat, with the reference in their first column. Equal amounts are usual."""
    column = table.grid.columns[0]
    sample = list(column.take(table.kept[:_SAMPLE]))
    is_reference = all(any(map(str.isdigit, cell)) for cell in sample) and not all(map(is_date, sample))
    if not amounts or not is_reference or 2 * len(set(sample)) < len(sample):
        return []
    references = list(column.take(table.kept))
    extra = len(references) - len(set(references))
    if not extra:
        return []
    counts = Counter(references)
    shared = np.flatnonzero([counts[each] > 1 for each in references])
    cells = zip(*(each.take(table.kept[shared]) for each in table.grid.columns), strict=True)
    first: dict[tuple[str, ...], int] = {}
    twins = [
        (row, first[record])
        for row, record in zip(table.rows[shared].tolist(), cells, strict=True)
        if first.setdefault(record, row) != row
    ]
    # A reference that mostly repeats with other figures is a policy's or a year's, and not a claim's.
    if 2 * len(twins) <= extra:
        return []
    return [
        f"Rows that repeat an earlier one in every column are counted again: {len(twins):,}, "
        f"starting with row {twins[0][0]}, which repeats row {twins[0][1]}."
    ]
