"""Imports a whole network. It collects every refusal, so that the user sees them all at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError
from specc.exchange.extras import read_extras
from specc.exchange.importing.assets import Asset, Refused, Table, or_in_place
from specc.exchange.importing.constraints import (
    Limits,
    emission_rates,
    is_known_to_pypsa,
    limited_pollutants,
)
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Draft, Keys
from specc.exchange.importing.generators import add_generator
from specc.exchange.importing.global_constraints import (
    add_global_constraint,
    add_growth_limits,
    adds_up_periods,
)
from specc.exchange.importing.grids import Grids
from specc.exchange.importing.lines import add_line
from specc.exchange.importing.links import add_link, is_transport, link_ports
from specc.exchange.importing.loads import add_load
from specc.exchange.importing.periods import Periods, read_periods, weightings_of_a_period
from specc.exchange.importing.places import Places
from specc.exchange.importing.snapshots import read_steps, time_section
from specc.exchange.importing.spans import joined_by_year
from specc.exchange.importing.storage_units import add_storage_unit
from specc.exchange.importing.stores import add_store
from specc.exchange.importing.weightings import check_weightings, counts_energy
from specc.exchange.names import LEVEL
from specc.wording import listed

_ASSET_KINDS = ("Load", "Generator", "StorageUnit", "Store", "Link", "Line", "Transformer")
_READ_KINDS = (*_ASSET_KINDS, "Bus", "Carrier", "GlobalConstraint")
_IGNORED_KINDS = ("LineType", "TransformerType", "SubNetwork", "Shape", "ShuntImpedance")
_NAMES_IN_REFUSAL = 4
_NAMES_IN_NOTE = 6
_NEGLIGIBLE_COST = 1e-6


@dataclass(frozen=True, eq=False)
class Imported:
    """A spec and its series, before they are written."""

    spec: Keys
    """It has no `sources` or `scenarios` yet, because those name the files."""
    scenarios: dict[str, float]
    """The probability of each scenario."""
    times: pd.DatetimeIndex
    columns: dict[str, Floats]
    """Each series, by scenario and step."""
    notes: list[str]


def from_network(network: Any, name: str, currency: str | None) -> Imported:
    """Return the network as a spec, or raise `InputError` with all that cannot be imported.

    As a side effect, PyPSA fills in the network's derived values.
    """
    importer = _Importer(network, currency)
    with importer.collecting_refusal("the network"):
        importer.check_network()
        imported = importer.run(name)
    if importer.refusals:
        raise InputError(
            Diagnostic(
                f"cannot import {_subject(kind, names)}: {reason}", suggestion=or_in_place(advice)
            )
            for (kind, reason, advice), names in importer.refusals.items()
        )
    return imported


def _subject(kind: str, names: list[str]) -> str:
    if not any(names):
        return kind
    quoted = [f"`{name}`" for name in names]
    return f"{kind} {listed(quoted, _NAMES_IN_REFUSAL)}"


def _cost_notes(offset: float, periods: Periods | None) -> Iterator[str]:
    """The figures have all their digits, so that the user can compare the two costs."""
    if abs(offset) > _NEGLIGIBLE_COST:
        figure = f"{float(f'{abs(offset):.12g}'):,.6f}".rstrip("0").rstrip(".")
        word = "plus" if offset > 0 else "minus"
        note = (
            f"The spec's cost is PyPSA's `objective` {word} {figure} for the `p_nom` that is there"
        )
        yield f"{note}, where that cost is the `net_present_cost`." if periods else f"{note}."
    elif periods:
        yield "The `net_present_cost` is PyPSA's `objective`."
    if periods:
        yield (
            f"The yearly `cost` is the `net_present_cost` divided by {periods.weights.sum():.12g}, "
            "the sum of the `period_weights`. PyPSA is run with `multi_investment_periods=True`."
        )


class _Importer:
    def __init__(self, network: Any, currency: str | None) -> None:
        self.network = network
        self.extras = read_extras(network)
        self.refusals: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        """The names of the refused components, by kind, reason and advice."""
        self.notes: list[str] = []
        currency = currency or self.extras.currency
        if not currency:
            currency = "EUR"
            self.notes.append("PyPSA names no currency, so it is written as EUR.")
        self.draft = Draft(currency)
        self.dormant: list[Asset] = []
        """The components whose life meets no investment period."""

    @cached_property
    def tables(self) -> dict[str, Table]:
        """These hold derived values, so `check_network` must come first."""
        return {kind: Table(self.network, kind) for kind in _READ_KINDS}

    def refuse(self, refused: Refused, kind: str, name: str = "") -> None:
        self.refusals[kind, str(refused), refused.suggestion].append(name)

    @contextmanager
    def collecting_refusal(self, kind: str, name: str = "") -> Iterator[None]:
        """Record a refusal that the block raises, and go on after the block."""
        try:
            yield
        except Refused as refused:
            self.refuse(refused, kind, name)

    def check_network(self) -> None:
        """Refuse what concerns more than one component, and let PyPSA derive its values."""
        network = self.network
        buses = network.components["Bus"].static
        if network.snapshots.empty:
            raise Refused("it has no snapshot")
        if buses.empty:
            raise Refused("it has no bus")
        for components in network.components:
            if not components.static.empty:
                self._check_kind(components)
        for column in buses:
            if column.startswith(("nom_min_", "nom_max_")):
                advice = "use a `tech_capacity_expansion_limit`"
                self.refuse(Refused(f"`{column}` has no counterpart", advice), "Bus")
        try:
            network.calculate_dependent_values()
        except (KeyError, ValueError) as error:
            reason = f"PyPSA finds it inconsistent ({error})"
            raise Refused(reason, "run its `consistency_check`") from None
        check_weightings(network)

    def run(self, name: str) -> Imported:
        weightings = weightings_of_a_period(self.network)
        constraints = self.tables["GlobalConstraint"]
        has_budget = any(extra.is_budget for extra in self.extras.constraints)
        periods = read_periods(self.network, has_budget or adds_up_periods(constraints))
        self.draft.years = periods.years if periods else ()
        assets = self._active_assets()
        has_stores = any(asset.kind in LEVEL for asset in assets)
        sums_energy = counts_energy(self.tables, self.extras)
        steps = read_steps(weightings, self.tables, has_stores, sums_energy, self.notes)
        grids = Grids(self.tables["Bus"].assets, assets)
        places = self._places(assets, grids)
        rates = emission_rates(self.tables["Carrier"], constraints)
        context = Context(
            self.draft, places, steps, rates, limited_pollutants(constraints), periods
        )
        limits = Limits(context, assets)
        nodes = places.nodes()

        self._add_components(assets, context, limits, grids)
        for (node, carrier), power in context.demands.items():
            demand = self.draft.series(f"{node}_{carrier}", "demand", power, "MW")
            nodes[node].setdefault("demand", {})[carrier] = demand
        # A constraint on a refused component would only add a misleading refusal.
        if not self.refusals:
            self._add_constraints(limits)
        for remark, names in context.remarks.items():
            self.notes.append(f"{remark}: {listed(names, _NAMES_IN_NOTE)}.")
        self.notes[:0] = _cost_notes(context.cost_offset, periods)
        if periods:
            self.draft.limits = joined_by_year(self.draft.limits, periods.years)

        sections = {
            "specc": 1,
            "name": name,
            "currency": self.draft.currency,
            "discount_rate": 0,
            **(periods.sections(self.draft) if periods else {}),
            "commitment": self._commitment(assets),
            "time": time_section(steps, self.draft, self.notes),
            "carriers": {carrier: {} for carrier in sorted(places.carriers)},
            **self.draft.assemble(nodes),
            "risk": self._risk_section(),
        }
        spec = {key: section for key, section in sections.items() if section not in ({}, [], None)}
        scenarios = {}
        if self.network.has_scenarios:
            scenarios = self.network.scenario_weightings["weight"].to_dict()
        return Imported(spec, scenarios, steps.times, self.draft.columns, self.notes)

    def _commitment(self, assets: Sequence[Asset]) -> str | None:
        if not any(asset.flag("committable", default=False) for asset in assets):
            return None
        return "relaxed" if self.extras.relaxed_commitment else "whole"

    def _check_kind(self, components: Any) -> None:
        kind = components.name
        if kind not in (*_READ_KINDS, *_IGNORED_KINDS):
            self.refuse(Refused("this kind has no counterpart", "use a Link"), kind)
        for attribute, breakpoints in getattr(components, "piecewise", {}).items():
            if not breakpoints.empty:
                self.refuse(Refused(f"`{attribute}` is piecewise", "use one for each piece"), kind)

    def _active_assets(self) -> list[Asset]:
        active = []
        inactive = []
        for kind in _ASSET_KINDS:
            for asset in self.tables[kind].assets:
                if not asset.flag("active", default=True):
                    inactive.append(asset.name)
                elif asset.active.any():
                    active.append(asset)
                else:
                    inactive.append(asset.name)
                    self.dormant.append(asset)
        if inactive:
            names = listed(inactive, _NAMES_IN_NOTE)
            self.notes.append(f"Left out, as they are not active: {names}.")
        return active

    def _places(self, assets: Sequence[Asset], grids: Grids) -> Places:
        buses = self.tables["Bus"].assets
        if grids.recarried:
            names = listed(grids.recarried, _NAMES_IN_NOTE)
            self.notes.append(
                f"These buses took the carrier of the grid that they are in: {names}."
            )
        converters = []
        for asset in assets:
            with suppress(Refused):  # `add_link` meets the same fault, and it is reported then.
                if asset.kind == "Link" and not is_transport(asset, grids.carrier_of):
                    converters.append(list(link_ports(asset).values()))
        return Places(buses, grids.carrier_of, converters, self.draft)

    def _add_components(
        self, assets: Sequence[Asset], context: Context, limits: Limits, grids: Grids
    ) -> None:
        for asset in assets:
            with self.collecting_refusal(asset.kind, asset.name):
                match asset.kind:
                    case "Load":
                        add_load(context, asset)
                    case "Generator":
                        add_generator(context, asset)
                        limits.add_energy_sums(asset)
                    case "StorageUnit":
                        add_storage_unit(context, asset)
                    case "Store":
                        add_store(context, asset)
                    case "Link":
                        add_link(context, asset)
                    case "Line" | "Transformer":
                        add_line(context, asset, grids)
                for refused in asset.unread_inputs():
                    self.refuse(refused, asset.kind, asset.name)

    def _add_constraints(self, limits: Limits) -> None:
        for constraint in self.tables["GlobalConstraint"].assets:
            name = constraint.name
            with self.collecting_refusal("GlobalConstraint", name):
                if not is_known_to_pypsa(constraint):
                    self.notes.append(
                        f"Left out, as PyPSA ignores its type: the global constraint {name}. "
                        "If your own code adds it, write it under `limits`."
                    )
                    continue
                applies = add_global_constraint(limits, constraint, self.dormant)
                if not applies:
                    note = f"Left out, as it applies to nothing: the global constraint {name}."
                    self.notes.append(note)
                if refused := next(constraint.unread_inputs(), None):
                    raise refused
        for carrier in self.tables["Carrier"].assets:
            with self.collecting_refusal("the `max_growth` of Carrier", carrier.name):
                add_growth_limits(limits, carrier)
        for extra in self.extras.constraints:
            with self.collecting_refusal("the constraint", extra.name):
                limits.add_exported(extra)

    def _risk_section(self) -> Keys:
        """Take the network's own risk preference, or else the one that an export recorded."""
        if preference := self.network.risk_preference:
            alpha = preference["alpha"]
            omega = preference["omega"]
        elif self.extras.risk:
            alpha, omega = self.extras.risk
        else:
            if self.network.has_scenarios:
                note = "PyPSA's files hold no risk preference: if the network had one, add `risk`."
                self.notes.append(note)
            return {}
        if self.draft.years:
            reason = (
                "its risk preference is of all periods together, and a spec's is of each period"
            )
            raise Refused(reason, "remove it")
        return {"weight": self.draft.amount(omega), "tail": self.draft.amount(1 - alpha)}
