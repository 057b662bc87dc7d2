"""Picks one balance out of a result, and lays it out as a table with a row for each step."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError
from specc.ir.local_time import stored_zone
from specc.report.cells import Summary
from specc.report.operation import Balance
from specc.results.tables import SeriesTable, step_times
from specc.wording import choose, listed

if TYPE_CHECKING:
    import pandas as pd

_PARTS = ("flows", "levels", "price")


class Choice(NamedTuple):
    """What the caller has asked for. With no node, all nodes are added up."""

    node: str | None
    carrier: str | None
    scenario: str | None


def chosen_balance(
    summary: Summary, tables: Mapping[str, Any], choice: Choice
) -> tuple[Balance, int]:
    """Return a balance and a scenario's place. What is not chosen is the first, as on the page."""
    balances = _at_node(summary, _balances(summary, tables), choice.node)
    return _of_carrier(balances, choice), _scenario_places(summary, choice.scenario)[0]


def _of_carrier(balances: Mapping[str, Balance], choice: Choice) -> Balance:
    carrier = next(iter(balances)) if choice.carrier is None else choice.carrier
    _check_name("carrier", carrier, balances, choice.node)
    return balances[carrier]


def wide_table(
    summary: Summary, tables: Mapping[str, SeriesTable], choice: Choice, part: str
) -> pd.DataFrame:
    """One balance's `flows`, `levels` or `price`, by local time, and by scenario if need be."""
    import pandas as pd

    _check_name("part", part, _PARTS)
    require_dispatch(summary, tables)
    balances = _at_node(summary, _balances(summary, tables), choice.node)
    if choice.carrier is None and len(balances) > 1:
        advice = f"name a `carrier`: {listed(f'`{name}`' for name in balances)}"
        raise InputError(Diagnostic("there are several carriers", suggestion=advice))
    balance = _of_carrier(balances, choice)

    places = _scenario_places(summary, choice.scenario)
    names, times = step_times(summary)
    instants = pd.DatetimeIndex(times[places].ravel(), tz="UTC", name="time")
    index: pd.Index[Any] = instants.tz_convert(stored_zone(summary))
    if len(places) > 1:
        scenarios = np.repeat(names, times.shape[1])
        index = pd.MultiIndex.from_arrays([scenarios, index], names=["scenario", "time"])
    columns = {name: values[places].ravel() for name, values in _columns(balance, part).items()}
    return pd.DataFrame(columns, index)


def require_dispatch(summary: Summary, tables: Mapping[str, SeriesTable]) -> None:
    if not tables["dispatch"].series:
        message = f"this result is `{summary['status']}`, and has no checked dispatch"
        raise InputError(Diagnostic(message, suggestion="solve until there is a design"))


def _columns(balance: Balance, part: str) -> dict[str, Floats]:
    if part == "levels":
        return balance.levels
    if part == "price":
        return {} if balance.price is None else {"price": balance.price}
    if balance.demand is None:
        return balance.flows
    name = "demand"
    while name in balance.flows:  # A technology may well be called so.
        name += f" for {balance.carrier}"
    return balance.flows | {name: 0.0 - balance.demand}


def _balances(summary: Summary, tables: Mapping[str, Any]) -> list[Balance]:
    """The balances that the result's page shows, in its order."""
    if summary["study"] in ("simulate", "size"):
        from specc.report.minigrid_charts import shown_balance

        return [shown_balance(summary, tables)]
    if "periods" in summary:
        from specc.report.pathway import shown_balances

        return shown_balances(summary, tables)
    from specc.report.plan import gather_balances

    return gather_balances(summary, tables["dispatch"].series, tables["prices"].series)


def _at_node(summary: Summary, balances: Sequence[Balance], node: str | None) -> dict[str, Balance]:
    """The balances of a node by carrier. Those of all nodes together come first in `balances`."""
    if node is None:
        found: dict[str, Balance] = {}
        for balance in balances:
            found.setdefault(balance.carrier, balance)
    else:
        _check_name("node", node, [own["name"] for own in summary["nodes"]])
        found = {balance.carrier: balance for balance in balances if balance.node == node}
    if not found:
        raise InputError(f"nothing flows at the node `{node}`" if node else "nothing flows")
    return found


def _scenario_places(summary: Summary, scenario: str | None) -> list[int]:
    names = [own["name"] for own in summary["scenarios"]]
    if scenario is None:
        return list(range(len(names)))
    _check_name("scenario", scenario, names)
    return [names.index(scenario)]


def _check_name(what: str, name: str, known: Collection[str], node: str | None = None) -> None:
    if name not in known:
        message = f"there is no {what} `{name}`" + (f" at `{node}`" if node else "")
        raise InputError(Diagnostic(message, suggestion=choose(name, known)))
