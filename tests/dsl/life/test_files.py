import pytest
from pytest import approx

SPEC = """
    method = var(80%)
    discount = 0%
    portfolio life {
      projection { policies = table("policies.csv")  mortality = life_table("q.csv") }
      loss = solvency2(mortality)
    }
"""
HEAD = "product,sex,age,term,benefit,premium"
XTBML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML><Table><MetaData><ScalingFactor>0</ScalingFactor>
<AxisDef><AxisName>Age</AxisName></AxisDef><AxisDef><AxisName>Duration</AxisName></AxisDef></MetaData>
<Values><Axis t="40"><Axis><Y t="1">0.01</Y><Y t="2">0.02</Y></Axis></Axis>
<Axis t="41"><Axis><Y t="1">0.03</Y><Y t="2">0.04</Y></Axis></Axis></Values></Table>
<Table><MetaData><AxisDef><AxisName>Age</AxisName></AxisDef></MetaData>
<Values><Axis><Y t="42">0.1</Y><Y t="43">0.2</Y></Axis></Values></Table></XTbML>"""


@pytest.mark.parametrize(
    "table",
    [
        "age,male,female\n40,0.1,0.05\n41,0.2,0.1\n",
        "Age,q(x) Female,q(x) Male,lx male\n41,0.1,0.2,9\n40,0.05,0.1,10\n",
        "x;gender;qx\n40;M;0,1\n41;M;0,2\n40;F;0,05\n41;F;0,1\n",
        "age,male,female,remark\n40,0.1,0.05,graduated\n41,0.2,0.1,\n",
        "age,lx_male,lx_female\n40,1000,1000\n41,900,950\n42,720,855\n",
        "age,male per 1000,female per 1000\n40,100,50\n41,200,100\n",
        "age,male %,female %\n40,10%,5%\n41,20%,10%\n",
    ],
)
def test_life_tables_by_sex(write, run, table):
    write(table, "q.csv")
    write(f"{HEAD}\nterm,M,40,2,100,0\nTerm,female,40,2,1000,0\n", "policies.csv")
    assert run(SPEC).total.mean == approx(100 * (1 - 0.9 * 0.8) + 1000 * (1 - 0.95 * 0.9))


@pytest.mark.parametrize(
    ("age", "duration", "claims"),
    [(40, 0, [0.01, 0.99 * 0.02, 0.99 * 0.98 * 0.1]), (42, 1, [0.04, 0.96 * 0.2])],
)
def test_a_select_table_goes_by_the_age_at_selection(write, run, age, duration, claims):
    write(XTBML, "q.csv")
    write(f"{HEAD},duration\nterm,M,{age},{len(claims)},1,0,{duration}\n", "policies.csv")
    assert run(SPEC)["life"].sections["projection"]["claims"] == approx(claims)


def test_two_files_make_a_table_by_sex(write, run):
    write(XTBML, "men.xml")
    write("age,qx\n40,0.5\n", "q.csv")
    write(f"{HEAD}\nterm,M,40,1,100,0\nterm,F,40,1,1000,0\n", "policies.csv")
    tables = 'life.projection.mortality = by_sex(male = life_table("men.xml"), female = life_table("q.csv"))'
    results = run(SPEC, tables)
    assert results.total.mean == approx(1 + 500)
    assert "taken as new" in results.warnings[0].message


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("age,qx\n40,0.1\n42,0.1\n", "no rate for age 41"),
        ("age,qx\n40,0.1\n40,0.2\n", "repeats row 2"),
        ("age,qx\n40,3.02\n", "cannot be above 1"),
        ("age,qx (%)\n40,0.3\n", "percentages or fractions"),
        ("age,smoker,other\n40,0.1,0.2\n", "several columns"),
        (XTBML.replace("<XTbML>", '<!DOCTYPE XTbML [<!ENTITY a "0.1">]><XTbML>'), "no DOCTYPE"),
        (XTBML[:-20], "damaged"),
        (XTBML.replace("0.04", "4"), "not a death rate"),
        (XTBML.replace(">Duration<", ">Year<"), 'by "age" and "year"'),
        (XTBML.replace("Factor>0<", "Factor>3<"), "scaling factor"),
    ],
)
def test_faulty_life_tables_are_refused(write, errors, table, message):
    write(table, "q.csv")
    write(f"{HEAD}\nterm,M,40,1,100,0\n", "policies.csv")
    assert message in errors(SPEC)[0].message


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("term,M,40,3,100,0,AB-7", 'row 3, column age: policy "AB-7": aged 40 now, it reaches age 42'),
        ("annuity,M,39,1,100,0,AB-7", 'policy "AB-7": age 39 has no rate'),
        ("whole life,M,40,,100,0,AB-7", "reaches age 42"),
        ("trem,M,40,1,100,0,AB-7", "not a known product"),
        ("term,M,40.5,1,100,0,AB-7", "whole number of years"),
        ("term,M,40,,100,0,AB-7", "column term: the cell is blank"),
        ("term,M,40,0,100,0,AB-7", "no years left"),
        ("term,M,40,1,-100,0,AB-7", "cannot be negative"),
        ("term,1,40,1,100,0,AB-7", "not a known sex"),
        ("savings,M,40,1,100,0,AB-7", 'no column "account"'),
    ],
)
def test_faulty_policies_are_named(write, errors, row, message):
    write("age,qx\n40,0.1\n41,0.2\n", "q.csv")
    write(f"{HEAD},policy\nterm,M,40,1,100,0,AB-1\n{row}\n", "policies.csv")
    (error,) = errors(SPEC)
    assert message in error.message


def test_rates_for_men_serve_women_only_when_chosen(write, run, errors):
    write("age,male\n40,0.1\n", "q.csv")
    write(f"{HEAD}\nterm,F,40,1,100,0\n", "policies.csv")
    assert "the female life table has no rates" in errors(SPEC)[0].message
    chosen = 'life.projection.mortality = life_table("q.csv", column = "male")'
    assert run(SPEC, chosen).total.mean == approx(10)


def test_an_unused_column_is_reported_and_a_missing_sex_refused(write, run, errors):
    write("age,qx\n40,0.1\n", "q.csv")
    write("product,age,term,benefit,premium,country\nterm,40,1,100,0,5\n", "policies.csv")
    assert '"country"' in run(SPEC)["life"].sections["projection"]["notes"][0]
    write("age,male,female\n40,0.1,0.2\n", "q.csv")
    assert "no `sex` column" in errors(SPEC)[0].message
