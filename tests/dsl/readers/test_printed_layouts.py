"""Files that were laid out for a reader: breakdowns, page headings, footnote marks and curves in a row."""

import numpy as np
import pytest
from pytest import approx

from dsl.readers.curves import read_curve
from ra_dsl.features.reserving.readers.triangle import read_triangle
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.problems import ReadError
from ra_dsl.readers.table import read_table

LINES = "line,mean,sd\nmotor,4213,381\nfire,2734,510\n{}storm,912,330\nwater,1337,199\n"
MEANS = [4213, 2734, 912, 1337]


def table(text, **options):
    return read_table(text.encode(), "t.csv", TableOptions(**options))


@pytest.mark.parametrize(
    "rows",
    [
        "of which industry,1100,210\n",
        "davon_industrie,1100,210\ndavon_privat,1634,400\n",
        "- dont entreprises,(1100),(210)\n",
        "w tym firmy,1100,210\n",
        "(teollisuus),1100,210\n(koti),1634,400\n",
    ],
)
@pytest.mark.parametrize("foot", ["", "Total,9196,1420\n"])
def test_a_breakdown_is_left_out(rows, foot):
    read = table(LINES.format(rows) + foot)
    assert read.numbers("mean").tolist() == MEANS
    assert "a part of row 3" in read.notes[0]


@pytest.mark.parametrize("label", ["  ipari", "\u00a0ipari", "(ipari)", "- ipari"])
def test_a_row_that_is_only_set_out_as_a_part_is_in_doubt(label):
    text = LINES.format(f"{label},1100,210\n")
    assert "totals = true" in table(text).notes[0]
    assert table(text, totals=True).numbers("mean").tolist() == MEANS
    assert table(text + "Total,9196,1420\n").numbers("mean").tolist() == MEANS
    assert (len(table(text, totals=False)), table(text, totals=False).notes) == (5, ())


def test_rows_that_add_up_to_the_one_above():
    assert table(LINES.format("  a,1100,210\n  b,1634,400\n")).numbers("mean").sum() == sum(MEANS)
    text = LINES.format("ipari,1101,210\nlakossagi,1633,300\n")
    assert "Rows 4 to 5 add up to row 3" in table(text).notes[0]
    assert not table("line,mean\nx,70\nmotor,500\nfire,300\nstorm,200\nwater,900\n").notes


def test_indented_rows_over_their_subtotals_are_data():
    text = "line,mean\n a,4213\n b,2734\nSubtotal,6947\n c,912\n d,1337\nSubtotal,2249\n"
    assert table(text).numbers("mean").tolist() == MEANS


CLAIMS = [f"S{100 + at},{1000 + at**3 * 7}\n" for at in range(12)]
TOTAL = 12_000 + 7 * 66**2


@pytest.mark.parametrize(
    "between",
    [
        "Nr,Betrag\n",
        "\nSchäden Seite 2\nNr,Betrag\n",
        "Seite 1 von 3\nNr,Betrag\n",
        "Übertrag,{0}\nNr,Betrag\nÜbertrag,{0}\n",
    ],
)
def test_page_headings_are_left_out(between):
    pages = ["".join(CLAIMS[at : at + 4]) for at in (0, 4, 8)]
    text = pages[0] + between.format(4000 + 7 * 6**2) + pages[1] + between.format(8000 + 7 * 28**2) + pages[2]
    read = table("Schäden Seite 1\nNr,Betrag\n" + text)
    assert (len(read), read.numbers("Betrag").sum()) == (12, TOTAL)


@pytest.mark.parametrize("second", [["Net\n", "Nr,Betrag\n", *CLAIMS[6:]], ["Nr,Betrag\n", *CLAIMS[:6]]])
def test_a_second_table_is_not_another_page(second):
    text = "".join(["Nr,Betrag\n", *CLAIMS[:6], *second])
    with pytest.raises(ReadError, match="second table"):
        table(text)
    assert len(table(text, range="A1:B7")) == 6


TRIANGLE = "AY,12,24,36\n2022,100,180,200\n2023{0},110,190\n2024{0},120\n"


@pytest.mark.parametrize("mark", ["*", " **", " (a)", "¹", "²⁾", " [1]", " (2)", " 1)", "†"])
def test_footnote_marks_on_origins(mark):
    wide = TRIANGLE.format(mark) + f"{mark.strip()} provisional figures\n"
    turned = f"age,2022,2023{mark},2024{mark}\n12,100,110,120\n24,180,190\n36,200\n"
    for text in (wide, turned):
        read = read_triangle(text.encode(), "t.csv")
        assert (read.origins, read.reading.latest_total) == (("2022", "2023", "2024"), 510)


@pytest.mark.parametrize(
    ("title", "incurred"),
    [
        ("Schadenaufwand", True),
        ("Bruttoschadenaufwendungen", True),
        ("Charge de sinistres", True),
        ("Siniestralidad incurrida", True),
        ("Brutoschadelast", True),
        ("Sinistros incorridos", True),
        ("Costo dei sinistri", True),
        ("Siniestralidad pagada", False),
        ("Schadenzahlungen", False),
    ],
)
def test_incurred_claims_under_a_foreign_title(title, incurred):
    data = f"{title}\n{TRIANGLE.format('')}".encode()
    assert bool(read_triangle(data, "t.csv").reading.sign_of_incurred) == incurred
    assert read_triangle(data, "t.csv", holds="payments").reading.sign_of_incurred is None


def test_a_larger_incurred_column_shows_that_the_other_is_paid():
    rows = "".join(f"{2018 + i},{k + 1},{100 + k},150\n" for i in range(6) for k in range(6 - i))

    def sign(other):
        data = f"o,d,v,{other}\n{rows}".encode()
        return read_triangle(data, "t.csv", origin="o", development="d", value="v").reading.sign_of_incurred

    assert sign("premium")
    assert sign("incurred") is None


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("Laufzeit,1,2,3\nZins,0.02,0.025,0.03\n", None),
        ("1,2,3\n2%,2.5%,3%\n", None),
        ("Curves\n,6M,1Y,2Y,3Y\nEUR,1%,2%,2.5%,3%\nUSD,4%,4%,4%,4%\n", "eur"),
        ("Jahr;1;2;3\nZins (%);2;2,5;3\n", None),
        ("term,1,2,3\n1,0.02,0.05,0.06\n2,0.025,0.05,0.06\n3,0.03,0.05,0.06\n", "1"),
    ],
)
def test_a_curve_across_a_row(text, column):
    assert read_curve(text.encode(), "c.csv", column=column).rates == approx((0.02, 0.025, 0.03))


def test_a_fault_in_a_curve_across_is_placed_in_the_file():
    with pytest.raises(ReadError, match="row 2, column C"):
        read_curve(b"term,1,2,3\nrate,2%,x,3%\n", "c.csv")


def curve(heading, rates):
    text = heading + "\n" + "".join(f"{at},{rate:.5f}\n" for at, rate in enumerate(rates, 1))
    return read_curve(text.encode(), "c.csv")


@pytest.mark.parametrize("count", [24, 36, 40, 48, 60])
def test_the_count_of_rows_alone_casts_no_doubt_on_years(count):
    years = np.arange(1, count + 1)
    assert not curve("t,r", 0.02 + 0.004 * np.log(years)).notes
    assert not curve("t,r", 0.02 + 0.0003 * years).notes


def test_forty_quarters():
    rates = np.interp(np.arange(1, 41) / 4, range(1, 11), 0.02 + 0.004 * np.log(range(1, 11)))
    assert "shorter periods" in curve("t,r", rates).notes[0]
    assert curve("Kvartal,r", rates).rates == approx(rates[3::4], abs=5e-6)
    assert "forward_rates" in curve("Terminsräntor\når,r", rates[:5]).notes[-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("año,Tipo a plazo\n1,2%\n2,3%\n", "forward_rates"),
        ("jaar,Termijnrente\n1,2%\n2,3%\n", "forward_rates"),
        ("tenor,rate\n0y1y,2%\n1y1y,3%\n", "holds = forward_rates"),
        ("year,bp\n1,200\n2,300\n", "250 basis points as 2.5%"),
        ("year,x\n1,1.02\n2,1.05\n3,1.08\n", "accumulation factors"),
    ],
)
def test_a_curves_hint_names_the_real_fault(text, words):
    with pytest.raises(ReadError, match=words):
        read_curve(text.encode(), "c.csv")


def test_a_triangles_hint_names_the_real_fault():
    rows = [[2018 + i, 900, *range(100, 100 + 60 * (6 - i), 60)] for i in range(6)]
    with pytest.raises(ReadError, match="premiums"):
        read_triangle("\n".join(",".join(map(str, row)) for row in rows).encode(), "t.csv")
    text = "c,d,v\n" + "".join(
        f"{2018 + i + k},{k + 1},{90 * k + 99}\n" for i in range(4) for k in range(4 - i)
    )
    with pytest.raises(ReadError, match="calendar periods"):
        read_triangle(text.encode(), "t.csv", origin="c", development="d", value="v")
