"""The figures that a command prints, and whether they are still those of the release."""

import json
import math
from contextlib import chdir
from pathlib import Path

from typer.testing import CliRunner

from ra_app.application import application

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# Copies of spec/ as it was released, since the originals may be edited.
EXAMPLES = HERE / "examples"
EXPECTED = HERE / "expected"

# Another processor may round differently.
TOLERANCE = 1e-9
# A zero comes out as the rounding of the amounts around it, so this share of them is no difference.
FLOOR = 1e-12
# The standard errors of a fit come from numerical second derivatives, which keep fewer digits.
FIT_ERROR_TOLERANCE = 1e-4

_PROSE = {"notes", "title", "label", "reason"}
_PROSE_BY_NAME = {"wording", "columns"}
_AMOUNTS = {"mean", "sd", "ra", "allocated_ra", "diversification", "amounts"}
_SHARES = ("confidence", "equivalent_")


def ra(*arguments, folder=ROOT):
    """Runs the command in this process."""
    with chdir(folder):
        return CliRunner().invoke(application(arguments[0]), arguments, catch_exceptions=False)


def observe(call):
    """The exit code and the JSON of a call such as "run golden/wang-2000/table-1.ra", less its wording."""
    finished = ra(*call.split(), "--format", "json")
    printed = json.loads(finished.stdout)
    if "findings" in printed:
        verdicts = {}
        for each in printed.pop("findings"):
            verdicts.setdefault(f"{each['unit']} {each['check']}", []).append(each["verdict"])
        printed["verdicts"] = {name: sorted(set(found)) for name, found in verdicts.items()}
    return {"exit_code": finished.exit_code} | _without_wording(printed)


def _without_wording(value, key=""):
    if key in ("warnings", "errors"):
        return {each["code"]: each["severity"] for each in value}
    if key in _PROSE:
        return None
    if key in _PROSE_BY_NAME and isinstance(value, dict):
        return dict.fromkeys(value)
    if isinstance(value, dict):
        return {name: _without_wording(inner, name) for name, inner in value.items()}
    if isinstance(value, list):
        return [_without_wording(inner) for inner in value]
    return value


def recorded():
    """By call, what the release gave."""
    lines = (EXPECTED / "figures.jsonl").read_text(encoding="utf-8").splitlines()
    return dict(map(json.loads, lines))


def moves(released, now, path=(), scale=0.0):
    """A line for each released field that is gone or has another value. A new field is no fault."""
    where = ".".join(map(str, path))
    if isinstance(released, dict) and isinstance(now, dict):
        scale = _scale_of(released) or scale
        if path == ("units",) and (added := now.keys() - released.keys()):
            yield f"units: has gained {', '.join(sorted(added))}"
        for name, value in released.items():
            if name in now:
                yield from moves(value, now[name], (*path, name), scale)
            else:
                yield f"{where}.{name}: is gone".lstrip(".")
    elif isinstance(released, list) and isinstance(now, list):
        if len(released) != len(now):
            yield f"{where}: had {len(released)} entries, and has {len(now)}"
        else:
            for at, pair in enumerate(zip(released, now, strict=True)):
                yield from moves(*pair, (*path, at), scale)
    elif not _agree(released, now, path, scale):
        yield f"{where}: was {released!r}, and is {now!r}"


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def _scale_of(fields):
    """The size of a unit's or a table's amounts; 0 for anything else."""
    if "lines" in fields:
        amounts = [amount for line in fields["lines"] for amount in line["amounts"]]
    else:
        amounts = [fields.get(name) for name in ("mean", "sd", "ra")] if "ra" in fields else []
    return max((abs(amount) for amount in amounts if _is_number(amount)), default=0.0)


def _agree(released, now, path, scale):
    if not (_is_number(released) and _is_number(now)):
        return type(released) is type(now) and released == now
    field = next(name for name in reversed(path) if isinstance(name, str))
    size = 1.0 if field.startswith(_SHARES) else scale
    if "fits" in path and (field.endswith("_error") or "parameter_errors" in path):
        return math.isclose(released, now, rel_tol=FIT_ERROR_TOLERANCE)
    if field.startswith(_SHARES) or field.removesuffix("_error") in _AMOUNTS:
        # An error bound is a difference of figures, so it is known no better than they are.
        floor = size * (TOLERANCE if field.endswith("_error") else FLOOR)
        return math.isclose(released, now, rel_tol=TOLERANCE, abs_tol=floor)
    # This may be a factor or a parameter, which the floor would swamp, so that applies only to a zero.
    return math.isclose(released, now, rel_tol=TOLERANCE) or max(abs(released), abs(now)) <= FLOOR * size
