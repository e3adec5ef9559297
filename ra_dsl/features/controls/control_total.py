"""The function with which an `expect` names a control total."""

from typing import Annotated

from ra_dsl.base.faults import Fault
from ra_dsl.model.data.source import DataFile
from ra_dsl.model.kinds import Kind
from ra_dsl.model.quantities import Text
from ra_dsl.model.term import Context, Function


class _Data(Kind):
    """The kind of the `data` argument."""

    def __str__(self) -> str:
        return "a file name in double quotes, or a call that reads a file"

    def check(self, value: object, name: str) -> str | DataFile:
        if not isinstance(value, str | DataFile):
            raise self.wrong(value, name, f"write, say, {ControlTotal.example}")
        return value


class ControlTotal(Function):
    """A control total of a table, as `ra data` shows it. It can be used only in an `expect`.

    Where units take separate rows of one table, it is the sum of their totals.
    """

    keyword = "control_total"
    example = 'control_total("paid.csv", "latest diagonal")'
    positional = 2

    data: Annotated[str | DataFile, _Data()]
    """The name of a file that the spec's units use. It may instead be a call that reads a file, or a `let`
    that names such a call.
    """
    name: Text
    """The name that `ra data` gives the total, such as "rows" or "sum of amount"."""
    unit: Text | None = None
    """The path of a unit, such as "life.term". Only what that unit and those inside it read then counts."""

    def resolved(self, context: Context) -> object:
        hint = f"write, say, expect {self.example} == 1_000"
        raise Fault("misplaced", "`control_total` can be used only in an `expect`", hint)
