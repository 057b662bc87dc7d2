"""A spec in the making: its parts are collected one by one, and at the end grouped into technologies."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specc.arrays import Floats, Values
from specc.exchange.files import unique

SOURCE = "pypsa"
Keys = dict[str, Any]


@dataclass(eq=False)
class Placed:
    """A technology at a node, or on an edge between two."""

    name: str
    family: str
    """The technology that it may share with others."""
    place: tuple[str, ...]
    keys: Keys


@dataclass
class Draft:
    currency: str
    placed: list[Placed] = field(default_factory=list)
    columns: dict[str, Floats] = field(default_factory=dict)
    limits: list[tuple[str, Keys, dict[tuple[Placed, str], float]]] = field(default_factory=list)
    """A name, keys, and the weight of each placed technology with a suffix like `.energy`."""

    def place(self, name: str, family: str, place: tuple[str, ...], keys: Keys) -> Placed:
        self.placed.append(Placed(name, family, place, keys))
        return self.placed[-1]

    def amount(self, value: float, unit: str = "") -> object:
        """`$` in the unit stands for the currency."""
        rounded = float(f"{value:.12g}") + 0.0
        return f"{rounded:.12g} {unit.replace('$', self.currency)}" if unit else rounded

    def series(self, owner: str, key: str, values: Values, unit: str = "") -> object:
        if not np.ptp(values):
            return self.amount(float(np.max(values)), unit)
        name = re.sub(r"^(?![^\W\d_])", "c", re.sub(r"\W+", "_", f"{owner}_{key}"))
        self.columns[name := unique(name, set(self.columns))] = np.asarray(values)
        return (
            {"series": f"{SOURCE}.{name}", "unit": unit.replace("$", self.currency)}
            if unit
            else f"{SOURCE}.{name}"
        )

    def assemble(self, nodes: dict[str, Keys]) -> Keys:
        """`nodes` have their positions and demands."""
        technologies, edges, names = {}, [], self._names()
        members = defaultdict(list)
        for placed in self.placed:
            members[names[placed]].append(placed)
        for name, group in members.items():
            shared = [
                key
                for key, value in group[0].keys.items()
                if all(p.keys.get(key) == value for p in group)
            ]
            technologies[name] = {key: group[0].keys[key] for key in shared if key != "length"}
            for placed in group:
                own = {
                    key: value
                    for key, value in placed.keys.items()
                    if key not in technologies[name]
                }
                if len(placed.place) == 2:
                    edges.append(
                        {"from": placed.place[0], "to": placed.place[1], "technology": name, **own}
                    )
                else:
                    nodes[placed.place[0]].setdefault("technologies", {})[name] = own
        for node in (
            node for node in nodes.values() if not any(node.get("technologies", {0: 1}).values())
        ):
            node["technologies"] = list(node["technologies"])
        limits, taken = {}, set[str]()
        for name, keys, terms in self.limits:
            weights = {
                names[placed] + suffix: self.amount(weight)
                for (placed, suffix), weight in terms.items()
            }
            counted = list(weights) if set(weights.values()) == {1} else weights
            limits[unique(name, taken)] = keys | ({"technologies": counted} if counted else {})
        return {"technologies": technologies, "nodes": nodes, "edges": edges, "limits": limits}

    def _names(self) -> dict[Placed, str]:
        """A family is one technology if no two stand in one place, and no limit tells them apart."""
        families, counted = defaultdict(list), defaultdict(list)
        for placed in self.placed:
            families[placed.family, placed.keys["kind"]].append(placed)
        for number, (_, _, terms) in enumerate(self.limits):
            for (placed, suffix), weight in terms.items():
                counted[placed].append((number, suffix, weight))
        names, taken = dict[Placed, str](), set[str]()
        for (family, _), group in families.items():
            apart = len({"-".join(placed.place) for placed in group}) == len(group)
            if family and apart and all(counted[placed] == counted[group[0]] for placed in group):
                names |= dict.fromkeys(group, unique(family, taken))
            else:
                names |= {placed: unique(placed.name, taken) for placed in group}
        return names
