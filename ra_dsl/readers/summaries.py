"""Rows that sum up the others, recognised by their arithmetic and their place, whatever their language."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ra_dsl.readers.arithmetic import Figures, figures_in
from ra_dsl.readers.grid import Grid, Indices, shown
from ra_dsl.readers.layout import is_figure
from ra_dsl.readers.likeness import Likeness, Records
from ra_dsl.readers.names import key, quoted
from ra_dsl.readers.numbers import Floats, is_number
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import refuse
from ra_dsl.readers.record import Reason

SETTLE = "set totals = true to leave it out, or totals = false if every row is data"

# A row is left out if a record would look and add up as it does less often than this.
_PROOF = 0.01
_MOST_ROWS = 12
_MOST_COLUMNS = 30
_SAMPLE = 40
# With fewer records than this, too little is known of what one looks like.
_FEWEST_RECORDS = 8
# A longer table is added up only if a row at one of its ends stands out.
_LONG = 2_000
_UNLIKE = (Likeness.APART, Likeness.ODD)


@dataclass
class Summaries:
    """The grid's rows that are no records, and notes on those that may not be."""

    reasons: dict[int, Reason] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


class _Match(NamedTuple):
    """A row that sums up the records, with the chance that a record would do so."""

    chance: float
    at: int
    reason: Reason
    likeness: Likeness


class _Block(NamedTuple):
    """Rows at one end of the table, of which one sums up the rest of the table."""

    match: _Match
    reasons: dict[int, Reason]
    unexplained: list[int]
    is_bare: bool


def find_summaries(
    grid: Grid,
    body: Indices,
    options: TableOptions,
    named: Collection[int],
    sums: Collection[int],
    ragged: bool,
) -> Summaries:
    """The summaries in `body`. The labels of `named` are known words, and those of `sums` mention totals."""
    search = _Search(grid, body, options, named, sums, ragged)
    if len(body) > 2 and (len(body) <= _LONG or search.has_odd_end()):
        search.run()
    return search.found


@dataclass
class _Search:
    """One search of a table. Rows go by their position in `body`."""

    grid: Grid
    body: Indices
    options: TableOptions
    named: Collection[int]
    sums: Collection[int]
    ragged: bool
    found: Summaries = field(default_factory=Summaries)
    _cells: dict[int, list[str]] = field(default_factory=dict)

    def run(self) -> None:
        # Subtotals that say what they are have their own proof.
        chains = [] if self.ragged or len(self.sums) > 1 else self._chains()
        for chain in chains:
            if len(chain) > 1 and self._is_proved(math.prod(match.chance for match in chain) * 100):
                self._leave_out({match.at: Reason.SUBTOTAL for match in chain})
                chains = []
                break
        for direction in (1, -1):
            self._end(self._remaining()[::direction], direction > 0)
        if chains and not self.found.reasons and not self.found.doubts:
            self._lone_subtotal(chains[0])

    def has_odd_end(self) -> bool:
        count = len(self.body)
        middle = np.arange(count // 2, count // 2 + 5 * _SAMPLE)
        records = self._records(middle)
        ends = np.array([0, 1, *range(count - _MOST_ROWS, count)])
        if any(self._likeness(records, at) is Likeness.APART for at in ends.tolist()):
            return True
        if self._likeness(records, count - 1) is Likeness.ODD or self._gaps[-_MOST_ROWS:].any():
            return True
        for column in self.grid.columns[:_MOST_COLUMNS]:
            usual = np.nansum(np.abs(figures_in(column, self.body[middle], self.options.decimal)))
            if usual and np.any(np.abs(figures_in(column, self.body[ends], self.options.decimal)) > usual):
                return True
        return False

    @cached_property
    def _gaps(self) -> np.ndarray:
        """Whether an empty row stands above each row."""
        rows = self.grid.rows[self.body]
        return np.diff(rows, prepend=rows[0]) > 1

    @cached_property
    def _columns(self) -> list[Floats]:
        """The columns of figures, without repeats and without one that numbers the rows."""
        found: list[Floats] = []
        for column in self.grid.columns[:_MOST_COLUMNS]:
            sample = [cell for cell in column.take(self.body[:_SAMPLE]) if cell]
            if 2 * sum(map(is_number, sample)) >= max(len(sample), 1):
                values = figures_in(column, self.body, self.options.decimal)
                counts = np.all(np.diff(values) == 1)
                if not counts and not any(np.array_equal(values, other, equal_nan=True) for other in found):
                    found.append(values)
        return found

    def _row(self, at: int) -> list[str]:
        if at not in self._cells:
            self._fetch(np.array([at]))
        return self._cells[at]

    def _fetch(self, positions: Indices) -> None:
        if missing := sorted(set(positions.tolist()) - self._cells.keys()):
            columns = (column.take(self.body[missing]) for column in self.grid.columns[:_MOST_COLUMNS])
            self._cells.update(zip(missing, map(list, zip(*columns, strict=True)), strict=True))

    def _records(self, positions: Indices) -> Records:
        if len(positions) > _SAMPLE:
            positions = np.append(positions[: _SAMPLE // 2], positions[-_SAMPLE // 2 :])
        self._fetch(positions)
        return Records([self._row(at) for at in positions.tolist()])

    def _likeness(self, records: Records, at: int) -> Likeness:
        found = records.likeness(self._row(at))
        return Likeness.APART if found is not Likeness.ALIKE and self.body[at] in self.named else found

    def _remaining(self) -> Indices:
        return np.flatnonzero(~np.isin(self.body, list(self.found.reasons)))

    def _leave_out(self, reasons: dict[int, Reason]) -> None:
        self.found.reasons.update({int(self.body[at]): reason for at, reason in reasons.items()})

    def _is_proved(self, chance: float) -> bool:
        return chance <= _PROOF or self.options.totals is True

    def _number(self, at: int) -> int:
        return int(self.grid.rows[self.body[at]])

    def _text(self, at: int) -> str:
        return quoted(" ".join(shown(cell) for cell in self._row(at) if cell))

    def _doubt(self, match: _Match) -> None:
        what = "average" if match.reason is Reason.AVERAGE else "sum"
        self.found.doubts.append(
            f"Row {self._number(match.at)} is read as data, though it is the {what} of other rows: "
            f"{self._text(match.at)}; {SETTLE}."
        )

    def _match(self, at: int, figures: list[Figures], likeness: Likeness, count: int) -> _Match | None:
        """What the row is to the `count` records whose figures these are."""
        pairs = [(each, float(column[at])) for each, column in zip(figures, self._columns, strict=True)]
        # A year or a rate that every record shares says nothing.
        pairs = [(each, x) for each, x in pairs if x == x and (each.spread or x not in each.values[:1])]
        sums = [each.as_sum(x) for each, x in pairs]
        if proofs := sorted(filter(None, sums)):
            misses = sum(
                not found and not each.are_rates for found, (each, _) in zip(sums, pairs, strict=True)
            )
            # Columns are often in proportion, so a second one adds only a little.
            chance = proofs[0] * 0.3 ** (len(proofs) - 1) * 5.0**misses * (10 if count < 3 else 1)
            if likeness is Likeness.APART:
                return _Match(min(chance, 1) * likeness.value, at, Reason.TOTAL, likeness)
            return _Match(chance * likeness.value, at, Reason.TOTAL, likeness)
        means = [each.as_mean(x) for each, x in pairs]
        if means and all(means) and likeness is not Likeness.ALIKE:
            chance = min(filter(None, means)) * 0.3 ** (len(means) - 1)
            # With no label to set it apart, one match is not enough to leave a row out.
            factor = 10 if likeness is Likeness.OPEN else likeness.value
            return _Match(chance * factor, at, Reason.AVERAGE, likeness)
        if pairs and likeness is Likeness.APART and count > 4 and all(x == count for _, x in pairs):
            return _Match(_PROOF, at, Reason.COUNT, likeness)
        return None

    def _end(self, order: Indices, is_foot: bool) -> None:
        """Looks at the last rows of `order`."""
        blocks, strays = [], []
        is_sum = np.isin(self.body[order], list(self.sums))
        for size in range(1, min(_MOST_ROWS if is_foot else 4, len(order) - 2) + 1):
            rows, above = order[-size:].tolist(), order[:-size]
            choices = [above, above[~is_sum[:-size]]] if is_sum[:-size].any() else [above]
            for records in (each for each in choices if len(each) > 1):
                sample = self._records(records)
                likenesses = [self._likeness(sample, at) for at in rows]
                if size > 1 and sample.has_labels and Likeness.ALIKE in likenesses:
                    continue
                figures = [Figures(column[records]) for column in self._columns]
                edge = rows[0] if is_foot else int(above[-1])
                gap = bool(self._gaps[edge]) and self._gaps[np.sort(records)[1:]].sum() == 0
                if block := self._block(rows, likenesses, figures, sample, len(records), gap):
                    blocks.append(block)
                elif is_foot and self._is_stray(rows[0], likenesses, figures, gap):
                    strays.append(rows)
        blocks = [block for block in blocks if block.match.likeness is Likeness.APART or not self.ragged]
        # A labelled total among the unexplained rows shows that the table goes on.
        blocks = [b for b in blocks if not any(self.body[at] in self.sums for at in b.unexplained)]
        best = min(
            blocks, key=lambda b: (b.match.chance > _PROOF, bool(b.unexplained), b.match.chance), default=None
        )
        if best is not None:
            self._decide(best, is_foot)
        elif strays and not self.ragged:
            self._settle(strays[-1], "does not look like the rows above it, and may be a total or a footer")
        elif not self.ragged:
            self._outsiders(order)

    def _outsiders(self, order: Indices) -> None:
        """Rows at the end of `order` that add nothing up, but that neither look nor measure like records."""
        for size in range(min(_MOST_ROWS, len(order) - _FEWEST_RECORDS), 0, -1):
            rows, records = order[-size:].tolist(), order[:-size]
            sample = self._records(records)
            if any(self._likeness(sample, at) is not Likeness.APART for at in rows):
                continue
            figures = [Figures(column[records]) for column in self._columns]
            rows = sorted(at for at in rows if self._is_outsider(at, sample, figures))
            if self.options.totals:
                self._leave_out(dict.fromkeys(rows, Reason.FOOTER))
            else:
                self.found.doubts += [
                    f"Row {self._number(at)} is read as data, though it does not look like the other rows: "
                    f"{self._text(at)}; {SETTLE}."
                    for at in rows
                ]
            return

    def _is_outsider(self, at: int, sample: Records, figures: list[Figures]) -> bool:
        """A word among codes may be a record, such as "Other", so its cells must be odd as well."""
        if self.body[at] in self.sums or self.body[at] in self.named:
            return False
        pairs = [(each, float(column[at])) for each, column in zip(figures, self._columns, strict=True)]
        pairs = [(each, x) for each, x in pairs if x == x and x and each.spread]
        return bool(pairs) and (
            sample.lacks(self._row(at)) > (not self._row(at)[0])
            or all(each.is_statistic(x) or abs(x) > np.abs(each.values).sum() / 2 for each, x in pairs)
        )

    def _is_stray(self, at: int, likenesses: list[Likeness], figures: list[Figures], gap: bool) -> bool:
        """Whether rows that prove nothing still look like a footer: they stand apart, or nearly add up."""
        if self.body[at] in self.sums or self.body[at] in self.named:
            return False
        amounts = [
            (each, abs(float(column[at])))
            for each, column in zip(figures, self._columns, strict=True)
            if len(each.values) > 3 and not each.are_rates and np.isfinite(column[at])
        ]
        near = all(x > 1.25 * np.abs(each.values).max() for each, x in amounts) and any(
            abs(x - abs(each.total)) < 0.1 * x for each, x in amounts
        )
        has_figure = any(np.isfinite(column[at]) for column in self._columns)
        return has_figure and (gap or near) and all(each is Likeness.APART for each in likenesses)

    def _block(
        self,
        rows: list[int],
        likenesses: list[Likeness],
        figures: list[Figures],
        sample: Records,
        count: int,
        gap: bool,
    ) -> _Block | None:
        matches, reasons, unexplained = [], {}, []
        for at, likeness in zip(rows, likenesses, strict=True):
            if not sample.has_labels and likeness is Likeness.ALIKE and self._adds_up_throughout(at, figures):
                likeness = Likeness.OPEN
            elif likeness is Likeness.ALIKE and len(rows) > 1:
                return None
            set_off = Likeness.APART if gap and likeness is not Likeness.ALIKE else likeness
            if match := self._match(at, figures, set_off, count):
                matches.append(match)
            elif not matches and likeness is not Likeness.APART:
                return None
            elif likeness not in _UNLIKE and not self._follows(at, rows, figures):
                unexplained.append(at)
            reasons[at] = match.reason if match else Reason.FOOTER
        if not matches:
            return None
        best = min(matches)
        # A total and an average together are far less likely than either.
        chance = best.chance * min(
            [1.0, *(each.chance for each in matches if each.reason is not best.reason)]
        )
        is_bare = best.likeness is Likeness.OPEN and not sample.has_labels
        is_bare = is_bare and (len(matches) == 1 or chance > _PROOF**2)
        if unexplained and (best.likeness not in _UNLIKE and (is_bare or chance > _PROOF / 10)):
            return None
        return _Block(best._replace(chance=chance), reasons, unexplained, is_bare)

    def _adds_up_throughout(self, at: int, figures: list[Figures]) -> bool:
        amounts = [(f, c[at]) for f, c in zip(figures, self._columns, strict=True) if not f.are_rates]
        whole = len(figures) == len(self.grid.columns) > 1
        return whole and all(each.as_sum(float(x)) for each, x in amounts)

    def _follows(self, at: int, rows: list[int], figures: list[Figures]) -> bool:
        """Whether each figure is nil, a statistic of the records, or part of a reconciliation."""
        for each, column in zip(figures, self._columns, strict=True):
            if not (x := float(column[at])) or x != x or each.is_statistic(x):
                continue
            others = [float(column[other]) for other in rows if other != at]
            sides = (side for a, b in combinations(others, 2) for side in (a + b, a - b))
            if not any(math.isclose(abs(x), abs(side), rel_tol=1e-9, abs_tol=1e-6) for side in sides):
                return False
        return True

    def _decide(self, block: _Block, is_foot: bool) -> None:
        match, single = block.match, len(self.grid.columns) == 1
        if self.options.totals:
            if match.likeness is not Likeness.ALIKE or match.chance <= 1:
                self._leave_out(block.reasons)
        elif match.chance <= _PROOF and block.unexplained:
            self._leave_out({at: why for at, why in block.reasons.items() if at not in block.unexplained})
            total = self._number(match.at)
            why = f"lies beyond the total on row {total}"
            self._settle(block.unexplained, why, f"remove row {total}, which is then a subtotal")
        elif block.is_bare and single:
            self._bare_figure(match, is_foot)
        elif match.chance <= _PROOF and match.likeness is not Likeness.ALIKE:
            self._leave_out(block.reasons)
        elif match.reason is Reason.TOTAL and match.likeness is not Likeness.ALIKE and not block.is_bare:
            if match.chance <= 5:
                self._doubt(match)
        elif match.chance <= 10 * _PROOF:
            self._doubt(match)

    def _bare_figure(self, match: _Match, is_foot: bool) -> None:
        """In a single column, nothing but arithmetic can tell."""
        is_last_sum = is_foot and match.reason is Reason.TOTAL and len(self.body) > 4
        if is_last_sum and match.chance <= _PROOF:
            message = "the last figure is the sum of those above it, so it may be a total"
            raise refuse(message, SETTLE, self._number(match.at))
        if is_last_sum or match.chance <= _PROOF:
            self._doubt(match)

    def _settle(self, rows: list[int], why: str, otherwise: str = "move it up among the other rows") -> None:
        if not self.options.totals:
            which = "it" if len(rows) == 1 else f"all {len(rows)} such rows"
            hint = f"if it is data, {otherwise}; if not, set totals = true to leave {which} out"
            raise refuse(f"{self._text(rows[0])} {why}", hint, self._number(rows[0]))
        self._leave_out(dict.fromkeys(rows, Reason.FOOTER))

    def _chains(self) -> list[list[_Match]]:
        """Runs of rows that each add up the group above, or each the group below; the longest first."""
        chains = []
        for column in self._columns[:6]:
            for order in (np.arange(len(self.body)), np.arange(len(self.body))[::-1]):
                groups = dict(self._groups(column, order))
                wide = [at for at, parts in groups.items() if len(parts) > 1]
                if not wide:
                    continue
                # Rows past the last subtotal may be a grand total or a footer.
                sample = self._records(np.concatenate(list(groups.values())))
                self._fetch(np.array(list(groups)))
                likenesses = {at: self._likeness(sample, at) for at in groups}
                if len(self.grid.columns) == 1 or Likeness.ALIKE in likenesses.values():
                    continue
                chain = [
                    self._match(
                        at, [Figures(each[parts]) for each in self._columns], likenesses[at], len(parts)
                    )
                    or _Match(1.0, at, Reason.TOTAL, likenesses[at])
                    for at, parts in groups.items()
                ]
                chains.append(chain if len(wide) > 1 else [match for match in chain if match.at in wide])
        return sorted(chains, key=lambda chain: math.prod(match.chance for match in chain))

    def _groups(self, column: Floats, order: Indices) -> Iterator[tuple[int, Indices]]:
        start, running = 0, 0.0
        for place, figure in enumerate(np.nan_to_num(column[order]).tolist()):
            if figure and place > start and abs(figure - running) <= 0.03 * abs(figure):
                at, parts = int(order[place]), order[start:place]
                if Figures(column[parts]).as_sum(figure) or (
                    figure == running and self._names_group(at, parts)
                ):
                    yield at, parts
                    start, running = place + 1, 0.0
                    continue
            running += figure

    def _names_group(self, at: int, parts: Indices) -> bool:
        """A group of one has no arithmetic to show, so the label of its subtotal must show it."""
        row, part = self._row(at), self._row(int(parts[0]))
        return any(
            theirs and not is_figure(theirs) and (not ours or key(theirs) in key(ours)) and ours != theirs
            for ours, theirs in zip(row, part, strict=True)
        ) or (is_figure(part[0]) and not is_figure(row[0]))

    def _lone_subtotal(self, chain: list[_Match]) -> None:
        for match in chain:
            if self.body[match.at] in self.sums:
                continue
            if self.options.totals or (match.likeness is Likeness.APART and match.chance <= _PROOF / 100):
                self._leave_out({match.at: Reason.SUBTOTAL})
            elif match.chance <= 10 * _PROOF:
                self._doubt(match)
