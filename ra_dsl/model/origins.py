"""Where each part of the typed model was written. The model itself holds meaning only."""

from dataclasses import dataclass

from ra_dsl.base.diagnostics import Span
from ra_dsl.base.targets import Target
from ra_dsl.model.settings import inherited_settings


@dataclass(frozen=True)
class Origin:
    """The place in a spec's text of one statement, and of its value."""

    statement: Span
    value: Span
    # 0 for the spec itself; higher for a scenario or `--set`.
    layer: int = 0


@dataclass(frozen=True)
class Origins:
    """The places in a spec's text where its units and settings were written."""

    places: dict[Target, Origin]

    def find(self, target: Target) -> Origin:
        """Where it is set, which may be in an ancestor; failing that, its block."""
        inherited = target.name in inherited_settings() and not target.block
        for depth in range(len(target.unit), -1 if inherited else len(target.unit) - 1, -1):
            if origin := self.places.get(Target(target.unit[:depth], target.name, target.block, target.pair)):
                return origin
        return self.places.get(target.named("")) or self.places[Target(target.unit)]

    def value_of(self, target: Target) -> Span:
        return self.find(target).value
