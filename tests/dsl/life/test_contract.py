"""Whole specs against a loop that follows only the words of the language reference. The data is made up."""

from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

SCALE = NormalDist().inv_cdf(0.8) / NormalDist().inv_cdf(0.995)
Q = [round(min(0.0004 * 1.075**age, 0.7), 6) for age in range(99)] + [1.0]
SPOT = [round(0.03 - 0.035 * 0.9**year, 5) for year in range(1, 71)]
HEAD = "product,age,term,benefit,premium,count"
BOOK = [
    ("term", 40, 10, 100_000, 1_450, 1_000),
    ("term", 80, 20, 5_000, 900, 30),
    ("endowment", 75, 25, 20_000, 3_200, 60),
    ("pure_endowment", 85, 15, 30_000, 100, 25),
    ("annuity", 65, 35, 6_000, 0, 120),
    ("annuity", 99, 1, 6_000, 0, 1),
    ("annuity", 70, "", 2_000, 0, 12.5),
    ("whole_life", 30, "", 10_000, 250, 200),
    ("whole_life", 90, 10, 10_000, 4_000, 20),
]
CHANGES = [
    {"mortality": 0.15},
    {"mortality": -0.2},
    {"mortality": 1.0},
    {"lapse": 0.5},
    {"lapse": -0.5},
    {"expense": 0.1, "inflation": 0.01},
    {"mortality": -0.1, "lapse": 0.3, "expense": 0.05, "inflation": 0.005},
]


def liability(row, lapses, cost, growth, start=0, mortality=0, lapse=0, expense=0, inflation=0):
    """The value at `start` of the policies then in force, under changes that begin then."""
    product, age, term, benefit, premium, alive = row
    term, total = term or 100 - age, 0.0
    v = [1.0] + [(1 + rate) ** -year for year, rate in enumerate(SPOT, 1)]
    for t in range(term):
        on = t >= start
        q = min(Q[age + t] * (1 + mortality * on), 1)
        spent = cost * (1 + growth) ** start * (1 + expense) * (1 + growth + inflation) ** (t - start)
        paid = q * benefit * (product in ("term", "endowment", "whole_life"))
        if product == "annuity" or (product != "term" and t == term - 1):
            paid += (1 - q) * benefit
        total += on * alive * ((spent - premium) * v[t] + paid * v[t + 1]) / v[start]
        alive *= 1 - q
        if product != "annuity":
            alive *= 1 - min(lapses[min(t, len(lapses) - 1)] * (1 + lapse * on), 1)
    return total


def rise(book, basis, change, start=0):
    gaps = [liability(row, *basis, start, **change) - liability(row, *basis, start) for row in book]
    return sum(max(gap, 0) for gap in gaps) if change.keys() & {"mortality", "lapse"} else sum(gaps)


def stress(change):
    return f"stress({', '.join(f'{name} = {size:.1%}' for name, size in change.items())}, level = 99.5%)"


@pytest.fixture
def spec(write):
    write("age,qx\n" + "".join(f"{age},{q}\n" for age, q in enumerate(Q)), "q.csv")

    def made(book=BOOK, settings="", body="loss = solvency2(mortality)", head=HEAD, units=("life",)):
        write("\n".join([head, *(",".join(map(str, row)) for row in book)]), "p.csv")
        block = f'projection {{ policies = table("p.csv") mortality = life_table("q.csv") {settings} }}'
        portfolios = " ".join(f"portfolio {unit} {{ {block} {body} }}" for unit in units)
        return f"method = var(80%) discount = {SPOT} {portfolios}"

    return made


@pytest.mark.parametrize(
    ("book", "settings", "basis"),
    [
        (BOOK, "lapse = [80%, 10%, 4%] expense = 40 inflation = 2%", ([0.8, 0.1, 0.04], 40, 0.02)),
        (BOOK, "", ([0], 0, 0)),
        (BOOK[5:6], "lapse = 5% expense = 9", ([0.05], 9, 0)),
    ],
)
def test_every_product_and_stress_up_to_the_last_age(spec, run, book, settings, basis):
    drivers = " ".join(f"driver d{at} {{ loss = {stress(each)} }}" for at, each in enumerate(CHANGES))
    results = run(spec(book, settings, f"copula = independent {drivers}"))
    expected = [SCALE * rise(book, basis, change) for change in CHANGES]
    assert results.total.mean == approx(sum(liability(row, *basis) for row in book), rel=1e-10)
    assert [results[f"life.d{at}"].ra for at in range(7)] == approx(expected, rel=1e-10, abs=1e-7)
    assert results.total.ra == approx(np.linalg.norm(expected))


def test_the_cost_of_capital_on_a_spot_curve(spec, run):
    book, basis, changes = BOOK[:5], ([0.05], 40, 0.02), (CHANGES[0], CHANGES[1])
    body = " ".join(
        f"driver {name} {{ loss = {stress(each)} }}" for name, each in zip("ab", changes, strict=True)
    )
    text = spec(book, "lapse = 5% expense = 40 inflation = 2%", f"{body} a ~ b = -25%")
    a, b = (np.array([rise(book, basis, change, start) for start in range(35)]) for change in changes)
    charges = 0.06 * (1 + np.array(SPOT[:35])) ** -np.arange(1.0, 36)
    method = "method = cost_of_capital(6%, var(99.5%))"
    assert run(text, method).total.ra == approx(charges @ np.sqrt(a * a + b * b - a * b / 2))
    for unit in ("life", "life.a"):
        stated = run(text, method, f"{unit}.runoff = [100%, 50%]")
        assert stated["life.a"].ra == approx(a[0] * (charges[0] + charges[1] / 2))
    today = np.sqrt(a[0] ** 2 + b[0] ** 2 - a[0] * b[0] / 2)
    stated = run(text, method, "life.runoff = [100%, 50%]")
    assert stated.total.ra == approx(today * (charges[0] + charges[1] / 2))


def test_a_risk_factor_can_be_the_loss_of_the_projected_unit(spec, run):
    results = run(spec(BOOK[:1], body="loss = risk_factor(mortality = 5%)"))
    up, down = (liability(BOOK[0], [0], 0, 0, mortality=change) for change in (0.05, -0.05))
    assert results.total.sd == approx((up - down) / 2)


def test_a_proxy_that_misses_the_revaluations_gives_no_result(spec, errors):
    body = "driver lapse { loss = risk_factor(lapse = 95%) }"
    text = "simulations = 2_000 " + spec(BOOK[7:8], "lapse = 40% revaluation = proxy", body)
    assert "the proxy misses full revaluations" in errors(text)[0].message


def test_a_driver_with_a_mean_of_its_own_does_not_add_it_unsaid(spec, run):
    unit = run(spec(BOOK[:1], body="loss = normal(mean = 500, sd = 10)"))["life"]
    assert (unit.mean, unit.sd) == approx((liability(BOOK[0], [0], 0, 0), 10))
    assert "not its own mean" in unit.sections["projection"]["notes"][0]


@pytest.mark.parametrize("horizon", ["lifetime", "one_year"])
def test_a_fall_in_expenses_is_a_shock_that_runs_against_its_factor(spec, run, horizon):
    drivers = " ".join(
        f"driver {name} {{ loss = stress(expense = {size}, level = 99.5%, horizon = {horizon}) }}"
        for name, size in (("a", "10%"), ("b", "-10%"))
    )
    results = run(spec(BOOK[:1], "expense = 40", f"{drivers} a ~ b = 50%"))
    assert results["life.b"].ra == approx(results["life.a"].ra) == results.total.ra
    assert results.total.ra > 0 and [each.code for each in results.warnings][:1] == ["favourable_shock"]


def test_headings_in_any_case_and_no_count_or_term(spec, run):
    results = run(spec([("Annuity", 70, 2_000, "Kent")], head=" PRODUCT , Age,Benefit ,county"))
    assert results.total.mean == approx(liability(("annuity", 70, "", 2_000, 0, 1), [0], 0, 0))
    assert "every policy runs for life" in str(results["life"].sections["projection"]["notes"])


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        *((each, "count") for each in ("cuont", "counts", "cont", "Policy count", "PolicyCount", "policies")),
        *((each, "term") for each in ("trem", "Term (years)", "remaining_term")),
        ("surender value", "surrender_value"),
        ("duratoin", "duration"),
    ],
)
def test_a_column_that_may_be_a_missing_one_is_refused(spec, errors, heading, meant):
    (error,) = errors(spec([("annuity", 70, 2_000, 5)], head=f"product,age,benefit,{heading}"))
    assert f'there is no column "{meant}", and "{heading}" would be ignored' in error.message


def test_crude_rates_of_zero_are_warned_of(spec, write, run):
    write("age,deaths,exposure\n40,0,50\n41,1,50\n", "deaths.csv")
    results = run(spec([("term", 40, 2, 100, 0, 1)]), 'life.projection.mortality = hoem(table("deaths.csv"))')
    assert results.total.mean == approx(2 / (1 + SPOT[1]) ** 2)
    assert "rate and band are zero: 1" in results.warnings[0].message


def test_a_negative_term_is_not_a_blank(spec, errors):
    assert "whole number of years" in errors(spec([("term", 40, -1, 100, 1, 1)]))[0].message


def test_groups_add_up_and_rows_left_out_or_taken_twice_are_warned_of(spec, run):
    book = [(*row, group) for row, group in zip(BOOK, ["a", "b", "A", "bb"], strict=False)]
    text = "copula = independent " + spec(book, head=HEAD + ",group", units="ab")
    results = run(text)
    assert results.total.mean == approx(sum(liability(row, [0], 0, 0) for row in BOOK[:3]))
    assert [each.message for each in results.warnings] == [
        'p.csv: rows that no projection takes: 1, from row 5, in the group "bb"'
    ]
    (twice,) = run(text, 'b.projection.group = ["a", "b", "bb"]').warnings
    assert "rows that several projections take: 2, from row 2" in twice.message
