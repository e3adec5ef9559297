"""Base and stressed cash flows from another projection system."""

from dataclasses import dataclass

import numpy as np

from ra_dsl.features.life.readers.columns import Columns, distinct
from ra_dsl.features.life.readers.counted_twice import totals_of_cash_flows
from ra_dsl.features.life.readers.understood import CashFlowsUnderstood
from ra_dsl.readers.names import key, listed, quoted
from ra_dsl.readers.problems import refuse
from ra_engine.core.arrays import Array, Indices
from ra_engine.life.flows import CashFlows
from ra_engine.life.imported import Stressed
from ra_engine.time.timeline import YEARLY

_PARTS = ("premiums", "expenses", "claims")
_BASE = "base"


@dataclass(frozen=True)
class Imported:
    """The base cash flows from another system, and its stressed scenarios."""

    base: CashFlows
    # By the name in the file.
    stresses: dict[str, Stressed]


def read_cash_flows(columns: Columns) -> tuple[Imported, CashFlowsUnderstood, list[str]]:
    """The cash flows in a table, how they were read, and warnings. Raises ReadError.

    The table has a row for each scenario and year or, with no `scenario` column, a column for each scenario.
    """
    table, year = columns.table, columns.whole("year")
    groups = table.texts(heading) if (heading := columns.heading("group")) else [""] * len(table)
    group = np.unique([key(name) for name in groups], return_inverse=True)[1]
    start = columns.whole("from_year", 1, least=1) - 1
    if heading := columns.heading("scenario"):
        texts, places = distinct(table, heading)
        names = {key(text): text for text in texts}
        scenario = np.array([list(names).index(key(text)) for text in texts])[places]
        given = _parts(columns, year)
        layout, parts = ("net", _from_net(given["net"], year)) if "net" in given else ("parts", _timed(given))
        amounts = {columns.required(name): values for name, values in given.items()}
        chosen = {name: (scenario == at, parts) for at, name in enumerate(names.values())}
    else:
        scenario, everything = np.zeros(len(table), np.intp), np.ones(len(table), bool)
        layout, amounts = "columns", {name: columns.numbers(name) for name in columns.unused()}
        chosen = {name: (everything, _from_net(net, year)) for name, net in amounts.items()}
    columns.refuse_repeats("year", [group, scenario, start, year], "give each scenario one row a year")
    base = next((name for name in chosen if key(name) == _BASE), None)
    if base is None:
        raise refuse(f"there is no scenario called base, only {listed(chosen)}", "rename the best estimate")
    years = max(int(year.max()), 1)
    ends = {
        int(each): int(year[chosen[base][0] & (group == each)].max(initial=1)) for each in np.unique(group)
    }

    def run(name: str, begins: int) -> CashFlows:
        rows, parts = chosen[name][0] & (start == begins), chosen[name][1]
        for each, end in ends.items():
            own = year[rows & (group == each)]
            opens_today = not begins and (year[chosen[base][0] & (group == each)] == 0).any()
            needed = np.arange(0 if opens_today else begins + 1, max(end, own.max(initial=0)) + 1)
            for missing in np.setdiff1d(needed, own)[:1]:
                where = f" of {quoted(groups[int(np.argmax(group == each))])}" if len(ends) > 1 else ""
                since = f" from year {begins + 1}" if begins else ""
                message = f"the scenario {quoted(name)}{since}{where} has no year {missing}"
                raise refuse(message, "add the row, with 0 where nothing is paid")
        return _summed(parts, np.maximum(year - 1, 0), rows, years)

    def runs(name: str) -> tuple[CashFlows, ...]:
        is_dated = name != base and start[chosen[name][0]].any()
        return tuple(run(name, begins) for begins in range(max(ends.values()) if is_dated else 1))

    columns.refuse(
        chosen[base][0] & (start > 0), "from_year", "the base has no later start", "leave it blank"
    )
    totals = {
        name: {
            heading: float(values[rows & (start == 0)].sum())
            for heading, values in amounts.items()
            if layout != "columns" or heading == name
        }
        for name, (rows, _) in chosen.items()
    }
    run_of_row = (group * len(chosen) + scenario) * (start.max() + 1) + start
    return (
        Imported(runs(base)[0], {name: Stressed(runs(name)) for name in chosen if name != base}),
        CashFlowsUnderstood(columns.cells_used(), layout, (int(year.min()), int(year.max())), totals),
        totals_of_cash_flows(columns, list(amounts.values()), year, run_of_row),
    )


def _parts(columns: Columns, year: Indices) -> dict[str, Array]:
    if columns.heading("net"):
        if any(map(columns.heading, _PARTS)):
            hint = 'set ignore = ["net"]: the parts say when in the year each amount falls'
            raise refuse("there is a `net` column beside its parts", hint)
        return {"net": columns.numbers("net")}
    parts = {name: columns.numbers(name) for name in _PARTS}
    if columns.heading("commissions"):
        parts["commissions"] = columns.numbers("commissions", 0.0)
    for name, values in parts.items():
        if values.sum() < 0:
            hint = "give premiums, commissions, expenses and claims all as positive amounts"
            raise refuse("these amounts add up to less than zero", hint, column=columns.required(name))
    hint = (
        "year 1 starts at the valuation date: its premiums fall then, and its claims a year later; "
        "if that is what year 0 holds, add 1 to every year"
    )
    columns.refuse(year == 0, "year", "years count from 1", hint)
    for name in ("investment_components", "coverage_units"):
        if columns.heading(name):
            parts[name] = columns.amounts(name, 0.0)
    return parts


def _timed(given: dict[str, Array]) -> dict[str, Array]:
    """Commissions are paid when expenses are, at the start of the year, and so count among them."""
    parts = {name: values for name, values in given.items() if name != "commissions"}
    return parts | {"expenses": given["expenses"] + given.get("commissions", 0.0)}


def _from_net(net: Array, year: Indices) -> dict[str, Array]:
    """Outflows less inflows at the end of each year. Year 0 is the valuation date."""
    opening = np.where(year == 0, net, 0.0)
    return {"premiums": np.maximum(-opening, 0), "expenses": np.maximum(opening, 0), "claims": net - opening}


def _summed(parts: dict[str, Array], year: Indices, rows: np.ndarray, years: int) -> CashFlows:
    totals = {
        name: np.bincount(year[rows], values[rows], years).astype(float) for name, values in parts.items()
    }
    defaults = {"investment_components": np.zeros(years), "coverage_units": np.abs(totals["claims"])}
    return CashFlows(**defaults | totals, timeline=YEARLY)
