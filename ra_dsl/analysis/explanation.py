"""What `explain` gives."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from ra_dsl.analysis.explain import Step
from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.run import notebook
from ra_dsl.run.frames import data_frame
from ra_dsl.run.results import json_form


@dataclass(frozen=True)
class Explanation:
    """The steps behind a figure, each after those that it uses. With no `figure`, those of the whole spec."""

    figure: str | None
    steps: tuple[Step, ...] = field(repr=False)
    warnings: tuple[Diagnostic, ...] = field(repr=False)

    @property
    def value(self) -> float | None:
        """The figure itself."""
        return self.steps[-1].value if self.figure else None

    def to_dict(self) -> dict[str, Any]:
        """What `ra explain --format json` prints."""
        return json_form({"figure": self.figure, "nodes": [asdict(step) for step in self.steps]})

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each step."""
        return data_frame([asdict(step) for step in self.steps], ("value", "error"))

    def _tree(self) -> Iterator[tuple[int, Step, bool]]:
        """From the figure back: each step's depth, the step, and whether it has been shown already."""
        by_id, seen = {step.id: step for step in self.steps}, set[str]()
        pending = [(0, self.steps[-1])]
        while pending:
            depth, step = pending.pop()
            yield depth, step, step.id in seen
            if step.id not in seen:
                seen.add(step.id)
                inputs = dict.fromkeys([] if step.see else step.inputs)
                pending += [(depth + 1, by_id[key]) for key in reversed(inputs)]

    def _repr_html_(self) -> str:
        tree = self._tree() if self.figure else ((0, step, False) for step in self.steps)
        rows = [
            notebook.Row(
                [
                    f"{step.unit}: {step.label}" if step.unit else step.label,
                    step.shown,
                    "As above." if is_repeat else _how(step),
                ],
                depth,
            )
            for depth, step, is_repeat in tree
        ]
        return notebook.page(
            notebook.title(f"How {self.figure} was reached" if self.figure else "Every step of the spec"),
            notebook.table(["Step", "Value", "How"], rows, texts=3),
            notebook.warned(self.warnings),
        )


def _how(step: Step) -> str:
    given = ", ".join(f"{name} = {text}" for name, text in step.parameters.items())
    working = ", ".join(f"{name} = {text}" for name, text in step.working.items())
    parts = (
        step.description,
        given and f"With {given}.",
        working and f"{working}.",
        step.source and f"Set at {step.source}.",
        step.see and f"For its steps, explain {step.see}.",
    )
    return " ".join(filter(None, parts))
