"""A network's components, read so that no attribute is passed over in silence."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from specc.arrays import Values

_WITHOUT_EFFECT = re.compile(
    r"name|type|control|q_set|weight|build_year|unit|color|nice_name|terrain_factor|length|num_parallel|model|[xrgb]"
    r"|v_nom|v_mag_pu_\w+|tap_\w+|\w+_per_period|max_(relative_)?growth|lifetime|discount_rate|overnight_cost"
    r"|capital_cost|fom_cost|carrier|active|cyclic_delay\d*|maintenance_\w+"
    r"|(start_up|shut_down|stand_by)_cost|min_(up|down)_time|(up|down)_time_before"
)
"""On the optimum of one period without unit commitment, or only through a value that PyPSA derives from them."""
_ADVICE = {
    "committable": "specc has no unit commitment: turn it off, and keep `p_min_pu` only if the plant must always run",
    "marginal_cost_quadratic": "split it into generators of rising cost",
    "p_set": "fix a flow with equal `p_min_pu` and `p_max_pu`",
}


class Refused(Exception):
    """What cannot be carried over, and what to do about it."""

    def __init__(self, reason: str, suggestion: str = "") -> None:
        super().__init__(reason)
        self.suggestion = suggestion


class Asset:
    def __init__(self, table: Table, name: str) -> None:
        self.table, self.kind, self.name = table, table.kind, name
        self.keys: list[object] = [(scenario, name) for scenario in table.scenarios] or [name]
        self.read: set[str] = set()

    def _values(self, attribute: str) -> list[Any]:
        self.read.add(attribute)
        static, frame = self.table.static.get(attribute, {}), self.table.dynamic.get(attribute)
        series = {
            key: frame[key].to_numpy(float)
            for key in self.keys
            if frame is not None and key in frame
        }
        if (
            self.table.scenarios
        ):  # PyPSA's netCDF files have NaN for a scenario that needs no series
            series = {key: own for key, own in series.items() if not np.isnan(own).all()}
        return [series.get(key, static.get(key)) for key in self.keys]

    def text(self, attribute: str) -> str:
        values = {value if isinstance(value, str) else "" for value in self._values(attribute)}
        if len(values) > 1:
            raise Refused(f"`{attribute}` differs between scenarios", "only series may")
        return values.pop()

    def series(self, attribute: str, absent: float | None = None) -> Values:
        """A number if it never varies. `absent` stands for NaN, which is otherwise refused."""
        rows = [
            np.broadcast_to(np.nan if own is None else own, self.table.steps)
            for own in self._values(attribute)
        ]
        values = np.array(rows, dtype=float)
        if absent is not None:
            values[np.isnan(values)] = absent
        if np.isnan(values).any():
            raise Refused(f"`{attribute}` has missing values", "fill them")
        return float(values.flat[0]) if (values == values.flat[0]).all() else values

    def number(self, attribute: str, absent: float | None = None) -> float:
        if isinstance(value := self.series(attribute, absent), np.ndarray):
            raise Refused(
                f"`{attribute}` varies by snapshot or scenario, and in a spec it is one number",
                "use its mean",
            )
        return value

    def unread(self) -> Iterator[Refused]:
        """Each input that is set, has an effect, and was not asked for."""
        for attribute, default in self.table.defaults.items():
            if attribute not in self.read and not _WITHOUT_EFFECT.fullmatch(attribute):
                missing = default != default
                if any(
                    np.any(own == own if missing else own != default)
                    for own in self._values(attribute)
                    if own is not None
                ):
                    yield Refused(
                        f"`{attribute}` has no counterpart",
                        _ADVICE.get(attribute, "reset it to its default"),
                    )


class Table:
    """All components of one kind."""

    def __init__(self, network: Any, kind: str) -> None:
        self.kind, self.components, self.steps = (
            kind,
            network.components[kind],
            len(network.snapshots),
        )
        self.scenarios = list(network.scenarios) if network.has_scenarios else []
        static, defaults = self.components.static, self.components.defaults
        self.static: dict[str, dict[Any, Any]] = static.to_dict()
        self.dynamic = {
            key: frame for key, frame in self.components.dynamic.items() if not frame.empty
        }
        self.defaults: dict[str, Any] = defaults.loc[
            defaults["status"].str.startswith("Input"), "default"
        ].to_dict()
        self.assets = [Asset(self, str(name)) for name in static.index.unique("name")]
        if "capital_cost" in static and len(static):
            paid = self.components.periodized_cost.to_pandas()
            self.static["periodized_cost"] = (paid.stack() if self.scenarios else paid).to_dict()
            self.static["capital_cost"] = self.components.capital_cost.to_dict()
