"""The execution graph, as a list and as the derivation of one figure."""

from collections import Counter
from collections.abc import Iterator, Sequence

import typer

from ra_dsl.analysis.explain import Step
from ra_dsl.base.text import printable


def _title(step: Step) -> str:
    name = f"{step.unit}: {step.label}" if step.unit else step.label
    return f"{name} = {step.shown}" if step.shown else name


def _given(step: Step) -> str:
    return ", ".join(f"{name} = {text}" for name, text in step.parameters.items())


def as_list(steps: Sequence[Step]) -> str:
    numbers = {step.id: f"#{number}" for number, step in enumerate(steps, 1)}
    lines = []
    for step in steps:
        inputs = " ".join(numbers[key] for key in step.inputs)
        how = "; ".join(filter(None, (_given(step), inputs and f"from {inputs}")))
        lines.append(printable(f"{numbers[step.id]:>5} {step.id[:8]}  {_title(step)}"))
        lines.append(typer.style(printable(f"{'':16}{step.operation}({how})"), dim=True))
    shared = sum(count > 1 for count in Counter(key for step in steps for key in set(step.inputs)).values())
    lines += ["", f"{len(steps):,} nodes; {shared:,} feed more than one other, and are run once."]
    return "\n".join([*lines, "For one figure, name it: ra explain SPEC total.ra"])


def as_tree(steps: Sequence[Step], depth: int | None) -> str:
    by_id = {step.id: step for step in steps}
    seen: set[str] = set()

    def lines(step: Step, first: str, stem: str, level: int) -> Iterator[str]:
        if step.id in seen:
            yield first + printable(f"{_title(step)} (as above)")
            return
        seen.add(step.id)
        inputs = [] if depth is not None and level >= depth else list(dict.fromkeys(step.inputs))
        yield (
            first
            + typer.style(printable(_title(step)), bold=True)
            + (" …" if step.inputs and not inputs else "")
        )
        for note in filter(None, (step.description, _given(step), step.source and f"set at {step.source}")):
            yield stem + ("│ " if inputs else "  ") + printable(note)
        for key in inputs:
            last = key == inputs[-1]
            yield from lines(
                by_id[key], stem + ("└─ " if last else "├─ "), stem + ("   " if last else "│  "), level + 1
            )

    return "\n".join(lines(steps[-1], "", "", 0))
