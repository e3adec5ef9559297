"""What Python gives as `set`, turned into the texts that `--set` takes."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Diagnostics
from ra_dsl.base.faults import Fault
from ra_dsl.base.refusal import Refusal
from ra_dsl.model.kinds import plain
from ra_dsl.syntax import tree
from ra_dsl.syntax.parser import parse, source_of

Changes = Iterable[str] | Mapping[str, object]
"""Texts such as "discount = 3%", or a mapping such as {"discount": 0.03}."""

_FORMS = 'write, say, set={"discount": 0.03} or set=["discount = 3%"]'


def texts_of(changes: Changes | None) -> tuple[str, ...]:
    """Raises SpecError."""
    # A pandas Series is no Mapping, but has items too.
    if hasattr(changes, "items"):
        return tuple(statement_of(key, value) for key, value in changes.items())  # type: ignore[union-attr]
    given: Any = () if changes is None else changes
    texts = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(text, str) for text in texts):
        raise Refusal.of("set", "wrong_type", "`set` must be a mapping or a list of texts", _FORMS)
    return texts


def statement_of(key: object, value: object) -> str:
    """The one statement that gives `key` this value. Raises SpecError."""
    if not isinstance(key, str):
        raise Refusal.of("set", "wrong_type", f"the key {key!r} is not a text", _FORMS)
    try:
        written = value_text(value)
    except Fault as fault:
        raise Refusal.of("set", fault.code, f"`{key}`: {fault.message}", fault.hint) from None
    source, errors = source_of("--set", f"{key} = {written}"), Diagnostics()
    statements = parse(source, errors, header_required=False).statements
    errors.raise_errors()
    match statements:
        case (tree.Setting(value=found) | tree.Let(value=found) | tree.Correlation(value=found),):
            if found.span.start >= len(source_of("--set", f"{key} =").text):
                return source.text
    hint = "a key is what stands before the = and a value what stands after it; give each change its own key"
    raise Refusal.of("set", "syntax", f"`{source.text}` is not one change to `{key}`", hint)


def entries_of(value: object) -> list[Any] | None:
    """The entries of a list, a tuple, a range, an array or a Series; None for anything else."""
    from ra_dsl.readers.frame_cells import is_from, plain_value, values_of

    if is_from("pandas", value, "Series", "Index") or is_from("polars", value, "Series"):
        return values_of(value)
    if isinstance(value, np.ndarray) and value.ndim:
        masked = np.ma.is_masked(value)
        return value.tolist() if masked else values_of(np.asarray(value))
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return list(map(plain_value, value))
    return None


def value_text(value: object, depth: int = 0) -> str:
    """A Python value as a spec would write it. A string is spec text already. Raises Fault."""
    from ra_dsl.readers.frame_cells import plain_value

    value = plain_value(value[()] if isinstance(value, np.ndarray) and not value.ndim else value)
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real | Decimal):
        return _number_text(value)
    if value is None or (isinstance(value, datetime.date) and value != value):
        raise Fault("wrong_type", "the value is missing", "give one, or leave the key out")
    if isinstance(value, datetime.date):
        if isinstance(value, datetime.datetime) and value.time() != datetime.time():
            raise Fault("wrong_type", f"{value} has a time of day", "give the date alone")
        return value.isoformat()[:10]
    if depth < limits.NESTING and (entries := entries_of(value)) is not None:
        return f"[{', '.join(value_text(entry, depth + 1) for entry in entries)}]"
    hint = "give a number, true or false, a date, a list, or a string of spec text"
    raise Fault("wrong_type", f"a spec has no value of type {type(value).__name__}", hint)


def _number_text(value: Any) -> str:
    if (
        isinstance(value, int)
        and abs(value) > 2**53
        and (abs(value) > limits.MAGNITUDE or float(value) != value)
    ):
        raise Fault("limit", "the number has more digits than a spec can hold", "round it to 15 digits")
    if not math.isfinite(value):
        raise Fault("wrong_type", f"{value} is not a finite number", "check what worked it out")
    return plain(float(value))
