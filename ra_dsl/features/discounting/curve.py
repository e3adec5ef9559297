"""A discount curve from a file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ra_dsl.base import limits
from ra_dsl.model.data.source import Opened, TableFile
from ra_dsl.model.kinds import Choice, Number
from ra_dsl.model.quantities import Text
from ra_dsl.model.term import Column
from ra_engine.core.arrays import Array, as_array

if TYPE_CHECKING:
    from ra_dsl.model.data.summary import Summary
    from ra_dsl.readers.record import TableRecord

_PREMIUM = Number(-0.1, 0.1, percent_from=0.1, warn_from=0.03, hint="for 50 basis points, write 0.5%")


class Curve(TableFile, Column):
    """A yield curve of annual spot rates from year 1, read from a table or from EIOPA's workbook."""

    keyword = "curve"
    noun = "a curve"
    example = 'curve("rates.csv", column = "EUR", illiquidity = 0.5%)'
    positional = 2

    column: Text | None = None
    """The heading of the column of rates, which is needed if there are several. In EIOPA's workbook it is a
    country, its code or its currency.
    """
    illiquidity: Annotated[float, _PREMIUM] = 0.0
    """The illiquidity premium, which is added to every spot rate. For 50 basis points, write 0.5%."""
    extend: Annotated[str, Choice("flat_spot", "flat_forward")] | None = None
    """How the curve goes on past the file's last year: `flat_spot` holds the last spot rate, and
    `flat_forward` the last one-year forward rate. Without it, a cash flow past the end is an error.
    """
    maturities: Annotated[str, Choice("years", "quarters", "months")] | None = None
    """What the file's maturities count. By default it is years, unless the heading or the cells say
    otherwise. Only whole years are used.
    """
    holds: Annotated[str, Choice("spot_rates", "forward_rates", "discount_factors")] | None = None
    """What the column holds. Discount factors, and forward rates for one year at a time, are turned into spot
    rates. It is needed if the figures do not look like spot rates.
    """

    def load(self, file: Opened) -> tuple[object, Iterable[str]]:
        from ra_dsl.features.discounting.readers.curve import curve_in
        from ra_dsl.readers.formats import read_grid

        options = self.options()
        grid = file.once(("grid", repr(options)), lambda: read_grid(file.data(), self.file, options))
        curve = curve_in(grid, options, self.column, self.maturities, self.holds)
        rates = as_array(curve.rates) + self.illiquidity
        return (_extended(rates, self.extend) if self.extend else rates, curve), curve.notes

    def numbers(self) -> Array:
        return self.loaded[0]

    def summarised(self, record: TableRecord) -> Summary:
        """The totals are of the file's spot rates, before any premium or extension."""
        from ra_dsl.model.data.summary import Total, span_text, summarise

        curve = self.loaded[1]
        last = len(curve.rates)
        facts = {
            "column": curve.column,
            "holds": self.holds and self.holds.replace("_", " "),
            "years": span_text(1, last),
            "added": f"{100 * self.illiquidity:.10g}% for illiquidity" if self.illiquidity else None,
            "extended by": self.extend,
        }
        years = sorted({1, min(10, last), last})
        totals = [Total(f"spot rate at {year}", curve.rates[year - 1], adds_up=False) for year in years]
        totals.append(Total("sum of spot rates", sum(curve.rates), adds_up=False))
        return summarise(record, "curve", facts, totals)


def _extended(rates: Array, rule: str) -> Array:
    last = len(rates)
    later = np.arange(last + 1.0, limits.YEARS + 1)
    if rule == "flat_spot":
        return np.append(rates, np.full(len(later), rates[-1]))
    growth = np.arange(last + 1) * np.log1p(np.append(0.0, rates))
    return np.append(rates, np.expm1((growth[-1] + (later - last) * (growth[-1] - growth[-2])) / later))
