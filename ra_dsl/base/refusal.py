"""An argument of a command or a function that cannot be used."""

from ra_dsl.base.diagnostics import Diagnostic, Source, Span, SpecError


class Refusal(SpecError):
    """An error that has no place in a spec. `argument` names where it was given instead."""

    @classmethod
    def of(cls, argument: str, code: str, message: str, hint: str) -> "Refusal":
        return cls([Diagnostic(code, message, Span(Source(argument)), hint)])
