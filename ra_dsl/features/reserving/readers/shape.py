"""Finding the latest diagonal, and holding every origin to it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ra_dsl.readers.grid import Indices
from ra_dsl.readers.numbers import Floats

Mask = NDArray[np.bool_]

# Development periods in one origin period.
RATIOS = tuple(map(Fraction, (1, 4, 2, 3, 12, 6)))


@dataclass(frozen=True)
class Diagonal:
    """A candidate for the latest diagonal, and how well the origins fit it."""

    ratio: Fraction
    last: Indices
    """The latest age that each origin has reached, as an index."""
    misses: int
    """The origins that end somewhere else."""


def last_true(mask: Mask) -> Indices:
    """The index of each row's last True, or -1."""
    return np.where(mask.any(axis=1), mask.shape[1] - 1 - np.argmax(mask[:, ::-1], axis=1), -1)


def _diagonal(ratio: Fraction, offset: int, last: Indices, width: int) -> Diagonal:
    older = np.arange(len(last))[::-1]
    expected = np.minimum((offset + ratio.numerator * older) // ratio.denominator, width - 1)
    return Diagonal(ratio, expected, int(np.sum(expected != last)))


def best_diagonals(last: Indices, width: int, ratios: Sequence[Fraction]) -> list[Diagonal]:
    """For each ratio, the diagonal that most origins end on; the best fit comes first."""
    older = np.arange(len(last))[::-1]
    found = []
    for ratio in ratios:
        implied = (last * ratio.denominator - ratio.numerator * older)[last < width - 1]
        common = [max(offset, 0) for offset, _ in Counter(implied.tolist()).most_common(3)]
        offsets = sorted({offset + part for offset in (0, *common) for part in range(ratio.denominator)})
        found.append(min((_diagonal(ratio, o, last, width) for o in offsets), key=lambda fit: fit.misses))
    return sorted(found, key=lambda fit: fit.misses)


def covering_diagonal(last: Indices, ratios: Sequence[Fraction]) -> Diagonal:
    """The earliest diagonal that no origin passes, at the ratio that leaves the fewest cells empty."""
    older = np.arange(len(last))[::-1]
    found = []
    for ratio in ratios:
        offset = int(np.max(last * ratio.denominator - ratio.numerator * older, where=last >= 0, initial=0))
        found.append(_diagonal(ratio, offset, last, offset + ratio.numerator * len(last) + 1))
    return min(found, key=lambda fit: int(np.sum(fit.last - last)))


def zero_filled(values: Floats, ratios: Sequence[Fraction]) -> Mask | None:
    """In a table with no empty cell, the future cells, if every one of them is zero."""
    last = last_true(np.nan_to_num(values) != 0)
    for ratio in sorted(ratios):
        for offset in range(max(ratio.numerator, ratio.denominator)):
            diagonal = _diagonal(ratio, offset, last, values.shape[1])
            # A diagonal that few origins reach with a figure proves nothing.
            if np.all(last <= diagonal.last) and (ratio == 1 or 2 * diagonal.misses < len(last)):
                return np.arange(values.shape[1]) > diagonal.last[:, None]
    return None


def expected_cells(observed: Mask, diagonal: Diagonal) -> Mask:
    """The cells that must hold an amount: up to the diagonal, less any corner from before records began."""
    count, width = observed.shape
    ages = np.arange(width)
    first = np.argmax(observed, axis=1)
    ratio = diagonal.ratio
    starts = [
        np.maximum((offset - ratio.numerator * np.arange(count)) // ratio.denominator, 0)
        for offset in (0, *(int(first[0]) * ratio.denominator + part for part in range(ratio.denominator)))
    ]
    start = min(starts, key=lambda start: int(np.sum(start != first)))
    return (ages >= np.minimum(start, first)[:, None]) & (ages <= diagonal.last[:, None])


def falls(values: Floats, to: float = 1.0) -> float:
    """The share of the steps in which an amount falls below this part of the one before."""
    before, after = values[:, :-1], values[:, 1:]
    steps = (before > 0) & ~np.isnan(after)
    return int(np.sum(steps & (after < to * before))) / max(int(steps.sum()), 1)


def looks_incremental(values: Floats) -> bool:
    """Whether amounts fall too far and too often to be taken for running totals."""
    latest = values[np.arange(len(values)), last_true(~np.isnan(values))]
    developed = ((values[:, :-1] > 0) & ~np.isnan(values[:, 1:])).any(axis=1)
    shrunk = int(np.sum(developed & (latest < values[:, 0])))
    return falls(values, to=0.75) > 0.15 or shrunk > 0.5 * int(developed.sum())
