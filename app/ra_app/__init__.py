"""The `ra` command, and its report as a function."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["WrittenReport", "write_report"]

if TYPE_CHECKING:
    from ra_app.report.writing import WrittenReport, write_report
else:

    def __getattr__(name: str) -> object:
        # The report loads only when one is written, so every other command starts quickly.
        if name in __all__:
            return getattr(import_module("ra_app.report.writing"), name)
        raise AttributeError(f"module 'ra_app' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
