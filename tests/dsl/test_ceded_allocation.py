"""The ceded RA, shared only among the units that are reinsured."""

import math
from itertools import zip_longest

import pytest
from scipy import stats

import ra_dsl
from ra_dsl.features.accounts.groups.runoff import runoff_of

Z = stats.norm.ppf(0.75)
CHOSEN = "ceded_allocation = reinsured_units"
PAIR = """
    method = var(75%)  copula = independent
    portfolio a { loss = normal(mean = 5_000, sd = 800)  reinsurance = [quota_share(50%)] }
    portfolio b { loss = normal(mean = 3_000, sd = 300) }
"""
BOOK = """
    method = tvar(80%)  correlation = 25%  discount = 0%  simulations = 4_096
    portfolio p {
      correlation = 50%
      group x { loss = lognormal(mean = 900, cv = 30%)  runoff = [100%, 60%, 20%]
                reinsurance = [stop_loss(retention = 1_100)] }
      group y { loss = lognormal(mean = 500, cv = 20%)  runoff = [100%, 30%] }
      group z { loss = normal(mean = 300, sd = 50)  runoff = [100%, 30%]  reinsurance = [quota_share(30%)] }
    }
    portfolio q { loss = lognormal(mean = 800, cv = 40%)  runoff = [100%, 80%, 50%, 10%] }
    portfolio r { loss = normal(mean = 300, sd = 60)  runoff = [100%]  reinsurance = [quota_share(50%)] }
"""


def ceded(results):
    return {path: unit.ceded.allocated_ra for path, unit in results.units.items()}


def test_the_only_unit_that_cedes_takes_all_of_the_ceded_ra(run):
    results = run(PAIR, CHOSEN)
    whole = Z * (math.hypot(800, 300) - 500)
    assert ceded(results) == pytest.approx({"total": whole, "a": whole, "b": 0})
    assert results["b"].net.allocated_ra == pytest.approx(Z * math.hypot(800, 300) * 3 / 11)


def test_the_default_warns_until_a_choice_is_made(run):
    (warning,) = run(PAIR).warnings
    assert warning.code == "ceded_without_reinsurance" and "`b`" in warning.message
    assert not run(PAIR, "ceded_allocation = difference").warnings
    assert not run(PAIR, "reinsurance = [quota_share(10%)]").warnings
    assert not run(PAIR, "aggregation = sum").warnings


def test_a_quota_share_on_the_entity_takes_its_share_of_what_each_unit_keeps(run):
    before, after = run(BOOK, CHOSEN), run(BOOK, CHOSEN, "reinsurance = [quota_share(20%)]")
    for path, unit in before.units.items():
        assert after[path].net.allocated_ra == pytest.approx(0.8 * unit.net.allocated_ra)


def test_it_is_the_usual_allocation_if_every_unit_cedes(run):
    both = "b.reinsurance = [quota_share(20%)]"
    assert ceded(run(PAIR, both, CHOSEN)) == pytest.approx(ceded(run(PAIR, both)))


@pytest.mark.parametrize("unit", ["q", "p.y"])
def test_an_idle_treaty_attracts_nothing(run, unit):
    idle = run(BOOK, CHOSEN, f"{unit}.reinsurance = [quota_share(0%)]")
    assert ceded(idle) == pytest.approx(ceded(run(BOOK, CHOSEN)), abs=1e-6)


@pytest.mark.parametrize(
    "setting",
    [
        "allocation = proportional",
        "allocation = euler",
        "allocation = marginal",
        "aggregation = sum",
        "net_method = tvar(70%)",
        "ceded_method = proportional",
        "method = cost_of_capital(rate = 6%, capital = var(99%))",
        "p.reinsurance = [stop_loss(retention = 1_800)]",
    ],
)
def test_it_adds_up_at_every_level_and_date(write, setting):
    spec = ra_dsl.load(write(BOOK), set=[CHOSEN, setting])
    graph = spec.graph
    with spec.running(threads=1):
        paths = {
            (path, basis): runoff_of(graph, unit, basis).ra
            for path, unit in graph.units.items()
            for basis in ("gross", "net", "ceded")
        }

    def gap(whole, parts):
        return max(abs(first - sum(rest)) for first, *rest in zip_longest(whole, *parts, fillvalue=0.0))

    for (path, basis), whole in paths.items():
        assert gap(paths[path, "gross"], [paths[path, "net"], paths[path, "ceded"]]) < 1e-8
        if children := graph.units[path].children:
            assert gap(whole, [paths[child.path, basis] for child in children]) < 1e-8
    assert not paths[("q",), "ceded"].any()
    assert paths[("p", "y"), "ceded"].any() == setting.startswith("p.reinsurance")
    assert paths[("p", "x"), "ceded"][2] and not paths[("r",), "ceded"][1:].any()


def test_the_accounts_leave_out_no_ceded_ra(write, ra):
    path = write("""
        method = var(75%)  copula = independent  discount = 0%
        group a {
          loss = normal(mean = 5_000, sd = 800)  reinsurance = [quota_share(50%)]
          measurement general { coverage_units = [1, 1]
                        premiums = [7_000]  outflows = [3_000, 2_000]
                        reinsurance_held { premiums = [3_000] } }
        }
        group b {
          loss = normal(mean = 3_000, sd = 300)
          measurement general { coverage_units = [1, 1, 1]
                        premiums = [4_000]  outflows = [1_000, 1_000, 1_000] }
        }
    """)
    assert "leave out a ceded RA" in ra("disclose", path).out
    chosen = ra("disclose", path, "--set", CHOSEN)
    assert chosen.code == 0 and "leave out a ceded RA" not in chosen.out


def test_errors_and_descriptions_of_allocated_amounts_are_shown(write, ra):
    path = write(BOOK + "allocation = euler")
    results, printed = ra_dsl.load(path).run(), ra("run", path).out
    rows = [line.split() for line in printed.splitlines() if line.startswith("├─ q")]
    for row, figures in zip(rows, (results["q"], results["q"].net, results["q"].ceded), strict=False):
        at = len(row) - 1 - row[::-1].index(f"{figures.allocated_ra:.1f}")
        assert row[at + 1] == f"{figures.allocated_ra_error:.1f}"
    assert f">{results['q'].ceded.allocated_ra_error:.2f}<" in results._repr_html_()
    assert "its parent's allocated RA" in ra("explain", path, "q.allocated_ra").out.splitlines()[1]
