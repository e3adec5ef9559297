"""Builds tree nodes as the parser reduces rules. Each method is named after a rule of the grammar."""

import datetime
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from lark import Token

from ra_dsl.base import limits
from ra_dsl.base.diagnostics import Diagnostics, Source, Span
from ra_dsl.syntax import tree
from ra_dsl.syntax.tokens import FAULTY

_ESCAPE = re.compile(r'\\(["\\])')


class Builder:
    """The maker of one file's syntax tree, with a method for each rule of the grammar."""

    def __init__(self, source: Source, diagnostics: Diagnostics) -> None:
        self._source, self._diagnostics = source, diagnostics

    def span(self, first: Any, last: Any = None) -> Span:
        last = first if last is None else last
        start = first.start_pos if isinstance(first, Token) else first.span.start
        end = last.end_pos if isinstance(last, Token) else last.span.end
        return Span(self._source, start or 0, end or 0)

    def _name(self, token: Token) -> tree.Name:
        text = _ESCAPE.sub(r"\1", token[1:-1]) if token.type == "STRING" else str(token)
        if token == FAULTY:
            # The name that was meant, so that nothing else is said about it.
            text = self.span(token).text.strip("'‘’“”„«»\"")
        return tree.Name(self.span(token), text)

    def _nested(self, kind: Any, span: Span, *fields: object, parts: Sequence[tree.Expression]) -> Any:
        depth = 1 + max((part.depth for part in parts), default=0)
        if any(isinstance(part, tree.Faulty) and part.depth > 1 for part in parts):
            return tree.Faulty(span, depth=2)
        if depth > limits.EXPRESSION_DEPTH:
            message = f"this expression has more than {limits.EXPRESSION_DEPTH} steps, one inside another"
            self._diagnostics.error("limit", message, span, "split it up with `let`")
            return tree.Faulty(span, depth=2)
        return kind(span, *fields, depth=depth)

    def _operation(self, span: Span, operator: str, *operands: tree.Expression) -> Any:
        return self._nested(tree.Operation, span, operator, operands, parts=operands)

    def _number(self, token: Token, span: Span, percent: bool) -> tree.Expression:
        if token == FAULTY:
            return tree.Faulty(span)
        digits = Decimal(token.replace("_", "")).scaleb(-2 if percent else 0)
        return tree.Number(span, float(digits), percent, 10.0 ** int(digits.as_tuple().exponent))

    def start(self, children: list[Any]) -> tuple[tree.Statement, ...]:
        return tuple(children)

    def block(self, children: list[Any]) -> tree.Block:
        keyword, label, _, *body, close = children
        name = None if label is None else self._name(label)
        return tree.Block(self.span(keyword, close), self._name(keyword), name, tuple(body))

    def each(self, children: list[Any]) -> tree.Each:
        first, keyword, _, rows, _, *body, close = children
        return tree.Each(self.span(first, close), self._name(keyword), rows, tuple(body))

    def setting(self, children: list[Any]) -> tree.Setting:
        target, _, value = children
        return tree.Setting(self.span(target, value), self._path(target), value)

    def let(self, children: list[Any]) -> tree.Let:
        first, name, _, value = children
        return tree.Let(self.span(first, value), self._name(name), value)

    def correlation(self, children: list[Any]) -> tree.Correlation:
        first, _, second, _, value = children
        return tree.Correlation(self.span(first, value), self._path(first), self._path(second), value)

    def include(self, children: list[Any]) -> tree.Include:
        return tree.Include(self.span(*children), self._name(children[1]))

    def expect(self, children: list[Any]) -> tree.Expect:
        first, left, comparison, right, tolerance, erratum = children
        if tolerance and tolerance[0].type == "PLUS_MINUS":
            self._warn_of_tolerance(right, tolerance[1])
        last = erratum[-1] if erratum else tolerance[-1] if tolerance else right
        return tree.Expect(
            self.span(first, last),
            left,
            str(comparison),
            right,
            tolerance[1] if tolerance else None,
            bool(tolerance) and tolerance[0].type == "WITHIN",
            erratum[1] if erratum else None,
            self._name(erratum[3]).text if erratum else None,
        )

    def _warn_of_tolerance(self, expected: tree.Expression, tolerance: tree.Expression) -> None:
        is_amount = isinstance(expected, tree.Number) and not expected.percent and expected.value > 1
        if is_amount and isinstance(tolerance, tree.Number) and tolerance.percent:
            message = f"`+/-` is absolute, so this allows {tolerance.value:g} either way"
            hint = f"for a share of the figure, write within {tolerance.span.text}"
            self._diagnostics.warning("suspicious_value", message, tolerance.span, hint)

    def tolerance(self, children: list[Any]) -> list[Any]:
        return children

    erratum = tolerance

    def path(self, children: list[Token]) -> "_Labels":
        return _Labels(self.span(children[0], children[-1]), children[::2])

    def _path(self, labels: "_Labels") -> tree.Path:
        names = []
        for token in labels.tokens:
            name = self._name(token)
            # In `motor.2023.12`, two numbered units are read as one decimal number.
            texts = name.text.split(".") if token.type == "NUMBER" else [name.text]
            names += [tree.Name(name.span, text) for text in texts]
        return tree.Path(labels.span, tuple(names))

    def value(self, children: list[Any]) -> tree.Expression:
        labels = children[0]
        token = labels.tokens[0]
        if len(labels.tokens) > 1 and any(each == FAULTY for each in labels.tokens):
            return tree.Faulty(labels.span)
        if len(labels.tokens) > 1 or token.type == "NAME":
            return self._path(labels)
        if token.type == "STRING":
            return tree.Literal(labels.span, self._name(token).text)
        return self._number(token, labels.span, percent=False)

    def percent(self, children: list[Token]) -> tree.Expression:
        return self._number(children[0], self.span(*children), percent=True)

    def date(self, children: list[Token]) -> tree.Expression:
        span = self.span(children[0])
        try:
            return tree.Literal(span, datetime.date.fromisoformat(children[0]))
        except ValueError:
            self._diagnostics.error(
                "bad_date",
                f"{children[0]} is not a date",
                span,
                "write year-month-day, with a day that the month has",
            )
            return tree.Faulty(span)

    def boolean(self, children: list[Token]) -> tree.Literal:
        return tree.Literal(self.span(children[0]), children[0].type == "TRUE")

    def items(self, children: list[Any]) -> tuple[Any, ...]:
        return tuple(children[::2])

    arguments = items

    def argument(self, children: list[Any]) -> tree.Argument:
        return tree.Argument(self._name(children[0]) if len(children) > 1 else None, children[-1])

    def call(self, children: list[Any]) -> Any:
        name, _, arguments, close = children
        values = [argument.value for argument in arguments or ()]
        return self._nested(
            tree.Call, self.span(name, close), self._name(name), arguments or (), parts=values
        )

    def index(self, children: list[Any]) -> Any:
        return self._operation(self.span(children[0], children[3]), "[]", children[0], children[2])

    def bracketed(self, children: list[Any]) -> Any:
        return self._operation(self.span(children[0], children[2]), "()", children[1])

    def unary(self, children: list[Any]) -> Any:
        sign, operand = children
        if sign == "-":
            self._warn_of_power(operand, "-2^2 is -4 here, but 4 in Excel")
        return self._operation(self.span(sign, operand), str(sign), operand)

    def binary(self, children: list[Any]) -> Any:
        left, operator, right = children
        if operator == "^":
            self._warn_of_power(right, "2^3^2 is 2^(3^2) here, but (2^3)^2 in Excel")
        return self._operation(self.span(left, right), str(operator), left, right)

    def _warn_of_power(self, operand: tree.Expression, message: str) -> None:
        if isinstance(operand, tree.Operation) and operand.operator == "^":
            self._diagnostics.warning("order_of_operations", message, operand.span, "add brackets")

    def sequence(self, children: list[Any]) -> Any:
        items = children[1] or ()
        return self._nested(tree.List, self.span(children[0], children[2]), items, parts=items)


class _Labels:
    """A dotted run of names, texts and numbers: a path, unless it turns out to be one plain value."""

    def __init__(self, span: Span, tokens: list[Token]) -> None:
        self.span, self.tokens = span, tokens
