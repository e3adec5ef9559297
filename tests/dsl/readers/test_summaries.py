"""Totals, averages and footers are found by arithmetic and place, and real rows are kept."""

import random

import pytest

from dsl.readers.saved_forms import problems
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.table import read_table

# They add up to 9,347, with a mean of 1,557.83.
CLAIMS = [412, 3071, 958, 1764, 2290, 852]
NAMES = ["Motor", "Fire", "Marine", "Aviation", "Credit", "Travel"]
CODED = "".join(f"K{at},{amount}\n" for at, amount in enumerate(CLAIMS))
NUMBERED = CODED.replace("K", "")
NAMED = "".join(f"{name},{amount}\n" for name, amount in zip(NAMES, CLAIMS, strict=True))
BARE = "".join(f"{amount}\n" for amount in CLAIMS)


def table(text, **options):
    return read_table(text.encode(), "t.csv", TableOptions(**options))


@pytest.mark.parametrize("rows", [CODED, NUMBERED, NAMED], ids=["coded", "numbered", "named"])
@pytest.mark.parametrize(
    "layout",
    [
        "{}Yhteensä,9347\n",
        "{}Razem,9348\n",
        "{},9347\n",
        "Ogółem,9347\n{}",
        "{}Celkem,9347\nPrůměr,1557.83\nPočet,6\n",
        "{}Keskiarvo,1557.8\nYhteensä,9347\n",
        "{}Total,9347\nAverage,1558\nLargest,3071\nSmallest,412\n",
        "{}\nSumma,9347\nEnligt huvudbok,9300\nDifferens,47\n",
        "{}Total,9347\nTotal per ledger,9347\nCheck,0\n",
        "{}Toplam,9347\nMizan,9400\nFark,-53\n",
        "{}\nMittelwert,1557.83\n",
        "Total,9347\n{}Average,1557.83\n",
        "Ogółem,9347\nŚrednia,1557.83\n{}",
    ],
)
def test_summaries_are_left_out_and_named(rows, layout):
    read = table("id,x\n" + layout.format(rows))
    assert read.numbers("x").tolist() == CLAIMS
    left_out = [row for each in read.record().left_out for row in each.rows]
    assert len(left_out) == len(layout.format("").split("\n")) - 1 - ("{}\n" in layout)
    assert all(f"Row {row} is left out" in " ".join(read.notes) for row in left_out)


@pytest.mark.parametrize(
    "text",
    [
        f"id,x\n{CODED}Anzahl,6\n",
        f"id,x\n{CODED}Gerundet,9350\n",
        f"id,x\n{CODED}Yhteensä,9347\nViime vuosi,8120\n",
        f"x\n{BARE}\n9347\n",
        f"x\n{BARE}9347\n1557.83\n",
        "id,x\nK0,412\nK1,3071\nK2,958\nVälisumma,4441\nK3,1764\nK4,2290\nK5,852\nVälisumma,4906\nKaikki,9347\n",
        "id,x\nNorth,4441\nK0,412\nK1,3071\nK2,958\nSouth,4906\nK3,1764\nK4,2290\nK5,852\n",
        "id,x\nAuto,412\nAuto,3071\nAuto yht,3483\nPalo,958\nPalo yht,958\n"
        "Meri,1764\nMeri,2290\nMeri,852\nMeri yht,4906\nTotal,9347\n",
        "id;x\nK0;412\nK1;3.071\nK2;958\nK3;1.764\nK4;2.290\nK5;852,00\nInsgesamt;9.347,00\n",
    ],
)
def test_other_layouts(text):
    assert table(text).numbers("x").tolist() == CLAIMS


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (f"id,x\n{CODED}Yhteensä,9500\n", 8),
        (f"id,x\n{CODED}\nPer ledger,20000\n", 9),
        (f"id,x\n{NAMED}Total,9347\nLast year,8120\n", 9),
        (f"x\n{BARE}9347\n", 8),
    ],
)
def test_an_open_row_is_refused_until_totals_settles_it(text, row):
    (problem,) = problems(lambda: table(text))
    assert (problem.row, "totals = true" in problem.hint) == (row, True)
    assert table(text, totals=True).numbers("x").tolist() == CLAIMS
    assert len(table(text, totals=False)) == len([line for line in text.splitlines() if line]) - 1


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        (f"id,x\n{CODED}K6,9347\n", True),
        ("id,x\nMotor,100\nFire,200\nMarine,300\n", True),
        ("id,x\nMotor,412\nFire,958\nBoth,1370\nMarine,77\nCredit,301\n", True),
        ("id,x\nK1,412\nK2,958\nK3,1370\n", False),
        ("id,x\nK1,412\nK2,958\nK3,1370\nK4,77\n", False),
        ("id,x\nMotor,100\nFire,300\nMarine,200\n", False),
        ("id,x,cv\nMotor,120,10%\nFire,370,20%\nMarine,210,30%\n", False),
        (f"id,x\n{CODED}Other,640\n", False),
        ("x\n500\n300\n200\n", False),
    ],
)
def test_a_row_that_may_be_real_is_kept(text, noted):
    read = table(text)
    assert len(read) == text.count("\n") - 1
    assert any("totals = " in note for note in read.notes) == noted
    assert not table(text, totals=False).notes


def test_a_long_listing_is_searched_too():
    draw = random.Random(1)
    amounts = [draw.randrange(100, 9_000) for _ in range(2_500)]
    text = "id,x\n" + "".join(f"K{at},{amount}\n" for at, amount in enumerate(amounts))
    for footer in ("", f"Razem,{sum(amounts)}\nRóżnica,0\n", f"Średnia,{sum(amounts) / 2_500:.2f}\n"):
        assert table(text + footer).numbers("x").tolist() == amounts


def test_the_record_accounts_for_every_row():
    read = table("Claims\nid,line,x,fee\n1,a,17,2\n2,b,23,7\n3,a,31,4\nRazem,,71,13\n", where={"line": "a"})
    read.numbers("x")
    record = read.record()
    assert (record.header_row, record.rows_used.tolist()) == (2, [3, 5])
    assert {each.reason.name: each.rows for each in record.left_out} == {
        "TITLE": (1,),
        "TOTAL": (6,),
        "NOT_CHOSEN": (4,),
    }
    assert [(c.heading, c.used, c.holds_amounts, c.total) for c in record.columns[1:]] == [
        ("line", True, False, None),
        ("x", True, True, 48),
        ("fee", False, True, None),
    ]


TEN = [*CLAIMS, 1333, 640, 2718, 1905]
LISTING = "ref,amount\n" + "".join(f"K{at},{amount}\n" for at, amount in enumerate(TEN))


@pytest.mark.parametrize("row", ["Mediaani,1548.5", "Suurin,3071", "Hauptbuch,21500"])
def test_a_last_row_that_is_no_sum_and_no_record_is_named(row):
    assert "Row 12 is read as data" in table(LISTING + row).notes[0]
    assert table(LISTING + row, totals=True).numbers("amount").tolist() == TEN
    assert not table(LISTING + row, totals=False).notes


def test_a_word_among_codes_is_a_record_unless_it_lacks_their_cells():
    assert not table(LISTING + "Other,777").notes
    dated = "".join(f"K{at},2024-03-{at + 10},{amount}\n" for at, amount in enumerate(TEN))
    assert "Row 2 is read as data" in table(f"ref,date,amount\nVortrag,,777\n{dated}").notes[0]


def test_the_hint_for_rows_beyond_a_subtotal_does_not_hide_it_among_them():
    text = "line,mean,sd\nhull,42137,3811\ncargo,18562,2590\nmarine,60699,6401\nfire,27345,5102\n"
    assert "remove row 4" in problems(lambda: table(text))[0].hint
