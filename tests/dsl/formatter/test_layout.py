"""The formatter gives one layout, and changes nothing but white space."""

import random
import shutil
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ra_dsl
from ra_dsl.analysis.fingerprint import meaning_hash, whole_meaning_hash
from ra_dsl.base.diagnostics import Diagnostics
from ra_dsl.syntax.formatter import formatted
from ra_dsl.syntax.parser import parse, source_of, tokens_of

EXAMPLES = Path(__file__).parents[3] / "spec"

CASES = {
    "spacing": ("x=f( a,b=-1 ,[ 1 , 2 ] [0] )*( 2+3 )^-4 %", "x = f(a, b = -1, [1, 2][0]) * (2 + 3) ^ -4%\n"),
    "paths": ('a . b~"c d" . 7=1%\nx=a . 1 . 2', 'a.b ~ "c d".7 = 1%\nx = a.1 . 2\n'),
    "expect": (
        "expect a.ra==-1+/-2 expect(a)>=[1][0] within 1%",
        "expect a.ra == -1 +/- 2\nexpect (a) >= [1][0] within 1%\n",
    ),
    "signs": ("expect a == + -1 - - - 2", "expect a == + -1 - - -2\n"),
    "version": ("\n\n# a\nra\n1 x = 1\n\n\n\ny = 2\n\n", "# a\nra 1\n\nx = 1\n\ny = 2\n"),
    "leaf": ("group a{x=1 y=2} group b { }", "group a { x = 1  y = 2 }\ngroup b {}\n"),
    "nested": ("group a { driver b { x = 1 } }", "group a {\n  driver b { x = 1 }\n}\n"),
    "brace": ("group\na\n{\n\n\tx = 1 y = 2\n\n}", "group a {\n  x = 1\n  y = 2\n}\n"),
    "each": ("each group in(t)\n{x=1\n}", "each group in (t) {\n  x = 1\n}\n"),
    "hanging": ("x = f(g(\n\na=1,\n\n\n     b=2,\n\n    ))", "x = f(g(\n  a = 1,\n\n  b = 2,\n))\n"),
    "rows": ("x = [1, 2,\n3, 4]\ny = f(1,\n2)", "x = [1, 2,\n     3, 4]\ny = f(1,\n  2)\n"),
    "continued": (
        'expect a == 1\n# why\nprinted 2 because "b"',
        'expect a == 1\n  # why\n  printed 2 because "b"\n',
    ),
    "comments": (
        "g a { #one  \n#two\n\n\nx = 1#three\n     #  more\nlong = 2 # four\n #five\n}#six\n   #seven",
        "g a {  #one\n  #two\n\n  x = 1     #three\n            #  more\n"
        "  long = 2  # four\n  #five\n}  #six\n#seven\n",
    ),
    "comment before a brace": ("g a # b\n{ x = 1 }", "g a  # b\n{ x = 1 }\n"),
    "comment in a list": ("x = [ # a\n1, # b\n# c\n]", "x = [  # a\n  1,   # b\n  # c\n]\n"),
    "wide letters": ('a = "自動車" # b\nc = 1 # d', 'a = "自動車"  # b\nc = 1         # d\n'),
    "text": ('g a { x = "b  \n\n\n\t# c" }', 'g a {\n  x = "b  \n\n\n\t# c"\n}\n'),
    "accents as typed": ("e\u0301=1 # \u2126", "e\u0301 = 1  # \u2126\n"),
    "tight list": ("x=[1,2,3] y=[1000,2000]", "x = [1, 2, 3]\ny = [1000, 2000]\n"),
    "possible thousands": ("x=f(a=1,b=[2000,1,500])", "x = f(a = 1, b = [2000,1,500])\n"),
    "no date is made": ("x = 2026 -12- 31", "x = 2026 - 12 - 31\n"),
    "no decimal is made": ("a\n. 1 = 2", "a\n  . 1 = 2\n"),
    "empty": (" \n\n", ""),
}


@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
def test_layout(text, expected):
    assert formatted("a.ra", text) == expected
    assert formatted("a.ra", expected) == expected


@pytest.mark.parametrize(
    "text", ["x = 50,000", "x = [1, 50,000]", "x = [100,200]", "x = 50 000", "x = [1, 0,7]"]
)
def test_a_slip_is_refused_and_not_tidied_away(text):
    with pytest.raises(ra_dsl.SpecError) as caught:
        formatted("a.ra", text)
    assert caught.value.diagnostics[0].code in ("thousands_separator", "decimal_comma")


def test_a_layout_that_would_make_a_slip_is_refused():
    with pytest.raises(ra_dsl.SpecError, match="without changing how it is read"):
        formatted("a.ra", "x = [2000,1,500,# more\n7]")


def words(text):
    """Comments are among them, so each keeps its place between two tokens."""
    return [token.rstrip() for token in tokens_of(text)]


def beside(text):
    """For each comment, whether it is at the end of a line of code."""
    lines = text.split("\n")
    return [bool(lines[t.line - 1][: t.column - 1].strip()) for t in tokens_of(text) if t.type == "COMMENT"]


def codes(text):
    diagnostics = Diagnostics()
    parse(source_of("a.ra", text), diagnostics, header_required=False)
    return sorted((each.severity, each.code) for each in diagnostics)


GAPS = [" "] * 12 + ["   ", "\t", "\n", "\n", "\n\n\n  ", " # a, b {\n", '\n  # "c  \n', "\n\n# d\n\n"]


def scrambled(tokens, chance):
    text = tokens[0]
    for before, token in pairwise(tokens):
        may_touch = token in "([{}]),=%~" or before in "([{}=~"
        gap = "" if may_touch and chance.random() < 0.5 else chance.choice(GAPS)
        text += ("\n" if before.startswith("#") else "") + gap + token
    return text


def assert_only_layout_changes(text):
    result = formatted("a.ra", text)
    assert formatted("a.ra", result) == result
    assert (words(result), beside(result), codes(result)) == (words(text), beside(text), codes(text))
    return result


def joined(*parts):
    parts = [st.just([part]) if isinstance(part, str) else part for part in parts]
    return st.tuples(*parts).map(lambda lists: [word for each in lists for word in each])


def one_of(*texts):
    return st.sampled_from([text.split() for text in texts])


VALUES = st.recursive(
    one_of("1", "50", "500", "2000", "0.5", ".5", "50.000", "7 %", "a", "a . b", '"#"', "true", "2026-12-31"),
    lambda value: st.one_of(
        joined(value, one_of("+", "-", "*", "/", "^"), value),
        joined(one_of("+", "-"), value),
        joined("(", value, ")"),
        joined("[", value, ",", value, one_of("", ","), "]"),
        joined("f", "(", value, ",", "k", "=", value, ")"),
        joined("a", "[", value, "]"),
    ),
    max_leaves=5,
)
STATEMENTS = st.recursive(
    st.one_of(
        joined(one_of("x =", "let y =", "a ~ b =", "a . 1 . c ="), VALUES),
        joined("expect", VALUES, "==", VALUES, one_of("", "+/- 1", 'within 1 % printed 2 because "b"')),
        one_of('include "a.ra"', "projection { }"),
    ),
    lambda statement: st.one_of(
        joined(statement, statement),
        joined(one_of("group a", 'model "m"', "each group in t"), "{", statement, "}"),
    ),
    max_leaves=5,
)


@settings(max_examples=200)
@given(joined(one_of("", "ra 1"), STATEMENTS), st.integers(0, 10**6))
def test_any_spec_keeps_its_tokens_comments_and_warnings(tokens, seed):
    text = scrambled(tokens, random.Random(seed))
    if any(severity == "error" for severity, _ in codes(text)):
        with pytest.raises(ra_dsl.SpecError):
            formatted("a.ra", text)
    else:
        assert_only_layout_changes(text)


def hashes(path):
    spec = ra_dsl.load(path)
    keys = [spec.graph.field(unit, "gross", "ra").key for unit in spec.graph.units]
    return meaning_hash(spec.bound.entity), whole_meaning_hash(spec), keys


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.ra")), ids=lambda path: path.name)
def test_formatting_changes_no_hash(example, tmp_path):
    path = shutil.copytree(EXAMPLES, tmp_path / "spec") / example.name
    expected, text = hashes(path), example.read_text(encoding="utf-8")
    messy = scrambled(words(text), random.Random(example.name))
    path.write_text(assert_only_layout_changes(messy), encoding="utf-8")
    assert hashes(path) == expected
