"""The arguments that settle what a file leaves open, and the limits on its size."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from ra_dsl.readers.problems import refuse

MAX_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class TableOptions:
    """The choices of how to read a table. None means "work it out, or refuse"."""

    sheet: str | None = None
    range: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    encoding: str | None = None
    separator: str | None = None
    header: int | bool | None = None
    """The row of the column names; True for the first row, False for none."""
    where: Mapping[str, str | float | date] = field(default_factory=dict)
    """Keep the rows that hold all these values, by column name."""
    totals: bool | None = None
    """Whether rows that may be totals or footers are left out (True), or every row is data (False)."""
    several_columns: bool = False
    """Whether the kind of table rules out that "100,140" is a whole row's one number."""


def check_size(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise refuse(f"the file is too large: more than {limit:,} {what}", "save only the part you need")


def check_shape(rows: int, columns: int) -> None:
    check_size(rows, MAX_ROWS, "rows")
    check_size(columns, MAX_COLUMNS, "columns")
    check_size(rows * columns, MAX_CELLS, "cells")
