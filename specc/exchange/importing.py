"""A PyPSA network as a spec with its series. All that cannot be carried over is listed, and then nothing is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from specc.arrays import Floats, Values
from specc.errors import Diagnostic, InputError
from specc.exchange.assets import Asset, Refused, Table
from specc.exchange.constraints import Limits, pollutant
from specc.exchange.draft import Draft, Keys
from specc.exchange.extras import read_extras
from specc.exchange.parts import Parts, is_edge, link_ports
from specc.exchange.places import Places
from specc.figures import amount
from specc.ir.timeline import HOURS_PER_YEAR
from specc.wording import listed

_CARRIED = ("Load", "Generator", "StorageUnit", "Store", "Link", "Line", "Transformer")
_KNOWN = (*_CARRIED, "Bus", "Carrier", "GlobalConstraint")
_WITHOUT_EFFECT = ("LineType", "TransformerType", "SubNetwork", "Shape", "ShuntImpedance")


@dataclass(frozen=True, eq=False)
class Imported:
    spec: Keys
    """Without its sources."""
    scenarios: dict[str, float]
    times: pd.DatetimeIndex
    columns: dict[str, Floats]
    notes: list[str]


def from_network(network: Any, name: str, currency: str | None) -> Imported:
    """Fills in the network's derived values."""
    work = _Import(network, currency)
    with work.about("the network", ""):
        work.check_kinds()
        imported = work.run(name)
    if work.refusals:
        raise InputError(
            Diagnostic(f"cannot import {_named(kind, names)}: {reason}", None, advice)
            for (kind, reason, advice), names in work.refusals.items()
        )
    return imported


def _named(kind: str, names: list[str]) -> str:
    return f"{kind} {listed([f'`{name}`' for name in names], 4)}" if any(names) else kind


class _Import:
    def __init__(self, network: Any, currency: str | None) -> None:
        self.network, self.extras = network, read_extras(network)
        self.draft = Draft(currency or self.extras.currency or "EUR")
        self.refusals: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        self.notes = (
            []
            if currency or self.extras.currency
            else ["PyPSA names no currency, so it is written as EUR."]
        )

    @contextmanager
    def about(self, kind: str, name: str) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            self.refuse(kind, name, refused)

    def refuse(self, kind: str, name: str, refused: Refused) -> None:
        self.refusals[kind, str(refused), refused.suggestion].append(name)

    def check_kinds(self) -> None:
        network = self.network
        if network.has_investment_periods or isinstance(network.snapshots, pd.MultiIndex):
            raise Refused(
                "it has investment periods, and a spec plans for one",
                "import each period as a network",
            )
        if network.components["Bus"].static.empty:
            raise Refused("it has no bus")
        for components in (own for own in network.components if not own.static.empty):
            if components.name not in (*_KNOWN, *_WITHOUT_EFFECT):
                self.refuse(
                    components.name, "", Refused("this kind has no counterpart", "use a Link")
                )
            for attribute in (
                key
                for key, frame in getattr(components, "piecewise", {}).items()
                if not frame.empty
            ):
                self.refuse(
                    components.name,
                    "",
                    Refused(f"`{attribute}` is piecewise", "use one for each piece"),
                )
        for column in (
            key
            for key in network.components["Bus"].static
            if key.startswith(("nom_min_", "nom_max_"))
        ):
            self.refuse(
                "Bus",
                "",
                Refused(f"`{column}` has no counterpart", "use a `tech_capacity_expansion_limit`"),
            )
        try:
            network.calculate_dependent_values()
        except (KeyError, ValueError) as error:
            raise Refused(
                f"PyPSA finds it inconsistent ({error})", "run its `consistency_check`"
            ) from None

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {kind: Table(self.network, kind) for kind in _KNOWN}

    @cached_property
    def active(self) -> list[Asset]:
        every = [asset for kind in _CARRIED for asset in self.tables[kind].assets]
        if idle := [asset for asset in every if not asset.number("active", 1.0)]:
            self.notes.append(
                f"Left out, as they are not active: {listed([asset.name for asset in idle], 6)}."
            )
        return [asset for asset in every if asset.number("active", 1.0)]

    def run(self, name: str) -> Imported:
        network, draft = self.network, self.draft
        times, step, weight, yearly = self.time()
        buses, joined = self.tables["Bus"].assets, []
        carriers = {bus.name: bus.text("carrier") or "AC" for bus in buses}
        for link in (asset for asset in self.active if asset.kind == "Link"):
            with suppress(Refused):  # it is reported below
                joined += [] if is_edge(link, carriers) else [list(link_ports(link).values())]
        parts = Parts(draft, Places(buses, joined, draft), step, self.emissions())
        limits, nodes = Limits(parts, self.active, yearly), parts.places.nodes()
        for (node, carrier), power in self.components(parts, limits).items():
            nodes[node].setdefault("demand", {})[carrier] = draft.series(
                f"{node}_{carrier}", "demand", power, "MW"
            )
        if not self.refusals:
            self.constraints(limits)
        if abs(parts.offset) > 1e-9:
            self.notes.append(
                f"The spec's cost is PyPSA's `objective` plus {amount(parts.offset)}, for the `p_nom` that is there."
            )
        time = {
            "start": times[0].isoformat(),
            "step": draft.amount(step, "h"),
            "length": draft.amount(step * len(times), "h"),
        }
        if not np.isclose(hours := weight * len(times), HOURS_PER_YEAR, rtol=1e-12):
            time["stands_for"] = draft.amount(hours, "h")
            self.notes.append(
                f"As in PyPSA's objective, operation counts for {hours:g} h against the capital costs."
            )
        spec = {
            "specc": 1,
            "name": name,
            "currency": draft.currency,
            "discount_rate": 0,
            "time": time,
        }
        spec |= {
            "carriers": {carrier: {} for carrier in sorted(parts.places.carriers)}
        } | draft.assemble(nodes)
        stated = network.risk_preference
        if risk := (stated["alpha"], stated["omega"]) if stated else self.extras.risk:
            spec["risk"] = {"weight": draft.amount(risk[1]), "tail": draft.amount(1 - risk[0])}
        elif network.has_scenarios:
            self.notes.append(
                "PyPSA's files hold no risk preference: if the network had one, add `risk`."
            )
        scenarios = network.scenario_weightings["weight"].to_dict() if network.has_scenarios else {}
        return Imported(
            {key: own for key, own in spec.items() if own not in ({}, [])},
            scenarios,
            times,
            draft.columns,
            self.notes,
        )

    def time(self) -> tuple[pd.DatetimeIndex, float, float, float]:
        """The steps, their hours, the hours that each counts for, and that divided by its weight in limits."""
        snapshots, weights = (
            self.network.snapshots,
            self.network.snapshot_weightings.to_dict("list"),
        )
        for key in (
            key for key, own in weights.items() if not min(own) > 0 or np.ptp(own) > 1e-9 * max(own)
        ):
            raise Refused(
                f"its `{key}` weightings are not all alike and above 0",
                "use the snapshots before clustering",
            )
        stamped = isinstance(snapshots, pd.DatetimeIndex)
        gaps = (
            set(np.diff(snapshots.to_numpy("datetime64[s]")) / np.timedelta64(1, "h"))
            if stamped
            else set()
        )
        stored = any(asset.kind in ("Store", "StorageUnit") for asset in self.active)
        step = float(
            min(gaps) if len(gaps) == 1 and min(gaps) > 0 and not stored else weights["stores"][0]
        )
        start = snapshots[0] if stamped else pd.Timestamp("2000-01-01")
        if not stamped or gaps - {step}:
            self.notes.append(
                f"The snapshots became steps of {step:g} h from {start}, as the stores' weighting says."
            )
        times = pd.date_range(
            start, periods=len(snapshots), freq=pd.Timedelta(seconds=max(round(3600 * step), 1))
        )
        return (
            times,
            step,
            float(weights["objective"][0]),
            float(weights["objective"][0] / weights["generators"][0]),
        )

    def emissions(self) -> dict[str, dict[str, float]]:
        carriers, rows = self.tables["Carrier"], self.tables["GlobalConstraint"].assets
        named = {
            row.text("carrier_attribute") for row in rows if row.text("type") == "primary_energy"
        }
        columns = [key for key in carriers.static if key.endswith("_emissions") or key in named]
        return {
            c.name: {pollutant(k): rate for k in columns if (rate := c.number(k, 0.0))}
            for c in carriers.assets
        }

    def components(self, parts: Parts, limits: Limits) -> dict[tuple[str, str], Values]:
        """Returns the demands."""
        demands: dict[tuple[str, str], Values] = defaultdict(float)
        for asset in self.active:
            with self.about(asset.kind, asset.name):
                match asset.kind:
                    case "Load":
                        demands[parts.places.of(asset.text("bus"))] -= asset.number(
                            "sign"
                        ) * asset.series("p_set")
                    case "Generator":
                        parts.generator(asset)
                        limits.energy_sums(asset)
                    case "StorageUnit":
                        parts.storage_unit(asset)
                    case "Store":
                        parts.store(asset)
                    case "Link":
                        parts.link(asset)
                    case _:
                        parts.line(asset, self.reactance)
                for refused in asset.unread():
                    self.refuse(asset.kind, asset.name, refused)
        return demands

    def _impedance(self, line: Asset) -> float:
        buses = self.tables["Bus"]
        return line.number(
            "x_pu_eff" if Asset(buses, line.text("bus0")).text("carrier") == "AC" else "r_pu_eff",
            0.0,
        )

    @cached_property
    def largest_impedance(self) -> float:
        return max(
            self._impedance(line) for line in self.active if line.kind in ("Line", "Transformer")
        )

    def reactance(self, line: Asset) -> float:
        """A line without one ties its ends' voltages, as a very small one does. If none has one, there is no law."""
        if not 0 <= (own := self._impedance(line)) < np.inf:
            raise Refused(
                "its reactance is negative or infinite", "correct `x`, `v_nom` or `s_nom`"
            )
        return own or (max(1e-8 * self.largest_impedance, 1e-12) if self.largest_impedance else 0.0)

    def constraints(self, limits: Limits) -> None:
        for row in self.tables["GlobalConstraint"].assets:
            with self.about("GlobalConstraint", row.name):
                if not limits.global_constraint(row):
                    self.notes.append(
                        f"Left out, as it applies to nothing: the global constraint {row.name}."
                    )
                for refused in row.unread():
                    raise refused
        for constraint in self.extras.constraints:
            with self.about("the constraint", constraint.name):
                limits.extra(constraint)
