"""Records what a release gives, for the tests in this folder to hold later code to.

Install the release in an environment of its own, and run this file with that environment's Python:

    git worktree add --detach ../release cbba061
    python -m venv ../release/.venv
    ../release/.venv/bin/pip install ../release
    ../release/.venv/bin/python -I tests/released/record.py

It rewrites `expected/` and the lock records in `examples/`, from the specs in `examples/` and `golden/`.
It refuses an editable install and code on PYTHONPATH, so that no expected value comes from the code under
test. The files now here are those of commit cbba061. A failing test is no reason to record again; a new
release, or an edit to a golden spec's inputs, is.
"""

import json
import sys
import sysconfig
from pathlib import Path

import ra_app
import ra_dsl
import ra_engine
import ra_validators

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from released import figures, surface

# A lock record holds the verdicts, so these need no `ra check` of their own. direct_approach.ra is left
# out because a setting of it holds a fitted mean to the last digit, so its record verifies only on a
# processor that rounds alike; direct_approach_by_premium.ra stands in for it.
LOCKED = (
    "accounts.ra",
    "brazilian_motor.ra",
    "direct_approach_by_premium.ra",
    "life_savings.ra",
    "property_with_reinsurance.ra",
    "reserves_from_a_triangle.ra",
)


def calls():
    for path in [*sorted(figures.EXAMPLES.glob("*.ra")), *sorted((figures.ROOT / "golden").rglob("*.ra"))]:
        spec = path.relative_to(figures.ROOT).as_posix()
        try:
            scenarios = ra_dsl.load(path).scenarios
        except ra_dsl.SpecError:
            if path.parent == figures.EXAMPLES:
                raise
            print(f"Left out {spec}, which does not run on its own.")
            continue
        yield f"run {spec}"
        yield from (f"run {spec} --scenario {name}" for name in scenarios)
        if path.parent == figures.EXAMPLES:
            yield f"disclose {spec}"
            if path.name not in LOCKED:
                yield f"check {spec}"


def compact(value):
    """Twelve digits are three more than are compared."""

    def shortened(text):
        number = float(f"{float(text):.12g}")
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    return json.dumps(json.loads(json.dumps(value), parse_float=shortened), separators=(",", ":"))


def write(name, text):
    figures.EXPECTED.mkdir(exist_ok=True)
    (figures.EXPECTED / name).write_text(text + "\n", encoding="utf-8", newline="\n")


def main():
    installed = Path(sysconfig.get_path("purelib")).resolve()
    for package in (ra_app, ra_dsl, ra_engine, ra_validators):
        if not Path(package.__file__).resolve().is_relative_to(installed):
            sys.exit(f"{package.__file__} is not of an installed release; see the top of record.py.")
    write("figures.jsonl", "\n".join(compact([call, figures.observe(call)]) for call in calls()))
    for part, describe in surface.PARTS.items():
        entries = (f"{json.dumps(name)}:{compact(entry)}" for name, entry in describe().items())
        write(f"{part}.json", "{\n" + ",\n".join(entries) + "\n}")
    for name in LOCKED:
        if (finished := figures.ra("lock", name, folder=figures.EXAMPLES)).exit_code:
            sys.exit(finished.output)


if __name__ == "__main__":
    main()
