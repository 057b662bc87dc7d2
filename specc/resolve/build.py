"""The way in: from a spec to the resolved system."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.ir.excerpt import differ_only_in_series, joined
from specc.ir.linearise import linearised
from specc.ir.system import Carrier, Demand, InputFile, Node, Risk, Scenario, System
from specc.resolve.components import build_component, check_carriers, nonlinear_keys
from specc.resolve.context import Context, origin
from specc.resolve.dimensions import check_explore
from specc.resolve.horizon import Horizon, find_horizon, find_partition, step_seconds
from specc.resolve.profiles import Profiles
from specc.resolve.sources import read_data
from specc.resolve.sums import build_limits, check_pollutants
from specc.resolve.unconnected import warn_of_loose_ends
from specc.series.clock import to_seconds
from specc.spec.faults import Faults
from specc.spec.limits import MODEL_SIZE
from specc.spec.load import Document, in_scenario, load_spec, spec_from_mapping
from specc.spec.overrides import Overrides
from specc.spec.placement import at_key
from specc.units.quantities import POWER
from specc.wording import listed


def load_system(path: str | os.PathLike[str], overrides: Overrides = ()) -> System:
    """The system of a YAML or TOML spec. Raises one `InputError` with all the faults that were found.

    `overrides` are texts like `technologies.wind.capex=900 EUR/kW`, or a mapping from dotted key to value.
    """
    faults = Faults()
    system = build_system(load_spec(path, overrides, faults), faults)
    if isinstance(overrides, Mapping):
        overrides = [f"{key}={json.dumps(value, default=str)}" for key, value in overrides.items()]
    return replace(system, overrides=tuple(overrides))


def system_from_mapping(mapping: Mapping[str, object], folder: str | os.PathLike[str] = ".") -> System:
    """Like `load_system`, from Python values. Paths are relative to `folder`."""
    faults = Faults()
    return build_system(spec_from_mapping(mapping, folder, faults), faults)


def build_system(document: Document, faults: Faults | None = None) -> System:
    """The second stage: reads the series and resolves the spec. `faults` holds those of the first."""
    faults, named = faults or Faults(), dict(sorted(document.spec.scenarios.named.items()))
    base = _resolved(document, faults)
    if not named:
        return base
    variants = []
    for name, variant in named.items():
        changes = variant.technologies or variant.nodes or variant.sources
        changed = _resolved(in_scenario(document, name, faults), faults) if changes else base
        position = document.root["scenarios"]["named"][name].position
        if changed.steps != base.steps:
            message = f"scenario `{name}` has {changed.steps:,} steps, and the spec {base.steps:,}"
            raise InputError(Diagnostic(message, position, "give `time.length`"))
        if not differ_only_in_series(changed, base):
            message = f"scenario `{name}` adds or removes a series, and can only change one"
            raise InputError(Diagnostic(message, position, "give the technology that key too"))
        variants.append(_renamed(changed, name, variant.demand_scale))
    return joined(variants, [variant.probability or 1.0 for variant in named.values()])


def _renamed(system: System, name: str, demand_scale: float) -> System:
    scenarios = (replace(s, name=name if s.name == "base" else f"{name}/{s.name}") for s in system.scenarios)
    demands = (replace(demand, power=demand.power * demand_scale) for demand in system.demands)
    return replace(system, scenarios=tuple(scenarios), demands=tuple(demands))


def _resolved(document: Document, faults: Faults) -> System:
    """With the weather years as its scenarios."""
    spec = document.spec
    context = Context(spec, document.root, faults)
    for name, technology in spec.technologies.items():
        check_carriers(context, technology, document.root["technologies"][name])
    data = read_data(context, document, step_seconds(context))
    horizon = find_horizon(context, data)
    if horizon:
        _check_size(context, document, horizon)
    partition = find_partition(context, horizon) if horizon else "auto"
    profiles = Profiles(context, data, horizon)
    placements = sorted(document.placements, key=lambda placement: (placement.technology, placement.location))
    components = tuple(build_component(context, profiles, placement) for placement in placements)
    carriers, demands = tuple(_carriers(context)), tuple(_demands(context, profiles))
    check_pollutants(context, document)
    limits, sums = build_limits(context, None if faults.has_errors else components, demands)
    context.faults.raise_errors()
    check_explore(spec.explore, document.root["explore"], components, spec.nodes, faults)
    context.faults.raise_errors()
    warn_of_loose_ends(document, components, demands, context.faults)
    assert horizon and spec.currency, "only a reported fault leaves these open"
    nonlinear = {
        key.position: key for pair in zip(placements, components, strict=True) for key in nonlinear_keys(*pair)
    }
    if nonlinear and spec.linearise:
        names = listed(sorted({f"`{key.key.rpartition('.')[2]}`" for key in nonlinear.values()}))
        faults.remark("note", document.root["linearise"], f"linear stand-ins take the place of {names}")
    system = System(
        name=document.name,
        currency=spec.currency,
        steps=horizon.steps,
        step_hours=horizon.step / 3600,
        scenarios=tuple(_scenarios(horizon)),
        carriers=carriers,
        nodes=tuple(_nodes(context)),
        demands=demands,
        components=components,
        limits=limits,
        sums=sums,
        emission_prices=dict(sorted(spec.emission_prices.items())),
        risk=Risk(spec.risk.weight, spec.risk.tail) if spec.risk and spec.risk.weight and spec.risk.tail < 1 else None,
        yearly_hours=spec.time.stands_for,
        partition=partition,
        remarks=context.faults.diagnostics(),
        inputs=tuple(InputFile(*pair) for pair in {**document.hashes, **data.hashes}.items()),
        explore=spec.explore,
        minigrid=spec.minigrid,
        seed=spec.scenarios.seed if spec.scenarios.sample else None,
        discount_rate=spec.discount_rate,
        nonlinear=tuple(nonlinear.values()),
    )
    return linearised(system) if nonlinear and spec.linearise else system


def _check_size(context: Context, document: Document, horizon: Horizon) -> None:
    parts = len(document.placements) + sum(len(node.demand) for node in context.spec.nodes.values())
    scenarios = len(horizon.starts) * max(len(context.spec.scenarios.named), 1)
    if (size := parts * horizon.steps * scenarios) > MODEL_SIZE:
        message = (
            f"the model is too large: components and demands × steps × scenarios is {parts:,} × {horizon.steps:,} × "
            f"{scenarios:,} = {size:,}, and the limit is {MODEL_SIZE:,}"
        )
        suggestion = "shorten `time.length`, lengthen `time.step`, or use fewer scenarios or nodes"
        context.faults.error(context.root["time"], message, suggestion)
        context.faults.raise_errors()


def _scenarios(horizon: Horizon) -> Iterator[Scenario]:
    for name, start in horizon.starts.items():
        yield Scenario(name, 1 / len(horizon.starts), np.datetime64(to_seconds(start), "s"))


def _carriers(context: Context) -> Iterator[Carrier]:
    for name, carrier in sorted(context.spec.carriers.items()):
        entry, priority = context.root["carriers"][name], None
        cost = (
            None
            if carrier.unserved_cost is None
            else context.amount(carrier.unserved_cost, entry["unserved_cost"], name)
        )
        if carrier.priority:
            where = entry["priority"]["unserved_cost"]
            priority = carrier.priority.share, context.amount(carrier.priority.unserved_cost, where, name)
            if not entry["unserved_cost"].stated or priority[1] < (cost or 0.0):
                message = "the rest of the demand needs an `unserved_cost` that is no higher"
                context.faults.error(where, message, f"give `{name}` one")
        density = carrier.energy_density
        yield Carrier(name, cost, priority, (density.value, density.counted_by or "") if density else None)


def _nodes(context: Context) -> Iterator[Node]:
    for name, node in sorted(context.spec.nodes.items()):
        yield Node(name, (node.position.lat, node.position.lon) if node.position else None, node.gdp)


def _demands(context: Context, profiles: Profiles) -> Iterator[Demand]:
    for name, node in sorted(context.spec.nodes.items()):
        for carrier, series in sorted(node.demand.items()):
            entry = context.root["nodes"][name]["demand"][carrier]
            context.check_carrier(carrier, at_key(entry))
            power = profiles.resolve(series, entry, POWER, carrier, name)
            if (lowest := power.min()) < 0:
                message = f"the demand for `{carrier}` at `{name}` is negative, down to {lowest:g} MW"
                suggestion = "this is a surplus that must be taken; if it may be curtailed, use a generator"
                context.faults.remark("warning", entry, message, suggestion)
            yield Demand(name, carrier, power, origin(entry))
