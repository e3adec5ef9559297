import numpy as np
import pytest

from dsl.readers.saved_forms import problems
from ra_dsl.features.reserving.readers.triangle import read_triangle
from ra_dsl.readers.options import TableOptions

_ = np.nan
PAID = [[100, 150, 175], [110, 160, _], [130, _, _]]
LONG = {"origin": "o", "development": "d", "value": "v"}


def read(text, options=None, **arguments):
    """Rows are separated by " / "."""
    return read_triangle(text.replace(" / ", "\n").encode(), "t.csv", options, **arguments)


def labelled(header, *origins):
    return f"{header} / {origins[0]},100,150,175 / {origins[1]},110,160 / {origins[2]},130"


@pytest.mark.parametrize(
    ("text", "grain"),
    [
        (labelled("origin,1,2,3", 2020, 2021, 2022), 12),
        (labelled(",0,1,2", "AY2020", "AY2021", "AY2022"), 12),
        (labelled("origin,12,24,36", 1, 2, 3), 12),
        (labelled("origin,12m,24m,36m", "2001/02", "2002/03", "2003/04"), 12),
        (labelled("origin,1,2,3", "2020-12-31", "2021-12-31", "2022-12-31"), 12),
        (labelled("origin,1,2,3", "2020Q4", "2021Q1", "2021Q2"), 3),
        (labelled("origin,3,6,9", "Q4 2020", "Q1 2021", "Q2 2021"), 3),
        (labelled("origin,Dev 1,Dev 2,Dev 3", "2020-10", "2021-01", "2021-04"), 3),
        (labelled("accident quarter,1,2,3", 1, 2, 3), 3),
        (labelled("origin,1,2,3", "Dec-20", "Jan-21", "Feb-21"), 1),
        (labelled("origin,Q1,Q2,Q3", 1, 2, 3), None),
        (labelled("origin,1m,2m,3m", 1, 2, 3), None),
        (labelled("Quarterly paid / origin,1,2,3", 1, 2, 3), None),
        (labelled("origin,1.2E+01,2.4E+01,3.6E+01", "2.020e+03", "2.021e+03", "2.022e+03"), 12),
        ("2020,100,150,175 / 2021,110,160 / 2022,130", 12),
        ("AY2022,130 / AY2021,110,160 / AY2020,100,150,175", 12),
        ("origin,1,2,3 / 2022,130 / 2021,110,160 / 2020,100,150,175", 12),
        ("origin,1,2,3,4 / 2020,100,150,175,- / 2021,110,160,-,- / 2022,130,#N/A,-,-", 12),
        ("origin,2020,2021,2022 / 2020,100,150,175 / 2021,,110,160 / 2022,0,0,130", 12),
        ("age,2020,2021,2022 / 1,100,110,130 / 2,150,160 / 3,175", 12),
        ("year,premium,1,2,3,Ultimate / 2020,9,100,150,175,9 / 2021,9,110,160,,9 / 2022,9,130,,,9", 12),
    ],
)
def test_wide(text, grain):
    triangle = read(text)
    np.testing.assert_array_equal(triangle.values, PAID)
    assert (triangle.origin_grain, triangle.development_grain, triangle.grain_assumed) == (
        grain,
        grain,
        False,
    )


@pytest.mark.parametrize(
    "text",
    [
        labelled("origin,1,2,3", 1, 2, 3),
        labelled("origin,dev1,dev2,dev3", "AY1", "AY2", "AY3"),
        labelled("origin,1,2,3", "old", "middle", "new"),
        "100,150,175 / 110,160,NA / 130,NA,NA",
        "130,, / 110,160, / 100,150,175",
        "1,2,3 / 100,150,175 / 110,160 / 130",
    ],
)
def test_numbered_periods_are_years_by_a_convention_that_is_shown(text):
    assumed, stated = read(text), read(text, grain="quarterly")
    np.testing.assert_array_equal(assumed.values, PAID)
    assert (assumed.development_grain, assumed.grain_assumed) == (12, True)
    assert "read as years" in assumed.notes[0]
    assert (stated.origin_grain, stated.development_grain, stated.notes) == (3, 3, ())


def test_stated_grain_must_agree_with_the_file():
    assert problems(lambda: read(labelled("origin,12,24,36", 1, 2, 3), grain="quarterly"))
    assert problems(lambda: read(labelled("origin,1,2,3", "2020Q1", "2020Q2", "2020Q3"), grain="annual"))


def test_dated_origins_are_not_read_as_months():
    text = labelled("origin,1,2,3", "01/01/2020", "01/04/2020", "01/07/2020")
    assert "dates" in problems(lambda: read(text))[0].hint
    assert read(text, TableOptions(dates="dmy")).development_grain == 3


def test_long_calendar_increments_from_a_file_of_many():
    rows = ["2022,2022,130", "2020,2021,50", "2020,2020,100", "2021,2022,50", "2021,2021,110", "2020,2022,25"]
    text = " / ".join(["o,d,v,line", *(f"{row},{line}" for line in "ab" for row in rows)])
    assert "`where`" in problems(lambda: read(text, **LONG))[0].hint
    options = TableOptions(where={"line": "b"})
    assert "cumulative = false" in problems(lambda: read(text, options, **LONG))[0].hint
    triangle = read(text, options, cumulative=False, **LONG)
    np.testing.assert_array_equal(triangle.values, PAID)
    assert triangle.origins == ("2020", "2021", "2022")


def test_cells_are_located_after_reordering():
    problem = problems(lambda: read("Paid / origin,12,24,36 / 2022,5 / 2021,3,4 / 2020,3,,5"))[0]
    assert (problem.row, problem.column, problem.message) == (5, "24", "origin 2020, age 24 has no amount")


def test_real_zeros_are_kept():
    triangle = read("origin,1,2,3 / 2020,0,5,0 / 2021,0,0 / 2022,0", cumulative=False)
    np.testing.assert_array_equal(triangle.values, [[0, 5, 5], [0, 0, _], [0, _, _]])


@pytest.mark.parametrize(
    ("text", "cumulative"),
    [
        ("origin,1,2,3 / 2020,100,150,175 / 2021,110,160,0 / 2022,130,0,0", None),
        ("origin,1,2,3 / 2020,100,50,25 / 2021,110,50,0 / 2022,130,0,0", False),
    ],
)
def test_zeros_below_the_diagonal_are_not_data(text, cumulative):
    triangle = read(text, cumulative=cumulative)
    np.testing.assert_array_equal(triangle.values, PAID)
    assert "not yet observed: 3" in triangle.notes[0]


def test_trapezoids():
    text = "origin,1,2,3 / 2019,,,9 / 2020,,8,9 / 2021,5,8,9 / 2022,5,8 / 2023,5"
    np.testing.assert_array_equal(read(text).values[:, 0], [_, _, 5, 5, 5])
    assert "cannot be added up" in problems(lambda: read(text, cumulative=False))[0].message


def test_unequal_grains():
    years = read("origin,1,2,3,4,5,6,7,8,9 / 2020,1,2,3,4,5,6,7,8,9 / 2021,1,2,3,4,5 / 2022,1")
    assert (years.origin_grain, years.development_grain, years.periods_per_origin) == (12, 3, 4)
    halves = read("origin,12,24 / 2020H1,1,2 / 2020H2,1,2 / 2021H1,1 / 2021H2,1")
    assert (halves.origin_grain, halves.development_grain, halves.periods_per_origin) == (6, 12, 0.5)


@pytest.mark.parametrize(
    ("rows", "place", "words"),
    [
        ("2020,1,,3,4 / 2021,1,2,3 / 2022,1,2 / 2023,1", (2, "2"), "no amount"),
        ("2020,1,2,3, / 2021,1,2,3 / 2022,1,2 / 2023,1", (2, "4"), "no amount"),
        ("2020,1,2,3,4 / 2021,1,2 / 2022,1,2 / 2023,1", (3, "3"), "no amount"),
        ("2020,1,2,3,4 / 2021,,2,3 / 2022,1,2 / 2023,1", (3, "1"), "no amount"),
        ("2020,-,2,3,4 / 2021,1,2,3 / 2022,1,2 / 2023,1", (2, "1"), "no amount"),
        ("2020,1,2,3,4 / 2021,1,2,3 / 2022,1,2 / 2023,", (5, "1"), "no amount"),
        ("2020,1,2,3,4 / 2021,1,2,3 / 2022,1,2,0 / 2023,1", (4, "3"), "after the latest diagonal"),
        ("2020,1,2,3,4 / 2021,1,2,3,0 / 2022,1,2,0 / 2023,1,0", (4, "3"), "whole latest diagonal"),
        ("2020,1,2,3,4 / 2021,1,2,3,3 / 2022,1,2,2,2 / 2023,1,1,1,1", (5, "4"), "no latest diagonal"),
        ("2020,1,2,3,4 / 2021,1,2,3 / 2023,1", (4, "origin"), "not one period after"),
        ("2020,1,2,3,4 / 2021,1,2,3 / 2021,1,2 / 2022,1", (4, "1"), "also on row 3"),
        ("2020,1,2,3,4 / 2021,1,2,3 / 2O22,1,2 / 2023,1", (4, "origin"), "not a period"),
        ("2020,1,2,3,4 / 2021,1,2,#REF! / 2022,1,2 / 2023,1", (3, "3"), "#REF!"),
    ],
)
def test_refusal_names_the_cell(rows, place, words):
    problem = problems(lambda: read(f"origin,1,2,3,4 / {rows}"))[0]
    assert (problem.row, problem.column) == place
    assert words in problem.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (labelled("origin,1,2,4", 2020, 2021, 2022), "not one period after"),
        (labelled("origin,1,2,tail", 2020, 2021, 2022), "not a development age"),
        (labelled("origin,l,2,3", 2020, 2021, 2022), "not a development age"),
        ("10,100,150,175 / 20,110,160, / 30,130,,", "origins or amounts"),
        ("o,d,v / 2020,1,5", "not development ages"),
        ("o,1,2,Total / 2020,5,5,10 / 2021,5,,5", "may not be cumulative"),
    ],
)
def test_unclear_headings_are_refused(text, words):
    assert words in problems(lambda: read(text))[0].message


def test_absent_row_of_a_long_triangle_is_a_gap():
    text = "o,d,v / 2020,1,5 / 2020,3,1 / 2021,1,5 / 2021,2,1 / 2022,1,5"
    (problem,) = problems(lambda: read(text, cumulative=False, **LONG))
    assert problem.message == "origin 2020, age 2 has no amount"
