"""The ra language. `load(path).run()` gives a spec's risk adjustments."""

from typing import TYPE_CHECKING, Any

from ra_dsl.base.diagnostics import Diagnostic, SpecError
from ra_dsl.run.results import Results

if TYPE_CHECKING:
    from ra_dsl.run.loading import load
    from ra_dsl.run.spec import Spec

__all__ = ["Diagnostic", "Results", "Spec", "SpecError", "load"]


def __getattr__(name: str) -> Any:
    # numpy and pydantic load only when a spec does, so `ra --help` is quick.
    if name not in ("Spec", "load"):
        raise AttributeError(f"module 'ra_dsl' has no attribute {name!r}")
    from ra_dsl.run import loading

    return getattr(loading, name)
