"""The figures, verdicts and lock records of the release still come out."""

import copy
import shutil

import pytest

from released.figures import EXAMPLES, moves, observe, recorded

RECORDED = recorded()
FIRST = "run tests/released/examples/first.ra"
ACCOUNTS = "disclose tests/released/examples/accounts.ra"
TRIANGLE = "run golden/reserving/taylor_ashe.ra"
LOCKS = sorted(EXAMPLES.glob("*.ra.lock"))


@pytest.mark.parametrize("call", RECORDED)
def test_call_gives_what_was_released(call):
    moved = list(moves(RECORDED[call], observe(call)))
    assert not moved, "\n".join(moved[:20])


@pytest.mark.parametrize("lock", LOCKS, ids=lambda path: path.name)
def test_released_lock_record_verifies(ra, lock):
    finished = ra("verify", lock.with_suffix(""))
    assert finished.code == 0, finished.out + finished.err


def test_every_example_has_its_figures_and_verdicts_held():
    examples = sorted(EXAMPLES.glob("*.ra"))
    assert examples
    for path in examples:
        spec = f"tests/released/examples/{path.name}"
        assert {f"run {spec}", f"disclose {spec}"} <= RECORDED.keys()
        assert f"check {spec}" in RECORDED or path.with_suffix(".ra.lock") in LOCKS


def test_small_change_to_an_input_is_caught():
    moved = moves(RECORDED[FIRST], observe(f"{FIRST} --set discount=3.00001%"))
    assert any(line.startswith("units.total.ra: was") for line in moved)


def test_small_change_to_a_locked_spec_is_caught(ra, tmp_path):
    spec = shutil.copytree(EXAMPLES, tmp_path / "copy") / "reserves_from_a_triangle.ra"
    spec.write_text(spec.read_text(encoding="utf-8").replace("0.4%", "0.40001%"), encoding="utf-8")
    finished = ra("verify", spec, "--format", "json")
    assert finished.code == 1
    assert finished.json["figures"]


def after(call, path, change):
    """What has moved once `change(holder, key)` is applied at this path of a released result."""
    holder = now = copy.deepcopy(RECORDED[call])
    *steps, key = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        holder = holder[step]
    change(holder, key)
    return [line.split(":")[0] for line in moves(RECORDED[call], now)]


def times(factor):
    return lambda holder, key: holder.__setitem__(key, holder[key] * factor)


def becomes(value):
    return lambda holder, key: holder.__setitem__(key, value)


@pytest.mark.parametrize(
    ("call", "path"),
    [
        (FIRST, "units.total.ra"),
        (TRIANGLE, "units.book.reserving.factors.0"),
        (FIRST, "units.motor.net.confidence"),
        (FIRST, "units.liability.equivalent_margin"),
        (ACCOUNTS, "tables.0.lines.0.amounts.1"),
    ],
)
def test_figure_may_differ_by_rounding_alone(call, path):
    assert after(call, path, times(1 + 1e-11)) == []
    assert after(call, path, times(1 + 1e-8)) == [path]


@pytest.mark.parametrize(
    ("call", "path", "value"),
    [
        (FIRST, "exit_code", 1),
        (FIRST, "units.total.sd", None),
        (FIRST, "units.total.ra_error", 3_215.0),
        (FIRST, "units.total.ra", float("nan")),
        (FIRST, "units.total.ceded.ra", 0.001),
        (FIRST, "units.total.evaluation", "exact"),
        (ACCOUNTS, "tables.0.lines", []),
    ],
)
def test_changed_value_is_caught(call, path, value):
    assert after(call, path, becomes(value)) == [path]


def test_removed_field_and_added_unit_are_caught_but_added_field_is_not():
    assert after(FIRST, "units.motor.sd", dict.pop) == ["units.motor.sd"]
    assert after(FIRST, "units.marine", becomes({})) == ["units"]
    assert after(FIRST, "units.motor.skewness", becomes(0.1)) == []


def test_lost_warning_and_changed_verdict_are_caught():
    call = next(call for call, result in RECORDED.items() if result.get("warnings"))
    path = f"warnings.{next(iter(RECORDED[call]['warnings']))}"
    assert after(call, path, dict.pop) == [path]
    call = "check tests/released/examples/skewed_book.ra"
    failed = next(name for name, found in RECORDED[call]["verdicts"].items() if found == ["fail"])
    now = copy.deepcopy(RECORDED[call])
    now["verdicts"][failed] = ["pass"]
    assert len(list(moves(RECORDED[call], now))) == 1
