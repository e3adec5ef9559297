"""Arithmetic on numbers, lists and losses."""

import math
import operator
from collections.abc import Callable

from ra_dsl.base import limits
from ra_dsl.base.faults import Fault
from ra_dsl.model.kinds import Percent, described
from ra_dsl.model.loss import Loss, Rescaled
from ra_dsl.model.term import Column

_OPERATIONS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


def calculate(sign: str, *operands: object) -> object:
    """The result of one operator on numbers, lists or losses. Raises Fault."""
    values = [tuple(value.numbers().tolist()) if isinstance(value, Column) else value for value in operands]
    if sign == "[]":
        return _entry(*values)
    if len(values) == 1:
        return calculate("*", values[0], -1.0 if sign == "-" else 1.0)
    left, right = values
    if isinstance(left, float) and isinstance(right, float):
        return _number(sign, left, right)
    if isinstance(left, Loss) or isinstance(right, Loss):
        return _loss(sign, left, right)
    if isinstance(left, tuple | float) and isinstance(right, tuple | float):
        return _entrywise(sign, left, right)
    odd = right if isinstance(left, tuple | float) else left
    raise Fault(
        "wrong_type", f"`{sign}` cannot be used on {described(odd)}", "use a number, a list or a loss"
    )


def _within_limit(value: float) -> float:
    if not abs(value) <= limits.MAGNITUDE:
        message = f"this comes to more than the limit of {limits.MAGNITUDE:g}"
        raise Fault("limit", message, "check the arithmetic, or state the amounts in larger units")
    return value


def _number(sign: str, left: float, right: float) -> float:
    try:
        result = _within_limit(_OPERATIONS[sign](left, right))
    except ZeroDivisionError:
        raise Fault("arithmetic", "this divides by zero", "check the divisor") from None
    except OverflowError:
        result = _within_limit(math.inf)
    except ValueError as error:
        if isinstance(error, Fault):
            raise
        message = f"{described(left)} cannot be raised to the power {described(right)}"
        raise Fault("arithmetic", message, "the base must be above zero") from None
    from_percent = sign != "^" and (isinstance(left, Percent) or isinstance(right, Percent))
    return Percent(result) if from_percent and abs(result) <= 1000 else result


def _entrywise(sign: str, left: object, right: object) -> tuple[object, ...]:
    length = max(len(side) for side in (left, right) if isinstance(side, tuple))
    lefts, rights = (side if isinstance(side, tuple) else (side,) * length for side in (left, right))
    if len(lefts) != len(rights):
        message = f"one list has {len(lefts):,} entries and the other {len(rights):,}"
        raise Fault("lengths_differ", message, "lists are combined entry by entry")
    return tuple(
        _number(sign, one, other)
        if isinstance(one, float) and isinstance(other, float)
        else calculate(sign, one, other)
        for one, other in zip(lefts, rights, strict=True)
    )


def _loss(sign: str, left: object, right: object) -> Loss:
    if isinstance(left, Loss) and isinstance(right, Loss):
        message = "two losses cannot be combined here, since their dependence is never assumed"
        raise Fault("wrong_type", message, "make each a driver, and state a copula or a correlation")
    loss, number = (left, right) if isinstance(left, Loss) else (right, left)
    if (
        not isinstance(loss, Loss)
        or not isinstance(number, float)
        or sign == "^"
        or (sign == "/" and loss is right)
    ):
        raise Fault("wrong_type", "a loss can only be scaled and shifted", "write loss * number + number")
    if sign in "*/":
        result = loss.times(float(_number(sign, 1.0, number)))
    elif loss is left:
        result = loss.times(1.0, float(_number(sign, 0.0, number)))
    else:
        result = loss.times(1.0 if sign == "+" else -1.0, float(number))
    if isinstance(result, Rescaled):
        _within_limit(max(abs(result.factor), abs(result.shift)))
    return result


def _entry(values: object, index: object) -> object:
    if not isinstance(values, tuple):
        raise Fault(
            "wrong_type", f"only a list has entries, and this is {described(values)}", "remove the [ ]"
        )
    if not isinstance(index, float) or index != int(index) or not 0 <= index < len(values):
        hint = f"entries are numbered from 0 to {len(values) - 1}" if values else "the list is empty"
        raise Fault("out_of_range", f"this list has no entry {described(index)}", hint)
    return values[int(index)]
