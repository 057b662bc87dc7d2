"""Warnings about changes of a named scenario that never reach the model."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.ir.excerpt import with_series
from specc.ir.system import System
from specc.spec.faults import Faults
from specc.spec.load import Document
from specc.spec.placement import Placement
from specc.spec.tree import Entry, merge
from specc.wording import listed, shown


def warn_of_hidden_changes(document: Document, name: str, faults: Faults) -> None:
    """Warn where the value of a node or an edge wins over a scenario's.

    A scenario changes the technology, and a place's overrides are merged over that.
    """
    scenario = document.root["scenarios"]["named"][name]
    for technology, changes in scenario["technologies"].children.items():
        for key, change in changes.children.items():
            hiding = [
                placement
                for placement in document.placements
                if placement.technology == technology
                and _hides(placement, key, change)
                and key not in _changes_at(scenario, placement)
            ]
            if hiding:
                _warn(name, key, change, hiding, faults)


def warn_of_idle_scenario(
    document: Document, name: str, base: System, changed: System, faults: Faults
) -> None:
    """Warn of a scenario that names other data than the spec, yet changes no series."""
    scenario = document.root["scenarios"]["named"][name]
    sources = document.root["sources"]
    if (
        not scenario["sources"].stated
        or merge(sources, scenario["sources"]).plain() == sources.plain()
    ):
        return
    pairs = zip(_series(base), _series(changed), strict=True)
    if all(np.array_equal(first, second, equal_nan=True) for first, second in pairs):
        message = f"scenario `{name}` changes `sources`, but every series stays as it was"
        advice = "check that the nodes read from that source, and have no values of their own"
        faults.remark("warning", scenario["sources"], message, advice)


def _series(system: System) -> list[Floats]:
    found: list[Floats] = []

    def collect(series: Floats) -> Floats:
        found.append(series)
        return series

    for demand in system.demands:
        with_series([demand], collect)
    for component in system.components:
        with_series([component], collect)
    return found


def _hides(placement: Placement, key: str, change: Entry) -> bool:
    return key in placement.site.children and _overrules(placement.site[key], change)


def _overrules(override: Entry, change: Entry) -> bool:
    """Mappings merge key by key, so a node's `scale` does not hide a scenario's `series`."""
    if override.children and change.children:
        shared = override.children.keys() & change.children.keys()
        return any(_overrules(override[key], change[key]) for key in shared)
    return override.plain() != change.plain()


def _changes_at(scenario: Entry, placement: Placement) -> dict[str, Entry]:
    """What the scenario sets for the technology at this very node."""
    if placement.node is None:
        return {}
    return scenario["nodes"][placement.node]["technologies"][placement.technology].children


def _warn(name: str, key: str, change: Entry, hiding: list[Placement], faults: Faults) -> None:
    first = hiding[0]
    own = first.site[key]
    places = listed((f"`{placement.location}`" for placement in hiding), 4)
    message = (
        f"scenario `{name}` sets the `{key}` of `{first.technology}` to {shown(change.plain())}, "
        f"but at {places} the place's own value, {shown(own.plain())}, hides that"
    )
    if first.node is None:
        advice = f"remove `{key}` from the edge, or give the edge a technology of its own"
    else:
        path = f"scenarios.named.{name}.nodes.{first.node}.technologies.{first.technology}.{key}"
        advice = f"remove the node's `{key}`, or also set `{path}`"
    faults.remark("warning", own, message, advice)
