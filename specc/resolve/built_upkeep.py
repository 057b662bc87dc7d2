"""The fixed O&M of the plants in `built`, where it is a share of the capex of their own year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized
from specc.ir.sizing import Part, Sizing
from specc.ir.system import PeriodModel
from specc.resolve.context import Context
from specc.resolve.sizing import CapacityKeys
from specc.spec.faults import Faults
from specc.spec.load import Document, in_period
from specc.spec.placement import Placement
from specc.spec.technologies import EnergySizing, PowerSizing


def with_built_upkeep(
    document: Document, models: Sequence[PeriodModel], faults: Faults
) -> list[PeriodModel]:
    """The periods, in which each such plant has its own fixed O&M."""
    first_year = min(map(int, document.spec.periods))

    @cache
    def priced_in(year: int) -> tuple[Context, dict[tuple[str, str], Placement]]:
        own = in_period(document, first_year, faults, year_of_building=year)
        faults.raise_errors()
        placements = {(p.technology, p.location): p for p in own.placements}
        return Context(own.spec, own.root, faults), placements

    def upkeep_in(year: int, component: Component, part: Part) -> float:
        context, placements = priced_in(year)
        placement = placements[component.technology, component.location]
        keys, entry = placement.settings, placement.entry
        if isinstance(component, Storage):
            keys, entry = getattr(keys, part), entry[part]
        assert isinstance(keys, PowerSizing | EnergySizing), "it has a `fixed_om`"
        return CapacityKeys(context, placement, keys, entry, component.carrier).fixed_om

    def priced(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if not (sizing.plants and sizing.upkeep_follows_capex):
            return sizing
        upkeep = tuple(upkeep_in(year, component, part) for year, _ in sizing.plants)
        return replace(sizing, plants_upkeep=upkeep)

    return [replace(model, system=resized(model.system, priced)) for model in models]
