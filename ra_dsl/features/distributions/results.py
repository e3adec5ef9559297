"""The source and date of a published volatility."""

from typing import TypedDict

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.distributions.proxies import MctProxy, Proxy
from ra_dsl.model.kinds import percentage


class ProxyFigures(TypedDict):
    """The figure of a published volatility."""

    volatility: float
    """The published standard deviation, as a share of the mean or of the stated `volume`."""


class ProxyResults(ProxyFigures):
    """A unit's `proxy` results."""

    source: str
    date: str
    notes: list[str]


def _build(graph: Graph, unit: CompiledUnit) -> ProxyResults:
    proxy = unit.loss_source
    assert isinstance(proxy, Proxy)
    volatility = proxy.volatility()
    notes = [
        f"The volatility of {percentage(volatility)} is from {proxy.source_name}, {proxy.dated}. "
        f"{proxy.caveat}"
    ]
    if isinstance(proxy, MctProxy) and unit.liability() not in (None, proxy.liability):
        notes.append(f"The proxy is for {proxy.liability}, but the unit's liability is {unit.liability()}.")
    return {"volatility": volatility, "source": proxy.source_name, "date": proxy.dated, "notes": notes}


SECTIONS.add(
    Section("proxy", fields_of(ProxyFigures), lambda unit: isinstance(unit.loss_source, Proxy), _build)
)
