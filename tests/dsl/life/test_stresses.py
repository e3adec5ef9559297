from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import ra_dsl
from engine.life.by_loops import SOLVENCY2, rises
from ra_dsl.compiler.losses import losses_of
from ra_dsl.model.overrides import override_text

Z = NormalDist().inv_cdf
YEARS = np.arange(20)


def by_year(life, *stresses):
    """Best estimates, and rises by stress, at the start of each year."""
    found = [rises(life.policies, life.assumed, stresses, start) for start in YEARS]
    return np.array([best for best, _ in found]), np.array([each for _, each in found]).T


def test_the_life_set_by_name(life, run):
    results = run(life.spec(life.drivers("mortality", "longevity", "expense", "lapse", "catastrophe")))
    best, found = rises(life.policies, life.assumed, list(SOLVENCY2.values()))
    expected = dict(zip(SOLVENCY2, found, strict=True))
    expected["lapse"] = max(expected.pop(name) for name in ("lapse_up", "lapse_down", "mass_lapse"))
    assert results["life"].mean == results.total.mean == approx(best)
    assert {risk: results[f"life.{risk}"].ra for risk in expected} == approx(expected)


def test_a_stress_is_rescaled_to_the_level_and_to_the_lifetime(life, run):
    _, (rise,) = by_year(life, {"mortality": 0.1})
    stress = "loss = stress(mortality = 10%, level = 95%{})"
    plain, longer = (
        run(life.spec(stress.format(x), method="var(80%)")) for x in ("", ", horizon = one_year")
    )
    assert plain.total.ra == approx(rise[0] * Z(0.8) / Z(0.95))
    assert longer.total.ra == approx(np.linalg.norm(rise / 1.02**YEARS) * Z(0.8) / Z(0.95))


def test_a_level_one_year_shock_grows_as_the_square_root_of_time(run):
    spec = """method = var(99.5%)
        portfolio a { loss = shock(100, 110, 99.5%, horizon = one_year)
                      runoff = [100%, 100%, 100%, 100%] }"""
    assert run(spec).total.ra == approx(20)
    assert run(spec, "method = cost_of_capital(100%, var(99.5%))").total.ra == approx(4 * 10)


def test_stresses_at_each_date_give_the_cost_of_capital(life, run):
    _, (mortality, expense) = by_year(life, SOLVENCY2["mortality"], SOLVENCY2["expense"])
    charges = 0.06 / 1.02 ** (YEARS + 1)

    def combined(first, second):
        return np.sqrt(first**2 + second**2 + 2 * 0.25 * first * second)

    spec = life.spec(life.drivers("mortality", "expense"), method="cost_of_capital(6%, var(99.5%))")
    joint, formula = run(spec), run(spec, "life.aggregation = correlation_matrix")
    assert joint["life.mortality"].ra == approx(charges @ mortality)
    assert joint["life"].ra == joint.total.ra == approx(charges @ combined(mortality, expense))
    assert formula["life"].ra == approx(combined(charges @ mortality, charges @ expense))


def test_a_stress_that_bites_only_later_still_needs_capital(life, run, write):
    spec = life.spec("loss = stress(mass_lapse = 40%, level = 99.5%)")
    write("product,age,term,benefit,premium,surrender_value\nterm,60,10,100000,0,3000\n", "policies.csv")
    results = run(spec, "method = cost_of_capital(6%, var(99.5%))")
    rise = np.array(results["life"].sections["stress"]["rise"])
    assert rise[0] == 0 < rise[-1]
    assert results.total.ra == approx(rise @ (0.06 / 1.02 ** np.arange(1, 11)))


@pytest.mark.parametrize("path", [(), ("life",)])
@pytest.mark.parametrize(("setting", "share"), [("", 1), ("reinsurance = quota_share(30%)", 0.7)])
def test_later_years_have_their_own_best_estimate(life, write, path, setting, share):
    best, (rise,) = by_year(life, SOLVENCY2["mortality"])
    graph = ra_dsl.load(write(life.spec(setting + " driver mortality { loss = solvency2(mortality) }"))).graph
    losses = losses_of(graph.unit(path), "net")
    later = [graph.evaluate(losses.outstanding_at(year)) for year in range(21)]
    assert [loss.mean for loss in later] == approx([*best * share, 0])
    assert [loss.sd for loss in later] == approx([*rise * share / Z(0.995), 0], abs=1e-8)
    flows = graph.evaluate(graph.unit(("life", "mortality")).cash_flow_model().flows())
    assert flows.premiums[0] == 450 * 1_000 + 1_200 * 600
    assert graph.root.cash_flow_model() is None


@pytest.mark.parametrize(
    "loss",
    [
        "stress(mortality = -20%, lapse = 10%, level = 99%, horizon = one_year)",
        "stress(mortality = 0%, level = 99%)",
        "solvency2(lapse, mass_lapse = 70%)",
        "risk_factor(inflation = 0.5%)",
        "policy_fit(deaths, [gamma, lognormal], by = moments)",
    ],
)
def test_losses_and_their_changes_read_back(life, write, loss):
    spec = ra_dsl.load(write(life.spec(f"loss = {loss}")))
    term = spec.graph.unit(("life",)).loss
    for each in filter(None, (term, term.wider(1.5, 0), term.less_known(1.5, 0), term.less_known(9, 0))):
        assert str(spec.variant(set=[f"life.loss = {each}"]).graph.unit(("life",)).loss) == str(each)


def test_longer_terms_replay_through_set(life, write):
    spec = ra_dsl.load(write(life.spec(life.drivers("mortality", "expense"))))
    driver = spec.graph.unit(("life", "mortality"))
    (change,) = driver.loss.longer(1.5, driver)
    assert override_text(change, spec.graph.entity) == "life.projection.term_factor = 1.5"
    longer = spec.variant(set=[override_text(change, spec.graph.entity)]).run()
    assert len(longer["life"].sections["projection"]["claims"]) == 30
    assert longer.total.ra > spec.run().total.ra


@pytest.mark.parametrize(
    ("body", "settings", "message"),
    [
        ("loss = solvency2(disability)", "", "not a stress that this projection"),
        ("loss = confidence_band(mortality, 95%)", "", "does not come from experience"),
        ("loss = stress(level = 99%)", "", "changes nothing"),
        ("loss = stress(mortality = 15, level = 99%)", "", "which means 1500%"),
        ("loss = solvency2(expense)", "revaluation = proxy", "a proxy needs `risk_factor`"),
        (
            'group g { projection { cash_flows = table("q.csv") } loss = solvency2(lapse) }',
            "",
            "one of its own",
        ),
    ],
)
def test_faults_are_named(life, errors, body, settings, message):
    assert any(message in each.message for each in errors(life.spec(body, settings)))


def test_a_stress_needs_a_projection_and_a_projection_its_inputs(life, errors):
    (outside,) = errors("method = var(80%) portfolio a { loss = solvency2(lapse) }")
    (empty,) = errors("method = var(80%) portfolio a { projection { lapse = 5% } loss = solvency2(lapse) }")
    (short,) = errors(life.spec(), "discount = [2%, 2%]")
    assert (outside.code, empty.code) == ("no_projection", "missing_setting")
    assert "year 20 is needed" in short.message
