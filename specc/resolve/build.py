"""From a validated spec to the resolved system."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from specc.errors import Diagnostic, InputError, Position
from specc.ir.commitment import Mode
from specc.ir.component import Component, Purpose
from specc.ir.excerpt import differ_only_in_series, with_scenarios
from specc.ir.limits import Risk
from specc.ir.linearise import linearised
from specc.ir.sizing import Origin
from specc.ir.system import Carrier, Demand, Node
from specc.ir.timeline import Scenario, Timeline
from specc.resolve.context import Context, origin
from specc.resolve.dimensions import check_explore
from specc.resolve.full_load import full_load_limits
from specc.resolve.hidden import warn_of_hidden_changes, warn_of_idle_scenario
from specc.resolve.horizon import Horizon, find_horizon, find_partition
from specc.resolve.loaded import (
    InputFile,
    LoadedSystem,
    Provenance,
    StudySettings,
    joined_with_provenance,
)
from specc.resolve.minigrid import keys_beyond_the_lp
from specc.resolve.pathway import build_pathway, refuse_pathway_limits
from specc.resolve.pollutants import check_pollutants
from specc.resolve.profiles import Profiles
from specc.resolve.recent import reusing_records
from specc.resolve.reserves import build_reserves
from specc.resolve.site import Kind, Site
from specc.resolve.sources import read_data
from specc.resolve.steps import read_steps
from specc.resolve.sums import build_limits
from specc.resolve.tariffs import check_sell_from
from specc.resolve.unconnected import warn_of_unconnected
from specc.series.clock import to_seconds
from specc.spec.faults import Faults
from specc.spec.limits import MODEL_SIZE
from specc.spec.load import Document, in_scenario
from specc.spec.models import Spec
from specc.spec.placement import at_key
from specc.spec.stated import stated_keys
from specc.spec.technologies import TechnologyKeys
from specc.spec.tree import Entry
from specc.units.quantities import POWER
from specc.wording import listed
from specc.workers.stopping import checkpoint


def build_system(document: Document, kinds: Sequence[Kind], faults: Faults) -> LoadedSystem:
    """Read the series and resolve the spec. `faults` holds what validating it has found."""
    if document.root["periods"].stated:
        with reusing_records():
            return build_pathway(document, lambda own: _with_scenarios(own, kinds, faults), faults)
    return _with_scenarios(refuse_pathway_limits(document, faults), kinds, faults)


def _with_scenarios(document: Document, kinds: Sequence[Kind], faults: Faults) -> LoadedSystem:
    """The system of one period, with its named scenarios."""
    base = _resolve(document, kinds, faults)
    named = dict(sorted(document.spec.scenarios.named.items()))
    if not named:
        return base
    variants = []
    for name, variant in named.items():
        changed = base
        if variant.technologies or variant.nodes or variant.sources:
            changed = _resolve(in_scenario(document, name, faults), kinds, faults)
            _check_variant(changed, base, name, document.root["scenarios"]["named"][name])
        warn_of_hidden_changes(document, name, faults)
        warn_of_idle_scenario(document, name, base, changed, faults)
        variants.append(_as_variant(changed, name, variant.demand_scale))
    probabilities = [variant.probability or 1.0 for variant in named.values()]
    return joined_with_provenance(variants, probabilities).with_remarks(faults.diagnostics())


def _check_variant(changed: LoadedSystem, base: LoadedSystem, name: str, entry: Entry) -> None:
    if changed.steps != base.steps:
        message = f"scenario `{name}` has {changed.steps:,} steps, and the spec {base.steps:,}"
        raise InputError(Diagnostic(message, entry.position, "give `time.length`"))
    if not changed.timeline.has_steps_of(base.timeline):
        message = f"scenario `{name}` has other durations or weights than the spec"
        advice = "all scenarios share their steps: keep those in a source that none of them changes"
        raise InputError(Diagnostic(message, entry.position, advice))
    if not differ_only_in_series(changed, base):
        message = f"scenario `{name}` adds or removes a series, and can only change one"
        raise InputError(Diagnostic(message, entry.position, "give the technology that key too"))


def _as_variant(system: LoadedSystem, name: str, demand_scale: float) -> LoadedSystem:
    scenarios = [
        replace(scenario, name=name if scenario.name == "base" else f"{name}/{scenario.name}")
        for scenario in system.scenarios
    ]
    demands = (replace(demand, power=demand.power * demand_scale) for demand in system.demands)
    return replace(with_scenarios(system, scenarios), demands=tuple(demands))


def _resolve(document: Document, kinds: Sequence[Kind], faults: Faults) -> LoadedSystem:
    """The system whose scenarios are the weather years. Named scenarios are left aside."""
    root = document.root
    as_written = Context(document.spec, root, faults)
    stated = read_steps(as_written)
    spec = document.spec.model_copy(update={"time": stated.settled(as_written)})
    context = Context(spec, root, faults)
    for name, technology in spec.technologies.items():
        _check_carriers(context, technology, root["technologies"][name])

    data = read_data(context, document, stated.records)
    horizon = find_horizon(context, data, stated)
    if horizon:
        _check_size(context, document, horizon)
    partition = find_partition(context, horizon) if horizon else "auto"
    profiles = Profiles(context, data, horizon)

    components, nonlinear = _components(context, profiles, document, kinds)
    carriers = tuple(_carriers(context))
    demands = tuple(_demands(context, profiles))
    check_pollutants(context, document)
    limits, sums = build_limits(context, None if faults.has_errors else components, demands)
    if not faults.has_errors:
        sums += tuple(full_load_limits(context, document.placements, components))
    faults.raise_errors()
    reserves = build_reserves(context, components, demands)
    check_explore(spec.explore, root["explore"], components, spec.nodes, faults)
    faults.raise_errors()
    assert horizon and spec.currency, "only a reported fault leaves these open"

    warn_of_unconnected(document, components, demands, faults)
    _warn_of_weighted_stores(context, horizon, components)
    hashes = {**document.hashes, **stated.hashes, **data.hashes}
    if nonlinear and spec.linearise:
        names = listed(sorted({f"`{key.key.rpartition('.')[2]}`" for key in nonlinear}))
        message = f"linear stand-ins take the place of {names}, in a simulation as in an LP"
        faults.remark("note", root["linearise"], message)
    beyond_the_lp = keys_beyond_the_lp(context)
    system = LoadedSystem(
        name=document.name,
        currency=spec.currency,
        timeline=_timeline(spec, horizon),
        carriers=carriers,
        nodes=tuple(_nodes(spec)),
        demands=demands,
        components=components,
        limits=limits,
        sums=sums,
        emission_prices=dict(sorted(spec.emission_prices.items())),
        risk=_risk(spec),
        discount_rate=spec.discount_rate,
        nonlinear=nonlinear + beyond_the_lp,
        commitment=cast(Mode | None, spec.commitment),
        reserves=reserves,
        settings=StudySettings(partition, spec.explore, spec.minigrid),
        provenance=Provenance(
            inputs=tuple(InputFile(*pair) for pair in hashes.items()),
            seed=spec.scenarios.seed if spec.scenarios.sample else None,
            remarks=faults.diagnostics(),
            spec_keys=stated_keys(document.by_year or document.root),
            key_origins={
                (placement.technology, placement.location): {
                    key: entry.position for key, entry in placement.entry.children.items()
                }
                for placement in document.placements
            },
            ignored_lives={
                (c.technology, c.location): life for c in components if (life := c.service_life())
            },
        ),
    )
    if nonlinear and spec.linearise:
        system = linearised(system)
    if spec.finance:
        from specc.resolve.finance import financed

        system = financed(system, context, spec.finance).with_remarks(faults.diagnostics())
    return system


def _components(
    context: Context, profiles: Profiles, document: Document, kinds: Sequence[Kind]
) -> tuple[tuple[Component, ...], tuple[Origin, ...]]:
    """The components, and their keys that are not linear."""
    by_keys = {kind.keys: kind for kind in kinds}
    components, sites = [], []
    nonlinear: dict[Position, Origin] = {}  # By position, since one key can serve many nodes.
    for placement in sorted(document.placements, key=lambda p: (p.technology, p.location)):
        checkpoint()
        _check_carriers(context, placement.settings, placement.entry)
        kind = by_keys[type(context.spec.technologies[placement.technology])]
        site = Site(context, profiles, placement)
        sites.append(site)
        components.append(kind.resolve(placement.settings, site))
        nonlinear |= {key.position: key for key in site.nonlinear_keys(components[-1])}
    check_sell_from(sites, components)
    return tuple(components), tuple(nonlinear.values())


def _check_carriers(context: Context, keys: TechnologyKeys, entry: Entry) -> None:
    """Report the carriers that a technology names and the spec does not define."""
    for key in keys.carrier_keys:
        value = getattr(keys, key)
        if isinstance(value, dict):
            for name in value:
                context.check_carrier(name, at_key(entry[key][name]))
        elif value:
            context.check_carrier(value, entry[key])


def _check_size(context: Context, document: Document, horizon: Horizon) -> None:
    spec = context.spec
    parts = len(document.placements) + sum(len(node.demand) for node in spec.nodes.values())
    scenarios = len(horizon.starts) * max(len(spec.scenarios.named), 1)
    size = parts * horizon.steps * scenarios
    if size > MODEL_SIZE:
        message = (
            "the model is too large: components and demands × steps × scenarios is "
            f"{parts:,} × {horizon.steps:,} × {scenarios:,} = {size:,}, "
            f"and the limit is {MODEL_SIZE:,}"
        )
        advice = "shorten `time.length`, lengthen `time.step`, or use fewer scenarios or nodes"
        context.faults.error(context.root["time"], message, advice)
        context.faults.raise_errors()


def _timeline(spec: Spec, horizon: Horizon) -> Timeline:
    scenarios = tuple(
        Scenario(name, 1 / len(horizon.starts), np.datetime64(to_seconds(start), "s"))
        for name, start in horizon.starts.items()
    )
    return Timeline(
        scenarios,
        horizon.durations,
        spec.time.stands_for,
        horizon.relative_weights,
        zone=horizon.zone,
    )


def _warn_of_weighted_stores(
    context: Context, horizon: Horizon, components: Sequence[Component]
) -> None:
    stores = sorted({f"`{c.technology}`" for c in components if c.purpose is Purpose.STORAGE})
    if stores and horizon.relative_weights is not None:
        message = (
            f"the `weights` are not in proportion to the durations, so {listed(stores, 3)} can "
            "charge in steps that count little and discharge in steps that count much"
        )
        advice = "to make stores cycle within each typical day, make the days named `scenarios`"
        context.faults.remark("warning", context.root["time"]["weights"], message, advice)


def _risk(spec: Spec) -> Risk | None:
    """None where the keys come to the plain mean."""
    if spec.risk is None or not spec.risk.weight or spec.risk.tail >= 1:
        return None
    return Risk(spec.risk.weight, spec.risk.tail)


def _carriers(context: Context) -> Iterator[Carrier]:
    for name, keys in sorted(context.spec.carriers.items()):
        entry = context.root["carriers"][name]
        cost = priority = density = report_in = None
        if keys.unserved_cost is not None:
            cost = context.amount(keys.unserved_cost, entry["unserved_cost"], name)
        if keys.priority:
            where = entry["priority"]["unserved_cost"]
            higher_cost = context.amount(keys.priority.unserved_cost, where, name)
            priority = keys.priority.share, higher_cost
            if not entry["unserved_cost"].stated or higher_cost < (cost or 0.0):
                message = "the rest of the demand needs an `unserved_cost` that is no higher"
                context.faults.error(where, message, f"give `{name}` one")
        if keys.energy_density:
            density = keys.energy_density.value, keys.energy_density.counted_by or ""
        if keys.report_in:
            size = context.amount(keys.report_in.size, entry["report_in"], name)
            report_in = keys.report_in.symbol, 1 / size
        yield Carrier(name, cost, priority, density, report_in)


def _nodes(spec: Spec) -> Iterator[Node]:
    for name, node in sorted(spec.nodes.items()):
        position = (node.position.lat, node.position.lon) if node.position else None
        yield Node(name, position, node.gdp)


def _demands(context: Context, profiles: Profiles) -> Iterator[Demand]:
    for name, node in sorted(context.spec.nodes.items()):
        for carrier, series in sorted(node.demand.items()):
            entry = context.root["nodes"][name]["demand"][carrier]
            context.check_carrier(carrier, at_key(entry))
            power = profiles.resolve(series, entry, POWER, carrier, name)
            if (lowest := power.min()) < 0:
                message = (
                    f"the demand for `{carrier}` at `{name}` is negative, down to {lowest:g} MW"
                )
                advice = (
                    "this is a surplus that must be taken; if it may be curtailed, use a generator"
                )
                context.faults.remark("warning", entry, message, advice)
            yield Demand(name, carrier, power, origin(entry))
