import pytest

from dsl.readers.curves import read_curve
from dsl.readers.saved_forms import as_xlsx, problems
from ra_dsl.features.dependence.readers.matrix import read_matrix
from ra_dsl.readers.options import TableOptions


@pytest.mark.parametrize(
    "text",
    [
        "0.02\n0.025\n",
        "spot\n2%\n2,5%\n",
        "1,0.02\n2,0.025\n",
        "rate,term\n2.5%,2Y\n2%,1Y\n",
        "Laufzeit;Zins (%)\n1;2\n2;2,5\n",
        "Plazo,Tipo\n1 año,2%\n2 años,2.5%\n",
        "Terme,Taux\n6 mois,1%\n12 mois,2%\n2 ans,2.5%\n",
        "tenor,rate\n0,0\n1,0.02\n2,0.025\n",
        "currency,maturity,rate\nEUR,1,0.02\nEUR,2,0.025\n",
    ],
)
def test_curve(text):
    assert read_curve(text.encode(), "c.csv").rates == (0.02, 0.025)


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("term,rate\n1,0.02\n2,0.02\n5,0.03\n", 4, "maturity 3 is missing"),
        ("Laufzeit,rate\n1,0.02\n5,0.03\n", 3, "maturity 2 is missing"),
        ("rate\n0.02\n\n0.03\n", 3, "empty row"),
        ("term,rate\n1,0.02\n2,\n3,0.03\n", 3, "blank"),
        ("term,rate\n1,0.02\n1,0.03\n", 3, "also on row 2"),
        ("term,rate\nshort,0.02\n1,0.03\n", 2, "whole years"),
        ("year,rate\n0,0.02\n1,0.03\n", 2, "start at 0"),
        ("months,rate\n1,0.02\n2,0.03\n", 2, "reaches a whole year"),
        ("term,rate\n1,2.5\n2,2.6\n", 2, "percent sign"),
        ("term,rate\n1,0.45\n2,0.6\n", 2, "percent sign"),
        ("term,rate (%)\n1,0.025\n", 2, "may be a fraction"),
        ("term,forward\n1,0.025\n", 1, "not spot rates"),
        ("term,a,b\n1,0.02,0.03\n", None, "several columns"),
    ],
)
def test_curve_refused(text, row, words):
    problem = problems(lambda: read_curve(text.encode(), "c.csv"))[0]
    assert problem.row == row
    assert words in problem.message


def test_short_curve_is_not_padded():
    assert read_curve(b"term,a,b\n1,0.02,0.03\n2,0.02,\n", "c.csv", column="b").rates == (0.03,)


def eiopa_sheet(names):
    parameters = ["Coupon_freq", "LLP", "Convergence", "UFR", "alpha", "CRA"]
    rows = [
        ["Main menu", *names],
        [None, "EUR_31_12_2030_SWP", "UK_31_12_2030_OIS"],
        *([name, 1, 1] for name in parameters),
        ["VA"],
        [1, 0.011, 0.031],
        [2, 0.012, 0.032],
    ]
    return [[], *([None, *row] for row in rows)]


def test_eiopa_workbook():
    data = as_xlsx(no_va=eiopa_sheet(["Euro", "United Kingdom"]), shocked=eiopa_sheet([]))

    def read(sheet, column):
        return read_curve(data, "rfr.xlsx", TableOptions(sheet=sheet), column=column)

    assert read("no_va", "euro").rates == read("no_va", "EUR").rates == (0.011, 0.012)
    assert (read("no_va", "GBP").rates, read("no_va", "UK").rows) == ((0.031, 0.032), (11, 12))
    assert "`column`" in problems(lambda: read("no_va", None))[0].hint
    assert "not been calculated" in problems(lambda: read("shocked", "EUR"))[0].message


@pytest.mark.parametrize(
    "text",
    [
        ",c,a,b\na,0,1,0.5\nb,-0.25,0.5,1\nc,1,0,-0.25\n",
        ",a,b,c\na,1\nb,0.5,1\nc,0,-0.25,1\n",
        ",a,b,c\na,,50%,0%\nb,,,-25%\nc,,,\n",
        "A,B,C,risk,remarks\n1,,,a,agreed\n0.5,1,,b,\n0,-0.25,1,c,\n",
    ],
)
def test_matrix(text):
    matrix = read_matrix(text.encode(), "m.csv")
    assert matrix.names == ("a", "b", "c")
    assert matrix.values.tolist() == [[1, 0.5, 0], [0.5, 1, -0.25], [0, -0.25, 1]]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (",a,b\na,1,0\nb,0.5,1\n", (3, "a"), "0 in row 2, column b"),
        (",a,b\na,1,\nb,,1\n", (3, "a"), "no correlation"),
        (",a,b\na,1,25\nb,25,1\n", (2, "b"), "not a correlation"),
        (",a,b\na,0.9,0\nb,0,1\n", (2, "a"), "diagonal"),
        (",a,b\na,1,0\nc,0,1\n", (3, "(A)"), "no column"),
        (",a,b\na,1,0\na,0,1\n", (3, "(A)"), "also on row 2"),
        ("1;0\n0;1\n", (None, None), "no names"),
    ],
)
def test_matrix_refused(text, place, words):
    problem = problems(lambda: read_matrix(text.encode(), "m.csv"))[0]
    assert (problem.row, problem.column) == place
    assert words in problem.message


def test_a_matrix_may_have_totals():
    matrix = read_matrix(b",a,b,c,Razem\na,1,0.5,0.2,1.7\nb,0.5,1,0,1.5\nc,0.2,0,1,1.2\n", "m.csv")
    assert matrix.values.tolist() == [[1, 0.5, 0.2], [0.5, 1, 0], [0.2, 0, 1]]
    assert "Razem" in matrix.notes[0]


@pytest.mark.parametrize(
    ("heading", "per_year", "count", "doubted"),
    [("t", 12, 120, True), ("Okres", 4, 60, True), ("t", 1, 120, False), ("Jahre", 12, 120, False)],
)
def test_bare_maturities_that_may_not_be_years(heading, per_year, count, doubted):
    # The forward rates rise from 2% to 4%, and close half of the gap in about five years.
    years = [at / per_year for at in range(1, count + 1)]
    rates = [0.04 - 0.02 * (1 - 0.87**t) / (0.14 * t) for t in years]
    text = f"{heading},r\n" + "".join(f"{at},{rate:.5f}\n" for at, rate in enumerate(rates, 1))
    assert any("maturities = years" in note for note in read_curve(text.encode(), "c.csv").notes) == doubted
