"""The numerical error that the RA brings to the accounts."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import ra_dsl
from ra_dsl.analysis.explain import steps_of
from ra_engine.measurement import accounts
from ra_validators.lock import figures_of

BOOK = """
method = tvar(70%)
allocation = euler
simulations = 4_000
discount = 0%
portfolio a {
  loss = lognormal(mean = 900, cv = 30%)
  payments = [300, 300, 300]
  reinsurance = [quota_share(40%)]
  measurement general {
    premiums = [1_500]  outflows = [300, 300, 300]  coverage_units = [1, 1, 1]
    reinsurance_held { premiums = [500] }
  }
}
portfolio b {
  loss = gamma(mean = 1_000, cv = 25%)
  payments = [700, 200, 100]
  measurement general { premiums = [1_600]  outflows = [700, 200, 100]  coverage_units = [3, 2, 1] }
}
a ~ b = 30%
"""
ERRORS = ("ra_error", "csm_error", "loss_component_error", "profit_error")


def test_at_recognition_a_csm_has_the_error_of_its_ra(run):
    results = run(BOOK)
    for unit in (results["a"], results["b"], results.total):
        figures = unit.sections["measurement"]
        assert unit.allocated_ra_error > 1
        assert figures["csm_error"][0] == approx(unit.allocated_ra_error)
        assert figures["ra_error"][0] == approx(unit.allocated_ra_error)
        assert figures["loss_component_error"] == [0, 0, 0, 0]
    own = results["a"].sections
    assert own["reinsurance_held"]["csm_error"][0] == approx(results["a"].ceded.allocated_ra_error)
    # A third of the CSM is released each year.
    error = results["a"].allocated_ra_error
    assert own["measurement"]["csm_error"] == approx([error, error * 2 / 3, error / 3, 0])
    assert f"± {error:.2f};" in own["measurement"]["notes"][0]


def test_the_stated_errors_match_the_spread_over_seeds(write):
    spec = ra_dsl.load(
        write(BOOK.replace("  reinsurance = [quota_share(40%)]\n", "").replace("reinsurance_held", "#"))
    )
    runs = [spec.variant(set=f"seed = {seed}").run() for seed in range(60)]
    for unit, name, year in (
        ("a", "csm", 1),
        ("b", "ra", 2),
        ("b", "profit", 2),
        ("total", "csm", 1),
        ("total", "profit", 3),
    ):
        found = [results[unit].sections["measurement"] for results in runs]
        spread = np.std([each[name][year] for each in found], ddof=1)
        # The sd of 60 values is itself out by 9%, so this allows three times that.
        assert np.mean([each[f"{name}_error"][year] for each in found]) == approx(spread, rel=0.27), (
            unit,
            name,
        )


@pytest.mark.parametrize(("margin", "in_csm", "in_loss"), [(-5, 0, 1), (-1, 0.5, 1), (1, 1, 0.5), (5, 1, 0)])
def test_a_group_near_the_onerous_boundary_has_an_error_on_both_sides(run, margin, in_csm, in_loss):
    """`margin` is in errors. A move of two crosses the boundary by one if the margin is one."""
    before = run(BOOK)["b"]
    error = before.allocated_ra_error
    premium = 1_000 + before.allocated_ra + margin * error
    figures = run(BOOK, f"b.measurement.premiums = [{premium}]")["b"].sections["measurement"]
    assert figures["csm_error"][0] == approx(in_csm * error)
    assert figures["loss_component_error"][0] == approx(in_loss * error)
    assert figures["profit_error"][0] == approx(in_loss * error)
    assert any(doubt in figures["notes"][0] for doubt in ("too close", "of being onerous")) == (
        abs(margin) < 2
    )


def test_the_bound_of_a_grid_reaches_the_csm(run):
    unit = run("""
        method = var(75%)
        group g {
          loss = compound(frequency = poisson(20), severity = lognormal(mean = 50, cv = 100%))
          measurement general { premiums = [1_500]  outflows = [1_000] }
        }
    """)["g"]
    assert (unit.evaluation, unit.ra_error > 0) == ("grid", True)
    assert unit.sections["measurement"]["csm_error"] == approx([unit.ra_error, 0], rel=1e-4)


def test_an_exact_ra_has_no_error_and_is_measured_once(run, monkeypatch):
    calls, original = [], accounts.general_model
    monkeypatch.setattr(accounts, "general_model", lambda *a, **k: calls.append(a) or original(*a, **k))
    figures = run("""
        method = var(75%)
        group g {
          loss = normal(mean = 100, sd = 10)
          measurement general {
            period = half_year  premiums = [150]  outflows = [50, 50]  coverage_units = [1, 1]
          }
        }
    """)["g"].sections["measurement"]
    assert len(calls) == 1
    assert [figures[name] for name in ERRORS] == [[0, 0]] * 4
    assert figures["by_period"]["csm_error"] == [0, 0, 0]


def test_an_expect_reads_an_error_and_a_lock_record_has_none(ra, run, write):
    assert ra("golden", write(BOOK + "expect a.measurement.csm_error[0] == a.allocated_ra_error")).code == 0
    recorded = figures_of(run(BOOK))["a"]
    assert "measurement.csm" in recorded
    assert [name for name in recorded if name.endswith("_error")] == ["ra_error"]


def test_the_csm_of_a_grouping_has_its_share_of_the_error(run, write):
    write("name,issued,premiums,outflows\nx,2026-01-01,2000,750\ny,2026-01-01,100,250\n", "contracts.csv")
    grouping = 'grouping { contracts = table("contracts.csv")  headroom = 20% }\n  payments = [700'
    unit = run(BOOK.replace("payments = [700", grouping))["b"]
    figures = unit.sections["grouping"]
    assert [figures["csm_error"], figures["loss_error"]] == approx(
        np.array([0.75, 0.25]) * unit.allocated_ra_error
    )


def test_a_long_run_off_keeps_the_error_of_each_release(write):
    """The run-off's release has its noise by plain subtraction, with no directions left out."""
    text = "method = var(75%)\nsimulations = 10_000\ndiscount = 0%\na ~ b = 20%\n"
    for name, decay in (("a", 1.0), ("b", 0.85)):
        flows = [round(100 * decay**year, 2) for year in range(25)]
        block = f"measurement general {{ premiums = [4_000]  outflows = {flows}  coverage_units = {flows} }}"
        text += f"group {name} {{ loss = gamma(mean = {sum(flows)}, cv = 20%)  {block} }}\n"
    spec = ra_dsl.load(write(text))
    with spec.running():
        for unit, year in product(("a", "total"), (1, 4, 10, 18)):
            found, exact = (
                steps_of(spec, f"{unit}.{name}[{year}]")[-1].error
                for name in ("measurement.paragraph_101.ra.ra_release", "runoff.release")
            )
            assert found == approx(exact, rel=0.15), (unit, year)
