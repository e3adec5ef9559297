"""The way a file is saved never changes what is read from it."""

from datetime import date

import numpy as np
import pytest

from dsl.readers.curves import read_curve
from dsl.readers.saved_forms import FORMS
from ra_dsl.features.dependence.readers.matrix import read_matrix
from ra_dsl.features.reserving.readers.triangle import read_triangle
from ra_dsl.readers.table import read_table

pytestmark = pytest.mark.parametrize("form", FORMS)

TRIANGLE = [[1200.5, 2300.25, 2290.0], [0.0, 1_002_500.75, None], [-15.5, None, None]]


def test_listing(form):
    rows = [
        [date(2020, 1, 13), "Café", 1234.5],
        [date(2020, 2, 3), "Fire", 0.0],
        [date(2021, 3, 4), "Motor", -1_000_350.75],
    ]
    table = read_table(FORMS[form]([["Loss date", "Line", "Amount"], *rows]), "claims")
    read = zip(table.dates("loss_date").tolist(), table.texts("line"), table.numbers("amount"), strict=True)
    assert [list(row) for row in read] == rows


def test_wide_triangle(form):
    rows = [["origin", 12, 24, 36], *([2020 + index, *row] for index, row in enumerate(TRIANGLE))]
    triangle = read_triangle(FORMS[form](rows), "paid")
    np.testing.assert_array_equal(triangle.values, np.array(TRIANGLE, float))
    assert (triangle.origins, triangle.development_grain) == (("2020", "2021", "2022"), 12)


def test_long_triangle(form):
    rows = [[2020 + i, j, cell] for i, row in enumerate(TRIANGLE) for j, cell in enumerate(row[: 3 - i])]
    data = FORMS[form]([["ay", "lag", "paid"], *rows])
    triangle = read_triangle(data, "paid", origin="ay", development="lag", value="paid", cumulative=True)
    np.testing.assert_array_equal(triangle.values, np.array(TRIANGLE, float))


def test_curve(form):
    rates = (-0.0062, 0.0, 0.021, 0.0285)
    assert read_curve(FORMS[form]([["maturity", "spot"], *enumerate(rates, 1)]), "rates").rates == rates


def test_matrix(form):
    rows = [["risk", "a", "b", "c"], ["a", 1.0, -0.25, 0.0], ["b", -0.25, 1.0, 0.5], ["c", 0.0, 0.5, 1.0]]
    matrix = read_matrix(FORMS[form](rows), "correlations")
    assert matrix.names == ("a", "b", "c")
    assert matrix.values.tolist() == [row[1:] for row in rows[1:]]
