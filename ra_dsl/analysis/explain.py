"""The nodes behind a figure, described for a reader."""

import inspect
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ra_dsl.base.diagnostics import Diagnostic, Source, Span, SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.base.targets import Target
from ra_dsl.compiler.figures import evaluation_of, figure_of
from ra_dsl.compiler.graph import BASES, FIELDS
from ra_dsl.run.references import locate
from ra_dsl.run.spec import Spec
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Node
from ra_engine.dependence.correlations import Correlations
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.shared import Share
from ra_engine.risk.joint.base import Joint
from ra_engine.simulation.streams import Stream
from ra_engine.time.discount import Discount

_MOST_ENTRIES = 12


@dataclass(frozen=True)
class Step:
    """One node. `id` is the hash of what it computes, and `inputs` holds the ids of what it uses."""

    id: str
    unit: str | None
    label: str
    operation: str
    description: str
    parameters: dict[str, str]
    inputs: list[str]
    value: float | None
    error: float | None
    shown: str
    source: str | None


def steps_of(spec: Spec, figure: str | None) -> list[Step]:
    """Every node after those that it uses. With a `figure`, only the nodes behind it."""
    graph = spec.graph
    roots = [_node_of(spec, figure)] if figure else _main_nodes(spec)
    labels = {key: (unit, label) for unit in graph.root.walk() for key, label in unit.labels.items()}
    steps: dict[str, Step] = {}

    def visit(node: Node[Any]) -> None:
        if node.key in steps:
            return
        for inner in node.inputs():
            visit(inner)
        unit, label = labels.get(node.key, (None, None))
        if figure and node is roots[0]:
            unit, label = graph.label(node, _reference(spec, figure).unit.path, deepest=False) or (
                unit,
                label,
            )
        origin = (
            unit and label and label.setting and spec.bound.origins.find(Target(unit.path, label.setting))
        )
        is_set = origin and origin.statement != origin.value
        with graph.blaming(unit.path if unit else ()):
            steps[node.key] = _step(
                node,
                graph.evaluate(node),
                unit.name if unit else None,
                label.text if label else None,
                f"{origin.statement.source.name}:{origin.statement.line}" if origin and is_set else None,
            )

    for root in roots:
        visit(root)
    return list(steps.values())


def _main_nodes(spec: Spec) -> list[Node[Any]]:
    graph = spec.graph
    wanted = (
        graph.field(unit.path, basis, name)
        for name in ("ra", "allocated_ra", "confidence")
        for basis in (BASES if graph.root.cedes() else BASES[:1])
        for unit in graph.root.walk()
    )
    return [node for node in wanted if node]


def _reference(spec: Spec, figure: str) -> Any:
    names = tuple(name.strip().strip('"') for name in figure.split("."))
    reference = locate(spec.graph, names)
    if reference.section or reference.field not in FIELDS:
        raise Fault(
            "unknown_name", f"`{figure}` is not a node of its own", f"explain one of {', '.join(FIELDS)}"
        )
    return reference


def _node_of(spec: Spec, figure: str) -> Node[Any]:
    try:
        reference = _reference(spec, figure)
        where = (reference.unit.path, reference.basis, reference.field)
        if figure_of(spec.graph, *where) is None or (node := spec.graph.field(*where)) is None:
            raise Fault(
                "no_result", f"`{figure}` has no value", "the spec does not give enough to work it out"
            )
    except Fault as problem:
        span = Span(Source("FIGURE", figure), 0, len(figure))
        raise SpecError([Diagnostic(problem.code, problem.message, span, problem.hint)]) from None
    return node


def _step(node: Node[Any], value: object, unit: str | None, label: str | None, source: str | None) -> Step:
    operation = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", node.operation.__name__).lower()
    parameters = {name: _shown(given) for name, given in node.arguments.items()}
    return Step(
        id=node.key,
        unit=unit,
        label=label or operation.replace("_", " "),
        operation=operation,
        description=(inspect.getdoc(node.operation) or "").partition("\n")[0],
        parameters={name: text for name, text in parameters.items() if text},
        inputs=[inner.key for inner in node.inputs()],
        value=value.value if isinstance(value, Figure) and np.isfinite(value.value) else None,
        error=value.error if isinstance(value, Figure) else None,
        shown=_shown(value),
        source=source,
    )


def _shown(value: object) -> str:
    match value:
        case Figure():
            how = {"simulated": "standard error", "grid": "bound"}.get(evaluation_of(value))
            return _shown(value.value) + (f" ± {value.error:,.3g} ({how})" if how else "")
        case bool():
            return str(value).lower()
        case float() if np.isnan(value):
            return "–"
        case int() | float():
            return f"{value:z,.0f}" if 1e7 <= abs(value) < 1e18 else f"{value:z,.7g}"
        case str():
            return value
        case Distribution():
            basis = f"{value.simulations:,} scenarios" if value.simulations else ""
            return f"mean {_shown(value.mean)}, sd {_shown(value.sd)}" + (f", from {basis}" if basis else "")
        case Joint():
            return value.basis
        case Discount():
            return _shown(value.rates)
        case Stream():
            return f"{value.name} under seed {value.seed}"
        case Share():
            return f"slopes {_shown(value.slopes)}" + (
                f" changing at {_shown(value.knots)}" if value.knots else ""
            )
        case Correlations():
            return _shown(value.values)
        case tuple() | list() | np.ndarray() if len(value):
            entries = [
                _shown(each.value if isinstance(each, Figure) else each) for each in value[:_MOST_ENTRIES]
            ]
            more = [f"… {len(value):,} in all"] if len(value) > _MOST_ENTRIES else []
            return f"[{'; '.join(entries + more)}]" if all(entries) else ""
    return ""
