"""Treaties and errors on a unit that has children, and what they do to the figures around it."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

IDLE = "stop_loss(retention = 1e12)"
# `skewed` makes nearly all of p's own tail, and far less of the entity's.
NESTED = """
    method = METHOD
    discount = 0%
    simulations = 20_000
    allocation = euler
    correlation = 20%
    portfolio p {
      copula = independent
      OWN
      group skewed { loss = lognormal(mean = 100, cv = 100%)  runoff = [100%, 50%] }
      group steady { loss = normal(mean = 1_000, sd = 100)  runoff = [100%] }
    }
    portfolio q { loss = normal(mean = 5_000, sd = 1_000)  runoff = [100%, 80%] }
"""
METHODS = ["tvar(95%)", "cost_of_capital(rate = 6%, capital = tvar(95%))"]


def nested(own="", method="tvar(95%)"):
    return NESTED.replace("OWN", own).replace("METHOD", method)


def codes(results):
    return [warning.code for warning in results.warnings]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("treaty", [IDLE, "quota_share(0%)"])
def test_an_idle_treaty_on_a_middle_unit_cedes_nothing_of_its_children(run, method, treaty):
    results = run(nested(f"reinsurance = [{treaty}]", method))
    for name in ("p.skewed", "p.steady"):
        assert results[name].ceded.allocated_ra == approx(0, abs=1e-7)


@pytest.mark.parametrize("treaties", ["quota_share(30%)", f"quota_share(30%), {IDLE}"])
def test_a_quota_share_on_a_middle_unit_is_one_on_each_child_even_if_they_offset(run, treaties):
    text = """
        method = tvar(90%)
        allocation = euler
        correlation = 20%
        portfolio p {
          correlation = -99%
          PARENT
          group x { loss = normal(mean = 900, sd = 100)  CHILD }
          group y { loss = normal(mean = 900, sd = 90)  CHILD }
        }
        portfolio q { loss = normal(mean = 900, sd = 50) }
    """
    above = run(text.replace("PARENT", f"reinsurance = [{treaties}]").replace("CHILD", ""))
    below = run(text.replace("PARENT", "").replace("CHILD", "reinsurance = [quota_share(30%)]"))
    for name in ("p.x", "p.y"):
        assert above[name].net.allocated_ra == approx(below[name].net.allocated_ra, rel=1e-9)


@pytest.mark.parametrize(
    ("own", "kept"),
    [
        ("estimation_error = 0.01%", lambda loss: loss),
        ("trend_error = 0.01%", lambda loss: loss),
        ("reinsurance = [stop_loss(retention = 1_150)]", lambda loss: np.minimum(loss, 1_150)),
    ],
)
def test_children_share_a_middle_units_amount_by_their_parts_in_the_entitys_tail(run, own, kept):
    count, random = 400_000, np.random.default_rng(3)
    sigma = np.sqrt(np.log(2))
    parts = np.stack([100 * random.lognormal(-(sigma**2) / 2, sigma, count), random.normal(1e3, 100, count)])
    parts = parts[:, np.argsort(parts.sum(axis=0))]
    scores = 0.2 * stats.norm.ppf((np.arange(count) + 0.5) / count) + 0.96**0.5 * random.normal(size=count)
    middle = kept(parts.sum(axis=0))
    whole = middle + 1_000 * scores
    tail = whole > np.quantile(whole, 0.95)
    keys = parts[:, tail].mean(axis=1) - parts.mean(axis=1)
    expected = (middle[tail].mean() - middle.mean()) * keys / keys.sum()

    results = run(nested(own))
    for name, amount in zip(("p.skewed", "p.steady"), expected, strict=True):
        net = results[name].net or results[name]
        assert net.allocated_ra == approx(amount, abs=3 * net.allocated_ra_error)
        assert net.allocated_ra_error < 0.15 * amount


@pytest.mark.parametrize("seed", range(4))
def test_a_stop_loss_that_always_pays_leaves_its_retention(run, seed):
    results = run(nested("reinsurance = [stop_loss(retention = 1)]") + f"seed = {seed}")
    net = results["p"].net
    assert (net.mean, net.mean_error, net.ra) == approx((1, 0, 0), abs=1e-8)
    assert results["p.skewed"].net.allocated_ra == approx(0, abs=1e-8)


def test_the_mean_below_a_low_retention_is_measured_closely(run):
    net = run("""
        method = var(75%)
        simulations = 10_000
        copula = independent
        reinsurance = [stop_loss(retention = 400)]
        portfolio x { loss = gamma(shape = 4, scale = 100) }
        portfolio y { loss = gamma(shape = 6, scale = 100) }
    """).total.net
    shortfall = stats.gamma(10, scale=100).expect(lambda loss: 400 - loss, ub=400)
    assert net.ra == approx(shortfall, abs=3 * net.ra_error)
    assert 0 < net.ra_error < 0.25 * shortfall


@pytest.mark.parametrize(("mean", "warns"), [(1_200, True), (-50, True), (1_001, False), (600, False)])
def test_a_net_loss_outside_the_gross_warns(run, mean, warns):
    results = run(f"""
        method = var(75%)
        portfolio a {{ loss = gamma(mean = 1_000, cv = 20%)  net_loss = normal(mean = {mean}, sd = 10) }}
    """)
    assert codes(results) == ["net_loss_out_of_range"] * warns


@pytest.mark.parametrize(("treaty", "warns"), [(IDLE, True), ("stop_loss(retention = 5_500)", False)])
def test_an_idle_treaty_does_not_hide_ceded_ra_where_nothing_is_ceded(run, treaty, warns):
    results = run(f"""
        method = var(75%)
        correlation = 25%
        reinsurance = [{treaty}]
        portfolio motor {{ loss = normal(mean = 5_000, sd = 400)  reinsurance = [quota_share(50%)] }}
        portfolio home  {{ loss = normal(mean = 3_000, sd = 300) }}
        allocation = euler
    """)
    assert ("ceded_without_reinsurance" in codes(results)) == warns


@pytest.mark.parametrize(
    ("premium", "place", "warns"), [(9, "", True), (9, "g.", True), (9, "g.deaths.", False), (0, "g.", False)]
)
def test_an_error_on_a_projection_warns_of_its_premiums(run, tmp_path, premium, place, warns):
    (tmp_path / "policies.csv").write_text(f"product,age,term,benefit,premium\nterm,40,3,1000,{premium}\n")
    (tmp_path / "rates.csv").write_text("age,qx\n40,0.010\n41,0.011\n42,0.012\n43,0.013\n")
    results = run(f"""
        method = var(75%)
        discount = 2%
        group g {{
          projection {{ policies = table("policies.csv")  mortality = life_table("rates.csv") }}
          driver deaths {{ loss = stress(mortality = 10%, level = 99.5%) }}
        }}
        {place}estimation_error = 5%
    """)
    assert ("error_on_net_amount" in codes(results)) == warns
