"""The ra language. `load(path).run()` gives a spec's risk adjustments."""

from importlib import import_module
from typing import TYPE_CHECKING

from ra_dsl.base.diagnostics import Diagnostic, SpecError
from ra_dsl.run.results import Results

__all__ = [
    "Comparison",
    "DataTables",
    "Diagnostic",
    "Disclosure",
    "Explanation",
    "Export",
    "Fits",
    "Results",
    "Spec",
    "SpecError",
    "compare",
    "data",
    "disclose",
    "explain",
    "fit",
    "load",
    "loads",
    "sweep",
]

_HOMES = {
    "Comparison": "analysis.comparison",
    "DataTables": "analysis.data",
    "Disclosure": "analysis.disclosure",
    "Explanation": "analysis.explanation",
    "Export": "analysis.disclosure",
    "Fits": "analysis.fits",
    **dict.fromkeys(("Spec", "load", "loads"), "run.loading"),
    **dict.fromkeys(("compare", "data", "disclose", "explain", "fit", "sweep"), "api"),
}

if TYPE_CHECKING:
    from ra_dsl.analysis.comparison import Comparison
    from ra_dsl.analysis.data import DataTables
    from ra_dsl.analysis.disclosure import Disclosure, Export
    from ra_dsl.analysis.explanation import Explanation
    from ra_dsl.analysis.fits import Fits
    from ra_dsl.api import compare, data, disclose, explain, fit, sweep
    from ra_dsl.run.loading import load, loads
    from ra_dsl.run.spec import Spec
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        # numpy and pydantic load only when a spec does, so `ra --help` is quick.
        if name not in _HOMES:
            raise AttributeError(f"module 'ra_dsl' has no attribute {name!r}")
        return getattr(import_module(f"ra_dsl.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
