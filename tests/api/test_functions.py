"""The functions give what their commands do."""

import json
import math
from pathlib import Path
from statistics import NormalDist, fmean, pstdev

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import ra_app
import ra_dsl

ACCOUNTS = Path(__file__).parents[2] / "spec" / "accounts.ra"
TEXT = "ra 1  method = var(75%)  portfolio a { loss = normal(mean = 100, sd = 30) }"
VALUES = [120.0, 340.0, 560.0, 910.0, 2_400.0, 75.5, 1_300.0]
z = NormalDist().inv_cdf


@pytest.fixture(scope="module")
def accounts():
    return ra_dsl.load(ACCOUNTS)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (lambda spec: ra_dsl.explain(spec, "motor.ra"), "explain motor.ra"),
        (lambda spec: ra_dsl.compare(spec, "tvar", levels=0.8), "compare --method tvar --level 80%"),
        (lambda spec: ra_dsl.disclose(spec, "motor", period=2), "disclose --unit motor --period 2"),
        (lambda spec: ra_dsl.disclose(spec, export="runoff"), "disclose --export runoff"),
    ],
)
def test_the_json_is_the_commands(accounts, ra, call, arguments):
    command, *rest = arguments.split()
    found = call(accounts)
    assert found.to_dict() == ra(command, ACCOUNTS, *rest, "--format", "json").json
    assert len(found.to_frame()) > 1 and "<table>" in found._repr_html_() and len(repr(found)) < 300


def test_explain_and_compare_give_the_figures(write):
    assert ra_dsl.explain(write(TEXT), "a.ra").value == pytest.approx(30 * z(0.75))
    frame = ra_dsl.compare(ra_dsl.loads(TEXT), ["var"], levels=np.array([0.9, 0.995])).to_frame()
    expected = {"as written": 30 * z(0.75), "var(90%)": 30 * z(0.9), "var(99.5%)": 30 * z(0.995)}
    assert frame.pivot(index="method", columns="unit", values="ra")["a"].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("make", [list, iter, np.array, pd.Series, pl.Series])
def test_fit_takes_any_list_of_numbers(make):
    fits, logs = ra_dsl.fit(make(VALUES), "lognormal"), [math.log(each) for each in VALUES]
    assert list(fits.parameters.values()) == pytest.approx([fmean(logs), pstdev(logs)])
    mean = ra_dsl.loads(TEXT, set={"a.loss": fits.distribution}).run().total.mean
    assert mean == pytest.approx(math.exp(fmean(logs) + pstdev(logs) ** 2 / 2))


def test_fit_is_the_commands(ra, write):
    file = write("amount\n" + "\n".join(map(str, VALUES)), "claims.csv")
    printed = ra("fit", file, "--truncation", 50, "--rank", "ks", "--format", "json").json
    fits = ra_dsl.fit(VALUES, truncation=50, rank="ks")
    assert json.loads(json.dumps(fits.to_dict())) == {
        name: value for name, value in printed.items() if name not in ("files", "column", "call")
    }
    assert list(fits.to_frame()["family"]) == [each["family"] for each in printed["fits"]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda spec: ra_dsl.explain(spec, "motr.ra"), "motor"),
        (lambda spec: ra_dsl.explain(spec.run()), "not a spec"),
        (lambda spec: ra_dsl.compare(spec, "tvr(90%)"), "tvar"),
        (lambda spec: ra_dsl.compare(spec, "var", levels=[80]), "80%"),
        (lambda spec: ra_dsl.disclose(spec, "motr"), "did you mean `motor`"),
        (lambda spec: ra_dsl.disclose(spec, period=0), "choose from 1 to"),
        (lambda spec: ra_dsl.disclose(spec, export="runof"), "did you mean `runoff`"),
        (lambda spec: ra_dsl.disclose(spec, export="runoff", period=1), "leave one out"),
        (lambda spec: ra_dsl.fit(pd.Series([1, None, 3])), "value number 2 is missing"),
        (lambda spec: ra_dsl.fit([1, 2, "3"]), "value number 3"),
        (lambda spec: ra_dsl.fit(pd.DataFrame({"a": VALUES})), "such as frame"),
        (lambda spec: ra_dsl.fit([]), "values"),
        (lambda spec: ra_dsl.fit(VALUES, "gama"), "gamma"),
        (lambda spec: ra_dsl.fit(VALUES, truncation=math.nan), "finite"),
        (lambda spec: ra_app.write_report(spec, "report.pdf"), "neither a page nor a workbook"),
        (lambda spec: ra_app.write_report(spec, "no/such/report.html"), "no folder"),
    ],
)
def test_bad_input_raises_and_prints_nothing(accounts, call, message, capsys):
    with pytest.raises(ra_dsl.SpecError, match=message):
        call(accounts)
    assert capsys.readouterr() == ("", "")


def test_users_text_stays_text_in_a_notebook():
    name = "<img src=x> $a$"
    spec = ra_dsl.loads(
        f'ra 1  model "{name}" {{ }}  method = var(75%)  discount = 0%\n'
        f'portfolio "{name}" {{ loss = normal(9, 1)  payments = [1] }}'
    )
    for found in (
        ra_dsl.explain(spec, "total.ra"),
        ra_dsl.explain(spec),
        ra_dsl.compare(spec),
        ra_dsl.disclose(spec),
        ra_dsl.disclose(spec, export="runoff"),
    ):
        html = found._repr_html_()
        assert "&lt;img" in html and "<img" not in html and "$a$" not in html


def test_the_report_is_the_commands(ra, write, tmp_path):
    path, page = write(TEXT), tmp_path / "page.html"
    written = ra_app.write_report(path, page)
    assert ra("report", path, "-o", tmp_path / "command.html").code == 0
    assert page.read_bytes() == (tmp_path / "command.html").read_bytes()
    assert (written.path, written.passed) == (page, True)


def test_a_workbook_from_frames_spares_its_inputs(write, tmp_path):
    book, rows = tmp_path / "in.xlsx", openpyxl.Workbook()
    rows.active.append([100])
    rows.save(book)
    text = TEXT.replace("100", 'pv(column("in.xlsx"), 0%)').replace("30", 'pv(column("sd.csv"), 0%)')
    text = text.replace("portfolio", 'let first = column("sd.csv")  portfolio')
    old, new = (ra_dsl.loads(text, data={"sd.csv": pd.Series([sd])}, folder=tmp_path) for sd in (10, 20))
    with pytest.raises(ra_dsl.SpecError, match="never replace an input"):
        ra_app.write_report(new, book)
    written = ra_app.write_report(new, tmp_path / "out.xlsx", against=old, checks=False)
    assert written.passed is None and "Change" in openpyxl.load_workbook(written.path).sheetnames
