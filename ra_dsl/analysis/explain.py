"""The nodes behind a figure, described for a reader."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ra_dsl.analysis.derivations import derivation_of
from ra_dsl.base.targets import Path, Target
from ra_dsl.compiler.figures import evaluation_of
from ra_dsl.compiler.graph import BASES
from ra_dsl.compiler.unit import Label
from ra_dsl.run.spec import Spec
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Node
from ra_engine.dependence.correlations import Correlations
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.shared import Share
from ra_engine.risk.joint.base import Joint
from ra_engine.simulation.streams import Stream
from ra_engine.time.discount import Discount
from ra_engine.time.timeline import Timeline

_MOST_ENTRIES = 12


@runtime_checkable
class Worked(Protocol):
    """A value that can list what it is made of, by name. Entries that are None are left out."""

    def working(self) -> Mapping[str, object]: ...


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
    # What its value is made of, such as the terms of a sum.
    working: dict[str, str]
    # The figure under which its own steps are shown, where the text leaves them out.
    see: str | None


def steps_of(spec: Spec, figure: str | None) -> list[Step]:
    """Every node after those that it uses. With a `figure`, only the nodes behind it."""
    graph = spec.graph
    owner, derivation = derivation_of(graph, figure) if figure else (graph.root, None)
    roots = [derivation.node] if derivation else _main_nodes(spec)
    graphs = [derivation.variant, graph] if derivation and derivation.variant else [graph]
    # Units that are alike share their nodes, which then go under the name of the one that was asked about.
    units = [unit for top in ((), owner.path) for each in graphs for unit in each.unit(top).walk()]
    labels = {key: (unit, label) for unit in units for key, label in unit.labels.items()}
    steps: dict[str, Step] = {}

    def visit(node: Node[Any]) -> None:
        if node.key in steps:
            return
        for inner in node.inputs():
            visit(inner)
        unit, label = labels.get(node.key, (None, None))
        if derivation and node is derivation.node:
            unit, label = graph.label(node, owner.path, deepest=False) or (unit, label)
            if derivation.label and label and unit is owner:
                label = Label(derivation.label, label.setting)
            elif derivation.label:
                unit, label = owner, Label(derivation.label, "")
        with graph.blaming(unit.path if unit else ()):
            steps[node.key] = _step(
                node,
                graph.evaluate(node),
                unit.name if unit else None,
                label.text if label else None,
                _source(spec, unit.path, label.setting) if unit and label and label.setting else None,
                derivation.asides.get(node.key) if derivation else None,
            )

    for root in roots:
        visit(root)
    return list(steps.values())


def _source(spec: Spec, unit: Path, setting: str) -> str | None:
    """The file and line of a unit's setting or inner block, if the spec has one."""
    origins = spec.bound.origins
    block = origins.places.get(Target(unit, "", ((setting, None),)))
    origin = block or origins.find(Target(unit, setting))
    is_set = block or origin.statement != origin.value
    return f"{origin.statement.source.name}:{origin.statement.line}" if is_set else None


def _main_nodes(spec: Spec) -> list[Node[Any]]:
    graph = spec.graph
    wanted = (
        graph.field(unit.path, basis, name)
        for name in ("ra", "allocated_ra", "confidence")
        for basis in (BASES if graph.root.cedes() else BASES[:1])
        for unit in graph.root.walk()
    )
    return [node for node in wanted if node]


def _step(
    node: Node[Any], value: object, unit: str | None, label: str | None, source: str | None, see: str | None
) -> Step:
    operation = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", node.operation.__name__).lower()
    parameters = {name: _given(given) for name, given in node.arguments.items()}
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
        working=_working(value.working()) if isinstance(value, Worked) else {},
        see=see,
    )


def _working(parts: Mapping[str, object]) -> dict[str, str]:
    return {str(name): text for name, part in parts.items() if (text := _given(part))}


def _given(value: object) -> str:
    """An argument of a node. One with named parts has them in brackets."""
    parts = value.working() if isinstance(value, Worked) else value
    if not isinstance(parts, Mapping):
        return _shown(value)
    text = ", ".join(f"{name}: {text}" for name, text in _working(parts).items())
    return text and f"({text})"


def _shown(value: object) -> str:
    match value:
        case Figure():
            how = {"simulated": "standard error", "grid": "bound"}.get(evaluation_of(value))
            return _shown(value.value) + (f" ± {float(f'{value.error:.3g}'):,.12g} ({how})" if how else "")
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
        case Timeline():
            return value.step_name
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
