"""The cost of capital on one-year stresses, crossed with nesting, reinsurance, errors and the accounts."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from engine.life.by_loops import SOLVENCY2, rises, value

NORMAL = NormalDist()
Z = NORMAL.inv_cdf(0.995)
YEARS = np.arange(20)
CHARGES = 0.06 / 1.02 ** (YEARS + 1)
COST = "cost_of_capital(6%, var(99.5%))"
DRIVERS = """correlation = solvency2_life
    driver mortality { loss = solvency2(mortality, horizon = one_year) }
    driver expense { loss = solvency2(expense, horizon = one_year) }"""
SHOCKS = f"""
    method = {COST}  discount = 2%  allocation = euler  correlation = 50%
    portfolio p {{
      copula = independent
      group a {{ loss = shock(0, 30, 99.5%, one_year)  runoff = [100%, 50%, 25%] }}
      group b {{ loss = shock(0, 20, 99.5%, one_year) * 2  runoff = [100%, 100%] }}
    }}
    portfolio q {{ loss = shock(0, 10, 99.5%, lifetime)  runoff = [100%, 80%, 60%] }}
"""


def codes(results):
    return [warning.code for warning in results.warnings]


def combined(first, second, rho=0.25):
    return np.sqrt(first**2 + second**2 + 2 * rho * first * second)


@pytest.fixture
def stresses(life):
    both = [SOLVENCY2["mortality"], SOLVENCY2["expense"]]
    return np.array([rises(life.policies, life.assumed, both, start)[1] for start in YEARS]).T


@pytest.mark.parametrize("capital", ["var(99.5%)", "one_year(var(99.5%))"])
def test_capital_covers_one_year_and_confidence_the_lifetime(life, run, stresses, capital):
    body = DRIVERS + " allocation = euler measurement general {}"
    results = run(life.spec(body, "investment_component = maturity_value", f"cost_of_capital(6%, {capital})"))
    (mortality, expense), held = stresses, combined(*stresses)
    sd = combined(*np.linalg.norm(stresses / 1.02**YEARS, axis=1)) / Z
    assert (results.total.ra, results.total.sd) == approx((CHARGES @ held, sd))
    assert results.total.confidence == approx(NORMAL.cdf(CHARGES @ held / sd))
    assert results.total.equivalent_cost_of_capital_rate == approx(0.06)
    assert results["life.expense"].allocated_ra == approx(
        CHARGES @ (expense * (expense + mortality / 4) / held)
    )
    later = [CHARGES[: 20 - year] @ held[year:] for year in range(21)]
    assert results["life"].sections["measurement"]["ra"] == approx(later)
    assert codes(results) == []


def test_capital_net_of_treaties_at_two_levels(life, run, stresses):
    sets = ("life.mortality.reinsurance = quota_share(40%)", "reinsurance = quota_share(10%)")
    results = run(life.spec(DRIVERS, method=COST), *sets)
    assert results.total.net.ra == approx(0.9 * CHARGES @ combined(0.6 * stresses[0], stresses[1]))
    direct = run(life.spec(DRIVERS, method=COST), sets[0], "ceded_method = direct")
    assert direct.total.ceded.ra == approx(0.4 * CHARGES @ stresses[0])


@pytest.mark.parametrize(
    "change",
    [
        "life.mortality.estimation_error = 10%",
        "life.mortality.trend_error = 2%",
        "life.runoff = [100%, 60%, 30%]",
        "life.aggregation = correlation_matrix",
        "life.allocation = shapley",
    ],
)
def test_the_horizon_never_moves_a_cost_of_capital(life, run, change):
    yearly, plain = (
        run("simulations = 2_000" + life.spec(DRIVERS.replace("one_year", horizon), method=COST), change)
        for horizon in ("one_year", "lifetime")
    )
    for name in ("total", "life.mortality"):
        assert (yearly[name].ra, yearly[name].allocated_ra) == approx(
            (plain[name].ra, plain[name].allocated_ra)
        )
    assert yearly.total.confidence < plain.total.confidence


def test_nested_shocks_are_allocated_by_their_one_year_capital(run, write, ra):
    a, b, q = np.array([[30, 15, 7.5], [40, 40, 0], [10, 8, 6]])
    p = np.hypot(a, b)
    held = combined(p, q, 0.5)
    of_a = (p + q / 2) / held * a**2 / p
    results = run(SHOCKS)
    assert results.total.ra == approx(CHARGES[:3] @ held)
    assert results["p.a"].allocated_ra == approx(CHARGES[:3] @ of_a)
    rows = ra("disclose", write(SHOCKS), "--export", "runoff", "--format", "csv").out.splitlines()
    later = [float(row.split(",")[5]) for row in rows if row.startswith("p.a,") and ",gross," in row]
    assert later[:3] == approx([CHARGES[: 3 - year] @ of_a[year:] for year in range(3)])


def test_a_stated_net_shock_and_a_normal_approximation_keep_to_one_year(run):
    results = run(f"""method = {COST} discount = 0%
        portfolio a {{ loss = normal_approximation(shock(0, 100, 99.5%, one_year))  runoff = [100%, 50%]
                       net_loss = shock(0, 40, 99.5%, one_year) }}""")
    assert (results.total.ra, results.total.net.ra) == approx((9, 3.6))


@pytest.mark.parametrize(
    ("loss", "runoff", "method", "expected"),
    [
        ("shock(0, 9, 99.5%)", "[100%, 50%]", COST, ["one_year_confidence"]),
        ("shock(0, 9, 99.5%)", "[100%]", COST, []),
        ("shock(0, 9, 99.5%, lifetime)", "[100%, 50%]", COST, []),
        ("shock(0, 9, 90%)", "[100%, 50%]", COST, []),
        ("shock(0, 9, 99.5%)", "[100%, 50%]", "var(75%)", []),
    ],
)
def test_a_shock_with_no_horizon_gives_a_one_year_confidence(run, loss, runoff, method, expected):
    spec = f"method = {method} discount = 0% portfolio a {{ loss = {loss} runoff = {runoff} }}"
    assert codes(run(spec)) == expected


def test_a_longer_one_year_catastrophe_costs_more(life, write, ra):
    path = write(life.spec("loss = solvency2(catastrophe, horizon = one_year)", method=COST))
    findings = ra("check", path, "--format", "json").json["findings"]
    assert {each["verdict"] for each in findings if each["check"] == "b91_b"} == {"pass"}


class TestImportedStresses:
    @staticmethod
    def spec(life, write, risk, starts=1):
        """Year-end amounts with the same values as the policy's cash flows under each scenario."""
        policy, rows = life.policies[0], []

        def outstanding(start, year, stress):
            if year == start or not stress:
                return value(policy, life.assumed, year, **stress)
            if risk == "catastrophe":
                return value(replace(policy, count=policy.count * (1 - 0.0015)), life.assumed, year)
            return value(policy, life.assumed, year, **stress)

        for name, start in [("base", 0), *((risk, start) for start in range(starts))]:
            for year in range(start, 10):
                now, later = (outstanding(start, at, SOLVENCY2.get(name, {})) for at in (year, year + 1))
                rows.append(f"{name},{start + 1},{year + 1},{now * 1.02 - later:.9f}\n")
        write("scenario,from_year,year,net\n" + "".join(rows), "flows.csv")
        return f"""method = {COST} discount = 2%
            group g {{ projection {{ cash_flows = table("flows.csv") }}
                       driver risk {{ loss = solvency2({risk}, horizon = lifetime) }} }}"""

    def test_a_catastrophe_dies_out_and_both_hints_restore_it(self, life, write, run):
        stress = [SOLVENCY2["catastrophe"]]
        held = np.array([rises(life.policies[:1], life.assumed, stress, start)[1][0] for start in range(10)])
        spec = self.spec(life, write, "catastrophe")
        results = run(spec)
        assert codes(results) == ["stress_dies_out"] and results.total.ra < CHARGES[:10] @ held / 5
        assert codes(run(spec, "method = var(75%)")) == []
        yearly = "g.risk.loss = solvency2(catastrophe, horizon = one_year)"
        assert codes(run(spec, "method = var(75%)", yearly)) == ["stress_dies_out"]
        scaled = run(spec, f"g.risk.runoff = {[round(0.938**year, 4) for year in range(10)]}")
        assert codes(scaled) == [] and scaled.total.ra == approx(CHARGES[:10] @ held, rel=0.02)
        dated = run(self.spec(life, write, "catastrophe", starts=10))
        assert codes(dated) == [] and dated.total.ra == approx(CHARGES[:10] @ held)

    def test_a_lasting_stress_has_no_warning(self, life, write, run):
        assert codes(run(self.spec(life, write, "mortality"))) == []
