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
"""The columns that the table of samples has already, so that no dimension may take their names."""


@dataclass(frozen=True)
class Dimension:
    name: str
    unit: str
    capacities: tuple[tuple[str, str, Part], ...] = ()
    """What it sums, by technology, location and part."""
    pollutant: str | None = None
    """If it sums no capacities, it is the expected emissions of this pollutant."""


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
        where = entry["groups"][name]
        if any(component.technology == name for component in components):
            message = f"{shown(name)} already names a technology"
            faults.error(where, message, "give the group another name")
        for node in group.nodes or ():
            if node not in nodes:
                faults.error(where["nodes"], f"unknown node {shown(node)}", choose(node, nodes))
        try:
            _summed(name, group, components)
        except Invalid as error:
            report(where, error)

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
        message = "caps can vary for one pollutant only"
        faults.error(entry["caps"], message, "put the others under `limits`")
    emitted = pollutants(components)
    for name in settings.caps:
        if name not in emitted:
            advice = choose(name, emitted, "give a generator `emissions`")
            faults.error(entry["caps"][name], f"no placed technology emits {shown(name)}", advice)


def dimensions(settings: Explore, components: Sequence[Component]) -> list[Dimension]:
    """The axes in `over`, or else the groups, or else each technology whose capacity can vary.

    Raises `Invalid` where `check_explore` would report, or if there are none or too many.
    """
    free = (c.technology for c in components if any(map(_can_vary, c.capacities().values())))
    names = settings.over or tuple(settings.groups) or tuple(dict.fromkeys(free))
    if not names:
        message = "no capacity can vary, so there is nothing to map"
        raise Invalid(message, "give a technology a `capex`")
    if len(names) > MOST_DIMENSIONS:
        message = f"{len(names)} dimensions are more than {MOST_DIMENSIONS}"
        raise Invalid(message, "name fewer with --over, or groups")
    return [_named(name, settings, components) for name in names]


def _can_vary(sizing: Sizing) -> bool:
    return sizing.minimum < sizing.maximum


def _named(name: str, settings: Explore, components: Sequence[Component]) -> Dimension:
    """The axis that a name stands for: a group, a technology, one of its parts, or a pollutant."""
    technologies = {component.technology for component in components}
    emitted = pollutants(components)
    technology, _, part = name.rpartition(".")
    if name in settings.groups:
        return _summed(name, settings.groups[name], components)
    if name in technologies:
        return _summed(name, Group.model_construct(technologies=(name,)), components)
    if technology in technologies and part in PART_UNITS:
        group = Group.model_construct(technologies=(technology,), part=part)
        return _summed(name, group, components)
    if name in emitted or (name == "emissions" and len(emitted) == 1):
        return Dimension(name, "t/year", pollutant=name if name in emitted else emitted[0])
    stores = {f"{c.technology}.energy" for c in components if "energy" in c.capacities()}
    choices = {*technologies, *stores, *settings.groups, *emitted}
    message = f"{shown(name)} is no placed technology, group or pollutant"
    raise Invalid(message, choose(name, choices))


def _summed(name: str, group: Group, components: Sequence[Component]) -> Dimension:
    """The axis that adds up a group's capacities."""
    emission_columns = [f"emissions_{pollutant}" for pollutant in pollutants(components)]
    if name in _TAKEN or name in emission_columns:
        message = f"the samples have another column named {shown(name)}"
        raise Invalid(message, "map it as a group of another name")
    placed = {component.technology for component in components}
    for technology in group.technologies:
        if technology not in placed:
            message = f"{shown(technology)} is not a placed technology"
            raise Invalid(message, choose(technology, placed))
    members = [
        c for c in components if c.technology in group.technologies and c.is_within(group.nodes)
    ]
    if not members:
        raise Invalid(f"no technology of {shown(name)} stands at its nodes", "name other nodes")
    only_energy = all(c.power.unlimited and "energy" in c.capacities() for c in members)
    part: Part = group.part or ("energy" if only_energy else "power")
    for member in members:
        _check_summable(member, part)
    capacities = tuple((member.technology, member.location, part) for member in members)
    return Dimension(name, PART_UNITS[part], capacities)


def _check_summable(member: Component, part: Part) -> None:
    technology = shown(member.technology)
    sizing = member.capacities().get(part)
    if sizing is None:
        problem = "is not a store, so it has no energy" if part == "energy" else f"has no {part}"
        raise Invalid(f"{technology} {problem}", "map its power")
    if sizing.unlimited:
        message = f"the {part} of {technology} at {shown(member.location)} is unlimited"
        advice = (
            "leave it out, or sum stores by energy: "
            "`part: energy`, or --group NAME=a.energy,b.energy"
        )
        raise Invalid(message, advice)
