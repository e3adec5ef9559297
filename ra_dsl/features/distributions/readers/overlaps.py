"""Classes of row in a year loss table that count one loss twice, such as gross and net, or a region "All"."""

import numpy as np

from ra_dsl.readers.grid import shown
from ra_dsl.readers.names import quoted
from ra_dsl.readers.numbers import Floats
from ra_dsl.readers.table import Table

_MOST_CLASSES = 30
_LOOK = 5_000
# Separate perils would hardly keep one order of size for this many years.
_FEWEST_YEARS = 10


def overlapping_classes(
    table: Table, labels: Floats, losses: Floats, columns: list[int], *, may_be_views: bool
) -> list[str]:
    """A note if the yearly losses of the classes in one of these columns show that they overlap."""
    for at in columns:
        column = table.grid.columns[at]
        if len(set(column.take(table.kept[:_LOOK]))) > _MOST_CLASSES:
            continue
        cells = list(column.take(table.kept))
        classes = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
        if not 1 < len(classes) <= _MOST_CLASSES:
            continue
        years, year = np.unique(labels, return_inverse=True)
        cell = year * len(classes) + np.fromiter(map(classes.__getitem__, cells), np.int64, len(cells))
        counts, sums = (
            np.bincount(cell, weights, len(years) * len(classes)).reshape(len(years), -1)
            for weights in (None, losses)
        )
        top = int(sums.sum(axis=0).argmax())
        rest = np.delete(sums, top, axis=1)
        heading, name = quoted(table.columns[at]), quoted(shown(list(classes)[top]))
        keep = f"to read them alone, set where = [{heading}, {name}]"
        # Small events may have been rounded, but not by much beside the usual year.
        rounding = min(len(classes) / 2, 0.01 * float(sums[:, top].mean()))
        if len(years) > 2 and np.allclose(sums[:, top], rest.sum(axis=1), rtol=2e-3, atol=rounding):
            return [
                f"In every year the rows whose {heading} is {name} add up the others, so each loss "
                f"seems to be counted twice; {keep}."
            ]
        paired = np.all(counts == counts[:, :1]) and np.all(rest <= sums[:, [top]])
        if may_be_views and len(years) >= _FEWEST_YEARS and paired:
            return [
                f"Every year has as many rows for each {heading}, and those for {name} are always the "
                "largest. They are added up, though they may be views of one loss, such as gross and net; "
                f"{keep}, or set repeats = separate if each row is an event."
            ]
    return []
