"""Places technologies: merges each with the overrides of its node or edge, and validates it."""

from __future__ import annotations

from dataclasses import dataclass

from specc.spec.faults import Faults
from specc.spec.fields import read_name
from specc.spec.models import Spec
from specc.spec.technologies import EdgeEnds, TechnologyKeys
from specc.spec.tree import FAULTY, Entry, merge
from specc.spec.validate import validate
from specc.wording import Invalid, choose


@dataclass(frozen=True)
class Placement:
    technology: str
    location: str
    settings: TechnologyKeys
    entry: Entry
    """The tree of `settings`. Each value has its position in the technology or in an override."""
    site: Entry
    """Where the node or the edge names the technology."""

    @property
    def node(self) -> str | None:
        """None on an edge."""
        return None if isinstance(self.settings, EdgeEnds) else self.location


def with_named_technologies(root: Entry, faults: Faults) -> Entry:
    """The tree in which each node's list of technologies has become a mapping to no overrides."""
    nodes = {
        name: node.with_child("technologies", _named(node["technologies"], faults))
        for name, node in root["nodes"].children.items()
        if isinstance(node["technologies"].value, list)
    }
    if not nodes:
        return root
    return root.with_child("nodes", root["nodes"].holding(root["nodes"].children | nodes))


def _named(listing: Entry, faults: Faults) -> Entry:
    named: dict[str, Entry] = {}
    for item in listing.items:
        try:
            name = read_name(item.value)
        except Invalid as error:
            suggestion = (
                "list only names; to override keys, make `technologies` a mapping from name to keys"
            )
            faults.error(item, error.message, suggestion)
            named[item.key] = item.holding(FAULTY)
            continue
        if name in named:
            faults.error(item, f"`{name}` is listed twice", "keep one of them")
        named[name] = Entry({}, item.position, item.position, item.folder, f"{listing.key}.{name}")
    return listing.holding(named)


def is_defined(name: str, named_at: Entry, section: Entry, what: str, faults: Faults) -> bool:
    """Whether `section` has a usable entry `name`. If it has none at all, that is reported."""
    if not section[name].stated:
        suggestion = choose(name, section.children, f"define it under `{section.key}`")
        faults.error(named_at, f"unknown {what} `{name}`", suggestion)
    return section[name].stated and not section[name].faulty


def at_key(entry: Entry) -> Entry:
    """`entry`, pointing at its key."""
    return Entry(None, entry.key_position, key=entry.key)


def place(spec: Spec, root: Entry, faults: Faults) -> tuple[list[Placement], bool]:
    """The placements, and whether they are all that the spec meant to make."""
    found = [
        _at_node(spec, root, node, name, faults)
        for node in sorted(spec.nodes)
        for name in sorted(spec.nodes[node].technologies)
    ]
    edges = zip(spec.edges, root["edges"].items, strict=True)
    on_edges = [_on_edge(spec, root, edge, site, faults) for edge, site in edges]
    _check_distinct([placement for placement in on_edges if placement], faults)
    found += on_edges
    sites = [root["nodes"], root["edges"]]
    complete = all(found) and all(site.sound for site in sites)
    return [placement for placement in found if placement], complete


def _at_node(spec: Spec, root: Entry, node: str, name: str, faults: Faults) -> Placement | None:
    site = root["nodes"][node]["technologies"][name]
    if not is_defined(name, site, root["technologies"], "technology", faults):
        return None
    settings, entry = spec.technologies[name], root["technologies"][name]
    if settings.edge_keys:
        message = f"`{name}` is a {settings.kind_name()}, so it cannot stand at a node"
        faults.error(site, message, "put it under `edges`")
        return None
    if "kind" in site.children:
        message = "a node cannot override `kind`"
        faults.error(at_key(site["kind"]), message, "define another technology")
    if site.children:
        merged = merge(entry, site.without("kind"))
        settings, entry = validate(type(settings), merged, spec.currency, faults)
    return Placement(name, node, settings, entry, site)


def _on_edge(
    spec: Spec, root: Entry, edge: EdgeEnds, site: Entry, faults: Faults
) -> Placement | None:
    name = edge.technology
    for key, node in (("from", edge.source), ("to", edge.target)):
        is_defined(node, site[key], root["nodes"], "node", faults)
    if edge.source == edge.target:
        message = f"the edge leads from `{edge.source}` to itself"
        faults.error(site["to"], message, "name another node")
    if not is_defined(name, site["technology"], root["technologies"], "technology", faults):
        return None
    technology = spec.technologies[name]
    if technology.edge_keys is None:
        message = f"`{name}` is a {technology.kind_name()}, so it cannot stand on an edge"
        advice = f"name a technology of kind `{spec.edge_kind().kind_name()}`"
        faults.error(site["technology"], message, advice)
        return None
    merged = merge(root["technologies"][name].without("kind"), site)
    settings, entry = validate(technology.edge_keys, merged, spec.currency, faults)
    return Placement(name, f"{edge.source}-{edge.target}", settings, entry, site)


def _check_distinct(placements: list[Placement], faults: Faults) -> None:
    seen: dict[tuple[str, str], Placement] = {}
    for placement in placements:
        first = seen.setdefault((placement.technology, placement.location), placement)
        if first is not placement:
            message = (
                f"`{first.technology}` is already placed on `{first.location}`, "
                f"at {first.site.position}"
            )
            advice = "join the two edges, or give one a technology of its own"
            faults.error(placement.site, message, advice)
