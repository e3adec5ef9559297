"""The risk that capital is held against, which is one year's where a loss is stated for one year."""

from ra_dsl.compiler.unit import CompiledUnit, per_unit


@per_unit
def for_capital(unit: CompiledUnit) -> CompiledUnit:
    """The unit with each one-year loss left at one year; the unit itself if it has none.

    A cost of capital charges for each year in turn. Capital that also covered the later years would count
    them twice. The confidence level still rests on the lifetime loss (CIA 222089, 4.3.1).
    """
    stated = {"loss": unit.loss, "net_loss": unit.settings.net_loss}
    losses = {name: yearly for name, loss in stated.items() if loss and (yearly := loss.within_year())}
    children = [for_capital(child) for child in unit.children]
    return unit.with_losses(losses, children) if losses or children != unit.children else unit


def is_one_year(unit: CompiledUnit) -> bool:
    """Whether every loss in the unit is stated for one year."""
    return all(leaf.loss and leaf.loss.within_year() for leaf in unit.leaves())
