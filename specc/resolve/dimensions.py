"""The axes of a map of near-optimal designs: sums of capacities, and emissions."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from specc.ir.component import Component
from specc.ir.sizing import PART_UNITS, Part, Sizing
from specc.spec.explore import Explore, Group
from specc.spec.faults import Faults
from specc.spec.tree import Entry
from specc.wording import Invalid, choose, shown

MOST_DIMENSIONS = 40
METRICS = (
    "cost",
    "aggregated_cost",
    "gini_self_sufficiency",
    "gini_investment",
    "land_use",
    "implementation_time",
)
_TAKEN = (*METRICS, "region", "slack", "cap")


@dataclass(frozen=True)
class Dimension:
    name: str
    unit: str
    capacities: tuple[tuple[str, str, Part], ...] = ()
    """What it sums, by technology, location and part."""
    pollutant: str | None = None
    """Or whose expected emissions it is."""


def pollutants(components: Sequence[Component]) -> list[str]:
    return sorted({name for c in components for name in c.emissions})


def check_explore(
    settings: Explore,
    entry: Entry,
    components: Sequence[Component],
    nodes: Collection[str],
    faults: Faults,
) -> None:
    """Reports the names in the settings that stand for nothing."""

    def report(where: Entry, error: Invalid) -> None:
        faults.error(where, error.message, error.suggestion)

    for name, group in settings.groups.items():
        if any(c.technology == name for c in components):
            faults.error(
                entry["groups"][name],
                f"{shown(name)} already names a technology",
                "give the group another name",
            )
        for node in (node for node in group.nodes or () if node not in nodes):
            faults.error(
                entry["groups"][name]["nodes"], f"unknown node {shown(node)}", choose(node, nodes)
            )
        try:
            _summed(name, group, components)
        except Invalid as error:
            report(entry["groups"][name], error)
    over = settings.over or ()
    for place, name in enumerate(over):
        where = entry["over"].items[place] if entry["over"].items else entry["over"]
        if name in over[:place]:
            faults.error(where, f"{shown(name)} is listed twice", "keep one of them")
        elif name not in settings.groups:
            try:
                _named(name, settings, components)
            except Invalid as error:
                report(where, error)
    if len(settings.caps) > 1:
        faults.error(
            entry["caps"], "caps can vary for one pollutant only", "put the others under `limits`"
        )
    for name in (name for name in settings.caps if name not in pollutants(components)):
        suggestion = choose(name, pollutants(components), "give a generator `emissions`")
        faults.error(entry["caps"][name], f"no placed technology emits {shown(name)}", suggestion)


def dimensions(settings: Explore, components: Sequence[Component]) -> list[Dimension]:
    """Raises `Invalid` where `check_explore` would report, or if there are none or too many."""
    free = (c.technology for c in components if any(map(_can_vary, c.capacities().values())))
    names = settings.over or tuple(settings.groups) or tuple(dict.fromkeys(free))
    if not names:
        raise Invalid(
            "no capacity can vary, so there is nothing to map", "give a technology a `capex`"
        )
    if len(names) > MOST_DIMENSIONS:
        raise Invalid(
            f"{len(names)} dimensions are more than {MOST_DIMENSIONS}",
            "name fewer with --over, or groups",
        )
    return [_named(name, settings, components) for name in names]


def _can_vary(sizing: Sizing) -> bool:
    return sizing.minimum < sizing.maximum


def _named(name: str, settings: Explore, components: Sequence[Component]) -> Dimension:
    technologies, emitted = {c.technology for c in components}, pollutants(components)
    technology, _, part = name.rpartition(".")
    if name in settings.groups:
        return _summed(name, settings.groups[name], components)
    if name in technologies:
        return _summed(name, Group.model_construct(technologies=(name,)), components)
    if technology in technologies and part in PART_UNITS:
        return _summed(
            name, Group.model_construct(technologies=(technology,), part=part), components
        )
    if name in emitted or (name == "emissions" and len(emitted) == 1):
        return Dimension(name, "t/year", pollutant=name if name in emitted else emitted[0])
    stores = {f"{c.technology}.energy" for c in components if "energy" in c.capacities()}
    choices = {*technologies, *stores, *settings.groups, *emitted}
    raise Invalid(
        f"{shown(name)} is no placed technology, group or pollutant", choose(name, choices)
    )


def _summed(name: str, group: Group, components: Sequence[Component]) -> Dimension:
    if name in _TAKEN or name.removeprefix("emissions_") in {*pollutants(components)} - {name}:
        raise Invalid(
            f"the samples have another column named {shown(name)}",
            "map it as a group of another name",
        )
    placed = {c.technology for c in components}
    for technology in (technology for technology in group.technologies if technology not in placed):
        raise Invalid(f"{shown(technology)} is not a placed technology", choose(technology, placed))
    members = [
        c for c in components if c.technology in group.technologies and c.is_within(group.nodes)
    ]
    if not members:
        raise Invalid(f"no technology of {shown(name)} stands at its nodes", "name other nodes")
    only_energy = all(c.power.unlimited and "energy" in c.capacities() for c in members)
    part: Part = group.part or ("energy" if only_energy else "power")
    for member in members:
        sizing = member.capacities().get(part)
        if sizing is None:
            raise Invalid(
                f"{shown(member.technology)} {'is not a store, so it ' * (part == 'energy')}has no {part}",
                "map its power",
            )
        if sizing.unlimited:
            message = (
                f"the {part} of {shown(member.technology)} at {shown(member.location)} is unlimited"
            )
            raise Invalid(
                message,
                "leave it out, or sum stores by energy: `part: energy`, or --group NAME=a.energy,b.energy",
            )
    capacities = tuple((member.technology, member.location, part) for member in members)
    return Dimension(name, PART_UNITS[part], capacities)
