"""Turns buses into nodes and carriers.

All flows of a converter are at one node. So the buses that a converting Link joins become one node,
as long as their carriers differ. That is not always possible, for example with one gas bus for many
countries. A free edge then connects the bus to the converter's node.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.draft import Draft, Keys
from specc.exchange.names import spec_name, unique_name

_FREE = {"existing": "unlimited"}


class Places:
    """The node and the carrier of each bus."""

    def __init__(
        self,
        buses: Sequence[Asset],
        carrier_of: dict[str, str],
        converters: Sequence[Sequence[str]],
        draft: Draft,
    ) -> None:
        """`converters` lists the buses of each Link that becomes a converter."""
        self.carrier_of = carrier_of
        self.carriers = set(self.carrier_of.values())
        self._draft = draft
        self._buses = {bus.name: bus for bus in buses}
        self._converter_count = Counter(bus for ports in converters for bus in set(ports))
        self._node_of: dict[str, str] = {}
        self._buses_at: dict[str, dict[str, str]] = {}
        """For each node, the bus that each of its carriers stands for."""
        self._connections: set[tuple[str, str, str, bool]] = set()
        """Each free connection so far: its bus, carrier and node, and whether it takes."""
        self._aliases: dict[str, str] = {}
        """A carrier of its own, for each bus that must reach a node where its carrier is taken."""

        location_of = {bus.name: spec_name(bus.text("location")) for bus in buses}
        locations = set(location_of.values())
        # Buses with a location go first.
        for bus in sorted(self._buses, key=lambda bus: not location_of[bus]):
            self._assign(bus, location_of[bus], locations)
        for ports in converters:
            if all(bus in self._buses for bus in ports):
                for bus in ports[1:]:
                    self._merge(self._node_of[ports[0]], self._node_of[bus], locations)

    def of(self, bus: str) -> tuple[str, str]:
        """Return the node and the carrier of a bus."""
        if bus not in self._buses:
            raise Refused(f"there is no bus `{bus}`", "add it")
        return self._node_of[bus], self.carrier_of[bus]

    def converter_node(self, buses: Sequence[str]) -> str:
        """Return the node that holds most of a converter's buses.

        In a tie, the bus with the fewest converters decides, and then the last bus.
        """
        buses_by_node = Counter(self.of(bus)[0] for bus in buses)

        def rank(bus: str) -> tuple[int, int]:
            return -buses_by_node[self._node_of[bus]], self._converter_count[bus]

        return self._node_of[min(reversed(buses), key=rank)]

    def connect(self, bus: str, node: str, *, taking: bool, again: bool = False) -> str:
        """Let a converter at `node` take from a bus, or give to it. Return the carrier to use.

        `again` says that the bus is its input already, so that this flow needs another carrier.
        """
        home, carrier = self.of(bus)
        holder = self._buses_at[node].setdefault(carrier, bus)
        if holder != bus or again:
            carrier = self._alias(bus, taking)
        if node != home and (bus, carrier, node, taking) not in self._connections:
            self._connections.add((bus, carrier, node, taking))
            name = f"{carrier} feed"
            ends = (home, node) if taking else (node, home)
            keys = {"kind": "link", "carrier": carrier, "two_way": False, **_FREE}
            self._draft.place(name, name, ends, keys)
        return carrier

    def nodes(self) -> dict[str, Keys]:
        """Return the spec's nodes. Each has the position of its first bus that has a valid one."""
        nodes: dict[str, Keys] = {name: {} for name in self._buses_at}
        for name, bus in reversed(self._buses.items()):
            longitude = bus.number("x", 0.0)
            latitude = bus.number("y", 0.0)
            if (longitude or latitude) and abs(longitude) <= 180 and abs(latitude) <= 90:
                nodes[self._node_of[name]]["position"] = {"lat": latitude, "lon": longitude}
        return nodes

    def _assign(self, bus: str, location: str, locations: set[str]) -> None:
        """Put a bus at its location, or at a new node if another bus has its carrier there."""
        carrier = self.carrier_of[bus]
        if location and carrier not in self._buses_at.get(location, ()):
            node = location
        else:
            node = unique_name(bus, {*self._buses_at, *locations})
        self._node_of[bus] = node
        self._buses_at.setdefault(node, {})[carrier] = bus

    def _merge(self, first: str, second: str, locations: set[str]) -> None:
        """Make two nodes one, unless both are locations or they have a carrier in common."""
        order = list(self._buses_at)
        kept, merged = sorted(
            (first, second), key=lambda node: (node not in locations, order.index(node))
        )
        common_carriers = self._buses_at[kept].keys() & self._buses_at[merged].keys()
        if merged in locations or common_carriers:
            return
        moved = self._buses_at.pop(merged)
        self._buses_at[kept] |= moved
        self._node_of |= dict.fromkeys(moved.values(), kept)

    def _alias(self, bus: str, taking: bool) -> str:
        """Return a carrier that stands for this bus alone. A free converter links the two."""
        home, carrier = self.of(bus)
        if bus not in self._aliases:
            self._aliases[bus] = unique_name(bus, self.carriers)
        alias = self._aliases[bus]
        if (bus, alias, home, taking) not in self._connections:
            self._connections.add((bus, alias, home, taking))
            name = f"from {bus}" if taking else f"to {bus}"
            source, target = (carrier, alias) if taking else (alias, carrier)
            keys = {"kind": "converter", "input": source, "outputs": {target: 1}, **_FREE}
            self._draft.place(name, "", (home,), keys)
        return alias
