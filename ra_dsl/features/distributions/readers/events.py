"""The events of a year loss table, in which an event occurs once in a simulated year."""

import re
from dataclasses import dataclass
from itertools import count

import numpy as np

from ra_dsl.features.distributions.readers.overlaps import overlapping_classes
from ra_dsl.readers.amounts import words_of
from ra_dsl.readers.arithmetic import figures_in
from ra_dsl.readers.dates import is_date
from ra_dsl.readers.grid import JOIN, Indices
from ra_dsl.readers.names import listed, quoted
from ra_dsl.readers.numbers import Floats, is_number
from ra_dsl.readers.problems import MAX_LISTED, raise_all, refuse
from ra_dsl.readers.record import Reason
from ra_dsl.readers.table import Table

_EVENT = re.compile(r"(?:event|ev|evt) ?(?:id|no|number|code|name|key)?\.?")
_SAMPLE = re.compile(r"sample ?(?:id|no|number|index)?|sidx")
_TIMING = re.compile(r"(?:.* )?(?:month|day|hour|minute|date|time|seq|sequence|occurrence)(?: .*)?")
_LOOK = 5_000
_REPEATS = "set repeats = add if they are parts of one loss, or repeats = separate if each is an event"


@dataclass(frozen=True)
class Events:
    """Each event's loss, with a number for its simulated year. A year counts once for each sample."""

    labels: Floats
    losses: Floats
    samples: int
    span: float
    """How many years lie from the first that is listed to the last."""
    notes: tuple[str, ...]


def read_events(
    table: Table,
    years: float,
    year: str,
    loss: str,
    event: str | None,
    sample: str | None,
    repeats: str | None,
) -> Events:
    """The arguments are those of `year_loss_table`. Raises ReadError."""
    at_year, at_loss = table.find(year), table.find(loss)
    others = [at for at in range(len(table.columns)) if at not in (at_year, at_loss)]
    at_sample = _sample_column(table, others) if sample is None else table.find(sample)
    draws, samples, notes = np.zeros(len(table), np.int64), 1, list[str]()
    if at_sample is not None:
        table, draws, samples, notes = _samples(table, at_sample)
    labels, losses = table.numbers(at_year), table.numbers(at_loss)
    _refuse(table, labels != np.rint(labels), at_year, "a year is a whole number", "check `year`")
    _refuse(
        table, losses < 0, at_loss, "an event's loss cannot be negative", "give losses as positive amounts"
    )
    _refuse(
        table,
        labels - labels.min() + 1 > years,
        at_year,
        f"counting from year {labels.min():.0f}, this is past the {years:,.0f} years",
        "if this column holds years, set `years` to the number of years that the model simulated",
    )
    span = float(np.ptp(labels)) + 1
    _mark_equal_weights(table, others, years)
    if samples > 1:
        labels = _combined(_codes(labels), draws).astype(float)
    others = [at for at in others if at != at_sample]
    named = table.find(event) if event else _headed(table, others, _EVENT)
    at_event = _likely_event(table, others) if named is None else named
    if at_event is None and repeats == "add":
        raise refuse("no column says which rows are parts of one event", "set `event` to its heading")
    if at_event is not None and (totals := _year_totals(table, labels, losses, at_event)).any():
        note = (
            f"Rows that name no event and add up the others of their year are left out: {totals.sum():,}, "
            f"starting with row {table.rows[totals][0]}; set totals = false if they are events."
        )
        table, labels, losses = table.without(totals, Reason.SUBTOTAL, note), labels[~totals], losses[~totals]
    classes = [at for at in others if at != at_event]
    notes += overlapping_classes(table, labels, losses, classes, may_be_views=repeats is None)
    if at_event is None:
        notes += [] if repeats else _identical_rows(table, labels, losses, others)
    elif repeats == "add" or (repeats is None and _may_repeat(table, labels, at_event)):
        events = _occurrences(table, labels, at_event, others)
        if repeats == "add":
            first = np.unique(events, return_index=True)[1]
            labels, losses = labels[first], np.bincount(events, losses).astype(float)
        else:
            notes += _check_once(table, events, at_event, others, is_certain=named is not None)
    if at_event is not None and (named is not None or repeats == "add"):
        table.mark_used(at_event)
    return Events(labels, losses, samples, span, (*table.notes, *notes))


def _refuse(table: Table, wrong: np.ndarray, column: int, message: str, hint: str) -> None:
    rows = np.flatnonzero(wrong)
    raise_all((table.problem(at, column, message, hint) for at in rows[:MAX_LISTED].tolist()), len(rows))


def _headed(table: Table, columns: list[int], pattern: re.Pattern[str]) -> int | None:
    return next((at for at in columns if pattern.fullmatch(words_of(table.columns[at]))), None)


def _first_cells(table: Table, column: int) -> list[str]:
    return list(table.grid.columns[column].take(table.kept[:_LOOK]))


def _codes(values: np.ndarray) -> Indices:
    return np.unique(values, return_inverse=True)[1]


def _text_codes(table: Table, column: int) -> Indices:
    """A number for each different cell, which is 0 for an empty one."""
    cells = table.grid.columns[column].take(table.kept)
    return np.fromiter(map({"": 0}.setdefault, cells, count(1)), np.int64, len(table))


def _combined(first: Indices, second: Indices) -> Indices:
    return _codes(first * (int(second.max()) + 1) + second)


def _sample_column(table: Table, columns: list[int]) -> int | None:
    """Oasis numbers an event's samples from 1, and gives its statistics the numbers -1 to -5."""
    if (headed := _headed(table, columns, _SAMPLE)) is not None:
        return headed
    for at in columns:
        values = figures_in(table.grid.columns[at], table.kept[:_LOOK])
        if {-1, 1} <= set(values.tolist()) and np.all(values == np.rint(values)) and values.min() >= -5:
            return at
    return None


def _samples(table: Table, column: int) -> tuple[Table, Indices, int, list[str]]:
    """The rows that are samples, the sample that each belongs to, and how many there are."""
    numbers, heading = table.numbers(column), quoted(table.columns[column])
    wrong = (numbers != np.rint(numbers)) | (np.abs(numbers) > 1e9)
    _refuse(table, wrong, column, "a sample has a whole number", "check `sample`")
    if len(np.unique(numbers)) == 1 and (numbers[0] <= 1 or len(table) < len(table.body)):
        return table, np.zeros(len(table), np.int64), 1, []
    if numbers.min() < 0:
        statistics = numbers < 1 if numbers.max() > 0 else numbers != -1
        if statistics.all():
            raise refuse(
                f"column {heading} holds only statistics", "export the samples, or the mean, which is -1"
            )
        codes = listed(f"{x:.0f}" for x in np.unique(numbers[statistics]))
        note = (
            f"Rows whose {heading} is {codes} are left out "
            f"as statistics of an event, such as its mean: {statistics.sum():,}."
        )
        table, numbers = table.without(statistics, Reason.STATISTIC, note), numbers[~statistics]
    # A sample with no loss has no row, so the highest number counts them.
    draws = (numbers - min(numbers.min(), 1)).astype(np.int64)
    samples = int(draws.max()) + 1
    note = f"Column {heading} numbers {samples:,} samples, so each year is read once for each."
    return table, draws, samples, [note] if samples > 1 else []


def _is_timing(table: Table, column: int) -> bool:
    cells = _first_cells(table, column)[:50]
    dated = all(is_date(cell) and not is_number(cell) for cell in cells)
    return dated or _TIMING.fullmatch(words_of(table.columns[column])) is not None


def _likely_event(table: Table, columns: list[int]) -> int | None:
    """The column of codes with the most different ones, as long as it holds no fractions."""
    counts = {}
    for at in columns:
        cells = _first_cells(table, at)
        values = figures_in(table.grid.columns[at], table.kept[:_LOOK])
        coded = all(any(map(str.isdigit, cell)) for cell in cells) and not np.any(np.abs(values % 1) > 0)
        if coded and not _is_timing(table, at) and len(set(cells)) > 1:
            counts[at] = len(set(cells))
    # Amounts differ on nearly every row, and a code stands to their left.
    return next((at for at, size in counts.items() if 20 * size >= max(counts.values())), None)


def _mark_equal_weights(table: Table, columns: list[int], years: float) -> None:
    """A column that gives every year the same chance says no more than `years` does."""
    for at in columns:
        cells = (figures_in(table.grid.columns[at], rows) for rows in (table.kept[:_LOOK], table.kept))
        if all(np.allclose(weights * years, 1, rtol=1e-3) for weights in cells):
            table.mark_used(at)


def _year_totals(table: Table, labels: Floats, losses: Floats, event: int) -> np.ndarray:
    """Which rows name no event, and are the sum of the other rows of their year."""
    column = table.grid.columns[event]
    found = np.zeros(len(table), bool)
    if table.options.totals is False or not any(JOIN * 2 in JOIN + block + JOIN for block in column.blocks):
        return found
    blank = ~np.fromiter(map(bool, column.take(table.kept)), bool, len(table))
    year = _codes(labels)
    parts, sums = np.bincount(year, ~blank)[year], np.bincount(year, losses * ~blank)[year]
    adds_up = blank & (parts > 0) & np.isclose(losses, sums, rtol=2e-3)
    # One figure that equals one other may be chance.
    return adds_up if (adds_up & (parts > 1)).any() and 2 * adds_up.sum() > blank.sum() else found


def _may_repeat(table: Table, labels: Floats, event: int) -> bool:
    """False only if no event is twice in a year. Hashes show that far sooner than numbering the events."""
    hashes = np.fromiter(map(hash, table.grid.columns[event].take(table.kept)), np.int64, len(table))
    return not np.diff(np.sort(hashes ^ (labels + 0.0).view(np.int64))).all()


def _occurrences(table: Table, labels: Floats, event: int, others: list[int]) -> Indices:
    """A number for each occurrence. An event may strike twice in a year if the table gives each its time."""
    codes = _text_codes(table, event)
    # A row that names no event repeats none.
    codes = np.where(codes == 0, codes.max() + 1 + np.arange(len(codes)), codes)
    found = _combined(_codes(labels), codes)
    for at in others:
        if at != event and found.max() + 1 < len(found) and _is_timing(table, at):
            found = _combined(found, _text_codes(table, at))
    return found


def _first_repeat(codes: Indices) -> tuple[int, int]:
    earlier = np.unique(codes, return_index=True)[1][codes]
    at = int(np.flatnonzero(earlier != np.arange(len(codes)))[0])
    return at, int(earlier[at])


def _check_once(table: Table, events: Indices, column: int, others: list[int], is_certain: bool) -> list[str]:
    extra = len(events) - int(events.max()) - 1
    if not extra:
        return []
    at, first = _first_repeat(events)
    ours, theirs = (table.grid.row(int(table.kept[index])) for index in (at, first))
    hint = f"remove a row that was entered twice; or {_REPEATS}"
    if (differs := next((other for other in others if ours[other] != theirs[other]), None)) is not None:
        name = quoted(table.columns[differs])
        hint = f"keep one {name} with `where`; set sample = {name} for samples; or {_REPEATS}"
    message = f"this event is also on row {table.rows[first]}, in the same year"
    if is_certain or 3 * extra >= len(events):
        raise_all([table.problem(at, column, message, hint)])
    return [
        f"Rows with the year and the {quoted(table.columns[column])} of an earlier one are read as further "
        f"events: {extra:,}, starting with row {table.rows[at]}; {_REPEATS}."
    ]


def _identical_rows(table: Table, labels: Floats, losses: Floats, others: list[int]) -> list[str]:
    codes = _combined(_codes(labels), _codes(losses))
    for at in others:
        if codes.max() + 1 < len(codes):
            codes = _combined(codes, _text_codes(table, at))
    extra = len(codes) - int(codes.max()) - 1
    if not extra:
        return []
    at, first = _first_repeat(codes)
    return [
        f"Rows that repeat an earlier one are read as further events: {extra:,}, starting with row "
        f"{table.rows[at]}, which repeats row {table.rows[first]}; set repeats = separate if that is right."
    ]
