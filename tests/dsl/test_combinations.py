"""Features that once went wrong together. tests/laws looks for more."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import ra_dsl
import ra_validators
from ra_engine.distributions.mixed import Mixed

TWO_RUNOFFS = """
    method = cost_of_capital(rate = 6%, capital = var(99.5%))
    discount = 0%
    copula = independent
    portfolio short { loss = normal(mean = 4_000, sd = 120)  runoff = [100%] }
    portfolio long  { loss = normal(mean = 500, sd = 160)  runoff = [100%, 50%, 25%] }
"""
SDS, Z = np.array([200, 80, 40]), stats.norm.ppf(0.995)


def codes(results):
    return [warning.code for warning in results.warnings]


@pytest.mark.parametrize("deviations", [1_000, 6, 3, 2.5, 1])
def test_net_capital_follows_the_childrens_runoffs_as_a_stop_loss_starts_to_bite(run, deviations):
    total = run(TWO_RUNOFFS + f"reinsurance = [stop_loss(retention = {4_500 + 200 * deviations})]").total
    recovered = stats.norm.pdf(deviations) - deviations * stats.norm.sf(deviations)
    assert total.net.ra == approx(0.06 * SDS.sum() * (min(Z, deviations) + recovered), rel=1e-7)


def test_the_ceded_loss_runs_off_in_the_same_way(run):
    total = run(TWO_RUNOFFS + "reinsurance = [stop_loss(retention = 4_700)]  ceded_method = direct").total
    recovered = stats.norm.pdf(1) - stats.norm.sf(1)
    assert total.ceded.ra == approx(0.06 * SDS.sum() * (Z - 1 - recovered), rel=1e-7)


def test_a_stated_net_loss_follows_the_childrens_runoffs(run):
    total = run(TWO_RUNOFFS + "net_loss = normal(mean = 2_000, sd = 100)").total
    assert total.net.ra == approx(0.06 * Z * SDS.sum() / 2)


def test_a_layer_on_few_outcomes_agrees_with_a_single_runoff(run):
    text = """
        method = cost_of_capital(rate = 6%, capital = tvar(90%))
        discount = 0%
        copula = comonotonic
        reinsurance = [stop_loss(retention = 70)]
        portfolio a { loss = discrete([0, 50], [80%, 20%])  runoff = [100%, 50%] }
        portfolio b { loss = discrete([0, 50], [80%, 20%])  runoff = [100%, 50.0001%] }
    """
    assert run(text).total.net.ra == approx(0.06 * 1.5 * (70 - 14), rel=1e-5)


RARE = """
    method = tvar(90%)
    simulations = 20_000
    copula = independent
    portfolio rare { loss = discrete([0, 1e9], [99.9999%, 0.0001%]) }
    portfolio usual { loss = normal(mean = 1_000, sd = 100) }
"""
RARE_RA = 1_000 / 0.1 - 1_000 + 100 * stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1


@pytest.mark.parametrize(
    "setting", ["", "best_estimate = 2_100", "reinsurance = [stop_loss(retention = 1e12)]"]
)
def test_an_error_on_a_parent_keeps_the_tail_that_no_scenario_shows(run, setting):
    total = run(RARE + f"estimation_error = 0.1%  {setting}").total
    for figures in (total, total.net):
        assert figures.ra == approx(RARE_RA, abs=4 * figures.ra_error)
        assert figures.ra_error < 0.01 * RARE_RA
    assert total.ceded.mean == approx(0, abs=1e-9)


def test_a_remote_layer_takes_its_part_of_the_unseen_tail(run):
    total = run(RARE + "reinsurance = [stop_loss(retention = 7.5e8)]").total
    assert total.ceded.mean == approx(250, abs=4 * total.ceded.mean_error)
    assert 0 < total.ceded.mean_error < 5


def test_a_remote_retention_keeps_the_digits_of_ordinary_claims(run):
    text = """
        method = tvar(75%)
        portfolio a {
          loss = compound(poisson(4), pareto(shape = 3, scale = 200))
          reinsurance = [excess_of_loss(retention = 1e15), excess_of_loss(retention = 100.2)]
        }
    """
    assert run(text).total.net.mean == approx(4 * 100 * (1 - (200 / 300.2) ** 2), rel=1e-7)


@pytest.mark.parametrize("retention", [250, 350, 1_000])
def test_a_layer_far_above_every_claim_is_not_refused(run, retention):
    ceded = run(f"""
        method = tvar(75%)
        portfolio a {{
          loss = compound(poisson(60), gamma(shape = 1, scale = 8))
          reinsurance = [excess_of_loss(retention = {retention})]
        }}
    """).total.ceded
    # The excess of an exponential claim is the same exponential.
    assert ceded.sd == approx(np.sqrt(60 * np.exp(-retention / 8) * 2 * 8**2), rel=1e-6, abs=0)


CLAIMS = "loss = compound(poisson(5), gamma(mean = 200, cv = 100%))"
UNDER_COVER = [
    f"portfolio a {{ {CLAIMS}  reinsurance = [excess_of_loss(retention = 40)]  best_estimate = BEST }}",
    f"portfolio a {{ {CLAIMS}  net_loss = gamma(mean = 200, cv = 20%)  best_estimate = BEST }}",
    f"best_estimate = BEST  portfolio a {{ {CLAIMS}  reinsurance = [quota_share(80%)] }}",
]


@pytest.mark.parametrize("text", UNDER_COVER)
def test_a_best_estimate_under_cover(run, errors, text):
    text = f"method = tvar(75%)\n{text}"
    assert "leaves a net mean of -" in errors(text.replace("BEST", "700"))[0].message
    assert codes(run(text.replace("BEST", "900"))) == ["shift_after_cover"]
    assert codes(run(text.replace("BEST", "990"))) == []


def test_a_comonotonic_sum_does_not_search_for_a_quantile_in_every_scenario(run, monkeypatch):
    searched, search = [], Mixed.at_score
    monkeypatch.setattr(Mixed, "at_score", lambda self, z: searched.append(np.size(z)) or search(self, z))
    total = run("""
        method = var(90%)
        simulations = 20_000
        copula = comonotonic
        reinsurance = [stop_loss(retention = 2_500, limit = 100)]
        portfolio a { loss = gamma(mean = 1_000, cv = 20%)  estimation_error = 10% }
        portfolio b {
          correlation = 30%
          group x { loss = gamma(mean = 500, cv = 20%) }
          group y { loss = gamma(mean = 500, cv = 40%) }
        }
    """).total
    assert total.confidence == approx(0.9, abs=1e-8)
    assert sum(searched) < 20_000


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("loss = gamma(mean = 500, cv = 10%) - 450", True),
        ("loss = 600 - gamma(mean = 500, cv = 10%)", True),
        ("loss = normal(mean = 20, sd = 50)", True),
        (
            "copula = independent  group x { loss = normal(mean = 500, sd = 50) }"
            "  group y { loss = normal(mean = -450, sd = 0) }",
            True,
        ),
        ("loss = gamma(mean = 500, cv = 10%) + 100", False),
        ("loss = shock(base = 500, stressed = 600, level = 99.5%)", False),
    ],
)
def test_an_error_on_a_net_amount_warns_and_passes_b91_d(write, text, warns):
    spec = ra_dsl.load(write(f"method = var(75%)\nportfolio a {{ estimation_error = 10%  {text} }}"))
    assert ("error_on_net_amount" in codes(spec.run())) == warns
    assert ra_validators.check(spec).verdicts()["b91_d", "a"] == "pass"


def test_b91_d_passes_once_a_premium_is_deducted(write):
    spec = ra_dsl.load(write("method = var(75%)\nportfolio a { loss = normal(mean = 500, sd = 50) - 480 }"))
    assert ra_validators.check(spec).verdicts()["b91_d", "a"] == "pass"


NESTED = """
    method = var(75%)
    portfolio p {
      copula = independent
      group x { loss = normal(mean = 900, sd = 120)  reinsurance = [quota_share(100%)] }
      group y { loss = normal(mean = 500, sd = 50) }
    }
    portfolio q { loss = normal(mean = 500, sd = 50) }
    correlation = 65%
"""


def test_cover_that_changes_the_mix_in_a_child_warns_with_the_size_of_the_effect(run):
    (warning,) = (each for each in run(NESTED).warnings if each.code == "net_mix")
    # On the gross scenarios, y and q have a correlation of 65% × 50 / 130 = 25%.
    assert f"about {1 - (1.25 / 1.65) ** 0.5:.0%} narrower" in warning.message
    assert "net_mix" in codes(run(NESTED, "copula = gumbel(2)"))


@pytest.mark.parametrize(
    "change",
    ["correlation = 0%", "p.x.reinsurance = [quota_share(10%)]", "aggregation = sum"],
)
def test_a_mix_that_hardly_matters_does_not_warn(run, change):
    assert "net_mix" not in codes(run(NESTED, change))


def test_a_child_that_has_run_off_takes_no_share_of_later_balances(write):
    expect = "expect long.runoff.ra[1] == total.runoff.ra[1] +/- 1e-9"
    text = TWO_RUNOFFS + f"simulate = true  simulations = 5_000  allocation = marginal\n{expect}"
    found = ra_validators.check(ra_dsl.load(write(text))).findings
    assert [each.verdict for each in found if each.check == "expect"] == ["pass"]
