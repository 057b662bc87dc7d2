"""PyPSA itself, which is optional, and its files."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.output import replacing


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """The module, kept from logging and from looking for updates on the web."""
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
    """HDF5 is refused, because reading it can run pickled code."""
    advice = "name a netCDF file (.nc), or a folder from `export_to_csv_folder`"
    if not path.exists():
        raise InputError(Diagnostic(f"there is no {path}", suggestion=advice))
    if not ((path / "buses.csv").is_file() if path.is_dir() else path.suffix == ".nc"):
        raise InputError(Diagnostic(f"{path} is not a network that specc reads", suggestion=advice))
    network = pypsa.Network()
    try:
        (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(
            path.absolute()
        )
    except Exception as error:  # whatever xarray or pandas make of a broken file
        reason = str(error).partition("\n")[0][:200]
        raise InputError(
            Diagnostic(f"PyPSA cannot read {path}: {reason}", suggestion=advice)
        ) from error
    return network


def write_network(network: Any, path: Path) -> None:
    """PyPSA would store NaN for a scenario in which a series stays at its default, and read that as no limit."""
    data = network.export_to_netcdf()
    for components in network.components:
        for attribute in components.dynamic:
            if (key := f"{components.list_name}_t_{attribute}") in data:
                data[key] = data[key].fillna(
                    components.defaults["default"].get(attribute, float("nan"))
                )
    with replacing(path) as draft:
        data.to_netcdf(draft)


def unique(name: str, taken: set[str]) -> str:
    """`name`, numbered if it is taken. It is from then on."""
    chosen = next(
        own
        for n in range(1, len(taken) + 2)
        if (own := f"{name} {n}" if n > 1 else name) not in taken
    )
    taken.add(chosen)
    return chosen
