"""Do the stated errors cover the truth as often as they claim? Each case has an exact answer.

Run with -s to see the shares that docs/accuracy.md reports.
"""

import math

import numpy as np
import pytest
from scipy import stats

import ra_dsl
from ra_dsl.compiler.figures import figure_of
from ra_dsl.compiler.graph import Graph

SEEDS, SIMULATIONS = 120, 4_096

# Independent gammas with one scale add up to a gamma, and share any Euler RA by their shapes.
GAMMAS = """
    allocation = euler
    copula = independent
    portfolio a {
      copula = independent
      driver x { loss = gamma(shape = 2, scale = 10) }
      driver y { loss = gamma(shape = 1, scale = 10) }
    }
    portfolio b { loss = gamma(shape = 3, scale = 10) }
"""
GAMMA = stats.gamma(6, scale=10)
AMOUNTS = np.arange(0.005, 1_500, 0.01)
ABOVE = GAMMA.sf(AMOUNTS)


def of_gammas(method, ra):
    truths = {"total.ra": ra, "a.allocated_ra": ra / 2, "a.x.allocated_ra": ra / 3}
    if not method.startswith("var"):
        # Under VaR the confidence is the level itself, and has no sampling error.
        truths["total.confidence"] = GAMMA.cdf(60 + ra)
    return f"method = {method}" + GAMMAS, truths


def reinsured():
    layer, tail = (AMOUNTS > 80) & (AMOUNTS < 110), np.minimum(ABOVE / 0.2, 1)
    mean = ABOVE[layer].sum() * 0.01
    sd = math.sqrt((2 * (AMOUNTS - 80) * ABOVE)[layer].sum() * 0.01 - mean**2)
    ceded, net = ((tail - ABOVE)[part].sum() * 0.01 for part in (layer, ~layer))
    text = "method = tvar(80%)  reinsurance = [stop_loss(retention = 80, limit = 30)]" + GAMMAS
    return text, {
        "total.ceded.ra": ceded,
        "total.net.ra": net,
        "total.ceded.mean": mean,
        "total.ceded.sd": sd,
    }


def capital():
    a, b = 30 * np.array([1, 0.7, 0.2]), 40 * np.array([1, 0.1, 0])
    sds, charge = np.sqrt(a * a + b * b + 0.5 * a * b), 0.06 * stats.norm.ppf(0.99)
    text = """
        method = cost_of_capital(rate = 6%, capital = var(99%))
        discount = 0%
        simulate = true
        allocation = euler
        correlation = 25%
        portfolio a { loss = normal(mean = 500, sd = 30)  runoff = [100%, 70%, 20%] }
        portfolio b { loss = normal(mean = 100, sd = 40)  runoff = [100%, 10%] }
    """
    ra, own = charge * sds.sum(), charge * np.sum((a * a + 0.25 * a * b) / sds)
    return text, {"total.ra": ra, "a.allocated_ra": own, "total.confidence": stats.norm.cdf(ra / sds[0])}


def nested_normals():
    text = """
        method = var(75%)
        simulate = true
        allocation = marginal
        correlation = 50%
        portfolio a {
          copula = independent
          driver x { loss = normal(mean = 0, sd = 30) }
          driver y { loss = normal(mean = 0, sd = 40) }
        }
        portfolio b { loss = normal(mean = 0, sd = 30) }
    """
    z = stats.norm.ppf(0.75)
    return text, {"total.sd": 70, "total.diversification": 10 * z, "a.allocated_ra": 70 * z * 40 / 60}


def small_marginal():
    """A small unit's key is the difference of two quantiles that nearly agree."""
    text = """
        method = var(99%)
        simulate = true
        allocation = marginal
        copula = independent
        portfolio a { loss = normal(mean = 0, sd = 100) }
        portfolio b { loss = normal(mean = 0, sd = 100) }
        portfolio c { loss = normal(mean = 0, sd = 5) }
    """
    whole = math.hypot(100, 100, 5)
    large, small = whole - math.hypot(100, 5), whole - math.hypot(100, 100)
    return text, {"c.allocated_ra": stats.norm.ppf(0.99) * whole * small / (2 * large + small)}


def uneven_grandchildren():
    """Euler's rule shares a normal's RA by covariances. Here `x` varies a lot, and is allocated nothing."""
    text = """
        method = tvar(90%)
        simulate = true
        allocation = euler
        correlation = 50%
        portfolio a {
          correlation = -50%
          driver x { loss = normal(mean = 0, sd = 20) }
          driver y { loss = normal(mean = 0, sd = 40) }
        }
        portfolio b { loss = normal(mean = 0, sd = 30) }
    """
    a = math.sqrt(1_200)
    own = stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1 * (a * a + 15 * a) / math.sqrt(a * a + 900 + 30 * a)
    return text, {"a.allocated_ra": own, "a.x.allocated_ra": 0.0, "a.y.allocated_ra": own}


def paretos(method, shape, ra):
    """Comonotonic Paretos with one shape add up to a Pareto, here with a scale of 100."""
    text = f"""
        method = {method}
        simulate = true
        allocation = euler
        copula = comonotonic
        portfolio a {{ loss = pareto(shape = {shape}, scale = 25) }}
        portfolio b {{ loss = pareto(shape = {shape}, scale = 75) }}
    """
    confidence = stats.lomax(shape, scale=100).cdf(100 / (shape - 1) + ra)
    return text, {"total.ra": ra, "a.allocated_ra": ra / 4, "total.confidence": confidence}


def pareto_tvar(shape):
    return stats.lomax(shape, scale=100).ppf(0.9) * shape / (shape - 1)


CASES = {
    "var": of_gammas("var(90%)", GAMMA.ppf(0.9) - 60),
    "tvar": of_gammas("tvar(95%)", np.minimum(ABOVE / 0.05, 1).sum() * 0.01 - 60),
    "wang": of_gammas("wang(0.5)", stats.norm.cdf(stats.norm.ppf(ABOVE) + 0.5).sum() * 0.01 - 60),
    "hazard": of_gammas("proportional_hazard(2)", np.sqrt(ABOVE).sum() * 0.01 - 60),
    "reinsured": reinsured(),
    "capital": capital(),
    "nested": nested_normals(),
    "small marginal": small_marginal(),
    "uneven grandchildren": uneven_grandchildren(),
    "tvar, shape 1.5": paretos("tvar(90%)", 1.5, pareto_tvar(1.5)),
    "tvar, shape 3": paretos("tvar(90%)", 3, pareto_tvar(3)),
    "hazard, shape 2.2": paretos("proportional_hazard(1.3)", 2.2, 100 / (2.2 / 1.3 - 1) - 100 / 1.2),
}


def figure(graph, reference):
    *path, field = reference.split(".")
    basis = path.pop() if path[-1] in ("net", "ceded") else "gross"
    return figure_of(graph, () if path == ["total"] else tuple(path), basis, field)


@pytest.mark.parametrize("case", CASES)
def test_errors_cover_the_exact_value_and_are_not_inflated(write, case):
    text, truths = CASES[case]
    spec, rows = ra_dsl.load(write(text)), []
    for seed in range(SEEDS):
        entity = spec.graph.entity.model_copy(update={"seed": seed, "simulations": SIMULATIONS})
        graph = Graph(entity, spec.graph.evaluate)
        with spec.running(threads=1):
            figures = [figure(graph, reference) for reference in truths]
        rows.append([(each.value, each.error) for each in figures])
    values, errors = np.transpose(rows, (2, 1, 0))
    misses = np.abs(values - np.array(list(truths.values()))[:, None])
    covered = (misses <= 1.96 * errors + 1e-9).mean(axis=1)
    print(case, dict(zip(truths, covered.round(2).tolist(), strict=True)))
    # 95% less three and a half binomial standard deviations.
    assert covered.min() >= 0.95 - 3.5 * math.sqrt(0.95 * 0.05 / SEEDS)
    # A distortion's error also holds a bound for the unseen tail.
    allowed = 4 if case.startswith(("wang", "hazard")) else 1.6
    assert (np.median(errors, axis=1) <= allowed * np.sqrt(np.square(misses).mean(axis=1)) + 1e-9).all()
