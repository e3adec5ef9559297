"""A heading is doubted only where it is open, and a refusal's hint leads to the right number."""

import numpy as np
import pytest
from pytest import approx

AGES = np.arange(20, 101)
FORCES = 0.0005 + 0.00003 * np.exp(0.095 * AGES)
RATES = -np.expm1(-FORCES)
ALIVE = 100_000 * np.cumprod([1, *(1 - RATES[:-1])])


@pytest.fixture
def spec(life, write):
    """spec(columns) values a benefit of 1,020 for one year, at 2%, on a man or a woman of 50."""

    def with_table(columns, arguments="", sex="M"):
        rows = (",".join(map(str, row)) for row in zip(AGES, *columns.values(), strict=True))
        write("\n".join([",".join(["age", *columns]), *rows]), "q.csv")
        write(f"product,sex,age,term,benefit,premium\nterm,{sex},50,1,1020,0", "policies.csv")
        return life.spec().replace('"q.csv"', f'"q.csv"{arguments}').replace("expense = 40", "")

    return with_table


@pytest.mark.parametrize(
    "heading", ["Sterbewahrscheinlichkeit", "taux de mortalité", "q", "q(x)", "tasa", "kans"]
)
def test_death_rates_in_another_language(spec, run, heading):
    results = run(spec({heading: RATES}))
    assert results.total.mean == approx(1_000 * RATES[30]) and not results.warnings


@pytest.mark.parametrize("heading", ["Sterbeziffer", "taux instantané", "forza di mortalità", "value"])
def test_an_open_heading_is_settled_by_holds(spec, run, heading):
    assert "`holds`" in run(spec({heading: FORCES})).warnings[0].message
    for holds, values in (("central_rates", FORCES), ("death_rates", RATES)):
        results = run(spec({heading: values}, f", holds = {holds}"))
        assert results.total.mean == approx(1_000 * RATES[30]) and not results.warnings


@pytest.mark.parametrize(("sex", "times"), [("M", 1), ("F", 0.6)])
def test_m_is_for_women_beside_h(spec, run, sex, times):
    results = run(spec({"H": RATES, "M": 0.6 * RATES}, sex=sex))
    assert results.total.mean == approx(1_000 * times * RATES[30]) and not results.warnings


@pytest.mark.parametrize("values", [ALIVE * RATES, ALIVE * 1.04**-AGES])
def test_no_argument_is_offered_for_deaths_or_commutation_columns(spec, errors, values):
    (error,) = errors(spec({"values": values}))
    assert "in their place" in error.hint and "`per`" not in error.hint


def test_the_share_who_have_died_is_warned_of(spec, run):
    assert "who have died" in run(spec({"F": 1 - ALIVE / 1e5}, ', column = "F"')).warnings[0].message


def test_ages_across_the_table(life, write, errors):
    write(f"age,{','.join(map(str, AGES))}\nqx,{','.join(map(str, RATES))}", "q.csv")
    assert "transpose" in errors(life.spec())[0].hint


def test_a_missing_column_is_described(life, write, errors):
    write("product,age,term,benefit,monthly_premium\nterm,40,10,1000,1", "policies.csv")
    assert "for a whole year" in errors(life.spec())[0].hint
