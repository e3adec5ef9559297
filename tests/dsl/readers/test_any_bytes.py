"""Whatever a file holds, a reader gives a sound result or a ReadError."""

from contextlib import suppress

import numpy as np
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from dsl.readers.curves import read_curve
from dsl.readers.saved_forms import as_parquet, as_xlsx
from ra_dsl.features.dependence.readers.matrix import read_matrix
from ra_dsl.features.reserving.readers.triangle import read_triangle
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import ReadError
from ra_dsl.readers.table import read_table

WORDS = (
    "o d v a b 0 1 2 3 12 24 -1 0.02 1,234 1.234 2,5 5% 1e308 1e999 (3) $4 - NA #N/A Total Average 2020 2021"
)
DATES = '2020Q1 2020Q2 2020-01 2020/21 03/04/2020 13/04/2020 04/13/2020 45000 term LLP VA " Source: ٣ ² EUR'
CELLS = st.sampled_from(["", "", *WORDS.split(), *DATES.split()]) | st.text(max_size=3)
SOUND = (
    "o,1,2,3 2020,1,2,3 2021,1,2, 2022,1,,",
    "o,d,v 2020,2020,1 2020,2021,2 2021,2021,3",
    "term,v 1,0.02 2,0.03",
    "o,a,b a,1,0.5 b,0.5,1",
    "o,a Coupon_freq,1 LLP,1 UFR,1 VA, 1,0.02",
)
OPTIONS = st.just(TableOptions()) | st.builds(
    TableOptions,
    range=st.sampled_from([None, "A2:C", "B:B"]),
    decimal=st.sampled_from([None, ".", ","]),
    dates=st.sampled_from([None, "dmy"]),
    header=st.sampled_from([None, True, False, 2]),
    where=st.sampled_from([{}, {"o": 2020}]),
)


@st.composite
def tables(draw):
    if draw(st.booleans()):
        rows = draw(st.lists(st.lists(CELLS, min_size=1, max_size=5), max_size=6))
    else:
        rows = [line.split(",") for line in draw(st.sampled_from(SOUND)).split()]
        for _ in range(draw(st.integers(0, 3))):
            row = rows[draw(st.integers(0, len(rows) - 1))]
            row[draw(st.integers(0, len(row) - 1))] = draw(CELLS)
    return "\n".join(map(draw(st.sampled_from(",;\t")).join, rows)).encode()


def read_every_way(data, options):
    with suppress(ReadError):
        table = read_table(data, "file", options)
        for column in table.columns:
            with suppress(ReadError):
                assert np.isfinite(table.numbers(column)).all()
            with suppress(ReadError):
                assert not np.isnat(table.dates(column)).any()
    for column in (None, "a"):
        with suppress(ReadError):
            assert all(abs(rate) < 1 for rate in read_curve(data, "file", options, column=column).rates)
    with suppress(ReadError):
        assert (np.abs(read_matrix(data, "file", options).values) <= 1).all()
    for arguments in ({}, {"cumulative": False}, {"origin": "o", "development": "d", "value": "v"}):
        with suppress(ReadError):
            values = read_triangle(data, "file", options, **arguments).values
            assert np.isfinite(values).any(axis=1).all()


@seed(17)
@settings(max_examples=250, deadline=None, database=None)
@given(st.binary(max_size=60) | tables() | tables(), OPTIONS)
def test_any_bytes(data, options):
    read_every_way(data, options)


@seed(17)
@settings(max_examples=15, deadline=None, database=None)
@given(st.booleans(), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damaged_workbook_or_parquet(workbook, share, noise):
    rows = [["term", "a"], [1, 0.02], [2, 0.03]]
    data = as_xlsx(data=rows) if workbook else as_parquet(rows)
    at = int(share * len(data))
    read_every_way(data[:at] + noise + data[at + len(noise) :], TableOptions())
