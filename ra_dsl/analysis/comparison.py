"""What `compare` gives."""

from dataclasses import dataclass
from typing import Any

from ra_dsl.analysis.compare import AS_WRITTEN, Run
from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.run import notebook
from ra_dsl.run.frames import data_frame
from ra_dsl.run.results import heading_of, json_form


@dataclass(frozen=True, repr=False)
class Comparison:
    """Runs of one spec. The first is the spec as written."""

    runs: tuple[Run, ...]

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The warnings of all the runs, each once."""
        found = {each.message: each for run in reversed(self.runs) for each in run.results.warnings}
        return tuple(found.values())

    def to_dict(self) -> dict[str, Any]:
        """What `ra compare --format json` prints."""
        runs = [run.to_dict() for run in self.runs]
        return json_form({"runs": runs, "warnings": [each.to_dict() for each in self.warnings]})

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each unit in each run, with the columns of `ra compare --format csv`."""
        return [
            {"method": run.method, "scenario": run.results.scenario, "unit": path} | figures
            for run in self.runs
            for path, figures in run.to_dict()["units"].items()
        ]

    def to_frame(self) -> Any:
        """Those rows as a pandas DataFrame."""
        # A pivot would drop the rows whose method or scenario is missing.
        rows = [
            row | {"method": row["method"] or AS_WRITTEN, "scenario": row["scenario"] or ""}
            for row in self.to_rows()
        ]
        return data_frame(rows, rows[0].keys() - {"method", "scenario", "unit"})

    def __repr__(self) -> str:
        return f"Comparison({ ({run.name: run.results.total.ra for run in self.runs}) })"

    def _repr_html_(self) -> str:
        places = notebook.places_for(run.results.total.ra for run in self.runs)
        rows = []
        for run in self.runs:
            total = run.results.total
            amounts = (total.ra, total.ra_error or None, total.net.ra if total.reinsured else None)
            cells = [notebook.amount(each, places) for each in amounts]
            rows.append(notebook.Row([run.name, *cells, notebook.level(total.confidence)]))
        return notebook.page(
            notebook.about(heading_of(self.runs[0].results)),
            notebook.table(["Method", "RA", "±", "Net RA", "Confidence"], rows),
            notebook.warned(self.warnings),
        )
