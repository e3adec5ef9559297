"""`load` only reads and checks. Simulating, fitting and projecting wait for the run, and obey it."""

import sys
from pathlib import Path

import pytest

import ra_dsl
from ra_dsl.run import memory
from ra_engine.simulation.execution import active_execution

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted([*ROOT.glob("spec/*.ra"), *ROOT.glob("app/ra_app/starters/*/spec.ra")])
# The functions through which every simulation, grid, fit and projection passes.
WORK = {
    "simulating": {"map_chunks", "map_tasks"},
    "a grid": {"compound", "lives"},
    "fitting": {"rank_fits", "direct_approach", "mack_model", "odp_model", "brass_laws", "hoem_rates"},
    "projecting": {"projected", "stress_effects", "map_parts"},
}
TRIANGLE = "origin,12,24,36,48\n2021,100,150,175,180\n2022,110,168,193,\n2023,105,160,,\n2024,125,,,\n"


def work_done_by(action):
    """The kinds of work in the engine, seen by the profiler and not by the product's own bookkeeping."""
    seen = {}

    def watch(frame, event, _):
        if event == "call" and "ra_engine" in frame.f_code.co_filename:
            seen.setdefault(frame.f_code.co_name, active_execution())

    sys.setprofile(watch)
    try:
        action()
    finally:
        sys.setprofile(None)
    return {kind: seen[name] for kind, names in WORK.items() for name in names & seen.keys()}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_loading_an_example_does_no_work(path):
    assert work_done_by(lambda: ra_dsl.load(path)) == {}


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("first", "simulating"),
        ("first", "a grid"),
        ("direct_approach", "fitting"),
        ("reserves_from_a_triangle", "fitting"),
        ("life_three_groups", "projecting"),
    ],
)
def test_the_run_does_it_with_its_own_threads(name, kind):
    spec = ra_dsl.load(ROOT / "spec" / f"{name}.ra")
    assert work_done_by(lambda: spec.run(threads=7))[kind].threads == 7


@pytest.mark.parametrize(
    "text",
    [
        'portfolio a { loss = normal(mean(bootstrap(triangle("t.csv"))), 10) }',
        'portfolio a { loss = bootstrap(triangle("t.csv")) }  portfolio b { loss = gamma(mean = 9, cv = 1) }'
        "  a ~ b = pearson(30%)",
        "method = cost_of_capital(6%, one_year(var(99.5%)))  discount = 2%  correlation = 20%"
        '  portfolio a { loss = mack(triangle("t.csv")) }  portfolio b { loss = mack(triangle("t.csv")) }',
    ],
    ids=["a statistic", "a Pearson correlation", "the one-year view"],
)
def test_simulations_that_compiling_needs_wait_for_the_run_and_show_progress(write, text):
    write(TRIANGLE, "t.csv")
    path, steps = write(text if "method" in text else f"method = var(75%)  {text}"), []
    assert work_done_by(lambda: ra_dsl.load(path)) == {}
    ra_dsl.load(path).run(progress=lambda done, total: steps.append(done))
    assert steps


def test_the_memory_guard_comes_before_a_check_that_simulates(write, monkeypatch):
    write(TRIANGLE, "t.csv")
    spec = ra_dsl.load(
        write("""
        method = var(75%)  simulations = 20_000_000  a ~ b = pearson(30%)
        portfolio a { loss = bootstrap(triangle("t.csv")) }
        portfolio b { loss = gamma(mean = 9, cv = 1) }
    """)
    )
    monkeypatch.setattr(memory, "memory_available", lambda: 10**9)

    def run():
        with pytest.raises(ra_dsl.SpecError, match="GB of memory"):
            spec.run()

    assert "simulating" not in work_done_by(run)


def test_a_failed_fit_is_raised_by_every_run_at_its_call(write):
    spec = ra_dsl.load(write("method = var(75%)\nportfolio a { loss = fit(gamma, [5, -1, 7, 9]) }"))
    for _ in range(2):
        with pytest.raises(ra_dsl.SpecError) as caught:
            spec.run()
        assert [(each.code, each.span.text) for each in caught.value.diagnostics] == [
            ("no_result", "[5, -1, 7, 9]")
        ]


def test_a_spec_s_warnings_include_those_of_its_fits(write):
    write(TRIANGLE.replace("2023,105", "2023,0"), "t.csv")
    path = write('method = var(75%)  portfolio a { loss = mack(triangle("t.csv"), exclude_zeros = true) }')
    assert [warning.code for warning in ra_dsl.load(path).warnings] == ["reserving_note"]


@pytest.mark.parametrize(
    "line",
    [
        "scenario odd { a.loss = fit(gamma, [5, -1, 7, 9]) }",
        'scenario odd { a.loss = mack(triangle("t.csv")) }',
        "scenario odd { a ~ b = pearson(-95%) }",
        "expect a.mean == mean(fit(gamma, [5, -1, 7, 9]))",
    ],
)
def test_a_fault_that_needs_a_fit_fails_the_run_wherever_it_stands(write, line):
    write(TRIANGLE.replace("2023,105", "2023,0"), "t.csv")
    units = "".join(f"portfolio {name} {{ loss = lognormal(mean = 9, cv = 300%) }} " for name in "ab")
    spec = ra_dsl.load(write(f"method = var(75%)  a ~ b = 0%  {units}\n{line}"))
    with pytest.raises(ra_dsl.SpecError) as caught:
        spec.run()
    assert [each.span.line for each in caught.value.diagnostics] == [3]
