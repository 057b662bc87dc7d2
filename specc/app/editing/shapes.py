"""What each key of a spec may hold, read from the schema. Forms are drawn from these shapes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import specc
from specc.app.editing.values import Keys, Values, value_at

_Schema = dict[str, Any]
_SCALAR_TYPES = {"string", "number", "integer", "boolean"}

_SIZING = ("capex", "lifetime", "fixed_om", "existing", "max_capacity")
USUAL_KEYS = {
    "Spec": ("name", "currency", "discount_rate"),
    "Time": ("step", "timezone", "start", "length"),
    "Finance": ("project_life", "escalation"),
    "Carrier": ("unserved_cost", "report_in"),
    "Source": ("file", "timezone", "year", "fill"),
    "Scenarios": ("years", "sample"),
    "Node": ("demand", "technologies"),
    "Edge": ("length", "existing"),
    "Limit": ("sum", "max", "min", "technologies"),
    "Generator": ("carrier", "availability", *_SIZING, "variable_cost"),
    "Converter": ("input", "outputs", *_SIZING),
    "Store": ("carrier", "energy", "power", "duration", "charge_efficiency"),
    "Market": ("carrier", "existing", "buy_price", "sell_price", "demand_charges", "fixed_charge"),
    "Link": ("carrier", "capex", "capex_per_length", "lifetime", "efficiency"),
    "Shift": ("carrier", "within", "existing"),
    "EnergySizing": ("capex", "lifetime", "existing"),
    "PowerSizing": ("capex", "lifetime", "existing"),
    "Series": ("series", "unit", "scale"),
    "Term": ("series", "unit", "scale"),
    "Rule": ("months", "days", "hours"),
    "DemandCharge": ("months", "days", "hours"),
}
"""The keys that a form shows even if they are not set. Any other key is a click away."""
_FEW_KEYS = 4


@dataclass(frozen=True, eq=False)
class Shape:
    """The ways in which one value may be written."""

    schema: _Schema = field(repr=False)

    @cached_property
    def _choices(self) -> list[_Schema]:
        return list(_flattened(self.schema))

    @property
    def description(self) -> str:
        return str(self.schema.get("description", ""))

    @property
    def default(self) -> Any:
        return self.schema.get("default")

    @cached_property
    def _types(self) -> set[str]:
        types = (choice.get("type", []) for choice in self._choices)
        return {one for own in types for one in ([own] if isinstance(own, str) else own)}

    @property
    def words(self) -> list[Any]:
        """The fixed words that it takes."""
        words = [word for choice in self._choices for word in choice.get("enum", ())]
        return [word for word in words if isinstance(word, str)]

    @property
    def is_choice(self) -> bool:
        return bool(self.words) and not self._types & _SCALAR_TYPES

    @property
    def is_switch(self) -> bool:
        return self._types & _SCALAR_TYPES == {"boolean"}

    @property
    def is_free(self) -> bool:
        """Whether the schema says nothing of it."""
        return not self._types - {"null"} and not self.words and not self.sections

    @property
    def takes_scalar(self) -> bool:
        return bool(self._types & _SCALAR_TYPES or self.words) or self.is_free

    @property
    def takes_number(self) -> bool:
        return bool(self._types & {"number", "integer"}) or self.is_free

    @property
    def is_number(self) -> bool:
        return self.takes_number and "string" not in self._types and not self.is_free

    def unit(self, currency: str) -> str:
        units = (choice["x-unit"] for choice in self._choices if "x-unit" in choice)
        return str(next(units, "")).replace("¤", currency)

    @cached_property
    def sections(self) -> list[Section]:
        """The sections that it may be. Only a technology has several, one for each kind."""
        names = (choice["$ref"].rpartition("/")[2] for choice in self._choices if "$ref" in choice)
        return list(map(section, names))

    @property
    def is_series(self) -> bool:
        return any("schedule" in own.keys for own in self.sections)

    @cached_property
    def item(self) -> Shape | None:
        """The shape of its items, if it may be a list."""
        return next((Shape(own["items"]) for own in self._choices if "items" in own), None)

    @cached_property
    def entry(self) -> Shape | None:
        """The shape of its entries, if it may be a mapping from names."""
        for choice in self._choices:
            if choice.get("type") == "object" and not _is_by_year(choice):
                inner = choice.get("additionalProperties")
                return Shape(inner if isinstance(inner, dict) else {})
        return None

    @cached_property
    def in_a_year(self) -> Shape | None:
        """The shape of one year's value, if it may be given by year."""
        by_year = filter(_is_by_year, self._choices)
        return next((Shape(own["additionalProperties"]) for own in by_year), None)


@dataclass(frozen=True, eq=False)
class Section:
    """A mapping with fixed keys."""

    name: str
    description: str
    keys: dict[str, Shape]
    required: tuple[str, ...]

    def first_and_rest(self, value: Values) -> tuple[list[str], list[str]]:
        """The keys to show at once, which include unknown ones, and those that are left."""
        usual = USUAL_KEYS.get(self.name, tuple(self.keys) if len(self.keys) <= _FEW_KEYS else ())
        if self.name in ("Series", "Term") and value and "series" not in value:
            usual = ()
        first = dict.fromkeys([*self.required, *(key for key in usual if key in self.keys), *value])
        return list(first), [key for key in self.keys if key not in first]

    def without(self, *names: str) -> Section:
        keys = {name: shape for name, shape in self.keys.items() if name not in names}
        return Section(self.name, self.description, keys, tuple(set(self.required) & set(keys)))


def _flattened(schema: _Schema) -> Iterator[_Schema]:
    if "anyOf" not in schema:
        yield schema
    for choice in schema.get("anyOf", ()):
        yield from _flattened(choice)


def _is_by_year(choice: _Schema) -> bool:
    return "propertyNames" in choice and "minProperties" in choice


@cache
def _schema() -> _Schema:
    return specc.spec_schema()


@cache
def section(name: str) -> Section:
    schema = _schema() if name == "Spec" else _schema()["$defs"][name]
    keys = {key: Shape(own) for key, own in schema["properties"].items()}
    required = schema.get("required") or schema.get("x-required", ())
    return Section(name, schema.get("description", ""), keys, tuple(required))


@cache
def kinds() -> dict[str, Section]:
    """The section of each kind of technology."""
    technology = section("Spec").keys["technologies"].entry
    assert technology, "technologies are a mapping"
    return {own.keys["kind"].schema["anyOf"][0]["const"]: own for own in technology.sections}


def kind_of(values: Values, technology: str | int) -> str:
    """The kind of a technology. Empty if it has none that specc knows."""
    kind = value_at(values, ("technologies", technology, "kind"))
    return kind if isinstance(kind, str) and kind in kinds() else ""


def stands_on_edges(kind: str) -> bool:
    return kind in kinds() and f"{kinds()[kind].name}Overrides" not in _schema()["$defs"]


def borrowed_section(values: Values, keys: Keys) -> Section | None:
    """The section under `keys`, where that depends on a kind or stands in a named scenario."""
    match keys:
        case ("technologies", name) | ("nodes", _, "technologies", name):
            return kinds().get(kind_of(values, name))
        case ("scenarios", "named", _, "nodes", _):
            return section("Node")
        case ("scenarios", "named", _, "sources", _):
            return section("Source")
        case ("scenarios", "named", _, *rest):
            return borrowed_section(values, tuple(rest))
    return None
