"""Reads a network's components, and finds the inputs that the import did not read."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from specc.arrays import Bools, Floats, Values
from specc.exchange.names import NOMINAL
from specc.ir.sizing import is_alive

_IGNORED_ATTRIBUTES = (
    # Labels, and inputs of the non-linear power flow.
    r"name|type|unit|color|nice_name|terrain_factor|model|control|q_set|weight|v_mag_pu_\w+",
    # These count only through `x_pu_eff` and `periodized_cost`, which PyPSA derives from them.
    r"[xrgb]|length|num_parallel|v_nom|tap_\w+",
    r"capital_cost|overnight_cost|fom_cost|lifetime|discount_rate",
    # These count only with investment periods or unit commitment, and are read then.
    r"build_year|\w+_per_period|max_(relative_)?growth",
    r"(start_up|shut_down|stand_by)_cost|min_(up|down)_time|(up|down)_time_before",
    # These count only with maintenance and delays, which are refused.
    r"maintenance_\w+|cyclic_delay\d*",
    # These are read wherever they count.
    r"carrier|active",
)
_IGNORED = re.compile("|".join(_IGNORED_ATTRIBUTES))
_ADVICE = {
    "marginal_cost_quadratic": "split it into generators of rising cost",
}
_PRICES = ("marginal_cost", "marginal_cost_storage", "spill_cost", "stand_by_cost")
"""The linear costs that PyPSA multiplies by the `objective` weighting."""
_WHILE_ABSENT = {"inflow": 0.0} | dict.fromkeys(
    ("p_set", "p_store_set", "p_dispatch_set", "e_set", "state_of_charge_set"), math.nan
)
"""What would force a flow on an asset of no capacity, and the value that does not."""
_RANGES = ("p_min_pu", "p_max_pu", "e_min_pu", "e_max_pu")
_IN_PLACE = "solve the network in place, with `specc.optimize(n)`"


def or_in_place(advice: str) -> str:
    """Add to a refusal's advice the way that takes any network."""
    return f"{advice}; or {_IN_PLACE}" if advice else _IN_PLACE


class Refused(Exception):
    """Says what cannot be imported, and what the user can do about it."""

    def __init__(self, reason: str, suggestion: str = "") -> None:
        super().__init__(reason)
        self.suggestion = suggestion


class Asset:
    """One component of a network. It records which of its attributes have been read."""

    def __init__(self, table: Table, name: str) -> None:
        self.table = table
        self.kind = table.kind
        self.name = name
        self._labels: list[object] = [(scenario, name) for scenario in table.scenarios] or [name]
        """Its labels in PyPSA's frames, one for each scenario."""
        self._read: set[str] = set()

    @cached_property
    def active(self) -> Bools:
        """Whether it is there, for each investment period. With no periods, this has one value."""
        if not self.table.years or "build_year" not in self.table.static:
            return np.ones(len(self.table.years) or 1, dtype=bool)
        lives = set(zip(self._values("build_year"), self._values("lifetime"), strict=True))
        if len(lives) > 1:
            reason = "`build_year` or `lifetime` differs between scenarios"
            raise Refused(reason, "make it the same in all")
        ((built, lifetime),) = lives
        return np.array([is_alive(built, lifetime, year) for year in self.table.years])

    @property
    def is_unlimited(self) -> bool:
        """Whether it is a Generator, Link or Store whose capacity is infinite.

        That cannot be a vintage, so its range is 0 in the periods in which it is not there.
        """
        if self.kind not in ("Generator", "Link", "Store"):
            return False
        nominal = NOMINAL[self.kind]
        return math.isinf(self.number(nominal)) and not self.flag(f"{nominal}_extendable")

    def text(self, attribute: str) -> str:
        """Return a string that all scenarios share. It is empty if the attribute is not set."""
        values = {value if isinstance(value, str) else "" for value in self._values(attribute)}
        if len(values) > 1:
            raise Refused(f"`{attribute}` differs between scenarios", "make it the same in all")
        return values.pop()

    def series(self, attribute: str, default: float | None = None) -> Values:
        """Return the values by scenario and step, or one number if they are all equal.

        With investment periods, the rows are the scenarios of one period after another.
        Missing values become `default`, which may be NaN. Without a default, they are refused.
        """
        rows = [
            np.broadcast_to(np.nan if value is None else value, self.table.steps)
            for value in self._values(attribute)
        ]
        try:
            values = np.array(rows, dtype=float)
        except (TypeError, ValueError):
            raise Refused(f"`{attribute}` is not a number", "correct it") from None
        if self.table.years:
            values = self._by_period(attribute, values)
        if default is not None:
            values[np.isnan(values)] = default
        elif np.isnan(values).any():
            raise Refused(f"`{attribute}` has missing values", "fill them")
        if attribute in _PRICES:
            values *= self.table.price_factors
        first = values.flat[0]
        return float(first) if (values == first).all() or np.isnan(values).all() else values

    def _by_period(self, attribute: str, values: Floats) -> Floats:
        """Values for a period in which it is not there have no effect, so they are replaced."""
        periods = values.reshape(len(values), len(self.table.years), -1).swapaxes(0, 1).copy()
        periods[~self.active] = _WHILE_ABSENT.get(attribute, periods[np.argmax(self.active)])
        if attribute in _RANGES and self.is_unlimited:
            periods[~self.active] = 0.0
        return periods.reshape(-1, periods.shape[-1])

    def expectation(self, attribute: str) -> float:
        """Return the mean over the scenarios of an attribute that is no series."""
        values = self.series(attribute)
        if isinstance(values, np.ndarray):
            return float(values[: len(self._labels), 0] @ self.table.probabilities)
        return values

    def number(self, attribute: str, default: float | None = None) -> float:
        """Return the value of an attribute that must not vary."""
        value = self.series(attribute, default)
        if isinstance(value, np.ndarray):
            reason = f"`{attribute}` varies by snapshot or scenario, and in a spec it is one number"
            raise Refused(reason, "use its mean")
        return value

    def flag(self, attribute: str, default: bool | None = None) -> bool:
        return bool(self.number(attribute, default))

    def ignore(self, *attributes: str) -> None:
        """Accept any value of these attributes, because they have no effect on this component."""
        self._read.update(attributes)

    def unread_inputs(self) -> Iterator[Refused]:
        """Yield a refusal for each input that is set, has an effect, and was not read."""
        for attribute, default in self.table.defaults.items():
            if attribute in self._read or _IGNORED.fullmatch(attribute):
                continue
            if any(_is_set(value, default) for value in self._values(attribute)):
                advice = _ADVICE.get(attribute, "reset it to its default")
                yield Refused(f"`{attribute}` has no counterpart", advice)

    def _values(self, attribute: str) -> list[Any]:
        """Return the attribute in each scenario: its series, or else its static value or None."""
        self._read.add(attribute)
        return [self._value(attribute, label) for label in self._labels]

    def _value(self, attribute: str, label: object) -> Any:
        static = self.table.static.get(attribute, {}).get(label)
        frame = self.table.dynamic.get(attribute)
        if frame is None or label not in frame:
            return static
        series = frame[label].to_numpy()
        default = self.table.defaults.get(attribute, math.nan)
        if not self.table.scenarios or math.isnan(default) or not frame[label].isna().all():
            return series
        # PyPSA's netCDF files have NaN both for a scenario that has no series, and for one whose
        # series equals the default.
        if static != default:
            reason = (
                f"in one scenario its series `{attribute}` is all NaN, "
                "which may stand for its static value or for the default"
            )
            raise Refused(reason, "fill that series, and import the network from Python")
        return static


def _is_set(value: Any, default: Any) -> bool:
    if value is None:
        return False
    # Only NaN differs from itself. Unlike `isnan`, this test also takes strings.
    if default != default:
        return bool(np.any(value == value))
    return bool(np.any(value != default))


class Table:
    """All components of one kind."""

    def __init__(self, network: Any, kind: str) -> None:
        components = network.components[kind]
        static = components.static
        is_input = components.defaults["status"].str.startswith("Input")

        self.kind = kind
        self.steps = len(network.snapshots)
        self.years = list(network.snapshots.unique(0)) if network.snapshots.nlevels > 1 else []
        """The first year of each investment period."""
        self.scenarios = list(network.scenarios) if network.has_scenarios else []
        self.probabilities = (
            network.scenario_weightings["weight"].tolist() if self.scenarios else []
        )
        self.price_factors: Values = 1.0
        """What the prices of each snapshot are multiplied by. `weightings` says why."""
        self.static: dict[str, dict[Any, Any]] = static.to_dict()
        self.dynamic = {key: frame for key, frame in components.dynamic.items() if not frame.empty}
        self.defaults: dict[str, Any] = components.defaults.loc[is_input, "default"].to_dict()
        self.assets = [Asset(self, str(name)) for name in static.index.unique("name")]
        if kind in NOMINAL and len(static):
            self._add_derived_costs(components)

    def _add_derived_costs(self, components: Any) -> None:
        """Take the costs as PyPSA derives them from `overnight_cost` and `fom_cost`."""
        periodized = components.periodized_cost.to_pandas()
        if self.scenarios:
            periodized = periodized.stack()
        self.static["periodized_cost"] = periodized.to_dict()
        self.static["capital_cost"] = components.capital_cost.to_dict()
