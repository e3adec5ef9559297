"""Each stated limit is refused, and what is just inside it runs."""

import re
from pathlib import Path

import pytest

import ra_dsl
from ra_dsl.base import limits

SPEC = "method = var(75%)  loss = normal(1, 1)\n"


def lines(text, count):
    return "".join(text.format(number, number + 1) + "\n" for number in range(count))


PAST = {
    "SPEC_BYTES": lambda: "#" * limits.SPEC_BYTES,
    "NESTING": lambda: "let a = " + "(" * (limits.NESTING + 1),
    "NESTING of blocks": lambda: "a {" * 1000,
    "EXPRESSION_DEPTH": lambda: "let a = 1" + " + 1" * 2000,
    "EXPRESSION_DEPTH of signs": lambda: "let a = " + "-" * 2000 + "1",
    "SCENARIOS": lambda: lines("scenario s{} {{ }}", limits.SCENARIOS + 1),
    "BLOCKS": lambda: "waiver { }\n" * (limits.BLOCKS + 1),
    "MAGNITUDE": lambda: "let a = 1e30 * 10",
    "DIGITS": lambda: "let a = 0." + "1" * limits.DIGITS,
    "YEARS": lambda: f"discount = [{'1%, ' * (limits.YEARS + 1)}]",
}


@pytest.mark.parametrize("name", PAST)
def test_past_a_limit(errors, name):
    assert [each.code for each in errors(SPEC + PAST[name]())] == ["limit"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("UNITS", lines("group g{} {{ }}", 301)),
        ("STATEMENTS", lines("let a{} = 1", 301)),
        ("LIST_WORK", f"let a = [{'1, ' * 250}]  let b = a * 2  let c = mean(a)"),
    ],
    ids=lambda value: value[:10],
)
def test_past_a_limit_made_smaller(errors, monkeypatch, name, text):
    monkeypatch.setattr(limits, name, 300)
    assert [each.code for each in errors(SPEC + text)] == ["limit"]


def test_units_made_by_each_count_too(write, errors, monkeypatch):
    monkeypatch.setattr(limits, "UNITS", 2)
    write("name,size\na,1\nb,2\n", "groups.csv")
    assert [each.code for each in errors(SPEC + 'group c { } each group in table("groups.csv") { }')] == [
        "limit"
    ]


def test_includes_that_double_are_stopped(write, errors):
    for level in range(15):
        write(f'group a {{ include "{level + 1}.ra" }} group b {{ include "{level + 1}.ra" }}', f"{level}.ra")
    write("", "15.ra")
    assert f"more than {limits.INCLUDES} includes" in "".join(map(str, errors('include "0.ra"')))


def test_errors_stop_at_their_limit(errors):
    found = errors(SPEC + "$" * 100_000)
    assert (len(found), found[-1].code) == (limits.ERRORS + 1, "too_many_errors")


def test_long_chains_of_lets_are_worked_out_once_each(run):
    chain = lines("let a{0} = (a{1} + a{1}) / 2 + 1", 1500) + "let a1500 = 0"
    assert run(f"method = var(75%)  loss = normal(a0, 1)\n{chain}").total.mean == 1500


def test_the_longest_expression_may_use_another(run):
    ones = " + 1" * (limits.EXPRESSION_DEPTH - 2)
    assert run(f"method = var(75%)  let a = 0{ones}  loss = normal(a{ones}, 1)").total.mean == 2 * ones.count(
        "1"
    )


def test_a_long_line_is_shown_in_part(errors):
    (error,) = errors(SPEC + f"let a = [{'1, ' * 1000}oops * 2, {'1, ' * 1000}]")
    _, line, caret, _ = str(error).split("\n")
    assert len(line) < 140
    assert line[caret.index("^") : len(caret)] == "oops"


def test_the_page_states_every_limit():
    page = (Path(ra_dsl.__file__).parents[1] / "docs/limits.md").read_text(encoding="utf-8")
    stated = {float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*(?:e\d+)?", page)}
    assert {name for name, value in vars(limits).items() if name.isupper() and value not in stated} == set()
