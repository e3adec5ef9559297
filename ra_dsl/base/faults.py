"""Faults: what is wrong or suspicious in a spec, before its place in the file is known."""

from __future__ import annotations

from ra_dsl.base.targets import Target


class Fault(ValueError):
    """A problem in a spec: an error if it is raised, and a warning if it is yielded as one."""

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
    """The signal to abandon work that needs a missing value: one that is faulty, or that awaits the run."""
