"""A revision's `incurred` is the period's own claims, and the rest is past service. Worked by hand."""

import pytest
from pytest import approx

INCURRED = "liability = lic measurement paa {{ outflows = [100, 100]  revision 1 {{ {} }} }}"
COVERAGE = """measurement general {{
    premiums = [900] outflows = [200, 200] coverage_units = [1, 1] settlement = [50%, 50%] {} }}"""


def spec(block, rate="0%"):
    return f"method = given(0) discount = {rate} group g {{ {block} }}"


def lines(results, period):
    column = results.total.sections["measurement"]["paragraph_100"]["incurred_claims"]
    return [column[line][period] for line in ("claims", "past_service", "closing")]


@pytest.mark.parametrize(
    ("revision", "expected"),
    [
        ("paid = 100 incurred = 500 outstanding = 600", [500, 0, 600]),
        ("paid = 100 incurred = 500 outstanding = 650", [500, 50, 650]),
        ("paid = 300 incurred = 500 outstanding = 250", [500, -150, 250]),
        ("paid = 100 incurred = 500 outflows = [400, 200]", [500, 0, 600]),
        ("paid = 620 incurred = 500", [500, 20, 100]),
        ("paid = 100 incurred = 0 outstanding = 130", [0, 30, 130]),
    ],
)
def test_new_claims_beside_old_ones(run, revision, expected):
    assert lines(run(spec(INCURRED.format(revision))), 1) == approx(expected)


@pytest.mark.parametrize(
    ("revision", "period", "expected"),
    [
        ("revision 1 { incurred = 260 paid = 100 }", 1, [260, 0, 160]),
        ("revision 2 { incurred = 260 paid = 250 }", 2, [260, 20, 130]),
        ("revision 2 { incurred = 260 paid = 180 outstanding = 190 }", 2, [260, 10, 190]),
    ],
)
def test_with_a_settlement_delay(run, revision, period, expected):
    assert lines(run(spec(COVERAGE.format(revision))), period) == approx(expected)


def test_new_claims_are_discounted(run):
    results = run(spec(INCURRED.format("paid = 100 incurred = 550 outstanding = 650"), "10%"))
    assert lines(results, 1) == approx([500, 0, 650 / 1.1])


def test_a_quota_share_splits_its_recoveries_alike(run):
    block = INCURRED.format("paid = 100 incurred = 500 outstanding = 600 } reinsurance_held {")
    results = run(spec(f"loss = normal(200, 10) reinsurance = quota_share(20%) {block}"))
    column = results.total.sections["reinsurance_held"]["paragraph_100"]["incurred_claims"]
    assert (column["claims"][1], column["past_service"][1]) == approx((-100, 0))


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (INCURRED.format("paid = 100 incurred = 500"), "400.00 of what is `incurred`"),
        (INCURRED.format("paid = 100 incurred = 500 outstanding = 300"), "100.00 of what is `incurred`"),
        (COVERAGE.format("revision 1 { incurred = 200 paid = 100 outstanding = 150 }"), "50.00 more"),
    ],
)
def test_amounts_that_contradict_each_other_are_refused(errors, block, message):
    assert message in errors(spec(block))[0].message
