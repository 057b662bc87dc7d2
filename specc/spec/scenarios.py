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
    if entry["years"].stated and entry["sample"].stated:
        faults.error(
            entry["sample"],
            "`sample` and `years` exclude each other",
            "remove one; `null` removes a key",
        )
    for name in ("seed", "method"):
        if entry[name].stated and not entry["sample"].stated:
            faults.error(
                entry[name],
                f"`{name}` has no meaning without `sample`",
                "add one, like `sample: 20`",
            )
    if not entry["named"].sound:
        return
    chances = [
        variant.probability
        for variant in scenarios.named.values()
        if variant.probability is not None
    ]
    if chances and len(chances) < len(scenarios.named):
        faults.error(
            entry["named"],
            "only some of these have a `probability`",
            "give all of them one, or none",
        )
    elif chances and abs(sum(chances) - 1) > 1e-6:
        faults.error(
            entry["named"], f"the probabilities sum to {sum(chances):g}", "make them sum to 1"
        )
    for variant in entry["named"].children.values():
        for where, message, suggestion in _beyond_operation(variant, root, series_keys):
            faults.error(where.key_position, message, suggestion)


def _beyond_operation(
    variant: Entry, root: Entry, series_keys: tuple[str, ...]
) -> Iterator[tuple[Entry, str, str]]:
    def within(
        changes: Entry, base: Entry, allowed: tuple[str, ...] | None = None
    ) -> Iterator[tuple[Entry, str, str]]:
        """Each key of `changes` must be among those `allowed`, or by default be in `base` already."""
        if changes.stated and not isinstance(changes.value, dict):
            yield changes, f"`{changes.key}` must be a mapping", "write it like `{key: value}`"
        for name, change in changes.children.items():
            if allowed is None and name not in base.children and not base.faulty:
                yield change, f"`{base.key}` has no `{name}` to change", choose(name, base.children)
            elif allowed and name not in allowed:
                yield (
                    change,
                    f"a scenario cannot change `{name}`",
                    f"{choose(name, allowed)}; {_ADVICE}",
                )
            elif not change.stated and not allowed:
                yield change, f"a scenario cannot remove `{name}`", _ADVICE

    places = [(variant["technologies"], root["technologies"])]
    yield from within(variant["sources"], root["sources"])
    yield from within(variant["nodes"], root["nodes"])
    for name, node in variant["nodes"].children.items():
        if name in root["nodes"].children:
            yield from within(node, root["nodes"][name], ("demand", "technologies"))
            yield from within(node["demand"], root["nodes"][name]["demand"])
            places.append((node["technologies"], root["nodes"][name]["technologies"]))
    for changes, base in places:
        yield from within(changes, base)
        for name, technology in changes.children.items():
            yield from within(technology, base[name], series_keys)
