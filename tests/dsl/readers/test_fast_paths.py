"""Each fast path gives what the general one gives."""

import csv
import io
import random
from datetime import date, datetime, time
from decimal import Decimal

import numpy as np
import openpyxl
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from ra_dsl.readers import delimited
from ra_dsl.readers.formats import read_grid
from ra_dsl.readers.grid import as_cell
from ra_dsl.readers.numbers import NOT_CALCULATED, read_number, read_numbers
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.workbooks import xlsx


def rows_of(data, name, **options):
    grid = read_grid(data, name, TableOptions(**options))
    return dict(zip(grid.rows.tolist(), grid.cells(0, len(grid.rows)), strict=True))


@given(
    st.lists(st.from_regex(r"-?[0-9]{1,5}(\.[0-9]{1,4})?", fullmatch=True), max_size=3)
    | st.lists(st.from_regex(r"-?[0-9]{1,5}(,[0-9]{1,4})?", fullmatch=True), max_size=3)
    | st.lists(st.text("-01.,e ", max_size=5), max_size=3)
    | st.lists(st.floats().map(as_cell), max_size=3)
)
def test_numbers_read_together_are_those_read_alone(cells):
    together = read_numbers(cells)
    np.testing.assert_array_equal(together.point, [read_number(cell)[0] for cell in cells])
    np.testing.assert_array_equal(together.comma, [read_number(cell)[1] for cell in cells])


@pytest.mark.parametrize("seed", range(6))
def test_split_lines_are_those_of_the_csv_module(monkeypatch, seed):
    monkeypatch.setattr(delimited, "_PART", 200)
    draw = random.Random(seed)
    lines = [f"c{at}, {draw.random():.3f} ,é,{at}" for at in range(2_500)]
    for odd in ("", " , ,,", "a,b", "a,b,c,", "a,b,c,d,e,f", *['"x\ny",1,"""",2'] * (seed % 2)):
        lines.insert(draw.randrange(len(lines)), odd)
    text = "\n".join(lines) + "\n" * (seed % 3)
    reader, expected, line = csv.reader(io.StringIO(text)), {}, 1
    for record in reader:
        if any(cells := [cell.strip() for cell in record]):
            expected[line] = cells + [""] * (6 - len(cells))
        line = reader.line_num + 1
    assert rows_of(text.encode(), "t.csv", separator=",") == expected


def test_parquet_columns_are_spelled_as_single_values_are():
    frame = pl.DataFrame(
        {
            "text": ["a\x00\x01b", None, "é"],
            "day": [date(987, 1, 2), date(2024, 2, 29), None],
            "count": [None, -(2**63), 7],
            "amount": [0.1, None, 1e22],
            "exact": [Decimal("1.50"), None, Decimal("2.25")],
        }
    )
    frame.write_parquet(saved := io.BytesIO())
    expected = [list(map(as_cell, row)) for row in [frame.columns, *frame.rows()]]
    assert rows_of(saved.getvalue(), "t.parquet") == dict(enumerate(expected, 1))


CELLS = [
    ("a & <b> &amp;", "General"),
    (12, "General"),
    (-1.5e-7, "0.00"),
    (0.025, "0.0%"),
    (3, '0"%"'),
    (date(2024, 2, 29), "dd/mm/yyyy"),
    (datetime(2024, 3, 1, 23, 59), "yyyy-mm-dd hh:mm"),
    (time(6), "hh:mm"),
    (True, "General"),
    ("two\nlines", "General"),
    (1, "0%"),
]


def saved_by(program, cells, in_1904):
    """Each cell four times, on rows and columns with gaps between them."""
    saved = io.BytesIO()
    places = [(2 * row, 2 * at, *cell) for row in range(4) for at, cell in enumerate(cells)]
    if program == "xlsxwriter":
        with xlsxwriter.Workbook(saved, {"date_1904": in_1904}) as book:
            sheet = book.add_worksheet()
            for row, column, value, shown_as in places:
                sheet.write(row, column, value, book.add_format({"num_format": shown_as}))
    else:
        book = openpyxl.Workbook()
        for row, column, value, shown_as in places:
            book.active.cell(row + 1, column + 1, value).number_format = shown_as
        book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("program", "in_1904"), [("xlsxwriter", False), ("xlsxwriter", True), ("openpyxl", False)]
)
@pytest.mark.parametrize("odd", [[], [("#N/A", "General")]])
def test_plain_sheets_are_read_as_openpyxl_reads_them(monkeypatch, program, in_1904, odd):
    data = saved_by(program, CELLS + odd, in_1904)
    with monkeypatch.context() as patch:
        patch.setattr(xlsx, "_BLOCK", 1_000)
        if not odd:
            patch.delattr(xlsx.Xlsx, "_exact_rows")
        fast = rows_of(data, "t.xlsx")
    monkeypatch.setattr(xlsx.Xlsx, "_marks", lambda *_: None)
    assert fast == rows_of(data, "t.xlsx")
    assert (fast[7][0], fast[7][5]) == ("a & <b> &amp;", "2024-02-29")


@pytest.mark.parametrize(("result", "expected"), [(3.5, as_cell(3.5)), (0, as_cell(0)), ("", NOT_CALCULATED)])
def test_a_formula_gives_its_saved_result_or_is_marked(result, expected):
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        book.calc_on_load = False
        book.add_worksheet().write_formula("A1", '=IF(1<2,3.5,"a")', None, result)
    assert rows_of(saved.getvalue(), "t.xlsx") == {1: [expected]}
