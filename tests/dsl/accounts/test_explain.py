"""The accounts as nodes of the graph, and what `ra explain` shows of them."""

from pathlib import Path

import pytest
from pytest import approx

import ra_dsl
from ra_dsl.analysis.explain import steps_of
from ra_dsl.compiler.sections import sections
from ra_dsl.run.references import locate, read
from ra_engine.measurement import accounts

BOOK = """
method = var(75%)
simulations = 2_000
discount = 0%
ra_interest = true
portfolio p {
  group a {
    loss = lognormal(mean = 400, cv = 30%)
    reinsurance = [quota_share(40%)]
    grouping { contracts = table("contracts.csv")  headroom = 20% }
    measurement general {
      period = half_year
      premiums = [600]  outflows = [100, 100, 100, 100]  coverage_units = [1, 1, 1, 1]
      revision 2 { paid = 120  outflows = [150, 150] }
      reinsurance_held { premiums = [200] }
    }
  }
  group b {
    loss = gamma(mean = 1_000, cv = 25%)
    measurement paa { premiums = [900]  outflows = [1_000]  settlement = [70%, 30%] }
  }
  a ~ b = 30%
}
portfolio c {
  loss = normal(mean = 100, sd = 10)
  runoff = [100%]
}
p ~ c = 0%
"""


@pytest.fixture
def book(write):
    write("name,issued,premiums,outflows\nx,2026-01-01,500,300\ny,2026-01-01,100,100\n", "contracts.csv")
    return write(BOOK)


def number(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize("unit", ["p.a", "p.b", "total"])
def test_every_figure_has_a_node_with_its_value_and_terms_that_add_up(book, unit):
    spec = ra_dsl.load(book)
    with spec.running():
        graph = spec.graph
        for section in filter(lambda each: each.derive, sections().values()):
            for field in (name for name in section.fields if name not in section.errors):
                reference = locate(graph, (*unit.split("."), section.name, *field.split(".")))
                if (found := read(graph, reference)) is None:
                    continue
                for index, expected in enumerate(found[:3] if isinstance(found, tuple) else [found]):
                    figure = graph.evaluate(section.derive(graph, reference.unit, field, index).node)
                    assert figure.value == expected, (section.name, field, index)
                    if terms := getattr(figure, "terms", None):
                        assert sum(terms.values()) == approx(expected, abs=1e-9), (section.name, field, index)


def test_a_csm_is_traced_through_the_allocated_ra_to_the_loss(ra, book):
    nodes = ra("explain", book, "p.a.measurement.csm[0]", "--format", "json").json["nodes"]
    by_label = {(node["unit"], node["label"]): node for node in nodes}
    allocated, csm = by_label["p.a", "allocated RA"], by_label["p.a", "CSM at initial recognition"]
    assert csm is nodes[-1]
    assert (csm["value"], csm["error"]) == approx((600 - 400 - allocated["value"], allocated["error"]))
    assert list(map(number, csm["working"].values())) == approx([600, -400, -allocated["value"]])
    text = ra("explain", book, "p.a.measurement.csm[0]").out
    for words in ("p.a: loss = mean 400", f"set at {book}:11", "paid: 120", "(explain p.a.runoff.ra[1])"):
        assert words in text


def test_a_parent_lists_its_groups(book):
    spec = ra_dsl.load(book)
    with spec.running():
        step = steps_of(spec, "p.measurement.revenue[1]")[-1]
    assert (step.unit, step.label, list(step.working)) == ("p", "insurance revenue in year 1", ["p.a", "p.b"])
    assert number(step.working["p.b"]) == 900


@pytest.mark.parametrize(
    ("figure", "message", "hint"),
    [
        ("p.a.measurement.csm", "is a list", "p.a.measurement.csm[0], which is today, to [2]"),
        ("p.a.measurement.csm[]", "is a list", "to [2]"),
        ("p.a.measurement.csm[3]", "has no entry [3]", "to [2]"),
        ("p.a.measurement.by_period.csm[-1]", "has no entry [-1]", "to [4]"),
        ("p.a.runoff.ra[0.5]", "has no entry [0.5]", "to [2]"),
        ("p.a.grouping.csm[0]", "is one number", "leave out the [0]"),
        ("total.ra[0]", "is one number", "leave out the [0]"),
        ("p.a.measurement.csm_error[1]", "the error of another figure", "explain p.a.measurement.csm[1]"),
        ("p.b.measurement.by_period.csm[0]", "has no value", "ra run"),
        ("p.b.reinsurance_held.csm[0]", "has no `reinsurance_held`", "ra run"),
    ],
)
def test_a_figure_that_cannot_be_explained_gets_a_hint(ra, book, figure, message, hint):
    done = ra("explain", book, figure)
    assert done.code == 2
    assert message in done.err
    assert hint in done.err.partition("hint:")[2]


def test_a_section_without_nodes_says_so(ra):
    done = ra("explain", Path(__file__).parents[3] / "spec/life_savings.ra", "savings.lapse.stress.rise")
    assert (done.code, "have no steps to show" in done.err) == (2, True)


def test_a_scenario_measures_only_the_groups_that_it_changes(book, monkeypatch):
    spec, calls, original = ra_dsl.load(book), [], accounts.fulfil
    spec.run()
    monkeypatch.setattr(accounts, "fulfil", lambda own, *rest: calls.append(own) or original(own, *rest))
    spec.variant(set="p.b.measurement.premiums = [950]").run()
    assert {contracts.flows.premiums[0] for contracts in calls} == {950}


def test_the_wording_names_the_models_and_the_reinsurance(run, book):
    wording = run(BOOK).total.sections["measurement"]["wording"]["paragraph_117a"]
    assert "For p.b, the uncertainty in the cash flows is modelled with a gamma distribution." in wording
    assert "The reinsurance held on p.a is a quota share treaty that pays 40% of every loss." in wording


def test_the_models_paragraph_names_every_allowance_for_error(write):
    text = """
        method = var(75%)  copula = independent  estimation_error = 2%
        portfolio a { loss = gamma(mean = 9, cv = 1)  estimation_error = 5%  trend_error = 1%
          runoff = [100%] }
        portfolio b { loss = fit(gamma, [5, 6, 7, 9], uncertainty = true) }
    """
    wording = ra_dsl.disclose(write(text)).wording["paragraph_117a"]
    assert "For the entity as a whole, further allowance is made for error in the estimate" in wording
    assert "variation of 5%, and for error in its trend, with a volatility of 1% a year." in wording
    assert "fitted to past data, with allowance for the uncertainty of the parameters." in wording
