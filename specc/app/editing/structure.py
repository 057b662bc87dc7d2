"""Adds and removes technologies, nodes, edges and placements. Each function returns new values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import specc
from specc.app.editing.shapes import kind_of, stands_on_edges
from specc.app.editing.values import (
    Keys,
    Values,
    leaves,
    list_at,
    mapping_at,
    names_in,
    value_at,
    with_value,
)

_KEYS_THAT_NAME = {
    "technologies": "technology technologies providers sell_from over output of plus_drawdown",
    "nodes": "from to nodes",
    "carriers": "carrier input rated_on outputs extra_inputs charge_inputs demand",
}


def starting_keys(kind: str, carriers: list[str], currency: str) -> Values:
    """Round figures with which a new technology of this kind can be solved."""
    carrier = carriers[0]
    other = carriers[1] if len(carriers) > 1 else "heat"
    by_kind: dict[str, Values] = {
        "generator": {
            "capex": f"800 {currency}/kW",
            "lifetime": "25 years",
            "variable_cost": f"100 {currency}/MWh",
        },
        "store": {
            "energy": {"capex": f"400 {currency}/kWh", "lifetime": "15 years"},
            "duration": "2 h",
            "charge_efficiency": "90%",
        },
        "converter": {
            "input": carrier,
            "outputs": {other: "90%"},
            "capex": f"500 {currency}/kW",
            "lifetime": "20 years",
        },
        "market": {"existing": "unlimited", "buy_price": f"0.2 {currency}/kWh"},
        "link": {"capex": f"300 {currency}/kW", "lifetime": "40 years", "efficiency": "97%"},
        "shift": {"existing": "10 kW", "within": "4 h"},
    }
    own = by_kind.get(kind, {})
    return {"kind": kind, **({} if "input" in own else {"carrier": carrier}), **own}


def check_new_name(values: Values, keys: Keys, name: str) -> None:
    if not name or not name.isprintable():
        raise specc.InputError("Give it a name.")
    if name in mapping_at(values, *keys):
        raise specc.InputError(f"The name `{name}` is taken. Choose another one.")


def with_technology(values: Values, name: str, kind: str, nodes: list[str]) -> Values:
    """Add a technology with starting values, with all that those need, and place it at `nodes`."""
    check_new_name(values, ("technologies",), name)
    carriers = list(mapping_at(values, "carriers")) or ["electricity"]
    keys = starting_keys(kind, carriers, str(values.get("currency") or "EUR"))
    for carrier in [carriers[0], *keys.get("outputs", ())]:
        if carrier not in mapping_at(values, "carriers"):
            values = with_value(values, ("carriers", carrier), {})
    if values.get("discount_rate") is None and ("capex" in keys or "energy" in keys):
        keys["discount_rate"] = "6%"
    values = with_value(values, ("technologies", name), keys)
    for node in [] if stands_on_edges(kind) else nodes:
        values = with_placement(values, node, name, True)
    return values


def placed_at(values: Values, node: str) -> list[str]:
    return names_in(value_at(values, ("nodes", node, "technologies")))


def with_placement(values: Values, node: str, technology: str, placed: bool) -> Values:
    keys = ("nodes", node, "technologies")
    there = value_at(values, keys)
    changed: Values
    if placed == (technology in placed_at(values, node)):
        return values
    if isinstance(there, dict):
        changed = with_value(values, (*keys, technology), {} if placed else None)
    else:
        others = [name for name in list_at(values, *keys) if str(name) != technology]
        changed = with_value(values, keys, [*others, technology] if placed else others)
    for scenario in [] if placed else mapping_at(values, "scenarios", "named"):
        changed = with_value(changed, ("scenarios", "named", scenario, *keys, technology), None)
    return dict(changed)


def with_edge(values: Values, start: str, end: str, technology: str) -> Values:
    """Add an edge. If `technology` is not defined yet, it becomes a link with starting values."""
    if not start or not end or start == end:
        raise specc.InputError("Choose two different nodes.")
    if technology not in mapping_at(values, "technologies"):
        values = with_technology(values, technology, "link", [])
    edge: dict[str, Any] = {"from": start, "to": end, "technology": technology}
    edges = list_at(values, "edges")
    if any(edge.items() <= mapping_at(other).items() for other in edges):
        raise specc.InputError(f"`{technology}` already leads from `{start}` to `{end}`.")
    if value_at(values, ("technologies", technology, "capex_per_length")) is not None:
        edge["length"] = "100 km"
    return values | {"edges": [*edges, edge]}


def links(values: Values) -> list[str]:
    names = mapping_at(values, "technologies")
    return [name for name in names if stands_on_edges(kind_of(values, name))]


def without(values: Values, section: str, name: str) -> Values:
    """Remove a named entry, with what has no meaning without it: its placements, edges and so on.

    A limit or a reserve that names it is left alone, since dropping the name would change what it
    means. `references` finds those.
    """
    changed = values
    if section == "technologies":
        for node in mapping_at(values, "nodes"):
            changed = with_placement(changed, node, name, False)
        for study in ("finance", "minigrid"):
            changed = with_value(changed, (study, "technologies", name), None)
    ends = {"technologies": ("technology",), "nodes": ("from", "to")}.get(section, ())
    edges = list_at(values, "edges")
    kept = [edge for edge in edges if all(str(value_at(edge, (end,))) != name for end in ends)]
    if kept != edges:
        changed = with_value(changed, ("edges",), kept or None)
    for scenario in mapping_at(values, "scenarios", "named"):
        changed = with_value(changed, ("scenarios", "named", scenario, section, name), None)
    rest: Values = with_value(changed, (section, name), None)
    return rest


def references(values: Values, section: str, name: str) -> list[Keys]:
    """The keys that name this technology, node, carrier or source."""
    if section == "sources":
        columns = ((keys, value) for keys, value in leaves(values) if keys[0] != "sources")
        return [keys for keys, value in columns if str(value).startswith(f"{name}.")]
    users = _KEYS_THAT_NAME.get(section, "").split()
    return [keys for keys in _naming(values, (), users, name) if keys != (section,)]


def _naming(value: Any, keys: Keys, users: list[str], name: str) -> Iterator[Keys]:
    names_things = any(key in users for key in keys[-1:]) or keys[-2:-1] == ("of",)
    if names_things and name in names_in(value):
        yield keys
    elif isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _naming(inner, (*keys, key), users, name)
