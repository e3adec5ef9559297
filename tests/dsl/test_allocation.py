"""Every allocation through specs, against hand sums and a flat simulation written apart from the engine."""

import itertools
import math
import statistics

import numpy as np
import pytest
from scipy import stats

RULES = ("proportional", "marginal", "average", "confidence", "euler", "shapley", "mean")
Z90 = stats.norm.ppf(0.9)
THREE = """
    method = var(90%)
    a ~ b = 50%
    a ~ c = -40%
    b ~ c = 0%
    portfolio a { loss = normal(mean = 100, sd = 30) }
    portfolio b { loss = normal(mean = 300, sd = 20) }
    portfolio c { loss = normal(mean = 600, sd = 10) }
"""
SDS = np.array([30.0, 20.0, 10.0])
COVARIANCE = np.array([[1, 0.5, -0.4], [0.5, 1, 0], [-0.4, 0, 1]]) * np.outer(SDS, SDS)


def ra_of(members):
    return Z90 * math.sqrt(COVARIANCE[np.ix_(members, members)].sum()) if members else 0.0


def by_hand(rule):
    whole = ra_of([0, 1, 2])
    if rule == "average":
        return (by_hand("proportional") + by_hand("marginal")) / 2
    orders = [list(order) for order in itertools.permutations(range(3))]
    keys = {
        "proportional": SDS,
        "confidence": SDS,
        "mean": [100, 300, 600],
        "marginal": [whole - ra_of([j for j in range(3) if j != i]) for i in range(3)],
        "euler": COVARIANCE.sum(axis=1),
        "shapley": [
            sum(ra_of(order[: order.index(i) + 1]) - ra_of(order[: order.index(i)]) for order in orders)
            for i in range(3)
        ],
    }[rule]
    return whole * np.array(keys) / np.sum(keys)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "setting", ["aggregation = joint", "aggregation = correlation_matrix", "simulate = true"]
)
def test_three_normals_by_hand(run, rule, setting):
    results = run(THREE, f"allocation = {rule}", setting, "simulations = 40_000")
    for name, expected in zip("abc", by_hand(rule), strict=True):
        unit = results[name]
        assert unit.allocated_ra == pytest.approx(expected, abs=4 * unit.allocated_ra_error + 1e-9)
        assert unit.allocated_ra_error < 0.02 * results.total.ra


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", ["wang(0.4)", "cost_of_capital(rate = 6%, capital = tvar(95%))"])
def test_children_add_up_to_their_parent_gross_net_and_ceded(run, rule, method):
    results = run(f"""
        method = {method}
        allocation = {rule}
        simulations = 2_000
        discount = 2%
        runoff = [100%, 40%]
        copula = gumbel(theta = 1.3)
        portfolio a {{
          correlation = -20%
          reinsurance = [quota_share(30%)]
          driver x {{ loss = gamma(mean = 100, cv = 40%)  runoff = [100%, 80%, 50%] }}
          driver y {{ loss = lognormal(mean = 50, cv = 60%)  reinsurance = [stop_loss(retention = 70)] }}
        }}
        portfolio b {{
          aggregation = sum
          copula = independent
          group x {{ loss = normal(mean = 80, sd = 20)  method = margin(5%) }}
          group y {{ loss = weibull(mean = 40, cv = 50%)  net_loss = gamma(mean = 30, cv = 20%) }}
        }}
    """)
    for basis in (lambda unit: unit, lambda unit: unit.net, lambda unit: unit.ceded):
        assert basis(results.total).allocated_ra == pytest.approx(basis(results.total).ra)
        for parent in ("total", "a", "b"):
            shares = [basis(results[child]).allocated_ra for child in results[parent].children]
            assert math.fsum(shares) == pytest.approx(basis(results[parent]).allocated_ra, rel=1e-12)


@pytest.mark.parametrize("method", ["var(99.5%)", "proportional_hazard(3)"])
def test_nested_euler_of_normals_is_exact_with_a_hedge(run, method):
    results = run(f"""
        method = {method}
        allocation = euler
        correlation = 30%
        portfolio a {{
          correlation = -80%
          driver x {{ loss = normal(mean = 0, sd = 50) }}
          driver y {{ loss = normal(mean = 0, sd = 20) }}
        }}
        portfolio b {{ loss = normal(mean = 0, sd = 40) }}
    """)
    share = (1_300 + 0.3 * 40 * math.sqrt(1_300)) / (2_900 + 0.6 * 40 * math.sqrt(1_300)) * results.total.ra
    found = [results[name].allocated_ra for name in ("a.x", "a.y")]
    assert found == pytest.approx([share * 1_700 / 1_300, share * -400 / 1_300], rel=1e-9)


@pytest.mark.parametrize("heavy", [False, True])
@pytest.mark.parametrize("over_years", [False, True])
def test_nested_euler_against_a_flat_simulation(run, over_years, heavy):
    method = "cost_of_capital(rate = 10%, capital = tvar(90%))" if over_years else "tvar(90%)"
    results = run(f"""
        method = {method}
        allocation = euler
        discount = 0%
        copula = independent
        portfolio a {{
          correlation = 50%
          driver x {{ loss = lognormal(mu = 3, sigma = {1.8 if heavy else 0.8})  runoff = [100%, 20%] }}
          driver y {{ loss = normal(mean = 0, sd = 20)  runoff = [100%, 90%, 50%] }}
        }}
        portfolio b {{ loss = gamma(shape = 2, scale = 25)  runoff = [100%, 50%] }}
    """)
    generator, count, sigma = np.random.default_rng(4), 400_000, 1.8 if heavy else 0.8
    first, other = generator.standard_normal((2, count))
    x = np.exp(3 + sigma * first) - math.exp(3 + sigma**2 / 2)
    gaps = np.array([x, 10 * first + math.sqrt(300) * other, generator.gamma(2, 25, count) - 50])
    years = [[1, 1, 1], [0.2, 0.9, 0.5], [0, 0.5, 0]] if over_years else [[1, 1, 1]]
    expected = np.zeros(3)
    for outstanding in years:
        held = gaps * np.array(outstanding)[:, None]
        # The gaps have a mean of zero, so the tail is minus the body, which is better measured.
        body = held.sum(axis=0) <= np.quantile(held.sum(axis=0), 0.9)
        expected -= (held * body).mean(axis=1) / 0.1 * (0.1 if over_years else 1)
    for name, amount in zip(("a.x", "a.y", "b"), expected, strict=True):
        unit = results[name]
        assert unit.allocated_ra_error < 0.02 * results.total.ra
        assert unit.allocated_ra == pytest.approx(
            amount, abs=4 * unit.allocated_ra_error + 0.01 * results.total.ra
        )


def test_sampled_shapley_is_within_its_error_of_the_exact_value(run):
    units = "".join(
        f"portfolio u{i} {{ loss = normal(mean = 0, sd = {5 if i else 30}) }}\n" for i in range(12)
    )
    large = run(f"method = var(90%)  allocation = shapley  copula = independent\n{units}")["u0"]
    # The large unit is equally likely to find 0 to 11 small ones before it.
    before = 25 * np.arange(12)
    exact = Z90 * np.mean(np.sqrt(before + 900) - np.sqrt(before))
    assert 0 < large.allocated_ra_error < 0.03 * exact
    assert large.allocated_ra == pytest.approx(exact, abs=4 * large.allocated_ra_error)


@pytest.mark.parametrize("rule", ["marginal", "shapley"])
def test_shares_of_a_stated_amount_carry_the_error_of_its_confidence_level(run, rule):
    text = f"""
        method = given(200)  allocation = {rule}  copula = clayton(2)  simulations = 8_192
        portfolio a {{ loss = gamma(mean = 300, cv = 70%)  method = tvar(70%) }}
        portfolio b {{ loss = normal(mean = 0, sd = 130)  method = tvar(70%) }}
    """
    shares = [run(text, f"seed = {seed}")["a"] for seed in range(30)]
    spread = statistics.stdev(each.allocated_ra for each in shares)
    # An sd from 30 seeds has a relative standard error of 13%.
    assert statistics.mean(each.allocated_ra_error for each in shares) == pytest.approx(spread, rel=0.39)
