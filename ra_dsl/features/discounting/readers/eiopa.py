"""The sheets of EIOPA's monthly workbook of risk-free rates."""

from dataclasses import replace

import numpy as np

from ra_dsl.readers.grid import Grid, shown
from ra_dsl.readers.layout import is_word
from ra_dsl.readers.names import key, listed, quoted, suggest
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import refuse
from ra_dsl.readers.record import Reason
from ra_dsl.readers.table import Table

# The workbook labels a curve by country, and the country's code starts the line below.
_COUNTRY_OF = {
    "aud": "au", "brl": "br", "cad": "ca", "chf": "ch", "clp": "cl", "cny": "cn", "cop": "co", "czk": "cz",
    "dkk": "dk", "gbp": "uk", "gb": "uk", "hkd": "hk", "huf": "hu", "inr": "in", "isk": "is", "jpy": "jp",
    "krw": "kr", "mxn": "mx", "myr": "my", "nok": "no", "nzd": "nz", "pln": "pl", "ron": "ro", "sek": "se",
    "sgd": "sg", "thb": "th", "try": "tr", "twd": "tw", "usd": "us", "zar": "za",
}  # fmt: skip


def _labels(grid: Grid) -> list[str]:
    return [key(cell) for cell in grid.columns[0].take(np.arange(min(len(grid.rows), 20)))]


def is_eiopa(grid: Grid) -> bool:
    return {"couponfreq", "llp", "ufr", "va"} <= set(_labels(grid))


def eiopa_curve(grid: Grid, options: TableOptions, column: str | None) -> Table:
    """The maturities and one country's rates, without the block of parameters above them."""
    labels = _labels(grid)
    parameters = labels.index("couponfreq")
    top = grid.cells(parameters - 2, parameters)
    # The shocked sheets are formulas, and are published with placeholders where their results belong.
    if len(top) < 2 or not any(map(is_word, top[0][1:])):
        raise refuse(
            "this sheet has no country names, so its formulas have not been calculated",
            'use sheet = "RFR_spot_no_VA" or "RFR_spot_with_VA", or recalculate and save it in Excel',
        )
    countries, curves = ([shown(cell) for cell in row[1:]] for row in top)
    if column is None:
        raise refuse("the sheet has a curve for each country", f"set `column` to one of {listed(countries)}")
    codes = [key(curve.partition("_")[0]) for curve in curves]
    wanted = key(column)
    matches = [index for index, country in enumerate(countries) if key(country) == wanted]
    matches = matches or [
        index for index, code in enumerate(codes) if code == _COUNTRY_OF.get(wanted, wanted)
    ]
    if len(matches) != 1:
        raise refuse(f"there is no one curve for {quoted(column)}", suggest(column, countries))
    chosen = matches[0]
    body = np.arange(labels.index("va") + 1, len(grid.rows))
    if not body.size:
        raise refuse("the sheet has no rates", "check `range`")
    grid = replace(grid, columns=(grid.columns[0], grid.columns[chosen + 1]))
    notes = [f"{note} Its curve is {curves[chosen]}." for note in grid.notes]
    names = (grid.columns[0].letter, countries[chosen])
    left_out = (
        (Reason.TITLE, np.arange(parameters - 2)),
        (Reason.PARAMETERS, np.arange(parameters - 1, body[0])),
    )
    return Table(names, int(grid.rows[parameters - 2]), grid, options, body, body, notes, left_out).where({})
