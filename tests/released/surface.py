"""What a user can name: commands, exit codes, JSON fields, Python names and the words of the language."""

import inspect
import json
import subprocess
import sys
import tempfile
from enum import EnumType
from importlib.resources import files
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer

import ra_dsl
import ra_validators
from ra_app.application import application
from released.figures import EXAMPLES, EXPECTED, ra

_SMALL = """ra 1
method = var(75%)
portfolio motor { liability = lic  loss = normal(mean = 1_000, sd = 100) }
"""
# Ctrl-C, at the moment that the spec is opened.
_INTERRUPTED = """import runpy, sys
def interrupt(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".ra"):
        raise KeyboardInterrupt
sys.addaudithook(interrupt)
runpy.run_module("ra_app", run_name="__main__")
"""


def recorded(part):
    return json.loads((EXPECTED / f"{part}.json").read_text(encoding="utf-8"))


def breaks(released, now, path=()):
    """A line for each thing that is gone or changed. A list may grow, unless it is of what is `needed`."""
    where = " > ".join(path)
    if isinstance(released, dict) and isinstance(now, dict):
        for name, value in released.items():
            if name in now:
                yield from breaks(value, now[name], (*path, name))
            else:
                yield f"{' > '.join((*path, name))}: is gone"
    elif isinstance(released, list) and isinstance(now, list):
        if path[-1] == "needed":
            yield from (f"{where}: has gained {each}" for each in now if each not in released)
        else:
            yield from (f"{where}: has lost {each}" for each in released if each not in now)
    elif released != now:
        yield f"{where}: was {released!r}, and is {now!r}"


def _inputs(entries):
    """From the name, need, default and other facts of each input. A fact that is None is left open."""
    takes, needed = {}, []
    for name, required, default, facts in entries:
        takes[name] = {fact: value for fact, value in facts.items() if value is not None}
        if required:
            needed.append(name)
        else:
            takes[name]["default"] = default
    return {"takes": takes, "needed": needed}


def commands():
    def choices(hint):
        if isinstance(hint, EnumType):
            return [member.value for member in hint]
        if get_origin(hint) is Literal:
            return [*get_args(hint)]
        return [word for part in get_args(hint) for word in choices(part)]

    def entries(command):
        # Where Typer keeps an option's choices depends on its version; the annotations do not.
        hints = get_type_hints(inspect.unwrap(command.callback))
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            facts = {
                "choices": choices(hints.get(each.name)) or None,
                "repeats": (each.multiple or each.nargs == -1) or None,
                "is_flag": getattr(each, "is_flag", None),
            }
            default = getattr(each.default, "value", each.default)
            default = default if isinstance(default, str | int | float) else None
            # An argument's name is only a word in the help.
            names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            yield from ((name, each.required, default, facts) for name in names)
            yield from ((name, False, not default, facts) for name in each.secondary_opts)

    group = typer.main.get_command(application())
    named = {"ra": group} | {f"ra {name}": command for name, command in group.commands.items()}
    return {name: _inputs(entries(command)) for name, command in named.items()}


def exit_codes():
    texts = {
        "sound.ra": _SMALL + "expect total.mean == 1_000\n",
        "other.ra": _SMALL.replace("75%", "99%"),
        "unmet.ra": _SMALL + "expect total.mean == 999\n",
        "faulty.ra": _SMALL.replace("normal", "no_such_call"),
        "claims.csv": "amount\n" + "".join(f"{100 + at * at}\n" for at in range(30)),
    }
    readers = ("run", "check", "compare", "disclose", "explain", "golden", "lock")
    calls = [
        "--help",
        "-h",
        "--version",
        "no_such_command",
        *(f"{command} {spec}" for command in readers for spec in ("sound.ra", "faulty.ra", "absent.ra")),
        *(f"{command} unmet.ra" for command in ("run", "check", "golden")),
        "run sound.ra --no-such-flag",
        "run sound.ra --format no_such_format",
        "run sound.ra --scenario absent",
        "explain sound.ra total.absent",
        "golden other.ra",
        "verify sound.ra",
        "verify other.ra",
        "diff sound.ra other.ra --no-checks",
        "diff sound.ra other.ra --no-checks --strict",
        "diff sound.ra faulty.ra",
        "margins sound.ra --confidence 80%",
        "margins faulty.ra --confidence 80%",
        "report sound.ra --no-checks -o report.html",
        "report faulty.ra -o report.html",
        "fit claims.csv --column amount",
        "fit absent.csv",
        "fmt other.ra --check",
        "fmt other.ra",
        "fmt absent.ra",
        "init new.ra",
        "init sound.ra",
    ]
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        codes = {call: ra(*call.split(), folder=folder).exit_code for call in calls}
        Path(folder, "sound.ra").write_text(texts["other.ra"], encoding="utf-8")
        codes["verify sound.ra, once edited"] = ra("verify", "sound.ra", folder=folder).exit_code
        command = [sys.executable, "-c", _INTERRUPTED, "run", "sound.ra"]
        codes["run sound.ra, interrupted"] = subprocess.run(
            command, cwd=folder, capture_output=True
        ).returncode
    return codes


def schemas():
    def shape(schema, whole):
        if "$ref" in schema:
            schema = whole["$defs"][schema["$ref"].removeprefix("#/$defs/")] | schema
        found = {key: schema[key] for key in ("const", "required", "examples") if key in schema}
        if "type" in schema:
            types = schema["type"]
            found["type"] = types if isinstance(types, str) else " or ".join(sorted(types))
        for key in ("items", "additionalProperties"):
            if isinstance(schema.get(key), dict):
                found[key] = shape(schema[key], whole)
        for at, choice in enumerate(schema.get("anyOf", ())):
            found[f"anyOf {at}"] = shape(choice, whole)
        fields = schema.get("properties", {})
        return found | {f".{name}": shape(inner, whole) for name, inner in fields.items()}

    paths = sorted((files("ra_app") / "schemas").iterdir(), key=lambda path: path.name)
    loaded = {path.name: json.loads(path.read_text(encoding="utf-8")) for path in paths}
    return {name: shape(schema, schema) for name, schema in loaded.items()}


def _signature(function):
    def entries():
        for at, each in enumerate(inspect.signature(function).parameters.values()):
            gathers = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            facts = {
                "position": None if each.kind is each.KEYWORD_ONLY else at,
                "by_name": each.kind is not each.POSITIONAL_ONLY or None,
            }
            default = None if gathers else repr(each.default)
            yield each.name, each.default is each.empty and not gathers, default, facts

    return _inputs(entries())


def _members(value):
    special = ("__getitem__", "_repr_html_")
    inherited = dir(Exception) if isinstance(value, Exception) else ()
    return {
        name: _signature(member) if inspect.ismethod(member := getattr(value, name)) else "attribute"
        for name in dir(value)
        if (name in special or not name.startswith("_")) and name not in inherited
    }


def _samples():
    """An object of each public class, and of each class that the public functions return."""
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old.ra"), Path(folder, "new.ra")
        old.write_text(_SMALL, encoding="utf-8")
        new.write_text(_SMALL.replace("var(75%)", "margin(1%)"), encoding="utf-8")
        spec = ra_dsl.load(old)
        results, difference = spec.run(), ra_validators.diff(old, new)
        margins = ra_validators.solve_margins(spec, confidence=0.8)
        try:
            spec.variant(scenario="absent")
        except ra_dsl.SpecError as caught:
            error = caught
    report = ra_validators.check(EXAMPLES / "skewed_book.ra")
    return {
        "Spec": spec,
        "SpecError": error,
        "Diagnostic": error.diagnostics[0],
        "Diagnostic.span": error.diagnostics[0].span,
        "Results": results,
        "Results.total": results.total,
        "Results.total.net": results.total.net,
        "Results.liabilities[]": results.liabilities["lic"],
        "Results.liabilities[].net": results.liabilities["lic"].net,
        "Report": report,
        "Finding": report.findings[0],
        "Counterexample": ra_validators.Counterexample((), (), 1.0, 0.0),
        "Headroom": ra_validators.Headroom(True, 2.0),
        "diff()": difference,
        "diff().changes[]": difference.changes[0],
        "diff().verdicts[]": difference.verdicts[0],
        "diff().flags[]": difference.flags[0],
        "solve_margins()": margins,
    }


def python_names():
    found = {
        # Only `load` makes a Spec, so what its constructor takes is not public.
        f"{package.__name__}.{name}": {} if name == "Spec" else _signature(getattr(package, name))
        for package in (ra_dsl, ra_validators)
        for name in package.__all__
    }
    return found | {f"members of {name}": _members(sample) for name, sample in _samples().items()}


def language():
    """Every call, block and statement. Nothing else in this folder reads the language's internals."""
    try:
        from ra_dsl.analysis import vocabulary
    except ImportError:
        # Where commit cbba061 keeps it, for record.py.
        from ra_dsl import vocabulary
    from ra_dsl.model.unit import Entity, Unit

    def inputs(model, unnamed=0):
        def facts(at, slot):
            words = {word for kind in vocabulary.kinds_in(slot.kind) for word in kind.words}
            return {
                "position": at if unnamed is None or at < unnamed else None,
                "choices": sorted(words) or None,
                "takes_numbers": vocabulary.takes_numbers(slot.kind) or None,
                "inherited": slot.inherited if model not in calls.values() else None,
            }

        slots = enumerate(vocabulary.slots(model).values())
        return _inputs((slot.name, slot.required, slot.default, facts(at, slot)) for at, slot in slots)

    calls = vocabulary.calls()
    found = {f"statement {word}": {} for word in vocabulary.STATEMENTS}
    found |= {f"call {word}": inputs(term, term.positional) for word, term in calls.items()}
    for name, unit in (("entity", Entity), ("unit", Unit)):
        found[name] = inputs(unit) | {
            "blocks": [path[0] for path, _ in vocabulary.blocks(unit) if not path[1:]]
        }
    for path, block in vocabulary.blocks():
        naming = {"never": ["unnamed"], "may": ["named", "unnamed"], "must": ["named"]}[block.labelled]
        found[f"block {'.'.join(path)}"] = inputs(block) | {"may_be": naming}
    return found


PARTS = {part.__name__: part for part in (commands, exit_codes, schemas, python_names, language)}
