"""The allocated RA at later dates."""

import math
from statistics import NormalDist

import pytest

import ra_dsl
from ra_dsl.features.accounts.groups.runoff import runoff_of

Z = NormalDist().inv_cdf
SPOT = [0.02, 0.03, 0.035, 0.04]
RUNOFFS = {"a": [1, 0.6, 0.3, 0.1], "b": [1, 0.5, 0.2], "c": [1, 0.9, 0.7]}


@pytest.fixture
def runoff(write):
    def find(text, path=(), basis="gross"):
        spec = ra_dsl.load(write(text))
        with spec.running():
            return runoff_of(spec.graph, spec.graph.unit(path), basis)

    return find


def book(year, settings):
    """The spec that its owner would write at the start of a later year."""
    factors = [1, *((1 + rate) ** -t for t, rate in enumerate(SPOT, 1))]
    rates = [(factors[year] / factors[year + t]) ** (1 / t) - 1 for t in range(1, 5 - year)]

    def unit(name, family, mean, cv):
        left = RUNOFFS[name][year]
        shares = [share / left for share in RUNOFFS[name][year:]]
        return f"loss = {family}(mean = {mean * left}, cv = {cv}) runoff = {shares}"

    return f"""
        simulations = 2_000  discount = {rates}  correlation = 30%  {settings}
        portfolio a {{ {unit("a", "lognormal", 1000, 0.3)} reinsurance = [quota_share(40%)] }}
        portfolio p {{
          correlation = 50%
          group b {{ {unit("b", "gamma", 2000, 0.2)} }}
          group c {{ {unit("c", "lognormal", 500, 0.4)} }}
        }}
    """


COST = "cost_of_capital(rate = 6%, capital = tvar(90%), taper = 90%, timing = middle)"


@pytest.mark.parametrize(
    "settings",
    [
        "method = var(75%)",
        "method = tvar(80%) allocation = euler",
        "method = wang(0.3) allocation = marginal",
        "method = var(90%) allocation = confidence",
        "method = margin(5%) allocation = mean",
        "method = tvar(80%) allocation = shapley aggregation = correlation_matrix",
        "method = var(75%) aggregation = sum",
        "method = var(75%) ceded_method = proportional",
        f"method = {COST}",
        f"method = {COST} allocation = euler",
        f"method = {COST} allocation = average",
        f"method = {COST} allocation = shapley",
    ],
)
def test_a_later_ra_is_what_the_spec_of_that_date_gives(write, run, settings):
    spec = ra_dsl.load(write(book(0, settings)))
    later = {year: run(book(year, settings)) for year in (1, 2)}
    for path in ((), ("a",), ("p", "b"), ("p", "c")):
        for basis in ("gross", "net", "ceded"):
            with spec.running():
                ra = runoff_of(spec.graph, spec.graph.unit(path), basis).ra
            for year, results in later.items():
                unit = results[".".join(path) or "total"]
                assert ra[year] == pytest.approx(getattr(unit, basis, unit).allocated_ra, rel=1e-7)
            assert ra[-1] == 0


@pytest.mark.parametrize("rule", ["proportional", "marginal", "euler", "shapley", "confidence", "mean"])
def test_the_last_unit_standing_takes_the_whole(runoff, rule):
    text = f"""
        method = var(75%)  correlation = 25%  allocation = {rule}
        portfolio long {{ loss = normal(mean = 1_000, sd = 100) runoff = [100%, 50%, 20%] }}
        portfolio short {{ loss = normal(mean = 1_000, sd = 200) runoff = [100%, 30%] }}
    """
    sds = [math.sqrt(x * x + y * y + 0.5 * x * y) for x, y in ((100, 200), (50, 60), (20, 0), (0, 0))]
    assert runoff(text).ra == pytest.approx([Z(0.75) * sd for sd in sds])
    long, short = runoff(text, ("long",)).ra, runoff(text, ("short",)).ra
    assert long[1] + short[1] == pytest.approx(Z(0.75) * sds[1])
    assert (long[2], short[2]) == pytest.approx((Z(0.75) * 20, 0))


def test_a_cost_of_capital_unwinds_by_interest_and_the_year_s_cost(runoff):
    found = runoff("""
        discount = 4%  ra_interest = true
        method = cost_of_capital(rate = 6%, capital = [1_000, 600, 200])
        group g { loss = normal(mean = 9, sd = 1) }
    """)
    assert found.release == pytest.approx([0, 60, 36, 12])
    assert found.interest[3] == pytest.approx(12 / 1.04 * 0.04)


def test_without_the_split_the_release_is_the_whole_change(runoff):
    found = runoff("discount = 4% group g { method = given(100) runoff = [100%, 40%] }")
    assert (found.release.tolist(), found.interest.tolist()) == ([0, 60, 40], [0, 0, 0])


def test_a_parent_s_interest_is_that_of_its_groups(runoff):
    found = runoff("""
        aggregation = sum  copula = independent  discount = 10%
        group a { method = given([100, 50]) ra_interest = true }
        group b { method = given([300]) }
    """)
    assert found.interest == pytest.approx([0, 10, 5])


def test_a_profit_margin_loses_its_underwriting_share_first(runoff):
    """CIA 222089, Appendix 2: 8% of the premium, then 3% as the claims run off."""
    found = runoff("""
        method = profit_margin(margin = 10%, underwriting = 50%, reserve = 30%, premium = 1_000)
        group g { liability = lrc loss = gamma(mean = 650, cv = 10%) runoff = [100%, 50%] }
    """)
    assert found.ra == pytest.approx([80, 15, 0])


def test_a_sibling_s_missing_runoff_matters_only_with_diversification(run):
    text = """
        method = var(75%)  correlation = 0%  discount = 0%
        group a { loss = normal(mean = 100, sd = 10)
          measurement general { outflows = [60, 40] coverage_units = [1, 1] } }
        group b { loss = normal(mean = 100, sd = 10) }
    """
    assert [warning.code for warning in run(text).warnings] == ["no_runoff"]
    results = run(text, "aggregation = sum")
    assert not results.warnings
    ra = results["a"].sections["measurement"]["ra"]
    assert ra == pytest.approx([10 * Z(0.75), 4 * Z(0.75), 0])


def test_a_run_leaves_the_runoff_to_an_expect_that_asks(write, ra):
    spec = write("""
        group g { method = given([80, 20]) reinsurance = [quota_share(25%)] }
        expect g.runoff.release[1] == 60.0
        expect g.runoff.ceded.ra[1] == 5.0
    """)
    assert ra("golden", spec).code == 0
    assert "runoff" not in ra("run", spec, "--format", "json").json["units"]["g"]
