"""The futures that one design must serve: weather years, real or generated, and named variants."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from specc.spec import fields
from specc.spec.faults import Faults
from specc.spec.fields import Name
from specc.spec.section import Section, key
from specc.spec.tree import Entry
from specc.wording import choose

_ADVICE = "a scenario may change only series; all share one design and its costs"
_PROBABILITY_ROUNDING = 1e-6
"""Probabilities may miss a sum of 1 by this much, so that thirds can be written as decimals."""
_Fault = tuple[Entry, str, str]
"""A change that is not allowed, with the message and the suggestion."""


class NamedScenario(Section):
    """A variant of the spec's operating data."""

    probability: fields.Efficiency | None = key(
        "Of all named scenarios, summing to 1. Default: equal."
    )
    demand_scale: fields.Yield = key("A factor on every demand, like `120%`.", 1.0)
    technologies: dict[Name, dict[str, Any]] = key(
        "Technology → its series, like `availability`.", {}
    )
    nodes: dict[Name, dict[str, Any]] = key(
        "Node → its `demand`, or those keys of its `technologies`.", {}
    )
    sources: dict[Name, dict[str, Any]] = key(
        "Source → keys that replace its own, like `file`.", {}
    )


class Scenarios(Section):
    """The futures that one design must serve."""

    years: tuple[fields.Year, ...] | None = key("Weather years, each an equally likely scenario.")
    sample: fields.YearCount | None = key("So many generated weather years, in place of `years`.")
    seed: fields.Seed = key("The same seed gives the same generated years. Default: 0.", 0)
    method: Annotated[Literal["spectral", "paper"], fields.one_of("spectral", "paper")] = key(
        "How a source's history is fitted for `sample`: `spectral` or `paper`.", "spectral"
    )
    named: dict[Name, NamedScenario] = key(
        "Variants by name. Each is combined with every weather year.", {}
    )


def check_scenarios(
    scenarios: Scenarios, root: Entry, series_keys: tuple[str, ...], faults: Faults
) -> None:
    """`series_keys` are the keys of technologies that a named scenario may change."""
    entry = root["scenarios"]
    if entry["years"].usable and entry["sample"].usable:
        message = "`sample` and `years` exclude each other"
        faults.error(entry["sample"], message, "remove one; `null` removes a key")
    for name in ("seed", "method"):
        if entry[name].usable and not entry["sample"].stated:
            message = f"`{name}` has no meaning without `sample`"
            faults.error(entry[name], message, "add one, like `sample: 20`")
    if not entry["named"].sound:
        return
    _check_probabilities(scenarios, entry["named"], faults)
    for variant in entry["named"].children.values():
        for where, message, suggestion in _forbidden_changes(variant, root, series_keys):
            faults.error(where.key_position, message, suggestion)


def _check_probabilities(scenarios: Scenarios, entry: Entry, faults: Faults) -> None:
    variants = scenarios.named.values()
    given = [variant.probability for variant in variants if variant.probability is not None]
    if not given:
        return
    if len(given) < len(variants):
        message = "only some of these have a `probability`"
        faults.error(entry, message, "give all of them one, or none")
    elif abs(sum(given) - 1) > _PROBABILITY_ROUNDING:
        faults.error(entry, f"the probabilities sum to {sum(given):g}", "make them sum to 1")


def _forbidden_changes(
    variant: Entry, root: Entry, series_keys: tuple[str, ...]
) -> Iterator[_Fault]:
    """The changes of a named scenario that go beyond the series of what the spec already has."""
    technologies = [(variant["technologies"], root["technologies"])]
    yield from _check_keys(variant["sources"], root["sources"])
    yield from _check_keys(variant["nodes"], root["nodes"])
    for name, node in variant["nodes"].children.items():
        if name in root["nodes"].children:
            base = root["nodes"][name]
            yield from _check_keys(node, base, ("demand", "technologies"))
            yield from _check_keys(node["demand"], base["demand"])
            technologies.append((node["technologies"], base["technologies"]))
    for changes, base in technologies:
        yield from _check_keys(changes, base)
        for name, technology in changes.children.items():
            yield from _check_keys(technology, base[name], (*series_keys, "from_year"))


def _check_keys(
    changes: Entry, base: Entry, allowed: tuple[str, ...] | None = None
) -> Iterator[_Fault]:
    """Each key of `changes` must be among those `allowed`, or by default be in `base` already."""
    if changes.stated and not isinstance(changes.value, dict):
        yield changes, f"`{changes.key}` must be a mapping", "write it like `{key: value}`"
    for name, change in changes.children.items():
        if allowed is None and name not in base.children and not base.faulty:
            yield change, f"`{base.key}` has no `{name}` to change", choose(name, base.children)
        elif allowed and name not in allowed:
            advice = f"{choose(name, allowed)}; {_ADVICE}"
            yield change, f"a scenario cannot change `{name}`", advice
        elif not change.stated and not allowed:
            yield change, f"a scenario cannot remove `{name}`", _ADVICE
