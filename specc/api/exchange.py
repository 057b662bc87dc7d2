"""Exchange with PyPSA."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from specc.api.loading import as_folder, as_system, load
from specc.errors import Diagnostic, InputError
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked


@checked
def import_pypsa(
    network: Any, folder: str | os.PathLike[str], *, currency: str | None = None
) -> LoadedSystem:
    """Write a PyPSA network, or the one at a path, as `spec.yaml` with its series, and load that.

    Raises `InputError` with all that cannot be carried over, and then writes nothing.
    """
    from specc.exchange.files import quiet_pypsa, read_network

    with quiet_pypsa() as pypsa:
        from specc.exchange.folder import write_imported
        from specc.exchange.importing import from_network

        path = None
        if not isinstance(network, pypsa.Network):
            path = as_folder(network)
            network = read_network(pypsa, path)
        imported = from_network(network, _spec_name(network, path), currency)

    system = load(write_imported(imported, Path(folder)))
    notes = [Diagnostic(note, severity="note") for note in imported.notes]
    return system.with_remarks([*notes, *system.remarks])


def _spec_name(network: Any, path: Path | None) -> str:
    """Return the network's name, or its file's if it has none."""
    name = network.name
    if name in ("", "Unnamed Network"):
        name = path.stem if path else ""
    return name or "PyPSA network"


@checked
def export_pypsa(
    system: LoadedSystem | str | os.PathLike[str], path: str | os.PathLike[str] | None = None
) -> Any:
    """Return the system as a PyPSA network, and write it to `path` if one is given.

    Solve the network with `pypsa_constraints`.
    """
    from specc.exchange.exporting import to_network
    from specc.exchange.files import quiet_pypsa, write_network

    if path is not None and Path(path).suffix != ".nc":
        message = f"cannot tell the format of {path}"
        raise InputError(Diagnostic(message, suggestion="end the name in .nc"))
    with quiet_pypsa() as pypsa:
        network = to_network(pypsa, as_system(system))
        if path is not None:
            write_network(network, Path(path))
    return network


def pypsa_constraints(network: Any, snapshots: object = None) -> None:
    """Add the constraints that an exported network keeps in its `meta`.

    Pass this function to PyPSA as `extra_functionality`.
    """
    from specc.exchange.extras import add_constraints

    if not hasattr(network, "meta"):
        raise InputError(f"`network` must be a PyPSA network, not a {type(network).__name__}")
    add_constraints(network)
