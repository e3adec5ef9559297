"""Curves of annual spot rates."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ra_dsl.features.discounting.readers import across
from ra_dsl.features.discounting.readers.eiopa import eiopa_curve, is_eiopa
from ra_dsl.features.discounting.readers.maturities import (
    PERCENT,
    by_year,
    doubt_of_years,
    maturity_column,
    rough,
)
from ra_dsl.readers.grid import Grid
from ra_dsl.readers.names import listed, quoted
from ra_dsl.readers.numbers import Floats, tidy
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import ReadError, raise_all, refuse
from ra_dsl.readers.record import Reason
from ra_dsl.readers.table import Table, table_from, watching

# Beyond this, a rate with no percent sign is more likely a percentage than a fraction.
_LARGEST_BARE_RATE = 0.2
_FORWARD = re.compile(
    r"forward|fwd|termin[s-]?(?:zins|s[aä]tz|rente|ränt|kurs)|terminow|termijnrente|\b[àa] term(?:e|o|ine)\b"
    r"|\ba plazo\b(?! de)|termiini|határidős|форвард|远期|遠期|フォワード|선도",
    re.IGNORECASE,
)
_SPOT = re.compile(r"spot|zero|zéro|kassa|comptant|contado|ultimate forward", re.IGNORECASE)
_FACTOR = re.compile(r"fa[ck]teur|fa[ck]tor|\bdf\b", re.IGNORECASE)
_POINTS = re.compile(r"\bbps?\b|basis p", re.IGNORECASE)


@dataclass(frozen=True)
class Curve:
    """A curve as read, which ends where the file does. `rates[0]` is the spot rate for one year."""

    rates: tuple[float, ...]
    column: str
    rows: tuple[int, ...]
    notes: tuple[str, ...] = ()


def curve_in(
    grid: Grid, options: TableOptions, column: str | None, unit: str | None = None, holds: str | None = None
) -> Curve:
    """The curve in a file's cells. `unit` and `holds` are the call's `maturities` and `holds`."""
    if is_eiopa(grid):
        return _curve(eiopa_curve(grid, options, column), 1, 0, unit or "years", holds)
    if (header := across.row_of_maturities(grid, options, column)) is not None:
        return _curve_across(across.chosen_row(grid, options, header, column), header, unit, holds)
    table = table_from(grid, options)
    chosen = None if column is None else table.find(column)
    maturity = maturity_column(table, chosen)
    if chosen is None:
        others = [index for index in range(len(table.columns)) if index != maturity]
        candidates = [index for index in others if any(np.isfinite(rough(table, index)))] or others
        if not candidates:
            raise refuse("there are maturities but no rates", "add a column of spot rates")
        if len(candidates) > 1:
            names = listed(table.columns[index] for index in candidates)
            raise refuse("several columns may hold the rates", f"set `column` to one of {names}")
        chosen = candidates[0]
    curve = _curve(table, chosen, maturity, unit, holds)
    return curve if holds else _with_doubt_of_spot(curve, table)


def _curve_across(table: Table, header: int, unit: str | None, holds: str | None) -> Curve:
    options = replace(table.options, header=True, where={}, totals=False)
    # The call's record is of the file's own rows, so the turned table is kept out of it.
    with watching():
        upright = table_from(across.turned(table, header), options)
        try:
            curve = _curve(upright, 1, 0, unit, holds)
        except ReadError as error:
            problems = (across.placed_back(each, table, upright.columns[0]) for each in error.problems)
            raise ReadError(*problems) from None
    notes = (*table.notes, *map(across.turned_back, curve.notes))
    curve = replace(curve, rows=(int(table.rows[0]),) * len(curve.rates), notes=notes)
    return curve if holds else _with_doubt_of_spot(curve, table)


def _with_doubt_of_spot(curve: Curve, table: Table) -> Curve:
    """Forward rates look like spot rates, so a title or the sheet's name may be the only sign."""
    above = table.grid.cells(0, int(np.searchsorted(table.grid.rows, table.header_row or 0)))
    text = " ".join([*(cell for row in above for cell in row), table.grid.sheet or ""]).replace("_", " ")
    found = _FORWARD.search(text)
    if not found or _SPOT.search(f"{text} {curve.column}") or _FACTOR.search(curve.column):
        return curve
    note = (
        f"The rates are read as spot rates, though the file says {quoted(found.group())}; "
        "set `holds` to forward_rates or spot_rates."
    )
    return replace(curve, notes=(*curve.notes, note))


def _curve(table: Table, column: int, maturity: int | None, unit: str | None, holds: str | None) -> Curve:
    heading, count = table.columns[column], len(table)
    table, order, notes = by_year(table, maturity, column, unit)
    if holds == "forward_rates" and len(table) < count - 1:
        hint = "give one forward rate for each whole year, or give spot rates"
        raise refuse("forward rates for parts of a year cannot be read", hint, table.header_row, heading)
    texts = table.raw(column)
    # Beside a longer curve, a shorter one ends in blanks.
    while len(table.columns) > 2 and len(order) > 1 and not texts[order[-1]]:
        order.pop()
    note = f"Column {quoted(heading)} ends at year {len(order)}."
    table = table.without(~np.isin(np.arange(len(table)), order), Reason.NO_RATE, note)
    positions = np.searchsorted(np.sort(order), order)
    years = np.arange(1, len(order) + 1)
    if (holds or _held(table, column, positions)) == "discount_factors":
        rates = np.expm1(-np.log(_factors(table, column, positions)) / years)
        notes += (
            [] if holds else [f"Column {quoted(heading)} is read as discount factors, as its heading says."]
        )
    else:
        written, more = _rates(table, column)
        rates, notes = written[positions], notes + more
        if holds == "forward_rates":
            rates = np.expm1(np.cumsum(np.log1p(rates)) / years)
    if unit is None and maturity is not None and len(table) + 1 >= count:
        notes += doubt_of_years(table, maturity, rates)
    return Curve(
        tuple(rates.tolist()), heading, tuple(table.rows[positions].tolist()), (*table.notes, *notes)
    )


def _held(table: Table, column: int, positions: np.ndarray) -> str:
    """What a column holds, where the call does not say."""
    heading, values = table.columns[column].replace("_", " "), rough(table, column)[positions]
    # A factor for one year is near 1, and later ones seldom rise by much.
    like_factors = 0.75 < values[0] < 1.05 and bool(np.all((values > 0) & (values < 1.2)))
    like_factors = like_factors and bool(np.all(np.diff(values) < 0.012))
    if like_factors and _FACTOR.search(heading) and not _FORWARD.search(heading):
        return "discount_factors"
    if _FORWARD.search(heading) or _FACTOR.search(heading) or _POINTS.search(heading):
        hint = "give spot rates, as 2.5%; or set `holds` to forward_rates, discount_factors or spot_rates"
        if _POINTS.search(heading):
            hint = "write 250 basis points as 2.5%, and take the unit out of the heading"
        raise refuse(
            "the heading says that these are not spot rates", hint, table.header_row, table.columns[column]
        )
    if like_factors and not (PERCENT.search(heading) and "%" not in table.raw(column)[0]):
        hint = 'set holds = discount_factors; if they are rates in percent, add "(%)" to the heading'
        raise ReadError(table.problem(int(positions[0]), column, "these look like discount factors", hint))
    if (spot := _spot_beside(table, column, positions)) is not None:
        hint = f"set column = {quoted(table.columns[spot])}, or holds = forward_rates"
        message = f"these are the forward rates of the spot rates in column {quoted(table.columns[spot])}"
        raise refuse(message, hint, table.header_row, table.columns[column])
    return "spot_rates"


def _spot_beside(table: Table, column: int, positions: np.ndarray) -> int | None:
    """Forward rates look like any others, but the spot rates are their running mean, to first order."""
    forwards = rough(table, column)[positions]
    means = np.cumsum(forwards) / np.arange(1, len(forwards) + 1)
    gap = np.abs(means - forwards).max()
    if len(forwards) < 4 or not gap > 0.02 * np.abs(forwards).max():
        return None
    others = (at for at in range(min(len(table.columns), 20)) if at != column)
    return next((at for at in others if np.abs(rough(table, at)[positions] - means).max() < 0.03 * gap), None)


def _factors(table: Table, column: int, positions: np.ndarray) -> Floats:
    factors = table.numbers(column)
    raise_all(
        table.problem(index, column, "this is not a discount factor", "write it as a fraction, such as 0.98")
        for index in np.flatnonzero((factors <= 0) | (factors > 1.5)).tolist()
    )
    return factors[positions]


def _rates(table: Table, column: int) -> tuple[Floats, list[str]]:
    rates, texts, heading = table.numbers(column), table.raw(column), table.columns[column]
    bare = np.array(["%" not in tidy(text) for text in texts])
    large = bare & (np.abs(rates) > _LARGEST_BARE_RATE)
    notes = []
    if PERCENT.search(heading) and bare.all():
        if not large.any():
            message = f"the heading says percent, but {texts[0]} may be a fraction"
            hint = "write each rate with its percent sign, or take percent out of the heading"
            raise ReadError(table.problem(0, column, message, hint))
        rates = np.array([float(Decimal(repr(rate)).scaleb(-2)) for rate in rates.tolist()])
        notes.append(f"Column {quoted(heading)} is read as percentages, as its heading says.")
    else:
        hint = 'write 2.5% or 0.025, or add "(%)" to the heading if the whole column is in percent'
        if len(rates) > 2 and 1 < rates.min() < 1.2 and np.all(np.diff(rates) > 0):
            hint = (
                "if these are accumulation factors, give 1 divided by each, with holds = discount_factors; "
                f"if they are rates, {hint}"
            )
        raise_all(
            table.problem(index, column, f"{texts[index]} looks like a percentage with no percent sign", hint)
            for index in np.flatnonzero(large).tolist()
        )
    raise_all(
        table.problem(index, column, f"{texts[index]} is not a plausible rate", "it must lie within ±100%")
        for index in np.flatnonzero(np.abs(rates) >= 1).tolist()
    )
    return rates, notes
