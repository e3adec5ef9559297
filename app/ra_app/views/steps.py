"""The execution graph, as a list and as the derivation of one figure."""

from collections import Counter
from collections.abc import Iterator, Sequence

import typer

from ra_app.views.table import bold
from ra_dsl.analysis.explain import Step
from ra_dsl.base.text import printable

_WIDTH = 100


def _title(step: Step) -> str:
    name = f"{step.unit}: {step.label}" if step.unit else step.label
    return f"{name} = {step.shown}" if step.shown else name


def _given(step: Step) -> str:
    return ", ".join(f"{name} = {text}" for name, text in step.parameters.items())


def _given_lines(step: Step) -> list[str]:
    """The parameters on one line or, if that would be long, each on its own."""
    whole = _given(step)
    return [whole] if len(whole) <= _WIDTH else [f"{name} = {text}" for name, text in step.parameters.items()]


def _working(step: Step) -> list[str]:
    """A line for each part, with the amounts in a column."""
    names = max(map(len, step.working), default=0)
    whole = {name: 0 if "[" in text else len(text.partition(".")[0]) for name, text in step.working.items()}
    digits = max(whole.values(), default=0)
    return [f"  {name:{names}}  {' ' * (digits - whole[name])}{text}" for name, text in step.working.items()]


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
        if step.see:
            yield first + printable(f"{_title(step)} (explain {step.see})")
            return
        inputs = [] if depth is not None and level >= depth else list(dict.fromkeys(step.inputs))
        yield (first + bold(_title(step)) + (" …" if step.inputs and not inputs else ""))
        source = step.source and f"set at {step.source}"
        for note in filter(None, (step.description, *_given_lines(step), *_working(step), source)):
            yield stem + ("│ " if inputs else "  ") + printable(note)
        for key in inputs:
            last = key == inputs[-1]
            yield from lines(
                by_id[key], stem + ("└─ " if last else "├─ "), stem + ("   " if last else "│  "), level + 1
            )

    return "\n".join(lines(steps[-1], "", "", 0))
