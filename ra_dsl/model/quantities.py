"""The kinds of value that many arguments and settings share."""

import datetime
from typing import Annotated

from ra_dsl.base import limits
from ra_dsl.model.kinds import Choice, Number, Numbers, Plain
from ra_dsl.model.term import Column, numbers_of
from ra_engine.time.discount import Discount

AMOUNT = Number()
POSITIVE = Number(0, above=True)
NOT_NEGATIVE = Number(0)
SHARE = Number(0, 1, percent_from=1.0000001)
RATE = Number(-1, 1, above=True, percent_from=1, warn_from=0.25)
LEVEL = Number(0, 1, above=True, below=True, percent_from=1)
VARIATION = Number(0, 1000, percent_from=10, warn_from=5)
TEXT = Plain(str, "a text in double quotes", "the text between double quotes")

Amount = Annotated[float, AMOUNT]
Positive = Annotated[float, POSITIVE]
NotNegative = Annotated[float, NOT_NEGATIVE]
Share = Annotated[float, SHARE]
Rate = Annotated[float, RATE]
Level = Annotated[float, LEVEL]
Variation = Annotated[float, VARIATION]
Amounts = Annotated[tuple[float, ...] | Column, Numbers(AMOUNT)]
Text = Annotated[str, TEXT]
Date = Annotated[
    datetime.date, Plain(datetime.date, "a date", "year-month-day with no quotes, as in 2026-12-31")
]
Flag = Annotated[bool, Plain(bool, "true or false", "true or false, with no quotes")]
Rates = Annotated[float | tuple[float, ...] | Column, Numbers(RATE, or_one=True, longest=limits.YEARS)]
ShockLevel = Annotated[float, Number(0.5, 1, above=True, below=True, percent_from=1)]
Horizon = Annotated[str, Choice("one_year", "lifetime")]
ByYear = float | tuple[float, ...] | Column


def length_of(value: object) -> int | None:
    """The length of a list or a column; None for anything else."""
    return len(numbers_of(value)) if isinstance(value, tuple | Column) else None


def discount_of(rates: float | tuple[float, ...] | Column) -> Discount:
    """The discounting that a flat rate, or a list of annual spot rates, stands for."""
    return Discount(rates if isinstance(rates, float) else tuple(numbers_of(rates).tolist()))
