"""Amounts in the wrong unit or with the wrong sign are warned of, and each warning can be answered."""

import pytest
from pytest import approx

HEAD = "product,age,term,benefit,premium"
IMPORTED = """
    method = var(75%) discount = 0%
    group g {{ projection {{ cash_flows = table("flows.csv"{}) }} loss = solvency2(mortality) }}
"""
MEASURED = """
    method = given(0) discount = 0%
    group g {{ measurement general {{ {} cash_flows = table("flows.csv"{}) }} }}
"""


def messages(results):
    return [each.message for each in results.warnings]


class TestIgnore:
    def test_a_column_of_policies(self, life, write, run):
        write(f"{HEAD}\nterm,40,10,1000,5", "policies.csv")
        plain = run(life.spec()).total.mean
        write(f"{HEAD},BMI,lives,count\nterm,40,10,1000,5,24.5,2,7", "policies.csv")
        ignoring = '"policies.csv", ignore = ["bmi", "lives", "count"]'
        results = run(life.spec().replace('"policies.csv"', ignoring))
        assert results.total.mean == plain and not results.warnings

    @pytest.mark.parametrize(("name", "message"), [("bim", "no column"), ("premium", "is needed")])
    def test_a_column_that_is_absent_or_needed(self, life, errors, name, message):
        (error,) = errors(life.spec().replace('"policies.csv"', f'"policies.csv", ignore = ["{name}"]'))
        assert message in error.message

    @pytest.mark.parametrize(
        "text",
        [
            "year,base,mortality,net\n1,300,330,9",
            "scenario,year,premiums,expenses,claims,net\nbase,1,0,0,300,300\nmortality,1,0,0,330,330",
        ],
    )
    def test_a_column_of_cash_flows(self, write, run, text):
        write(text, "flows.csv")
        results = run(IMPORTED.format(', ignore = ["net"]'))
        assert results.total.mean == 300 and not results.warnings

    def test_a_column_in_the_accounts(self, write, run):
        write("premiums,outflows,net\n500,320,180", "flows.csv")
        results = run(MEASURED.format("", ', ignore = ["net"]'))
        assert results["g"].sections["measurement"]["csm"][0] == 180 and not results.warnings

    def test_a_column_of_units(self, write, run):
        write("name,mean,staff\nmotor,120,7.5", "lines.csv")
        each = 'each portfolio in table("lines.csv"{}) {{ loss = normal(mean = row.mean, sd = 1) }}'
        assert run("method = var(75%) " + each.format("")).warnings
        assert not run("method = var(75%) " + each.format(', ignore = ["staff"]')).warnings


def test_row_numbers_and_calendar_years_are_not_amounts(life, write, run):
    rows = (f"{at},term,{40 + at},10,1000,9,{2011 + 3 * at}" for at in (1, 2, 3))
    write("\n".join([f"Nr,{HEAD},Beginn", *rows]), "policies.csv")
    assert not run(life.spec()).warnings


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("savings,50,10,0,50000,0,0", "single"),
        ("savings,50,10,0,3000,3400,4", "single"),
        ("savings,50,10,0,1200,5100,4", None),
        ("savings,50,10,0,1200,0,0", None),
        ("term,50,10,100000,45,0,0", "monthly"),
        ("endowment,50,10,12000,95,0,0", "monthly"),
        ("endowment,50,2,12000,480,0,18", None),
    ],
)
def test_premiums_that_may_not_be_yearly(life, write, run, row, message):
    spec = life.spec("loss = solvency2(expense)", "credited_rate = 2%")
    write(f"{HEAD},account,duration\n{row}", "policies.csv")
    assert [message in each for each in messages(run(spec))] == [True] * bool(message)
    write(f"{HEAD},account,duration,premium_term\n{row},2", "policies.csv")
    assert not run(spec).warnings


@pytest.mark.parametrize("per_year", [1, 12, 365])
def test_exposure_that_is_not_in_years(life, write, run, per_year):
    rows = (f"{age},{round(2 * 1.1 ** (age - 30))},{2_500 * per_year}" for age in range(30, 90))
    write("\n".join(["age,deaths,exposure", *rows]), "deaths.csv")
    found = messages(run(life.spec().replace('life_table("q.csv")', 'hoem(table("deaths.csv"))')))
    assert ["exposure is in years" in each for each in found] == [True] * (per_year > 1)


def in_parts(base, stressed):
    rows = [
        f"{name},{year},{amounts}"
        for name, years in (("base", base), ("mortality", stressed))
        for year, amounts in enumerate(years.split(), 1)
    ]
    return "\n".join(["scenario,year,premiums,expenses,claims", *rows])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (in_parts("90,7,50 81,6,62 73,5,71", "90,7,57 80,6,70 71,5,80"), None),
        (in_parts("90,7,50 171,13,112 244,18,183", "90,7,57 170,13,127 241,18,207"), "running totals"),
        (in_parts("90,7,50 81,6,62 73,5,71", "0,0,7 0,0,8 0,0,9"), "different in size"),
        ("year,base,mortality\n0,-83,-83\n1,-25,-17\n2,71,80", None),
        ("year,base,mortality\n0,-83,0\n1,-25,28\n2,71,39", "different in size"),
        ("year,base,mortality\n0,83,83\n1,25,17\n2,-71,-80", "lowers the liability"),
    ],
)
def test_imported_amounts_that_may_be_something_else(write, run, text, message):
    write(text, "flows.csv")
    assert [message in each for each in messages(run(IMPORTED.format("")))] == [True] * bool(message)


def test_rows_by_quarter_in_yearly_accounts(write, run):
    write("quarter,premiums,outflows,coverage_units\n1,500,120,1\n2,0,130,1", "flows.csv")
    (warning,) = run(MEASURED.format("", "")).warnings
    assert "period = quarter" in warning.hint
    assert not run(MEASURED.format("period = quarter", "")).warnings


def test_a_driver_that_was_copied_and_not_changed(life, run):
    drivers = life.drivers("mortality", "longevity").replace("(longevity)", "(mortality)")
    assert [each.code for each in run(life.spec(drivers)).warnings] == ["repeated_stress"]


def test_a_treaty_on_expenses_alone_recovers_no_claims(life, write, run, errors):
    write(f"{HEAD}\nterm,40,10,1000,5", "policies.csv")
    body = """
        driver expense {{ loss = solvency2(expense) reinsurance = [quota_share(40%)] }}
        measurement general {{ reinsurance_held {{ premiums = [9] {} }} }}
    """
    (error,) = errors(life.spec(body.format("")))
    assert "recovery_share" in error.hint
    sections = run(life.spec(body.format("recovery_share = 25%")))["life"].sections
    assert sections["reinsurance_held"]["cash"][-1] == approx(sum(sections["projection"]["claims"]) / 4 - 9)
    assert "before its recoveries" in sections["projection"]["notes"][0]
