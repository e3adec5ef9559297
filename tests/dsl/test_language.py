"""What specs mean. Losses are normal, so every figure is a multiple of a standard deviation."""

from statistics import NormalDist

import pytest
from pytest import approx

import ra_dsl
from ra_dsl.base.targets import Override, Target
from ra_dsl.model.overrides import override_text
from ra_dsl.model.term import TERMS, Term, text_of

Z75, Z90 = NormalDist().inv_cdf(0.75), NormalDist().inv_cdf(0.9)
BOOK = """
method = var(75%)
let spread = 30
portfolio motor { loss = normal(mean = 100, sd = spread)  runoff = [100%, 50%] }
portfolio home { loss = normal(mean = 200, sd = 40) }
motor ~ home = 0%
"""


@pytest.fixture
def value(write):
    """The value of an expression, in a spec that gives no warning."""

    def evaluate(text, lets=""):
        spec = ra_dsl.load(write(f"method = var(75%) loss = normal(1, 1) {lets}\nlet it = {text}"))
        assert not spec.warnings
        return spec.bound.definitions[-1].result[0]

    return evaluate


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1,2,3]", (1, 2, 3)),
        ("[1,2]", (1, 2)),
        ("[0,100,1000]", (0, 100, 1000)),
        ("[1000,500,250]", (1000, 500, 250)),
        ("[100,70,45,25,10]", (100, 70, 45, 25, 10)),
        ("[100%,70%]", (1, 0.7)),
        ("[1, 70%, 0]", (1, 0.7, 0)),
        ("[0.5,0.25]", (0.5, 0.25)),
        ("[1.025, 1.000, 1.100]", (1.025, 1, 1.1)),
        ("[5, -2, 3 - 1, 3-1,]", (5, -2, 2, 2)),
        ("[1, 2] * 2 + [10, 20]", (12, 24)),
        ("[10, 20][1]", 20),
        ("x-1", 4),
        ("x -1", 4),
        ("2 +\n  x", 7),
        ("\n  x\n  * 2", 10),
        ("1 + 2 * 3 ^ 2 / 6", 4),
        ("8 / 4 / 2 - 3 - 1", -3),
        ("2 ^ -1", 0.5),
        ("100 * (1 - 25%)", 75),
        ("12_50_000 + 1_0000 + 1e3 + .5", 1_261_000.5),
        ("99.5 %", 0.995),
        ("MEAN(Binomial_like)", 2),
        ('"a \\"b\\" # c\\d"', 'a "b" # c\\d'),
        ('"one\n// two"', "one\n// two"),
    ],
)
def test_good_text_is_read_as_meant(value, text, expected):
    assert value(text, "let x = 5  let Binomial_like = [1, 3]") == expected


def test_arguments_need_no_spaces(value):
    assert value("binomial(100,5%)") == value("binomial(n = 100, p = 0.05)")
    assert value("normal(mean=1000,sd=200)") == value("normal(1000,200)")


NAMES = ["2024", '"motor own-damage"', '"01"', "in", "let", "each", "expect", "true", "include", "liability"]
NAMES += ["method", "model", "portfolio", "ra", "lic", "k", "автокаско", "自動車", "मोटर", "incêndio"]


@pytest.mark.parametrize("name", NAMES)
def test_a_unit_may_have_any_name(write, name):
    path = write(
        f"ra 1 METHOD = VaR(75%) Portfolio {name} {{ loss = Normal(Mean = 1, SD = 3) }} "
        f"portfolio b {{ loss = normal(1, 4) }} {name} ~ b = 0 expect {name}.mean == 1"
    )
    spec, plain = ra_dsl.load(path), name.strip('"')
    assert spec.run().total.ra == approx(5 * Z75)
    texts = [
        override_text(Override(target, new), spec.bound.entity)
        for target, new in [
            (Target((plain,), "best_estimate"), 7.0),
            (Target(pair=tuple(sorted((plain, "b")))), 1.0),
        ]
    ]
    changed = spec.variant(set=texts).run()
    assert (changed[plain].mean, changed.total.ra) == approx((7, 7 * Z75))


@pytest.mark.parametrize("names", [("2023", "12", "1"), ("1", "200", "300"), ("a", "1", "e5")])
def test_an_override_reaches_numbered_units(write, names):
    text = "method = var(75%) portfolio {} {{ group {} {{ driver {} {{ loss = normal(1, 1) }} }} }}"
    spec = ra_dsl.load(write(text.format(*names)))
    override = override_text(Override(Target(names, "best_estimate"), 9.0), spec.bound.entity)
    assert spec.variant(set=override).run().total.mean == approx(9)


def test_an_accent_is_one_name_however_it_was_typed(run):
    assert run("method = var(75%) portfolio é { } e\u0301.loss = normal(5, 1)")["é"].mean == 5


def test_the_nearest_setting_and_let_apply_in_any_order(run):
    results = run("""
        portfolio motor {
          driver a { loss = normal(0, spread) }
          driver b { loss = normal(0, twice)  method = var(75%) }
          copula = independent
          method = var(90%)
          let spread = 3
        }
        portfolio home { loss = normal(0, spread) }
        let twice = 2 * spread
        let spread = 2
        method = var(75%)
        copula = independent
    """)
    found = [results[path].ra for path in ("motor.a", "motor.b", "motor", "home")]
    assert found == approx([3 * Z90, 4 * Z75, 5 * Z90, 2 * Z75])


def test_a_copula_is_not_inherited(errors):
    two = "driver a { loss = normal(1, 1) } driver b { loss = normal(1, 1) }"
    (error,) = errors(f"method = var(75%) copula = independent portfolio p {{ {two} }}")
    assert error.code == "unstated_dependence"


def test_a_let_does_not_hide_a_word(run):
    assert run(BOOK + "let sum = 1  aggregation = sum").total.ra == approx(70 * Z75)


def test_an_include_stands_for_its_statements(write, run):
    write('ra 1 include "..\\\\spread.ra" loss = normal(0, size * spread)', "parts/line.ra")
    write("let spread = 2", "spread.ra")
    results = run("""
        method = var(75%)  copula = independent
        portfolio a { let size = 3  include "parts/line.ra" }
        portfolio b { let size = 4  include "parts/line.ra" }
    """)
    assert results.total.sd == approx(10)


@pytest.mark.parametrize(
    ("text", "ra"),
    [
        ("method = var(90%)", 50 * Z90),
        ("total.method = var(90%)", 50 * Z90),
        ("let spread = 75", 85 * Z75),
        ("let new = 9  let spread = new", 41 * Z75),
        ("home ~ motor = 100%", 70 * Z75),
        ("copula = comonotonic", 70 * Z75),
        ("home.loss = normal(0, spread * 4 / 3)", 50 * Z75),
    ],
)
def test_a_scenario_and_an_override_do_the_same(run, text, ra):
    spec = BOOK + f"scenario other {{ {text} }}"
    assert run(spec).total.ra == approx(50 * Z75)
    assert run(spec, scenario="other").total.ra == approx(ra)
    assert run(spec, text).total.ra == approx(ra)


def test_the_last_override_wins_over_the_scenario(run):
    spec = BOOK + "scenario other { method = var(99%)  let spread = 9 }"
    assert run(spec, "method = var(80%)", "method = var(90%)", scenario="other").total.ra == approx(41 * Z90)


def test_an_override_replaces_a_rival_and_reaches_blocks(write):
    sets = ["motor.payments = [1, 3]", 'model.owner = "Us"', 'rationale = "why"']
    entity = ra_dsl.load(write(BOOK), set=sets).bound.entity
    motor = entity.at(("motor",))
    assert (motor.runoff, motor.payments, entity.about.owner, entity.rationale) == (None, (1, 3), "Us", "why")


def test_a_rationale_in_a_scenario_is_its_own(write):
    path = write(BOOK + 'rationale = "book"  scenario other { rationale = "stress" }')
    assert ra_dsl.load(path, scenario="other").bound.entity.rationale == "book"


def test_a_syntax_error_is_reported_once_whatever_the_scenarios(errors):
    (error,) = errors(BOOK + "discount = 2%% \nscenario a { seed = 1 } scenario b { seed = 2 }")
    assert error.code == "syntax"


def test_a_slip_inside_each_is_reported_once(write, errors):
    write("name,size\na,1\nb,2\nc,3\n", "groups.csv")
    each = 'each group in table("groups.csv") { loss = normal(row.size, 1)  runof = [1] }'
    (error,) = errors(f"method = var(75%)  copula = independent  {each}")
    assert error.hint == "did you mean `runoff`?"


# Examples that name a file or a `let` are read back by the tests of their own terms.
EXAMPLES = sorted({term.example for term in TERMS.values() if '"' not in term.example})


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_reads_back_from_its_text(value, example):
    first = value(example)
    assert value(text_of(first)) == first
    if isinstance(first, Term):
        assert str(value(str(first))) == str(first)


@pytest.mark.parametrize("number", [0.1 + 0.2, 1 / 3, 1e-20, 1e29, -123456.789, 50.0, 12.25])
def test_a_number_reads_back_to_the_last_digit(value, number):
    assert value(text_of(number)) == number


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_way_of_saving_gives_the_same_result(tmp_path, encoding):
    path = tmp_path / "spec.ra"
    path.write_text(
        "ra 1\nmethod = var(75%)\nportfolio incêndio { loss = normal(5, 1) }", encoding, newline="\r\n"
    )
    results = ra_dsl.load(path).run()
    assert results["incêndio"].ra == approx(Z75)
    warned = [(each.code, each.span.line, each.span.text) for each in results.warnings]
    assert warned == ([("guessed_encoding", 3, "ê")] if encoding == "cp1252" else [])


def test_the_python_interface(write):
    spec = ra_dsl.load(str(write(BOOK + "scenario high { method = var(90%) }")), set="let spread = 9")
    results = spec.run()
    assert isinstance(spec, ra_dsl.Spec)
    assert spec.scenarios == ("high",)
    assert [(depth, unit.path) for depth, unit in results.tree()] == [(0, "total"), (1, "motor"), (1, "home")]
    assert results.to_dict()["units"]["motor"]["ra"] == results["motor"].ra == approx(9 * Z75)
    assert spec.variant("high").run().total.ra == approx(50 * Z90)
    with pytest.raises(ra_dsl.SpecError, match="did you mean `high`"):
        spec.variant("hihg")
