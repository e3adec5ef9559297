"""Percent signs that seem to be lost or out of place, judged by what stands beside them."""

from collections.abc import Iterator, Mapping, Sequence

from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.model.kinds import Percent, described, percent_text
from ra_dsl.model.loss import Loss
from ra_dsl.model.term import Term
from ra_dsl.syntax import tree

# Arguments that are money here, but that contracts and reports often state as a share of something.
_AMOUNTS = ("retention", "limit", "premium", "amount")


def _is_percentage(expression: tree.Expression) -> bool:
    return isinstance(expression, tree.Number) and expression.percent


def in_list(items: Sequence[tree.Expression]) -> Iterator[Diagnostic]:
    """The diagnostics for entries that seem to lack a % sign in a list of percentages."""
    if not any(map(_is_percentage, items)):
        return
    for position, item in enumerate(items):
        # A run-off may well start at 1.
        if (
            isinstance(item, tree.Number)
            and not item.percent
            and (item.value > 1 or (item.value == 1 and position))
        ):
            message = f"{item.span.text} stands among percentages, and means {percent_text(item.value)}"
            hint = f"write {item.span.text}%, or give every entry the same form"
            if item.value > 1:
                yield Diagnostic("missing_percent", message, item.span, hint)
            else:
                yield Diagnostic("suspicious_value", message, item.span, hint, "warning")


def in_sum(operation: tree.Operation, values: Sequence[object]) -> Iterator[Diagnostic]:
    """The diagnostics for a percentage that is added to, or taken from, an amount."""
    if operation.operator not in ("+", "-") or len(values) != 2:
        return
    for part, share, other in zip(operation.operands, values, reversed(values), strict=True):
        if not isinstance(share, Percent) or not (
            _is_percentage(part) or (isinstance(part, tree.Path) and abs(share) < 1)
        ):
            continue
        if isinstance(other, Loss) or (type(other) is float and abs(other) >= 0.25 and abs(other) != 1):
            sign = operation.operator
            whole = "the loss" if isinstance(other, Loss) else described(other)
            message = f"{described(share)} counts as {described(float(share))}, not as a share of {whole}"
            hint = (
                f"for a relative change write * (1 {sign} {described(share)}); between rates, give each its %"
            )
            yield Diagnostic("suspicious_value", message, operation.span, hint, "warning")


def in_call(
    term: type[Term], arguments: Mapping[str, tree.Expression], values: Mapping[str, object]
) -> Iterator[Diagnostic]:
    """The diagnostics for a percentage that is given where an argument takes an amount."""
    for name, argument in arguments.items():
        if not _is_percentage(argument):
            continue
        value, mean = values[name], values.get("mean")
        message = f"`{name}` is an amount, so {argument.span.text} means {described(float(value))}"  # type: ignore[arg-type]
        if name == "sd" and "cv" in term.kinds() and type(mean) is float and abs(mean) >= 10:
            hint = f"for a share of the mean, write cv = {argument.span.text}"
            yield Diagnostic("wrong_type", message, argument.span, hint)
        elif name in _AMOUNTS and term.kinds()[name].number_text(1) == "1":
            hint = f"multiply it by what it is a share of, as in {argument.span.text} * 50_000"
            yield Diagnostic("suspicious_value", message, argument.span, hint, "warning")
