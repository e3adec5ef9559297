"""The source and date of a published volatility."""

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.distributions.proxies import MctProxy, Proxy
from ra_dsl.model.kinds import percentage


def _build(graph: Graph, unit: CompiledUnit) -> dict[str, object]:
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


SECTIONS.add(Section("proxy", ("volatility",), lambda unit: isinstance(unit.loss_source, Proxy), _build))
