"""`set` as a mapping, and sweeps over it."""

import datetime
import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ra_dsl
from ra_dsl.run.changes import texts_of

TEXT = """ra 1
model "m" { valuation_date = 2026-12-31 }
let spread = 30
let centre = 100
method = var(75%)
portfolio a { loss = normal(mean = centre, sd = spread) }
portfolio b { loss = normal(mean = 200, sd = 40) }
a ~ b = 0%
scenario joined { a ~ b = 100% }
"""
z = NormalDist().inv_cdf


@pytest.fixture(scope="module")
def spec():
    return ra_dsl.loads(TEXT)


def test_a_mapping_is_read_by_its_items_everywhere(spec, write):
    changes = {"let spread": 20, "method": "var(90%)", "a ~ b": 0.25}
    for changed in (
        spec.variant(set=changes),
        spec.variant(set=pd.Series(changes)),
        ra_dsl.loads(TEXT, set=changes),
        ra_dsl.load(write(TEXT), set=changes),
    ):
        assert changed.overrides == ("let spread = 20", "method = var(90%)", "a ~ b = 0.25")
        assert changed.run().total.ra == pytest.approx(z(0.9) * math.sqrt(400 + 1_600 + 400))


@settings(max_examples=25)
@given(st.floats(-1e25, 1e25).filter(lambda x: abs(x) > 1e-20))
def test_numbers_read_back_exactly(spec, value):
    changed = spec.variant(set={"let centre": np.float64(value), "let spread": abs(value)})
    assert changed.bound.entity.at(("a",)).loss.mean == value


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (np.int64(1_500), "1_500"),
        (np.float32(0.1), "0.1"),
        (np.array(2.5), "2.5"),
        (np.True_, "true"),
        (False, "false"),
        (datetime.date(2026, 1, 2), "2026-01-02"),
        (pd.Timestamp("2026-01-02"), "2026-01-02"),
        (np.datetime64("2026-01-02", "ns"), "2026-01-02"),
        ([1, 500, -0.5], "[1, 500, -0.5]"),
        (np.eye(2), "[[1, 0], [0, 1]]"),
        (pd.Series([1, 0.5], ["x", "y"]), "[1, 0.5]"),
        (("quota_share(30%)",), "[quota_share(30%)]"),
        ('"a } b = 1"', '"a } b = 1"'),
    ],
)
def test_values_are_written_as_a_spec_would(value, text):
    assert texts_of({"x": value}) == (f"x = {text}",)


@pytest.mark.parametrize(
    "changes",
    [
        *(
            {"let spread": value}
            for value in (
                *(math.nan, math.inf, None, pd.NA, pd.NaT, [1, math.nan], {1, 2}, {"a": 1}, b"1", 1j),
                *(2**53 + 1, 10**400, datetime.datetime(2026, 1, 2, 3), np.ma.array([1, 2], mask=[0, 1])),
                *("", "1,000", "20 method = var(99%)", "20\nseed = 2", '20 include "x.ra"', ["1] seed = [2"]),
            )
        ),
        {"seed = 2 let spread": 20},
        {"let spread = 5 #": 20},
        {"expect total.ra > 0 #": 20},
        {"let spread = 5": None},
        {1: 2},
        [("let spread", 20)],
        20,
    ],
    ids=lambda changes: "",
)
def test_what_is_not_one_change_is_refused(spec, changes):
    with pytest.raises(ra_dsl.SpecError):
        spec.variant(set=changes)


def test_a_sweep_has_every_combination_on_top_of_the_specs_own_changes(spec):
    base, seen = spec.variant("joined", {"b.loss": "normal(200, 5)"}), []
    choices = {"let spread": np.array([10, 20]), "method": ["var(75%)", "var(90%)"]}
    frame = ra_dsl.sweep(base, choices, progress=lambda *counts: seen.append(counts))
    assert list(frame.columns[:3]) == ["let spread", "method", "unit"]
    assert len(frame) == 12 and frame["unit_method"].equals(frame["method"])
    table = frame[frame.unit == "total"].pivot(index="let spread", columns="method", values="ra")
    assert table.to_numpy() == pytest.approx(np.outer([15, 25], [z(0.75), z(0.9)]))
    assert seen == [(done, 4) for done in range(1, 5)]


def test_a_sweep_shares_work():
    spec = ra_dsl.loads(TEXT)
    spec.run()
    done = spec.workspace.evaluate.evaluations
    ra_dsl.sweep(spec, {"let spread": [30, "15 * 2"]})
    assert spec.workspace.evaluate.evaluations == done


def test_a_list_is_shown_as_its_text(spec):
    frame = ra_dsl.sweep(spec, {"a.runoff": [[1, 0.5], [1]], "b.runoff": [[1]], "discount": [0.03]})
    assert list(frame["a.runoff"].unique()) == ["[1, 0.5]", "[1]"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"let spread": [10, -1], "seed": [4]}, r"\(with let spread = -1, seed = 4\)"),
        ({"let spread": [math.nan]}, r"\(with let spread = nan\)"),
        ({"a.loss": ["fit(gamma, [5, 5, 5, 5])"]}, r"\(with a.loss = fit"),
        ({"method": "var(90%)"}, "needs a list"),
        ({"seed": []}, "needs a list"),
        ({}, "needs a mapping"),
        ({"seed": range(100), "let spread": range(100)}, "10,000 combinations"),
    ],
)
def test_a_bad_sweep_says_where(spec, choices, message):
    with pytest.raises(ra_dsl.SpecError, match=message):
        ra_dsl.sweep(spec, choices)


def test_a_sweep_keeps_its_warnings(spec):
    with pytest.warns(UserWarning, match="first with let centre = 12.340"):
        frame = ra_dsl.sweep(spec, {"let centre": [100, "12.340"]})
    assert list(frame[frame.unit == "total"]["warnings"]) == ["", "12.340 is read as 12.34"]
