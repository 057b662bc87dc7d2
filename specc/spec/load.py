"""Loads files or a mapping into a validated spec that knows where each value was written."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from specc.errors import InputError
from specc.spec.by_year import first_years, in_year, refuse_years
from specc.spec.extends import FORMAT_VERSION, merged, read_file, read_layers
from specc.spec.faults import Faults
from specc.spec.fields import read_currency
from specc.spec.held import MemoryFile
from specc.spec.in_memory import with_data, with_own_sources
from specc.spec.models import Spec
from specc.spec.overrides import Overrides, apply_overrides, one_by_one
from specc.spec.placement import Placement, place, with_named_technologies
from specc.spec.scenarios import check_scenarios
from specc.spec.tables import with_tables
from specc.spec.tree import Entry, from_plain, keyed, merge
from specc.spec.validate import validate
from specc.wording import Invalid

_REQUIRED = {
    "specc": f"add `specc: {FORMAT_VERSION}`, the format's version",
    "currency": "add the money unit, like `currency: EUR`",
    "nodes": "add at least one node",
}


@dataclass(frozen=True)
class Document:
    """A validated spec. `root` has the same shape as `spec`, and holds the positions."""

    name: str
    spec: Spec
    root: Entry
    placements: tuple[Placement, ...]
    complete: bool
    """False if a fault may have hidden a placement or a demand."""
    hashes: Mapping[str, str]
    """The SHA-256 of each file that was read."""
    inherited: frozenset[str]
    """The technologies that an extended file defines."""
    by_year: Entry | None = None
    """For a pathway, the tree with its values by year. `root` then has those of one period."""


def load_spec(
    model: type[Spec],
    path: str | os.PathLike[str],
    overrides: Overrides = (),
    faults: Faults | None = None,
    parsed: Entry | None = None,
) -> Document:
    """Read a YAML or TOML spec as an instance of `model`. Raises `InputError` with all its faults.

    If `faults` is given, only a fatal fault raises. The others are added to `faults`, and the
    document holds what is sound. `parsed` is a tree that takes the place of the file's own.
    """
    return _load(model, Path(path), overrides, faults, parsed)


def spec_from_mapping(
    model: type[Spec],
    mapping: Mapping[str, object],
    folder: str | os.PathLike[str] = ".",
    faults: Faults | None = None,
    overrides: Overrides = (),
) -> Document:
    """Like `load_spec`, from Python values. Paths are relative to `folder`; a position is a key."""
    place = Entry(None, folder=Path(folder))
    return _load(model, keyed(from_plain(mapping, lambda _: place)), overrides, faults)


def _load(
    model: type[Spec],
    top: Path | Entry,
    overrides: Overrides,
    gathered: Faults | None,
    parsed: Entry | None = None,
) -> Document:
    """Merge the files, add tables and overrides, validate, and place the technologies."""
    faults = gathered or Faults()
    path = top if isinstance(top, Path) else None
    hashes: dict[str, str] = {}
    series_keys = {key for kind in model.kinds for key in kind.series_keys()} | {"emissions"}
    overrides = one_by_one(overrides)
    try:
        layer = parsed or (read_file(top, None, hashes, faults) if isinstance(top, Path) else top)
        layers = read_layers(layer, path, hashes, faults)
        root = with_tables(model, layers, merged(layers), overrides, hashes, faults)
        root = apply_overrides(root, overrides, faults)
        if path is None or any(isinstance(override, tuple) for override in overrides):
            root = with_own_sources(with_data(root, series_keys, faults), faults)
        root = keyed(_with_slashes(root))
    except InputError as error:
        raise faults.fatal(error) from None
    root, by_year = with_named_technologies(root, faults), None
    if years := first_years(root):
        by_year, root = root, in_year(root, years[0], series_keys, faults)
    elif not root["periods"].stated:
        root = refuse_years(root, series_keys, faults)
    spec, root = validate(model, root, _currency(root), faults)
    for name, suggestion in _REQUIRED.items():
        if root[name].value in (None, {}):
            faults.error(root[name], f"the spec has no `{name}`", suggestion)
    check_scenarios(spec.scenarios, root, tuple(series_keys), faults)
    placements, complete = place(spec, root, faults)
    if gathered is None:
        faults.raise_errors()
    name = spec.name or (path.stem if path else "system")
    inherited = frozenset(
        technology for below in layers[:-1] for technology in below["technologies"].children
    )
    complete = complete and bool(spec.nodes)
    return Document(name, spec, root, tuple(placements), complete, hashes, inherited, by_year)


def in_scenario(document: Document, name: str, faults: Faults) -> Document:
    """The document with a named scenario's changes merged in. Each value keeps its position."""
    scenario = document.root["scenarios"]["named"][name]
    changes = scenario.without("probability").without("demand_scale")
    # The other scenarios are left out, or each of them would be validated once for every one.
    alone = document.root.with_child("scenarios", document.root["scenarios"].without("named"))
    changed = keyed(_with_slashes(merge(alone, changes)))
    spec, root = validate(type(document.spec), changed, document.spec.currency, faults)
    placements, complete = place(spec, root, faults)
    return replace(document, spec=spec, root=root, placements=tuple(placements), complete=complete)


def in_period(
    document: Document, year: int, faults: Faults, year_of_building: int | None = None
) -> Document:
    """The document of one period of a pathway: it has only that period, and its year's values."""
    assert document.by_year, "only a pathway has periods"
    model, periods = type(document.spec), document.root["periods"]
    series_keys = {key for kind in model.kinds for key in kind.series_keys()} | {"emissions"}
    root = in_year(document.by_year, year, series_keys, faults, year_of_building)
    root = root.with_child("periods", periods.holding({str(year): periods[str(year)]}))
    spec, root = validate(model, root, document.spec.currency, faults)
    placements, complete = place(spec, root, faults)
    return replace(document, spec=spec, root=root, placements=tuple(placements), complete=complete)


def _with_slashes(root: Entry) -> Entry:
    """Every system takes `/` between folders, so a spec from Windows works on all of them."""
    sources = {
        name: source.with_child("file", source["file"].holding(path.replace("\\", "/")))
        for name, source in root["sources"].children.items()
        if isinstance(path := source["file"].value, str) and not isinstance(path, MemoryFile)
    }
    if not sources:
        return root
    return root.with_child("sources", root["sources"].holding(root["sources"].children | sources))


def _currency(root: Entry) -> str | None:
    """Read the currency early, because units need it. Validation reports one that is wrong."""
    with suppress(Invalid):
        return read_currency(root["currency"].value)
    return None
