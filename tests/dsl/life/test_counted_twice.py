"""Totals among the data and repeated policies are warned of, and ordinary rows are not."""

import numpy as np
import pytest

HEAD = "policy,product,age,term,benefit,premium,count\n"
ROWS = "P1,term,30,10,1000,3,2\nP2,term,41,12,2500,11,5\nP3,term,47,9,1800,14,1\nP4,term,52,15,4000,50,4\n"
IMPORTED = """method = var(75%) discount = 0%
    group g { projection { cash_flows = table("f.csv") } loss = solvency2(mortality) }"""


def messages(results):
    return " ".join(each.message for each in results.warnings)


@pytest.fixture
def warned(life, write, run):
    def of(text, arguments=""):
        write(text, "policies.csv")
        return messages(run(life.spec().replace('"policies.csv"', f'"policies.csv"{arguments}')))

    return of


@pytest.mark.parametrize(
    "total",
    [
        # The benefits times the counts come to 32,300, the premiums to 275, and the counts to 12.
        "P5,term,43,12,32300,275,12",
        "P5,term,43,12,32300,275,1",
        "P5,term,43,12,2692,22.92,12",
        "P5,term,42,11,2325,19.5,3",
    ],
)
def test_a_total_of_model_points(warned, total):
    assert "Row 6" in warned(f"{HEAD}{ROWS}{total}")
    assert "Row 2" in warned(f"{HEAD}{total}\n{ROWS}")
    assert warned(f"{HEAD}{ROWS}{total}", ", totals = false") == ""


def test_a_subtotal_of_one_product(warned):
    assert "Row 6" in warned(f"{HEAD}{ROWS}P5,term,43,12,32300,275,12\nP6,annuity,70,9,500,0,3")


def test_ordinary_model_points(warned):
    random = np.random.default_rng(1)
    for size in (3, 4, 5, 6, 8, 40) * 3:
        ages, sums, counts = (random.integers(*span, size) for span in ((30, 55), (1, 6), (1, 5)))
        rows = (
            f"P{at},term,{ages[at]},10,{sums[at] * 1000},{sums[at] * ages[at] / 5},{counts[at]}\n"
            for at in range(size)
        )
        assert "looks like a total" not in warned(HEAD + "".join(rows))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"{HEAD}{ROWS}P2,term,42,11,2500,11,5", '"P2"'),
        (f"{HEAD}{ROWS}p3,term,47,9,1900,15,1", '"p3"'),
        (HEAD + ROWS * 2, '"P1", "P2", "P3"'),
        (HEAD.replace("policy", "Vertrag") + ROWS + ROWS[:23], '"P1"'),
        (HEAD[7:] + "".join(row[3:] + "\n" for row in ROWS.split()) * 2, "4, from row 6"),
    ],
)
def test_repeated_policies_are_named(warned, text, names):
    assert names in warned(text)


@pytest.mark.parametrize("cover", ["P2,endowment,41,12,900,70,5", "P2,term,41,20,700,5,5"])
def test_separate_covers_of_one_policy(warned, cover):
    assert "repeat" not in warned(HEAD + ROWS + cover)


def test_totals_of_imported_scenarios(write, run):
    rows = [
        f"{name},{year},{premium},0,{claims * times}"
        for name, times in (("base", 1), ("mortality", 2))
        for year, (premium, claims) in enumerate([(9, 4), (8, 5), (6, 7), (23, 16)], 1)
    ]
    write("\n".join(["scenario,year,premiums,expenses,claims", *rows]), "f.csv")
    assert "Row 5" in messages(run(IMPORTED))


def test_a_present_value_under_imported_cash_flows(write, run):
    flows = np.array([[100, 120, 90, 70, 40], [130, 140, 100, 72, 41]])
    rows = [*flows.T, flows @ 1.04 ** -np.arange(1.0, 6)]
    lines = [f"{year},{base:.2f},{up:.2f}" for year, (base, up) in enumerate(rows, 1)]
    write("\n".join(["year,base,mortality", *lines]), "f.csv")
    assert "Row 7 looks like a total" in messages(run(IMPORTED))


def test_a_total_in_the_accounts(write, run):
    write("premiums,outflows,coverage_units\n50,15,3\n41,23,2\n33,27,1\n124,65,3", "f.csv")
    spec = 'method = given(0) discount = 0% group g { measurement general { cash_flows = table("f.csv") } }'
    assert "Row 5" in messages(run(spec))


def test_a_subtotal_of_experience(life, write, run):
    write(f"{HEAD}P1,term,40,3,1000,3,2", "policies.csv")
    rows = "2020,40,21,9000\n2020,41,25,9500\n2020,42,24,8100\n2020,41,70,26600\n2021,40,19,8800"
    write(f"year,age,deaths,exposure\n{rows}", "e.csv")
    assert "Row 5" in messages(run(life.spec().replace('life_table("q.csv")', 'hoem(table("e.csv"))')))
