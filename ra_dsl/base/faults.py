"""Faults: what is wrong or doubtful in a spec, before its place in the file is known."""

from __future__ import annotations

from ra_dsl.base.targets import Target


class Fault(ValueError):
    """An error if it is raised, and a warning if it is yielded as one.

    It points at the `argument` of the call that is being read, or at the setting that is its `target`.
    """

    def __init__(
        self,
        code: str,
        message: str,
        hint: str = "",
        argument: str | None = None,
        target: Target | None = None,
    ) -> None:
        super().__init__(message)
        self.code, self.message, self.hint, self.argument = code, message, hint, argument
        self.target = target or Target()

    def __reduce__(self) -> tuple[type[Fault], tuple[object, ...]]:
        return Fault, (self.code, self.message, self.hint, self.argument, self.target)

    def at(self, target: Target) -> Fault:
        """The same fault, laid at the door of a setting."""
        return Fault(self.code, self.message, self.hint, target=target)


class Reported(Exception):
    """Abandons work that depends on a value which is missing: its error is reported, or it awaits the run."""
