"""Finds the field that each argument of a call fills."""

import re

from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.text import listed
from ra_dsl.model.term import Term
from ra_dsl.syntax import tree


def match_arguments(call: tree.Call, term: type[Term]) -> tuple[dict[str, tree.Expression], list[Diagnostic]]:
    """The expression that fills each field of a call, and the errors in how its arguments are named."""
    fields = {name.rstrip("_"): name for name in term.kinds()}
    unnamed = list(fields.values())[: term.positional]
    matched: dict[str, tree.Expression] = {}
    problems, named, example = [], False, f"write, say, {term.example}"
    for position, argument in enumerate(call.arguments):
        span = (argument.name or argument.value).span
        named = named or argument.name is not None
        field = fields.get(argument.name.text.casefold()) if argument.name else None
        if argument.name and not field:
            hint = did_you_mean(argument.name.text, fields) or example
            problems.append(
                Diagnostic("unknown_name", f"`{term.keyword}` has no argument `{span.text}`", span, hint)
            )
        elif not argument.name and (named or position >= len(unnamed)):
            surplus = not named and len(unnamed) == len(fields)
            message = (
                f"`{term.keyword}` takes no more arguments" if surplus else "this argument needs its name"
            )
            in_number = position and re.fullmatch(
                "[0-9],[0-9]", span.source.text[span.start - 2 : span.start + 1]
            )
            hint = f"a decimal takes a point; {example}" if in_number else example
            problems.append(Diagnostic("unnamed_argument", message, span, hint))
            break
        elif (field := field or unnamed[position]) in matched:
            problems.append(
                Diagnostic("set_twice", f"`{field.rstrip('_')}` is given twice", span, "remove one")
            )
        else:
            matched[field] = argument.value
    missing = [
        f"`{shown}`"
        for shown, name in fields.items()
        if term.model_fields[name].is_required() and name not in matched
    ]
    if missing and not problems:
        problems.append(
            Diagnostic("missing_argument", f"`{term.keyword}` needs {listed(missing)}", call.span, example)
        )
    return matched, problems
