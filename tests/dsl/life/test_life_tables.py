"""Life tables in their many forms, each made from one Makeham law."""

import math
from functools import partial

import pytest
from pytest import approx

from ra_dsl.features.life.readers.meaning import Meaning
from ra_dsl.features.life.readers.tables import read_life_table
from ra_dsl.readers.table import read_table

AGES = range(20, 101)


def force(x):
    return 0.0004 + 0.00003 * 1.1**x


def alive(x):
    return math.exp(-0.0004 * (x - 20) - 0.00003 * (1.1**x - 1.1**20) / math.log(1.1))


def q(x):
    return 1 - alive(x + 1) / alive(x)


def selected(x, t):
    """q[x]+t, with a select period of two years."""
    return q(x + t) * (0.6, 0.8, 1)[min(t, 2)]


def sheet(head, *columns, ages=AGES):
    return "\n".join([head, *(",".join([str(x), *(f"{each(x):.12f}" for each in columns)]) for x in ages)])


def cover(rates):
    return 1_000 * (1 - math.prod(1 - rate for rate in rates))


def xtbml(*tables, content="Insured Lives Mortality"):
    head = f"<ContentType>{content}</ContentType>"
    return f"<XTbML><ContentClassification>{head}</ContentClassification>{''.join(tables)}</XTbML>"


def table(rate, text="", ages=AGES, years=0):
    """An XTbML table of rate(x), or of rate(x, t) for some select years."""
    axes = "".join(
        f"<AxisDef><AxisName>{a}</AxisName></AxisDef>" for a in ["Age", "Duration"][: 1 + bool(years)]
    )

    def axis(cells):
        return "<Axis>" + "".join(f'<Y t="{at}">{value:.12f}</Y>' for at, value in cells) + "</Axis>"

    values = (
        "".join(f'<Axis t="{x}">{axis((t + 1, rate(x, t)) for t in range(years))}</Axis>' for x in ages)
        if years
        else axis((x, rate(x)) for x in ages)
    )
    meta = f"<MetaData><TableDescription>{text}</TableDescription>{axes}</MetaData>"
    return f"<Table>{meta}<Values>{values}</Values></Table>"


@pytest.fixture
def spec(write):
    def made(text, arguments="", age=63):
        write(text, "q.csv")
        write(f"product,age,term,benefit,premium,duration\nterm,{age},4,1000,0,0\n", "p.csv")
        block = f'policies = table("p.csv") mortality = life_table("q.csv"{arguments and ", "}{arguments})'
        unit = f"group g {{ projection {{ {block} }} loss = solvency2(mortality) }}"
        return f"method = var(75%) discount = 0% {unit}"

    return made


def lx(x):
    return 100_000 * alive(x)


def expectation(x):
    return sum(map(alive, range(x + 1, 125))) / alive(x)


def central(x):
    return -math.log(1 - q(x))


ULTIMATE = {
    "px": (sheet("age,px", lambda x: 1 - q(x)), "", "survival rates"),
    "px headed as q": (sheet("Alter,Wahrscheinlichkeit", lambda x: 1 - q(x)), "", "survival rates"),
    "survivors": (sheet("Âge,Survivants", lx), "", "survivors"),
    "survivors of one": (sheet("edad,S", alive), "", "survivors"),
    "per mille": (sheet("leeftijd,sterfte", lambda x: 1000 * q(x)), "", "per 1,000"),
    "per 100,000": (sheet("age,deaths per 100 000", lambda x: 1e5 * q(x)), "", "per 100,000"),
    "stated scale": (sheet("age,q", lambda x: 1000 * q(x), ages=range(60, 67)), "per = 1000", None),
    "central": (sheet("age,m(x)", central), "", "central rates"),
    "stated": (sheet("age,taux", central), "holds = central_rates", None),
    "whole table": (
        sheet("Alter,Lebende,Tote,Rate q", lx, lambda x: lx(x) * q(x), q),
        "",
        '"Lebende", "Tote"',
    ),
    "whole table, no known word": (sheet("vek,a,b,c", lx, q, expectation), "", 'not from "a", "c"'),
    "later ages": (sheet("x,q[x],q[x]+2", q, lambda x: q(x + 2)), 'column = "q[x]+2"', "2 years above"),
    "policy years": (sheet("age,policy_year,qx", lambda x: x - 19, q), "", '"policy_year"'),
    "by words": (xtbml(table(alive, "Unhealthy"), table(q, "Healthy")), 'table = "healthy"', None),
    "by number": (xtbml(table(q), table(alive)), "table = 1", None),
    "survivors in XTbML": (xtbml(table(lx), content="Life Table"), "", "survivors"),
}


@pytest.mark.parametrize(("text", "arguments", "warning"), ULTIMATE.values(), ids=ULTIMATE)
def test_what_gives_the_death_rates_is_read(spec, run, text, arguments, warning):
    results = run(spec(text, arguments))
    assert results.total.mean == approx(cover(map(q, range(63, 67))), rel=1e-7)
    assert [warning in each.message for each in results.warnings] == [True] * bool(warning)


def test_forces_at_exact_ages_are_integrated(spec, run):
    # The trapezium rule is out by ln(1.1)² / 12 of the Gompertz part.
    mean = run(spec(sheet("age,mu", force), "holds = forces")).total.mean
    assert mean == approx(cover(map(q, range(63, 67))), rel=math.log(1.1) ** 2 / 12)


def improvement(x):
    return 0.02 - 0.0002 * (x - 20)


BY_ISSUE = (lambda x: selected(x, 0), lambda x: selected(x, 1))
BY_ATTAINED = (BY_ISSUE[0], lambda x: selected(x - 1, 1), q)
THROUGHOUT = (*BY_ISSUE, lambda x: q(x + 2))
REFUSED = {
    "improvement": (sheet("age,rate", improvement), "do not rise"),
    "improvement as qx": (sheet("age,qx", improvement), "do not rise"),
    "level lapses": (sheet("age,storno", lambda x: 0.03), "do not rise"),
    "factors": (xtbml(table(lambda x: 0.9 + x % 7 / 100)), "close to 1"),
    "expectations": (sheet("age,e", expectation), "expectations of life"),
    "years lived": (sheet("age,T", lambda x: lx(x) * expectation(x)), "cannot be above 1"),
    "commutation": (sheet("age,D", lambda x: lx(x) / 1.04**x), "cannot be above 1"),
    "deaths": (sheet("age,d", lambda x: lx(x) * q(x)), "cannot be above 1"),
    "cumulative": (sheet("age,F", lambda x: 1 - alive(x) ** 5), "far too high"),
    "px as qx": (sheet("age,qx", lambda x: 1 - q(x)), "holds"),
    "few px": (sheet("age,value", lambda x: 1 - q(x), ages=range(63, 67)), "close to 1"),
    "forces": (sheet("age,μx", force), "holds = forces"),
    "other content": (xtbml(table(q), content="Premium Persistency"), "not of death rates"),
    "several": (xtbml(table(q, "Employee"), table(q, "Retiree")), '2 is "Retiree"'),
    "unsaid layout": (sheet("age,Duration 0,Duration 1,Durations 2+", *BY_ATTAINED), "select_by"),
    "classes": (sheet("age,class 1,class 2,class 3", *BY_ATTAINED), "several columns"),
    "two select classes": (sheet("age,select smoker,select other", q, BY_ISSUE[0]), "several columns"),
    "pivotal ages": (xtbml(table(selected, ages=range(20, 80, 5), years=2), table(q)), "for age 21"),
    "abridged": ("age,qx\n60-64,0.05\n65-69,0.08", "band of ages"),
    "ultimate by issue age": (
        xtbml(table(selected, ages=range(20, 81), years=15), table(lambda x: q(x + 15))),
        "select_by",
    ),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_other_numbers_are_refused(spec, errors, text, message):
    (error,) = errors(spec(text))
    assert message in f"{error.message} {error.hint}"


@pytest.mark.parametrize(
    ("text", "message"),
    [(sheet("age,qx", lambda x: 0.01), "do not rise"), (sheet("age,qx", lambda x: q(x) / 12), "very low")],
    ids=["level", "monthly"],
)
def test_unusual_death_rates_are_warned_of_until_stated(spec, run, text, message):
    assert message in run(spec(text)).warnings[0].message
    assert not run(spec(text, "holds = death_rates")).warnings


def attained(x, t):
    return selected(x - t, t)


LONG = "issue age,duration,qx\n" + "\n".join(
    f"{x},{label},{q(x) if t == 2 else selected(x, t):.12f}"
    for x in AGES
    for t, label in enumerate([1, 2, "ult"])
)
# Without it, the second year runs a row further than the first.
LAST_NEW_LIFE = f'<Y t="1">{selected(AGES[-1], 0):.12f}</Y>'
SELECT = {
    "title": (sheet("Values of q[x-t]+t,,,\nAge x,Duration 0,Duration 1,Durations 2+", *BY_ATTAINED), ""),
    "notation": (sheet("x,q[x],q[x-1]+1,qx", *BY_ATTAINED), ""),
    "issue notation": (sheet("x,q[x],q[x]+1,qx", *BY_ISSUE, q), ""),
    "throughout": (sheet("[x],q[x],q[x]+1,q(x+2)", *THROUGHOUT), ""),
    "two ages": (sheet("x,1,2,Ultimate,Attained", *THROUGHOUT, lambda x: x + 2), ""),
    "stated": (sheet("Alter,erstes,zweites,danach", *THROUGHOUT), "select_by = issue_age_throughout"),
    "long": (LONG, "select_by = issue_age"),
    "XTbML": (xtbml(table(selected, years=2), table(q, ages=range(22, 101))), ""),
    "XTbML says": (xtbml(table(attained, "values of q[x-t]+t", years=2), table(q)), ""),
    "XTbML stated": (xtbml(table(attained, years=2), table(q)), "select_by = attained_age"),
    "XTbML steps": (xtbml(table(attained, years=2).replace(LAST_NEW_LIFE, ""), table(q)), ""),
}


@pytest.mark.parametrize(("text", "arguments"), SELECT.values(), ids=SELECT)
def test_select_tables_in_every_layout(spec, run, text, arguments):
    assert run(spec(text, arguments)).total.mean == approx(cover(selected(63, t) for t in range(4)))


def converging(x, t):
    """By attained age. As in AM92, the two select years come together at the oldest ages."""
    return q(x) * (0.6, 0.8 if x < 80 else 0.61)[t]


@pytest.mark.parametrize(
    "text",
    [
        xtbml(table(converging, years=2), table(q, ages=range(22, 101))),
        sheet("age,Duration 0,Duration 1,Durations 2+", *(partial(converging, t=t) for t in (0, 1)), q),
    ],
    ids=["XTbML", "CSV"],
)
def test_rates_that_would_fall_after_selection_go_by_attained_age(spec, run, text):
    results = run(spec(text))
    assert results.total.mean == approx(cover([0.6 * q(63), 0.8 * q(64), q(65), q(66)]))
    assert not results.warnings


def born(x):
    return 100_000 * alive(x) / alive(0)


LOOKALIKES = {
    "central rates": (sheet("Alter,Ziffer", central), "central rates and forces"),
    "forces": (sheet("ålder,intensitet", force), "central rates and forces"),
    "deaths": (sheet("âge,décès", lambda x: alive(x) * q(x), ages=range(20, 81)), "d(x)"),
    "years lived": (sheet("age,Lx", lambda x: born(x + 0.5), ages=range(101)), "L(x)"),
    "monthly": (sheet("age,qx", lambda x: q(x) / 10), "monthly"),
}


@pytest.mark.parametrize(("text", "message"), LOOKALIKES.values(), ids=LOOKALIKES)
def test_what_only_passes_for_death_rates_is_warned_of(spec, run, text, message):
    assert message in run(spec(text)).warnings[-1].message


def test_a_table_that_ends_at_one_holds_probabilities(spec, run):
    assert not run(spec(sheet("wiek,zgon", q) + "\n101,1")).warnings


def test_a_commutation_column_is_not_taken_for_central_rates(spec, errors):
    (error,) = errors(spec(sheet("age,Mx", lambda x: lx(x) / 1.04**x / 3)))
    assert "close to 1" in error.message


@pytest.mark.parametrize(("head", "share", "warned"), [("x,qx,qy", 0.6, False), ("age,female,male", 1, True)])
def test_the_sexes_side_by_side(spec, write, run, head, share, warned):
    text = spec(sheet(head, q, lambda x: 0.6 * q(x)))
    write("product,sex,age,term,benefit,premium\nterm,F,63,4,1000,0\n", "p.csv")
    results = run(text)
    assert results.total.mean == approx(cover(share * q(x) for x in range(63, 67)))
    assert ["women's" in each.message for each in results.warnings] == [True] * warned


def test_a_layout_that_xtbml_leaves_in_doubt_is_warned_of(spec, run):
    (warning,) = run(spec(xtbml(table(attained, years=2), table(q)))).warnings
    assert "select_by" in warning.message


@pytest.mark.parametrize(
    "text",
    [
        xtbml(table(BY_ISSUE[0], "Minimum Select Age: 20"), table(q, "Minimum Ultimate Age: 20")),
        sheet("age,select,ultimate", BY_ISSUE[0], q),
    ],
    ids=["XTbML", "CSV"],
)
def test_a_select_period_of_one_year(spec, run, text):
    assert run(spec(text)).total.mean == approx(cover([0.6 * q(63), q(64), q(65), q(66)]))


BANDS = "age,duration,qx\n" + "\n".join(
    [f"{x - 2}-{x + 2},{t},{selected(x, t):.12f}" for x in range(22, 80, 5) for t in (0, 1)]
    + [f"{x},2+,{q(x):.12f}" for x in AGES]
)


@pytest.mark.parametrize(
    "text",
    [
        xtbml(table(selected, ages=range(22, 80, 5), years=2), table(q)),
        xtbml(table(lambda x, t: selected(x + 2, t), "Ages 20-24 on", range(20, 80, 5), 2), table(q)),
        BANDS,
    ],
    ids=["middle", "first", "labelled"],
)
def test_a_band_of_issue_ages_shares_its_select_rates(spec, run, text):
    expected = cover([selected(62, 0), selected(62, 1), q(65), q(66)])
    assert run(spec(text, "select_by = issue_age")).total.mean == approx(expected)
    assert "get the ultimate rates" in run(spec(text, "select_by = issue_age", age=85)).warnings[-1].message


def test_the_record_of_a_life_table():
    text = sheet("Age,Male per 1000,Female per 1000,Exposure", *[lambda x: 1000 * q(x)] * 2, lx)
    _, record, _ = read_life_table(read_table(text.encode(), "q.csv"), None, Meaning(), None)
    assert (record.holds, record.per, record.ages) == ("death_rates", 1000, (20, 100))
    assert (record.sexes, record.select_years) == (("male", "female"), 0)
    assert (record.cells.rows, record.cells.columns_left_out) == (81, ("Exposure",))
