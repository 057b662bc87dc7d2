"""From the keys of `reserves` to the plants, stores and demands that each one covers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from specc.arrays import Floats
from specc.ir.commitment import CoveredOutput, Provider, Reserve
from specc.ir.component import Component, Purpose, Storage
from specc.ir.system import Demand
from specc.resolve.context import Context, origin
from specc.spec.commitment import ReserveKeys
from specc.spec.placement import at_key, is_defined
from specc.spec.tree import Entry

_PLANTS = (Purpose.GENERATION, Purpose.CONVERSION)


def build_reserves(
    context: Context, components: Sequence[Component], demands: Sequence[Demand]
) -> tuple[Reserve, ...]:
    """Call it only with components that were resolved without a fault."""
    reserves = (
        _Reader(context, components, keys, context.root["reserves"][name]).reserve(name, demands)
        for name, keys in sorted(context.spec.reserves.items())
    )
    return tuple(reserve for reserve in reserves if reserve)


class _Reader:
    def __init__(
        self, context: Context, components: Sequence[Component], keys: ReserveKeys, entry: Entry
    ) -> None:
        self.context, self.keys, self.entry = context, keys, entry
        self.error = context.faults.error
        self.components = [c for c in components if c.is_within(keys.nodes)]

    def reserve(self, name: str, demands: Sequence[Demand]) -> Reserve | None:
        context, keys, entry = self.context, self.keys, self.entry
        known = [
            is_defined(node, entry["nodes"], context.root["nodes"], "node", context.faults)
            for node in keys.nodes or ()
        ]
        if not context.check_carrier(keys.carrier, entry["carrier"]) or not all(known):
            return None
        nodes = tuple(sorted(set(keys.nodes or context.spec.nodes)))
        if not entry["demand"].stated and not keys.output:
            advice = "give a share of the `demand`, like `5%`, or of an `output`"
            self.error(entry, f"reserve `{name}` asks for nothing", advice)
        if keys.demand and not any(d.carrier == keys.carrier and d.node in nodes for d in demands):
            message = f"there is no demand for `{keys.carrier}` {self._where}"
            self.error(entry["demand"], message, "check `carrier` and `nodes`, or remove `demand`")
        outputs, providers = tuple(self._outputs()), tuple(self._providers())
        return Reserve(
            name, keys.carrier, nodes, keys.demand, outputs, providers, keys.duration, origin(entry)
        )

    @property
    def _where(self) -> str:
        return "at the reserve's `nodes`" if self.keys.nodes else "at any node"

    def _placed(self, technology: str, named_at: Entry) -> list[Component]:
        technologies, faults = self.context.root["technologies"], self.context.faults
        if not is_defined(technology, named_at, technologies, "technology", faults):
            return []
        placed = [c for c in self.components if c.technology == technology]
        if not placed:
            message = f"`{technology}` is not placed {self._where}"
            self.error(named_at, message, "list it at a node, or remove it here")
        return placed

    def _outputs(self) -> Iterator[CoveredOutput]:
        for technology, share in sorted(self.keys.output.items()):
            named_at = at_key(self.entry["output"][technology])
            for component in self._placed(technology, named_at):
                if self.keys.carrier not in component.yields():
                    message = f"`{technology}` has no output of `{self.keys.carrier}`"
                    self.error(named_at, message, "name a technology that makes or buys it")
                elif share:
                    yield CoveredOutput(technology, component.location, share)

    def _providers(self) -> Iterator[Provider]:
        named_at = self.entry["providers"]
        if not self.keys.providers:
            self.error(named_at, "a reserve needs a provider", "name a plant or a store")
        for technology in sorted(set(self.keys.providers)):
            for component in self._placed(technology, named_at):
                if reason := _why_no_provider(component, self.keys.carrier):
                    message = f"`{technology}` cannot hold this reserve: {reason}"
                    self.error(named_at, message, "remove it from `providers`")
                    continue
                share = 1.0
                if not isinstance(component, Storage):
                    share = float(np.max(_output_per_capacity(component, self.keys.carrier)))
                yield Provider(technology, component.location, 1 / share)


def _output_per_capacity(plant: Component, carrier: str) -> Floats:
    return np.asarray(plant.yields()[carrier] / plant.main_variable.rating)


def _why_no_provider(component: Component, carrier: str) -> str | None:
    if isinstance(component, Storage):
        if component.carrier != carrier:
            return f"it stores no `{carrier}`"
        if component.power.unlimited and component.energy.unlimited:
            return "its power and energy are unlimited, so the reserve would always be met"
        return None
    if component.purpose not in _PLANTS:
        return f"it is a {component.kind}, and only generators, converters and stores can"
    if carrier not in component.yields():
        return f"it has no output of `{carrier}`"
    if component.opposite_variables():
        return "it is `two_way`"
    if component.power.unlimited:
        return "its capacity is unlimited, so the reserve would always be met"
    output = _output_per_capacity(component, carrier)
    if np.ptp(output) or not output.all():
        return f"its ratio of `{carrier}` varies or is 0, and it is not `rated_on` that carrier"
    return None
