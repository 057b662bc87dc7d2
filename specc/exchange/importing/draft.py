"""Collects the translated components, and groups them into the technologies of a spec."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Floats, Values
from specc.exchange.names import unique, unique_name

SOURCE = "pypsa"
"""The name of the spec's source that holds all series."""
Keys = dict[str, Any]
"""A section of a spec."""
Place = tuple[str, ...]
"""A node, or the two ends of an edge."""


@dataclass(eq=False)
class Placed:
    """A technology at a node, or on an edge between two."""

    name: str
    family: str
    """The name of the technology that it may share with others. If empty, it shares none."""
    place: Place
    keys: Keys


Weights = dict[tuple[Placed, str], float]
"""The terms of a limit. The string selects a capacity, as `.energy` does, or is empty."""


class Limit(NamedTuple):
    name: str
    keys: Keys
    weights: Weights
    drawdowns: Weights | None = None
    """The stores whose drawdown is added to the sum."""

    def terms(self) -> dict[str, Weights]:
        """The weights, by the key that lists them in a spec."""
        return {"technologies": self.weights, "plus_drawdown": self.drawdowns or {}}


@dataclass
class Draft:
    """A spec in the making. In every unit that it is given, `$` stands for the currency."""

    currency: str
    years: tuple[int, ...] = ()
    """The first year of each investment period."""
    placed: list[Placed] = field(default_factory=list)
    columns: dict[str, Floats] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)

    def place(self, name: str, family: str, place: Place, keys: Keys) -> Placed:
        placed = Placed(name, family, place, keys)
        self.placed.append(placed)
        return placed

    def amount(self, value: float, unit: str = "") -> object:
        """Return a value as a spec writes it, rounded to twelve digits."""
        rounded = float(f"{value:.12g}") + 0.0  # Adding zero turns −0 into 0.
        if not unit:
            return rounded
        return f"{rounded:.12g} {self._with_currency(unit)}"

    def series(self, owner: str, key: str, values: Values, unit: str = "") -> object:
        """Return a reference to a new column with the values, or an amount if they are constant."""
        return self._by_year(owner, values, lambda name, own: self._series(name, key, own, unit))

    def _by_year(
        self, owner: str, values: Values, write: Callable[[str, Values], object]
    ) -> object:
        """Write the values once if all periods have the same, and else once for each period."""
        if not self.years or not np.ndim(values):
            return write(owner, values)
        parts = np.split(np.asarray(values), len(self.years))
        if all(np.array_equal(part, parts[0]) for part in parts):
            return write(owner, parts[0])
        by_year = zip(self.years, parts, strict=True)
        return {year: write(f"{owner}_{year}", part) for year, part in by_year}

    def _series(self, owner: str, key: str, values: Values, unit: str = "") -> object:
        if not np.ptp(values):
            return self.amount(float(np.max(values)), unit)
        reference = self._column(owner, key, np.asarray(values))
        if not unit:
            return reference
        return {"series": reference, "unit": self._with_currency(unit)}

    def ratio(self, owner: str, key: str, values: Values, shape: tuple[int, int]) -> object:
        """Like `series`, for a converter's ratio. A spec takes a ratio of 0 only in a series."""

        def write(name: str, own: Values) -> object:
            if np.any(own):
                return self._series(name, key, own)
            return self._column(name, key, np.zeros(shape))

        return self._by_year(owner, values, write)

    def assemble(self, nodes: dict[str, Keys]) -> Keys:
        """Return the spec's main sections. `nodes` already have their positions and demands."""
        names = self._technology_names()
        groups = defaultdict(list)
        for placed in self.placed:
            groups[names[placed]].append(placed)

        technologies = {}
        edges = []
        for name, group in groups.items():
            common = _common_keys(group)
            technologies[name] = common
            for placed in group:
                overrides = {key: value for key, value in placed.keys.items() if key not in common}
                match placed.place:
                    case (source, target):
                        edges.append({"from": source, "to": target, "technology": name} | overrides)
                    case (node,):
                        nodes[node].setdefault("technologies", {})[name] = overrides

        # Where a node overrides nothing, a list of names is enough.
        for keys in nodes.values():
            if "technologies" in keys and not any(keys["technologies"].values()):
                keys["technologies"] = list(keys["technologies"])
        limits = self._limits_section(names)
        return {"technologies": technologies, "nodes": nodes, "edges": edges, "limits": limits}

    def _column(self, owner: str, key: str, values: Floats) -> str:
        column = unique(_column_name(f"{owner}_{key}"), set(self.columns))
        self.columns[column] = values
        return f"{SOURCE}.{column}"

    def _with_currency(self, unit: str) -> str:
        return unit.replace("$", self.currency)

    def _limits_section(self, names: dict[Placed, str]) -> Keys:
        section = {}
        taken: set[str] = set()
        for limit in self.limits:
            keys = dict(limit.keys)
            for key, terms in limit.terms().items():
                weights = {
                    names[placed] + suffix: self.amount(weight)
                    for (placed, suffix), weight in terms.items()
                }
                if weights:
                    is_plain_sum = set(weights.values()) == {1}
                    keys[key] = list(weights) if is_plain_sum else weights
            section[unique_name(limit.name, taken)] = keys
        return section

    def _technology_names(self) -> dict[Placed, str]:
        """Name each component's technology.

        A family becomes one technology if its members are all in different places, and no limit
        tells them apart. Otherwise each member becomes a technology of its own.
        """
        families = defaultdict(list)
        for placed in self.placed:
            families[placed.family, placed.keys["kind"]].append(placed)
        terms = defaultdict(list)
        for number, limit in enumerate(self.limits):
            for (placed, suffix), weight in (limit.weights | (limit.drawdowns or {})).items():
                terms[placed].append((number, suffix, weight))

        names: dict[Placed, str] = {}
        taken: set[str] = set()
        for (family, _), members in families.items():
            locations = {"-".join(placed.place) for placed in members}
            counted_alike = all(terms[placed] == terms[members[0]] for placed in members)
            if family and len(locations) == len(members) and counted_alike:
                names |= dict.fromkeys(members, unique_name(family, taken))
            else:
                names |= {placed: unique_name(placed.name, taken) for placed in members}
        return names


def without(keys: Keys, *omitted: str) -> Keys:
    return {key: value for key, value in keys.items() if key not in omitted}


def _common_keys(group: list[Placed]) -> Keys:
    """Return the keys on which all agree. A `length` always stays with its edge."""
    return {
        key: value
        for key, value in without(group[0].keys, "length").items()
        if all(placed.keys.get(key) == value for placed in group)
    }


def _column_name(text: str) -> str:
    """Return a name that starts with a letter, so that no spreadsheet takes it for a formula."""
    name = re.sub(r"\W+", "_", text)
    starts_with_letter = re.match(r"[^\W\d_]", name)
    return name if starts_with_letter else f"c{name}"
