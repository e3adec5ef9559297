"""A spec accounts for every column of amounts, and its data is tested for meaning."""

import pytest
from pytest import approx

import ra_dsl

LINES = "line,mean,sd,fees,year\nmotor,410,30,12,2023\nfire,270,40,9,2024\n"
EACH = """method = var(75%) correlation = 0
each portfolio in table("t.csv") { loss = normal(row.mean, row.sd) }
"""


def notes(results):
    return " ".join(warning.message for warning in results.warnings)


def test_an_unused_column_is_named_unless_another_call_reads_it(write, run):
    write(LINES, "t.csv")
    assert notes(run(EACH)) == 't.csv: no use is made of the figures under "fees"'
    assert not notes(run(EACH + 'expect mean(column("t.csv", "fees")) == 10.5'))
    assert not notes(run('method = var(75%) portfolio p { loss = sample(column("t.csv", "mean")) }'))


def test_the_record_is_reached_from_the_call(write):
    write(LINES + "all,680,50,21,\n", "t.csv")
    (call,) = ra_dsl.load(write(EACH)).workspace.data_files
    record = call.record()
    assert (record.rows_used.tolist(), record.left_out[0].rows) == ([2, 3], (4,))
    assert {each.heading: each.total for each in record.columns if each.used} == {
        "line": None,
        "mean": 680,
        "sd": 70,
    }


def test_the_first_column_names_the_units(write, run, errors):
    write('line,mean,sd\n"motor\nfleet",410,30\n', "t.csv")
    assert run(EACH)["motor fleet"].mean == 410
    write("sd,mean,line\n30.5,410,motor\n", "t.csv")
    assert "names first" in errors(EACH)[0].hint


def test_a_claim_entered_twice_is_named(write, run):
    spec = 'method = var(75%) portfolio p { loss = sample(column("t.csv", "x")) }'
    write("id,x\nK1,50\nK2,70\nK3,50\nK2,70\n", "t.csv")
    assert "row 5, which repeats row 3" in notes(run(spec))
    write("id,x\nK1,50\nK2,70\nK3,50\nK4,70\n", "t.csv")
    assert not notes(run(spec))


def storms(arguments="", treaty=""):
    loss = f'year_loss_table("t.csv", years = 5{arguments})'
    return f"method = tvar(80%) portfolio p {{ loss = {loss} {treaty} }}"


SAMPLES = "1,7,-1,300\n1,7,-2,90\n1,7,1,200\n1,7,2,400\n4,9,-1,500\n4,9,2,1100\n"


@pytest.mark.parametrize("headings", ["Year,EventId,SampleId,Loss", "year,Ereignis,Stichprobe,loss"])
def test_samples_are_years_of_their_own(write, run, headings):
    write(f"{headings}\n{SAMPLES}", "t.csv")
    # Ten equally likely years, of which three lose 200, 400 and 1,100.
    total = run(storms()).total
    assert (total.mean, total.ra) == approx((170, 750 - 170))
    total = run(storms(f', where = ["{headings.split(",")[2]}", -1]')).total
    assert (total.mean, total.ra) == approx((160, 500 - 160))


@pytest.mark.parametrize("headings", ["year,event_id,SummaryId,loss", "year,tapahtuma,alue,loss"])
def test_an_event_occurs_once_in_a_year(write, run, errors, headings):
    write(f"{headings}\n1,7,1,200\n1,7,2,400\n4,9,1,150\n4,9,2,50\n", "t.csv")
    (error,) = errors(storms())
    assert "also on row 2" in error.message
    assert all(word in error.hint for word in ("`where`", "sample =", "repeats = add"))
    treaty, column = "reinsurance = excess_of_loss(300)", headings.split(",")[2]
    assert run(storms(", repeats = add", treaty)).total.net.mean == approx((300 + 200) / 5)
    assert run(storms(", repeats = separate", treaty)).total.net.mean == approx((500 + 200) / 5)
    assert run(storms(f', sample = "{column}"')).total.mean == approx(800 / 10)
    assert run(storms(f', where = ["{column}", 1]')).total.mean == approx(350 / 5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,event,day,loss\n1,7,20,200\n1,7,95,400\n4,7,20,150\n", ""),
        ("year,peril,loss\n1,wind,200\n1,wind,400\n4,flood,150\n", ""),
        ("year,loss\n1,300\n1,300\n4,150\n", "repeats row 2"),
        ("year,loss,alae\n1,200,17\n1,400,33\n4,150,8\n", '"alae"'),
    ],
)
def test_events_that_are_added_up(write, run, text, words):
    write(text, "t.csv")
    results = run(storms())
    assert results.total.mean == approx(150)
    assert words in notes(results) if words else not notes(results)


def capital(arguments=""):
    return f"""discount = curve("t.csv"{arguments})
        method = cost_of_capital(rate = 10%, capital = [100, 50])
        portfolio p {{ loss = normal(1_000, 50) }}"""


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("year,rate\n0,0\n1,0.02\n2,0.04\n", ""),
        ("Jahr,Zins\n0,\n1,0.02\n2,0.04\n", ""),
        ("year,rate\n0,0.01\n1,0.02\n2,0.04\n", ", maturities = years"),
        ("months,rate\n6,0.01\n12,0.02\n18,0.03\n24,0.04\n", ""),
        ("tenor,rate\n3M,0.01\n12M,0.02\n2Y,0.04\n", ""),
        ("kk,korko\n12,0.02\n24,0.04\n", ", maturities = months"),
        (f"year,discount factor\n0,1\n1,{1 / 1.02}\n2,{1 / 1.04**2}\n", ""),
        (f"year,v\n1,{1 / 1.02}\n2,{1 / 1.04**2}\n", ", holds = discount_factors"),
        (f"year,forward\n1,0.02\n2,{1.04**2 / 1.02 - 1}\n", ", holds = forward_rates"),
    ],
)
def test_one_curve_in_many_forms(write, run, text, arguments):
    write(text, "t.csv")
    assert run(capital(arguments)).total.ra == approx(10 / 1.02 + 5 / 1.04**2)


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("kk,korko\n12,0.02\n24,0.04\n", "", "maturities = months"),
        ("kk,korko\n" + "".join(f"{n},0.02\n" for n in range(1, 241)), "", "maturities = months"),
        ("year,v\n1,98%\n2,92%\n", "", "holds = discount_factors"),
        (
            "year,a,b\n1,1%,1%\n2,1.5%,2%\n3,2%,3.01%\n4,2.5%,4.02%\n",
            ', column = "b"',
            "holds = forward_rates",
        ),
    ],
    ids=["steps of 12", "240 rows", "factors", "forwards"],
)
def test_a_doubtful_curve_is_refused(write, errors, text, arguments, words):
    write(text, "t.csv")
    assert words in errors(capital(arguments))[0].hint


EVENTS = [(year, 10 * year + at, 100 * year + 40 * at) for year in range(1, 13) for at in range(1 + year % 2)]
# Twelve first events of 100 to 1,200, and six second ones of 140 to 1,140, in twenty years.
ANNUAL_LOSS = (7_800 + 3_840) / 20


def twenty_years(arguments=""):
    return f'method = tvar(80%) portfolio p {{ loss = year_loss_table("t.csv", years = 20{arguments}) }}'


def classed(shares, *, events=True):
    rows = (
        f"{year},{f'{event},' * events}{name},{loss * share}\n"
        for year, event, loss in EVENTS
        for name, share in shares.items()
    )
    return f"year,{'event,' * events}kind,loss\n" + "".join(rows)


def test_views_of_a_loss_with_no_event_column_are_named(write, run):
    write(classed({"Netto": 0.5, "Brutto": 1}, events=False), "t.csv")
    assert 'where = ["kind", "Brutto"]' in notes(run(twenty_years()))
    assert run(twenty_years(', where = ["kind", "Brutto"]')).total.mean == approx(ANNUAL_LOSS)
    assert not notes(run(twenty_years(", repeats = separate")))


def test_a_region_that_adds_up_the_others_is_named(write, run):
    write(classed({"Nord": 0.25, "Sud": 0.75, "Tous": 1}), "t.csv")
    assert "counted twice" in notes(run(twenty_years(", repeats = add")))
    write(classed({"Nord": 0.25, "Sud": 0.75}), "t.csv")
    assert not notes(run(twenty_years(", repeats = add")))


def test_each_years_subtotal_is_left_out(write, run):
    text = "year,event,loss\n"
    for year in range(1, 13):
        own = [row for row in EVENTS if row[0] == year]
        text += "".join(f"{year},{event},{loss}\n" for _, event, loss in own)
        text += f"{year},,{sum(row[2] for row in own)}\n"
    write(text, "t.csv")
    results = run(twenty_years())
    assert results.total.mean == approx(ANNUAL_LOSS)
    assert "name no event" in notes(results)


@pytest.mark.parametrize(("weight", "named"), [(0.05, False), (0.01, True)])
def test_weights_need_no_warning_if_they_agree_with_years(write, run, weight, named):
    write("year,event,loss,p\n" + "".join(f"{y},{e},{x},{weight}\n" for y, e, x in EVENTS), "t.csv")
    assert ('"p"' in notes(run(twenty_years()))) == named
