"""`ra data`, and the `expect` lines that it prints. Every figure here is added up by hand."""

import csv
import io
import json
from importlib.resources import files

import openpyxl
import pandas as pd
import pytest
from jsonschema import Draft202012Validator

import ra_dsl
from ra_dsl.model.data.summary import RowRanges

SCHEMA = json.loads(files("ra_app").joinpath("schemas/data.schema.json").read_text(encoding="utf-8"))
FILES = {
    "claims.csv": "Claims 2026\nline,date,amount,fee\nmotor,2026-01-05,100.25,1\nhome,2026-02-11,230,7\n"
    "motor,2026-03-20,370,2\nmarine,2026-04-02,410,9\nTotal,,1110.25,19\n",
    "paid.csv": "year,12,24,36,48\n2023,100,150,170,175\n2024,110,170,190,\n2025,120,175,,\n2026,130,,,\n"
    "Total,460,495,360,175\nFactor,1.5,1.125,1.03,\n",
    "long.csv": "y,age,paid\n2024,12,100\n2024,24,50\n2024,36,20\n2025,12,110\n2025,24,60\n2026,12,120\n",
    "policies.csv": "policy,group,product,age,term,benefit,premium,count\nA,term,term,40,2,1000,10,3\n"
    "B,pensions,annuity,41,2,70,0,5\nC,term,term,41,1,2500,30,2\nD,closed,term,40,1,900,8,1\n",
    "q.csv": "age,qx\n40,0.002\n41,0.0022\n42,0.0025\n43,0.0028\n",
    "q.xml": "<XTbML><ContentClassification><ContentType>Insured Lives Mortality</ContentType>"
    "</ContentClassification><Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id='Age'>"
    "<AxisName>Age</AxisName></AxisDef></MetaData><Values><Axis><Y t='40'>0.002</Y><Y t='41'>0.003</Y>"
    "<Y t='42'>0.004</Y></Axis></Values></Table></XTbML>",
    "deaths.csv": "age,deaths,exposure\n40,2,1000\n41,3,1100\n42,4,1250\n",
    "lapses.csv": "policy_year,lapses,exposure\n1,20,300\n2,11,250\n",
    "flows.csv": "year,base,mortality\n1,100,110\n2,55,70\n",
    "storms.csv": "year,loss\n1,50\n1,20\n4,130\n",
    "rates.csv": "maturity,spot\n1,2%\n2,3%\n",
    "matrix.csv": "name,a,b,c\na,1,0.25,0.5\nb,0.25,1,0.1\nc,0.5,0.1,1\n",
    "lines.csv": "line,mean,cv,staff\nmotor,500,10%,3\nhome,320,20%,8\n",
    "plan.csv": "period,premiums,outflows\n1,900,300\n2,0,450\n",
    "contracts.csv": "name,issued,premiums,outflows\nx,2026-01-15,100,60\ny,2026-05-20,250,270\n",
}
LOSS = "loss = normal(mean = 100, sd = 10)"
LIFE = """
    let book = table("policies.csv")
    let q = life_table("q.csv")
    discount = 2%  correlation = 0%
    portfolio term { projection { policies = book  mortality = q }  loss = solvency2(mortality) }
    portfolio pensions { projection { policies = book  mortality = q }  loss = solvency2(longevity) }
"""


def projected(settings):
    block = f'projection {{ policies = table("policies.csv")  {settings} }}'
    return f"portfolio term {{ discount = 2%  {block}  loss = solvency2(mortality) }}"


KINDS = {
    "column": ('loss = sample(column("claims.csv", "amount"))', {"rows": 4, "sum of amount": 1110.25}),
    "listing": ('loss = direct_approach("claims.csv", "date", "amount")', {"sum of amount": 1110.25}),
    "triangle": ('loss = mack(triangle("paid.csv"))', {"latest diagonal": 670, "cells": 10}),
    "triangle, long": (
        'loss = mack(triangle("long.csv", origin = "y", development = "age", value = "paid", '
        "cumulative = false))",
        {"latest diagonal": 460, "rows": 6},
    ),
    "year loss table": (
        'loss = year_loss_table("storms.csv", years = 10)',
        {"events": 3, "sum of loss": 200, "average annual loss": 20},
    ),
    "curve": (f'{LOSS}  discount = curve("rates.csv", illiquidity = 1%)', {"spot rate at 2": 0.03}),
    "correlation matrix": (
        f'correlation = matrix("matrix.csv")  group a {{ {LOSS} }} group b {{ {LOSS} }} group c {{ {LOSS} }}',
        {"sum of correlations": 0.85},
    ),
    "table": (
        'correlation = 0%  each group in table("lines.csv") { loss = gamma(mean = row.mean, cv = row.cv) }',
        {"sum of mean": 820},
    ),
    "cash flows": (
        'discount = 2%  projection { cash_flows = table("flows.csv") }  loss = solvency2(mortality)',
        {"sum of base": 155, "sum of mortality": 180},
    ),
    "cash flows of a measurement": (
        f"{LOSS}  discount = 2%  liability = lrc  runoff = [100%, 50%]  "
        'measurement general { cash_flows = table("plan.csv")  coverage_units = [1, 1] }',
        {"sum of premiums": 900, "sum of outflows": 750},
    ),
    "contracts": (
        f'{LOSS}  grouping {{ contracts = table("contracts.csv")  headroom = 20% }}',
        {"sum of premiums": 350, "sum of outflows": 330},
    ),
}
KINDS = {kind: (f"portfolio p {{ {body} }}", totals) for kind, (body, totals) in KINDS.items()} | {
    "policies": (projected('mortality = life_table("q.csv")'), {"policies": 5, "sums assured": 8000}),
    "life table": (projected('mortality = life_table("q.csv")'), {"sum of death rates": 0.0095}),
    "life table, XTbML": (projected('mortality = life_table("q.xml")'), {"death rate at 42": 0.004}),
    "mortality experience": (
        projected('mortality = brass(table("deaths.csv"), life_table("q.csv"))'),
        {"sum of deaths": 9, "sum of exposure": 3350},
    ),
    "lapse experience": (
        projected('mortality = life_table("q.csv")  lapse = lapse_rates(table("lapses.csv"))'),
        {"sum of lapses": 31},
    ),
}


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    for name, text in FILES.items():
        write(text, name)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shown(ra, write):
    def data(text, *flags):
        done = ra("data", write(f"method = var(75%)\n{text}").name, "--format", "json", *flags)
        assert done.code == 0, done.err
        return done.json

    return data


@pytest.fixture
def golden(ra, write):
    return lambda text: ra("golden", write(f"method = var(75%)\n{text}").name)


def totals(table):
    return {each["name"]: each["value"] for each in table["control_totals"]}


def not_used(table):
    return {each["reason"]: each["rows"] for each in table["rows"]["not_used"]}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_its_totals_and_a_line_that_pins_each(shown, golden, kind):
    text, expected = KINDS[kind]
    output = shown(text)
    Draft202012Validator(SCHEMA).validate(output)
    [table] = [each for each in output["tables"] if each["kind"] == kind.partition(",")[0]]
    assert {name: totals(table)[name] for name in expected} == pytest.approx(expected)
    if table["rows"]:
        assert table["rows"]["read"] == FILES[table["file"]].count("\n") - 1
    if kind != "listing":
        lines = [each["expect"] for each in table["control_totals"]]
        done = golden("\n".join([text, *lines]))
        assert done.code == 0, done


def test_rows_are_used_filtered_or_left_out(shown):
    output = shown('portfolio p { loss = sample(column("claims.csv", "amount", where = ["line", "motor"])) }')
    [table] = output["tables"]
    assert [table["rows"][name] for name in ("read", "used", "filtered", "left_out")] == [6, 2, 2, 2]
    assert not_used(table) == {"title": "1", "not_chosen": "4, 6", "total": "7"}
    assert (table["columns_used"], table["columns_unused"]) == (["line", "amount"], ["date", "fee"])
    assert (table["line"], table["units"], totals(table)["sum of amount"]) == (3, ["p"], 470.25)
    assert output["untaken"] == [{"file": "claims.csv", "sheet": None, "count": 2, "rows": "4, 6"}]


@pytest.mark.parametrize(("first", "words"), [(460, "1,490.00  agrees"), (400, "1,430.00  is 60.00 less")])
def test_a_wide_triangle_lists_the_rows_below_it_and_compares_its_total_row(ra, write, shown, first, words):
    write(FILES["paid.csv"].replace("460", str(first)), "paid.csv")
    [table] = shown(KINDS["triangle"][0])["tables"]
    assert not_used(table) == {"total": "6", "outside": "7"}
    assert words in ra("data", "spec.ra").out


def test_a_triangle_chosen_by_where_has_its_own_total_row(write, shown):
    heading, *rows = FILES["paid.csv"].splitlines()
    write("\n".join([f"line,{heading}", *(f"{line},{row}" for line in "ab" for row in rows)]), "two.csv")
    [table] = shown('portfolio p { loss = mack(triangle("two.csv", where = ["line", "a"])) }')["tables"]
    assert not_used(table) == {"not_chosen": "8-13", "total": "6", "outside": "7"}
    assert table["control_totals"][-1]["in_file"] == totals(table)["sum of cells"] == 1490


def test_a_total_row_is_read_with_the_decimal_mark_of_its_column(write, shown):
    write('name;amount\na;"600,5"\nb;"233,5"\nc;400\nTotal;1.234\n', "c.csv")
    [table] = shown('portfolio p { loss = sample(column("c.csv", "amount")) }')["tables"]
    assert table["control_totals"][1]["in_file"] == 1234


def test_each_group_has_its_own_policies_and_the_file_has_their_sum(shown, golden):
    output = shown(LIFE)
    term, pensions = (each for each in output["tables"] if each["kind"] == "policies")
    assert totals(term) == {"rows": 2, "policies": 5, "sums assured": 8000, "premiums": 90}
    assert totals(pensions) == {"rows": 1, "policies": 5, "annuities": 350}
    assert (term["units"], not_used(term)) == (["term"], {"other_group": "3, 5"})
    assert output["untaken"][0]["rows"] == "5"
    assert golden(LIFE + 'expect control_total(book, "Policies") == 10').code == 0


def test_a_changed_file_fails_check_and_golden(ra, write, golden):
    pinned = KINDS["column"][0] + '\nexpect control_total("./claims.csv", "sum of amount") == 1_110.25'
    assert golden(pinned).code == 0
    write(FILES["claims.csv"].replace(".25", ".26"), "claims.csv")
    assert (golden(pinned).code, ra("check", "spec.ra").code, ra("data", "spec.ra").code) == (1, 1, 0)


def test_a_call_that_no_unit_uses_can_stand_for_the_ledger(write, golden):
    write("account,balance\nclaims,1000\nexpenses,110.25\n", "ledger.csv")
    ledger = 'control_total(column("ledger.csv", "balance"), "sum of balance")'
    assert (
        golden(f'{KINDS["column"][0]} expect control_total("claims.csv", "sum of amount") == {ledger}').code
        == 0
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('expect control_total("claim.csv", "rows") == 1', "did you mean `claims.csv`"),
        ('expect control_total("claims.csv", "sum") == 1', 'it has "rows" and "sum of amount"'),
        ('expect control_total("claims.csv", "rows") == 1', "is read in 2 ways"),
        ('expect control_total("claims.csv", "rows", unit = "z") == 1', "has no unit `z`"),
        ('expect control_total(3, "rows") == 1', "a file name in double quotes"),
        ('let n = control_total("claims.csv", "rows")', "only in an `expect`"),
    ],
)
def test_a_total_that_is_unknown_or_ambiguous_is_refused(golden, line, words):
    done = golden(f"""correlation = 0%
        portfolio p {{ loss = sample(column("claims.csv", "amount")) }}
        portfolio q {{ loss = sample(column("claims.csv", "amount", where = ["line", "motor"])) }}
        {line}""")
    assert done.code == 2 and words in done.err + done.out


def test_the_word_may_still_name_a_let_or_a_unit(golden):
    text = """let control_total = 100
        portfolio control_total { loss = normal(mean = control_total, sd = 1) }
        expect control_total.mean == control_total"""
    assert golden(text).code == 0


def test_nothing_is_fitted(ra, write, shown):
    write("date,amount\n2026-01-05,-4\n2026-01-06,7\n", "bad.csv")
    output = shown("""let listing = direct_approach("bad.csv", "date", "amount")
        portfolio p { loss = listing  discount = curve("rates.csv", illiquidity = mean(listing) / 1e9) }""")
    assert totals(output["tables"][0]) == {"rows": 2, "sum of amount": 3}
    assert output["waiting"] == [{"spec": "spec.ra", "line": 4}]
    assert ra("run", "spec.ra").code == 2


def test_many_readings_of_one_file_take_one_block(ra, write, shown):
    write("name\n" + "".join(f"g{n}\n" for n in range(40)), "groups.csv")
    write("name,amount\n" + "".join(f"g{n % 40},{n * n}\n" for n in range(80)), "many.csv")
    output = shown("""correlation = 0%
        each portfolio in table("groups.csv") {
          loss = sample(column("many.csv", "amount", where = ["name", row.name]))
          discount = curve("rates.csv")
        }""")
    assert [len(each["units"]) for each in output["tables"]] == [40, *[1] * 40, 40]
    text = ra("data", "spec.ra").out
    assert len(text.splitlines()) < 70 and max(map(len, text.splitlines())) <= 100
    assert f'control_total("many.csv", "sum of amount") == {79 * 80 * 159 // 6:_}.00' in text
    assert ra("data", "spec.ra", "--verbose").out.count("many.csv: column") == 40


def test_a_scenario_or_a_change_shows_its_own_tables(shown):
    text = f"{KINDS['column'][0]}  scenario other {{ p.{KINDS['triangle, long'][0][14:-1]} }}"
    assert [each["file"] for each in shown(text, "--scenario", "other")["tables"]] == ["long.csv"]
    assert shown(text, "--set", f"p.{LOSS}")["tables"] == []


def test_csv_the_report_and_a_frame_hold_the_same_total(ra, shown):
    shown(KINDS["column"][0])
    row = list(csv.DictReader(io.StringIO(ra("data", "spec.ra", "--format", "csv").out)))[1]
    assert (row["control_total"], row["value"], row["in_file"]) == ("sum of amount", "1110.25", "1110.25")
    assert ra("data", "spec.ra", "-o", "claims.csv").code == 2
    ra("report", "spec.ra", "--no-checks", "-o", "report.xlsx")
    cells = [row[1:5] for row in openpyxl.load_workbook("report.xlsx")["Data"].values]
    assert ("sum of amount", 1110.25, 1110.25, "agrees") in cells
    tables = ra_dsl.data(ra_dsl.load("spec.ra", data={"claims.csv": pd.DataFrame({"amount": [4.0, 9.5]})}))
    assert tables.to_frame()["value"].tolist() == [2, 13.5]
    assert "a data frame" in json.dumps(tables.to_dict())


def test_rows_are_kept_as_ranges():
    rows = RowRanges.of(pd.Series([2, 3, 4, 9, 11, 12]).to_numpy())
    assert (rows.text(), rows.text(1)) == ("2-4, 9, 11-12", "2-4 and 3 more")
    assert rows.numbers().tolist() == [2, 3, 4, 9, 11, 12]
    assert rows.holds(pd.Series([1, 2, 4, 5, 9, 10, 13]).to_numpy()).tolist() == [0, 1, 1, 0, 1, 0, 0]
