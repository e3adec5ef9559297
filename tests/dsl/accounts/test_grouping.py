"""Sorting a made-up contract table into groups."""

import pytest

TABLE = """\
    contract,portfolio,issued,premiums,outflows
    A,Motor,2025-12-31,130,100
    B,motor,2026-01-01,132,100
    C,Motor,2026-07-01,110,100
    D,Motor,2026-12-31,109,100
    E,Home,2026-06-30,200,400
"""
SPEC = 'portfolio p { method = given(80) grouping { contracts = table("contracts.csv") headroom = 20% } }'


@pytest.fixture
def groups(write, run):
    def found(*sets, table=TABLE):
        write(table, "contracts.csv")
        return run(SPEC, *sets)["p"].sections["grouping"]

    return found


def test_portfolio_cohort_and_bucket(groups):
    """Each contract's RA is 10% of its outflows. B is on the edge of the headroom, and C of a loss."""
    found = [(g["portfolio"], g["cohort"], g["bucket"], g["csm"], g["loss"]) for g in groups()["groups"]]
    assert found == [
        ("Home", 2026, "onerous", 0, 240),
        ("Motor", 2025, "remaining", 20, 0),
        ("Motor", 2026, "onerous", 0, 1),
        ("Motor", 2026, "no_significant_possibility", 22, 0),
        ("Motor", 2026, "remaining", 0, 0),
    ]


def test_the_ra_counts_in_the_test(groups):
    assert (groups()["onerous"], groups("p.method = given(0)")["onerous"]) == (2, 1)


def test_cohorts_can_start_in_another_month(groups):
    found = groups("p.grouping.cohort_start = 7", "p.grouping.headroom = 0%", "p.method = given(0)")
    assert [(g["cohort"], g["contracts"]) for g in found["groups"]] == [(2025, 1), (2025, 2), (2026, 2)]


def test_a_risk_column_shares_the_ra(groups):
    found = groups(table="issued,premiums,outflows,risk\n2026-01-15,150,100,3\n2026-01-15,150,100,1\n")
    assert (found["loss"], found["csm"]) == pytest.approx((10, 30))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("B,", "A,", "row 2 has this name too"), ("130", "-130", "negative"), ("issued", "start", "issued")],
)
def test_faults_name_the_cell(write, errors, old, new, words):
    write(TABLE.replace(old, new), "contracts.csv")
    (found,) = errors(SPEC)
    assert words in found.message and "contracts.csv" in found.message


def test_a_table_that_disagrees_with_the_mean(write, run):
    write(TABLE, "contracts.csv")
    assert not run(SPEC, "p.loss = gamma(mean = 800, cv = 10%)").warnings
    assert [each.code for each in run(SPEC, "p.loss = gamma(mean = 900, cv = 10%)").warnings] == [
        "mean_mismatch"
    ]


def test_the_export_places_every_contract(write, ra):
    write(TABLE.replace("A,", "=A,"), "contracts.csv")
    lines = ra("disclose", write(SPEC), "--export", "contracts", "--format", "csv").out.splitlines()
    assert lines[1] == "p,'=A,Motor,2025,remaining,130.0,100.0,10.0,0.0"
    assert len(lines) == 6


def test_an_ignored_risk_column_does_not_weight_the_ra(groups):
    header, *rows = TABLE.split()
    table = "\n".join([f"{header},risk", *(f"{row},{at**3}" for at, row in enumerate(rows, 1))])
    ignoring = 'p.grouping.contracts = table("contracts.csv", ignore = ["risk"])'
    assert groups(ignoring, table=table)["loss"] == pytest.approx(240 + 1)
    assert groups(table=table)["loss"] != pytest.approx(240 + 1)
