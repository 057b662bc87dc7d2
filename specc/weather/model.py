"""A fitted weather model, and its file."""

from __future__ import annotations

import io
import json
import os
import zipfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError, Position
from specc.output import replacing
from specc.signatures import checked
from specc.weather import hourly, spectral
from specc.weather.years import FIRST_YEAR, HOURS, KINDS, Kind, Rows, Years, kinds_of
from specc.workers.threads import cores, thread_pool

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
METHODS = {"spectral": spectral, "paper": hourly}
FEWEST_YEARS = 3
MOST_YEARS = 5_000
MOST_VALUES = 1 << 30
_LARGEST_FILE = 8 * MOST_VALUES  # bytes, at 8 a value


@dataclass(frozen=True, eq=False, repr=False)
class WeatherModel:
    """`specc.fit_weather` and `specc.read_weather` make one."""

    method: str
    years: tuple[int, ...]
    """The years of history."""
    kinds: Mapping[str, Kind]
    """Each column's kind."""
    _rows: Rows
    _fitted: Mapping[str, Mapping[str, Floats]]

    @checked
    def sample(self, years: int, seed: int = 0) -> pd.DataFrame:
        """Generated years: `scenario` (from 1), `time` and the columns.

        More years leave the first as they were.
        """
        from specc.weather.tables import as_table

        frame: pd.DataFrame = as_table(generate(self, years, seed)).to_pandas()
        return frame

    @checked
    def write(self, path: str | os.PathLike[str]) -> None:
        """An `.npz` file of plain arrays."""
        if Path(path).suffix != ".npz":
            raise InputError(
                Diagnostic(
                    f"cannot write a weather model as {path}", suggestion="end the name in .npz"
                )
            )
        about = {
            "method": self.method,
            "years": self.years,
            "kinds": [*self.kinds.items()],
            "rows": asdict(self._rows),
        }
        arrays = {
            f"{index}/{key}": array
            for index, name in enumerate(self.kinds)
            for key, array in self._fitted[name].items()
        }
        with replacing(Path(path)) as draft:
            np.savez(draft, allow_pickle=False, format=FORMAT, about=json.dumps(about), **arrays)

    def __repr__(self) -> str:
        size = f"{len(self.kinds)} columns, {len(self.years)} years of history"
        return f"<WeatherModel {self.method}: {size}>"


def fit(
    history: Years,
    method: str = "spectral",
    kinds: Mapping[str, str] = {},
    shares: Collection[str] = (),
) -> WeatherModel:
    """Fit each column of a history. `kinds` and `shares` are as in `kinds_of`.

    Columns stay correlated because each keeps its scores for the same hours of the same years.
    """
    if method not in METHODS:
        raise InputError(
            Diagnostic(f"unknown method {method!r}", suggestion=f"use {' or '.join(METHODS)}")
        )
    if len(history.years) < FEWEST_YEARS:
        message = (
            f"a weather model needs {FEWEST_YEARS} whole calendar years of history, "
            f"not {len(history.years)}"
        )
        advice = "a year counts if it has every hour, but for a time zone's offset at its ends"
        raise InputError(Diagnostic(message, suggestion=advice))
    chosen = kinds_of(history, kinds, shares)
    fitted = {
        name: METHODS[method].fit(history.columns[name], kind, history.years)
        for name, kind in chosen.items()
    }
    if method == "spectral":
        spectral.match_wind_correlations(fitted, chosen)
    return WeatherModel(method, history.years, chosen, history.rows, fitted)


def generate(
    model: WeatherModel,
    years: int,
    seed: int,
    columns: Sequence[str] | None = None,
    workers: int | None = None,
) -> Years:
    """Generate new years of the given columns, or of all.

    Each draw depends only on the seed, the new year's number and the year of history. So neither
    the workers nor the choice of columns changes a value, and two models of one history agree.
    """
    names = list(model.kinds if columns is None else columns)
    method = METHODS[model.method]
    most = min(MOST_YEARS, MOST_VALUES // (HOURS * max(len(names), 1)))
    if not 1 <= years <= most or seed < 0:
        raise InputError(
            f"ask for 1 to {most:,} years and a seed of 0 or more, "
            f"not {years} years and seed {seed}"
        )
    values = {name: np.empty((years, HOURS)) for name in names}
    generators = {name: method.generator(model._fitted[name], model.kinds[name]) for name in names}

    def generate_year(number: int) -> None:
        streams = [np.random.default_rng([seed, number, past]) for past in model.years]
        draws = np.array([method.draw(stream) for stream in streams])
        for name in names:
            values[name][number] = generators[name](draws, FIRST_YEAR + number)

    with thread_pool(workers or cores()) as pool:
        list(pool.map(generate_year, range(years)))
    return Years(tuple(range(FIRST_YEAR, FIRST_YEAR + years)), values, model._rows)


@checked
def read_weather(path: str | os.PathLike[str]) -> WeatherModel:
    """Open a file that `specc weather fit` or `WeatherModel.write` wrote."""
    where = Position(str(path))
    try:
        if not Path(path).is_file():
            raise ValueError("there is no such file")
        if Path(path).stat().st_size > _LARGEST_FILE:
            raise ValueError("it is too large")
        return _parse(Path(path).read_bytes(), where)
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        EOFError,
        MemoryError,
        zipfile.BadZipFile,
    ) as error:
        advice = "make one with `specc weather fit`"
        raise InputError(Diagnostic(f"not a weather model: {error}", where, advice)) from error


def _parse(data: bytes, where: Position) -> WeatherModel:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_FILE:
            raise ValueError("it unpacks to more than 8 GiB")
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if (version := int(arrays["format"])) != FORMAT:
            message = f"this weather model has format {version}; this specc reads format {FORMAT}"
            raise InputError(Diagnostic(message, where, "upgrade specc"))
        about = json.loads(str(arrays["about"]))
        years = tuple(map(int, about["years"]))
        kinds = {str(name): kind for name, kind in about["kinds"]}
        shapes = METHODS[about["method"]].shapes(len(years))
        fitted = {
            name: {key: arrays[f"{index}/{key}"].astype(np.float64) for key in shapes}
            for index, name in enumerate(kinds)
        }
    stored = about["rows"]
    rows = Rows(dict(stored["units"]), int(stored["seconds"]), bool(stored["zoned"]))
    is_consistent = (
        rows.seconds > 0
        and all(_is_intact(column, shapes) for column in fitted.values())
        and len(years) >= FEWEST_YEARS
        and min(years) >= 0
        and set(kinds.values()) <= set(KINDS)
    )
    if not is_consistent:
        raise ValueError("its parts do not fit together")
    return WeatherModel(about["method"], years, kinds, rows, fitted)


def _is_intact(column: Mapping[str, Floats], shapes: Mapping[str, tuple[int, ...]]) -> bool:
    """Whether a column's arrays have the expected shapes, and are finite where they must be."""
    if any(column[key].shape != shape for key, shape in shapes.items()):
        return False
    return all(np.isfinite(column[key]).all() for key in ("scores", "usual"))
