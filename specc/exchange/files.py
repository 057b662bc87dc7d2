"""Loads PyPSA, which is an optional dependency, and reads and writes its files.

The netCDF library gets a file's bytes, and never its path. On some systems it cannot open a path
with letters beyond ASCII, and it reports a full disk as an error of its own.
"""

from __future__ import annotations

import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.output import replacing

_MAX_REASON_LENGTH = 200


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """Yield the `pypsa` module. Within the block, it logs only errors and stays off the web."""
    if not find_spec("pypsa"):
        advice = 'run `pip install ".[pypsa]"` in the checkout of specc'
        raise InputError(Diagnostic("this needs PyPSA, which is not installed", suggestion=advice))
    import pypsa

    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pypsa.option_context("general.allow_network_requests", False),
        ):
            yield pypsa
    finally:
        logger.setLevel(level)


def read_network(pypsa: Any, path: Path) -> Any:
    """Read a netCDF file or a CSV folder. HDF5 is refused, as reading it can run pickled code."""
    advice = "name a netCDF file (.nc), or a folder from `export_to_csv_folder`"
    if not path.exists():
        raise InputError(Diagnostic(f"there is no {path}", suggestion=advice))
    is_network = (path / "buses.csv").is_file() if path.is_dir() else path.suffix == ".nc"
    if not is_network:
        raise InputError(Diagnostic(f"{path} is not a network that specc reads", suggestion=advice))

    network = pypsa.Network()
    try:
        if path.is_dir():
            network.import_from_csv_folder(path.absolute())
        else:
            network.import_from_netcdf(_from_bytes(path.read_bytes()))
    except Exception as error:  # For a broken file, xarray and pandas raise errors of many types.
        first_line = str(error).partition("\n")[0]
        message = f"PyPSA cannot read {path}: {first_line[:_MAX_REASON_LENGTH]}"
        raise InputError(Diagnostic(message, suggestion=advice)) from error
    return network


def write_network(network: Any, path: Path) -> None:
    """Write a netCDF file, with the gaps in its series filled by their defaults.

    If a series stays at its default in one scenario, PyPSA stores NaN for that scenario. When it
    reads the file, it takes NaN to mean that there is no limit.
    """
    dataset = network.export_to_netcdf()
    for components in network.components:
        for attribute in components.dynamic:
            variable = f"{components.list_name}_t_{attribute}"
            if variable in dataset:
                default = components.defaults["default"].get(attribute, math.nan)
                dataset[variable] = dataset[variable].fillna(default)
    with replacing(path) as draft:
        draft.write_bytes(_to_bytes(dataset))


def _from_bytes(content: bytes) -> Any:
    """Return the xarray dataset that a netCDF file holds."""
    import netCDF4
    import xarray

    with netCDF4.Dataset("network", memory=content) as file:
        return xarray.open_dataset(_as_store(file)).load()


def _to_bytes(dataset: Any) -> bytes:
    import netCDF4

    file = netCDF4.Dataset("network", "w", memory=0)
    dataset.dump_to_store(_as_store(file))
    return bytes(file.close())


def _as_store(file: Any) -> Any:
    from xarray.backends import NetCDF4DataStore

    return NetCDF4DataStore(file)  # type: ignore[no-untyped-call]
