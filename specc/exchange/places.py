"""From buses to nodes and carriers.

A converter's flows are all at one node, so the buses that a Link joins become one node where their carriers differ.
Where that cannot be, as with one gas bus for many countries, a free edge brings the bus to the converter.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from specc.exchange.assets import Asset, Refused
from specc.exchange.draft import Draft, Keys
from specc.exchange.files import unique

_FREE = {"existing": "unlimited"}


class Places:
    def __init__(
        self, buses: Sequence[Asset], joined: Sequence[Sequence[str]], draft: Draft
    ) -> None:
        """`joined` has the buses of each Link that is no edge."""
        self.draft, self.buses = draft, {bus.name: bus for bus in buses}
        self.carrier = {bus.name: bus.text("carrier") or "AC" for bus in buses}
        self.carriers, self.busy = (
            set(self.carrier.values()),
            Counter(bus for ports in joined for bus in set(ports)),
        )
        self.node: dict[str, str] = {}
        self.held: dict[str, dict[str, str]] = {}
        """For each node, the bus that each of its carriers stands for."""
        self.bridges: set[tuple[str, str, bool]] = set()
        self.aliases: dict[str, str] = {}
        located = {bus.name: bus.text("location") for bus in buses}
        for bus in sorted(self.buses, key=lambda bus: not located[bus]):
            fits = located[bus] and self.carrier[bus] not in self.held.get(located[bus], ())
            self.node[bus] = located[bus] if fits else unique(bus, {*self.held, *located.values()})
            self.held.setdefault(self.node[bus], {})[self.carrier[bus]] = bus
        for ports in (ports for ports in joined if all(bus in self.buses for bus in ports)):
            for bus in ports[1:]:
                self._merge(self.node[ports[0]], self.node[bus], set(located.values()))

    def _merge(self, first: str, second: str, stated: set[str]) -> None:
        order = {name: n for n, name in enumerate(self.held)}
        kept, gone = sorted((first, second), key=lambda node: (node not in stated, order[node]))
        if gone not in stated and not self.held[kept].keys() & self.held[gone].keys():
            self.node |= dict.fromkeys(self.held[gone].values(), kept)
            self.held[kept] |= self.held.pop(gone)

    def of(self, bus: str) -> tuple[str, str]:
        """Its node and carrier."""
        if bus not in self.buses:
            raise Refused(f"there is no bus `{bus}`", "add it")
        return self.node[bus], self.carrier[bus]

    def home(self, buses: Sequence[str]) -> str:
        """The node for a converter: that of most of its buses, then of those that fewest others use, then the last."""
        nodes = [self.of(bus)[0] for bus in buses]
        return self.node[
            min(reversed(buses), key=lambda bus: (-nodes.count(self.node[bus]), self.busy[bus]))
        ]

    def reach(self, bus: str, node: str, taking: bool) -> str:
        """The carrier through which something at `node` takes from a bus, or gives to it."""
        home, carrier = self.of(bus)
        if self.held[node].setdefault(carrier, bus) != bus:
            carrier, plain = (
                self.aliases.get(bus) or self.aliases.setdefault(bus, unique(bus, self.carriers)),
                carrier,
            )
            if (bus, home, taking) not in self.bridges:
                self.bridges.add((bus, home, taking))
                taken, given = (plain, carrier) if taking else (carrier, plain)
                keys: Keys = {"kind": "converter", "input": taken, "outputs": {given: 1}, **_FREE}
                self.draft.place(f"{'from' if taking else 'to'} {bus}", "", (home,), keys)
        if node != home and (bus, node, taking) not in self.bridges:
            self.bridges.add((bus, node, taking))
            keys = {"kind": "link", "carrier": carrier, "two_way": False, **_FREE}
            self.draft.place(
                f"{carrier} feed", f"{carrier} feed", (home, node) if taking else (node, home), keys
            )
        return carrier

    def nodes(self) -> dict[str, Keys]:
        nodes: dict[str, Keys] = {name: {} for name in self.held}
        for name, bus in reversed(self.buses.items()):
            x, y = bus.number("x", 0.0), bus.number("y", 0.0)
            if (x or y) and abs(x) <= 180 and abs(y) <= 90:
                nodes[self.node[name]]["position"] = {"lat": y, "lon": x}
        return nodes
