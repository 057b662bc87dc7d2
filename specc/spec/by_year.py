"""Values that change over a pathway, written as `{2030: a, 2050: b}`.

Each period is read as a spec of its own, in which such a mapping is replaced by its value in the
period's first year. That value is linear between the years that are given, and constant outside.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Collection
from contextlib import suppress
from fractions import Fraction

from specc.spec.faults import Faults
from specc.spec.tree import FAULTY, Entry
from specc.units.quantities import split_quantity
from specc.units.symbols import ONE, parse_unit
from specc.wording import Invalid, shown

KEYS = frozenset(
    {
        # Costs and prices.
        "capex", "capex_per_length", "fixed_om", "unserved_cost", "running_cost", "start_cost",
        "stop_cost", "price", "fixed_charge", "replacement_cost",
        # Bounds.
        "min_capacity", "max_capacity", "max_build_rate", "min", "max",
        "min_full_load_hours", "max_full_load_hours", "initial_level",
        # Parts of a series.
        "scale", "offset", "total", "value", "demand_scale",
    }
)  # fmt: skip
"""The keys that may change by year, beside those that take a series."""
MAPPINGS = frozenset(
    {"demand", "emissions", "emission_prices", "output", "outputs", "extra_inputs"}
)
"""The keys that map names to values which may change by year."""
_NAMED = frozenset(
    {
        "periods",
        "period_weights",
        "built",
        "carriers",
        "sources",
        "technologies",
        "nodes",
        "named",
        "limits",
        "reserves",
        "of",
        "weights",
        "plus_drawdown",
    }
)
"""The keys whose own keys are names or years of another meaning."""
NOT_BY_PERIOD = frozenset({"sources", "time", "explore", "minigrid"})
"""The sections that are the same in all periods."""
_COSTS_OF_CAPACITY = frozenset({"capex", "capex_per_length", "fixed_om"})
_YEAR = re.compile(r"[12][0-9]{3}")


def is_by_year(entry: Entry) -> bool:
    return bool(entry.children) and all(map(_YEAR.fullmatch, entry.children))


def first_years(root: Entry) -> list[int]:
    """The first year of each period. Validation reports a key that is no year."""
    stated = (name for name, entry in root["periods"].children.items() if entry.stated)
    return sorted(int(name) for name in stated if _YEAR.fullmatch(name))


def in_year(
    root: Entry,
    year: int,
    series_keys: Collection[str],
    faults: Faults,
    year_of_building: int | None = None,
) -> Entry:
    """The tree with each value by year replaced by its value in this year.

    The costs of a capacity are those of the `year_of_building`, if that is given.
    """

    def settle(entry: Entry, name: str, may_change: bool) -> Entry:
        if may_change and year_of_building is not None and name in _COSTS_OF_CAPACITY:
            return _value_in(entry, year_of_building, faults)
        if may_change:
            return _value_in(entry, year, faults)
        advice = (
            "costs, bounds and series can; for a plant that changes otherwise, define a second "
            "technology with `buildable_from`"
        )
        faults.error(entry, f"`{name}` cannot change by year", advice)
        return entry.holding(FAULTY)

    return _settled(root, "", "", series_keys, settle)


def refuse_years(root: Entry, series_keys: Collection[str], faults: Faults) -> Entry:
    """For a spec with no periods: the tree with each value by year reported, and marked faulty."""

    def settle(entry: Entry, name: str, may_change: bool) -> Entry:
        if not may_change:
            return entry
        advice = "add `periods`, like `{2030: 10 years, 2040: 10 years}`, or give one value"
        faults.error(entry, f"`{name}` is given by year, but the spec has no `periods`", advice)
        return entry.holding(FAULTY)

    return _settled(root, "", "", series_keys, settle)


def _settled(
    entry: Entry,
    name: str,
    parent: str,
    series_keys: Collection[str],
    settle: Callable[[Entry, str, bool], Entry],
) -> Entry:
    """Replace each mapping by year below `entry`, whose key is `name`, by what `settle` gives."""
    if isinstance(entry.value, list) and any(own.children for own in entry.value):
        return entry.holding([_settled(own, "", name, series_keys, settle) for own in entry.value])
    if not entry.children or (not parent and name in NOT_BY_PERIOD):
        return entry
    role = "a name" if parent in _NAMED else name  # A technology may well be called `demand`.
    is_share_of_reserve = role == "demand" and entry.key.startswith("reserves.")
    has_names = role in _NAMED | MAPPINGS and not is_share_of_reserve
    if is_by_year(entry) and parent not in _NAMED and not has_names:
        may_change = (
            name in KEYS or name in series_keys or parent in MAPPINGS or is_share_of_reserve
        )
        found = settle(entry, name, may_change)
        if found is not entry:
            return _settled(found, name, parent, series_keys, settle)
    children = entry.children.items()
    return entry.holding(
        {key: _settled(own, key, role, series_keys, settle) for key, own in children}
    )


def _value_in(entry: Entry, year: int, faults: Faults) -> Entry:
    given = {int(name): own for name, own in entry.children.items() if own.stated}
    years = sorted(given)
    if not years:
        return entry.holding(None)
    later = bisect_right(years, year)
    first, last = years[max(later - 1, 0)], years[min(later, len(years) - 1)]
    if first in (year, last):
        return given[first]
    if given[first].plain() == given[last].plain():
        return given[first]
    try:
        between = _between(given[first], given[last], Fraction(year - first, last - first))
    except Invalid as error:
        message = f"there is no value for {year} between those of {first} and {last}"
        faults.error(entry, f"{message}: {error.message}", error.suggestion)
        return entry.holding(FAULTY)
    return given[last].holding(between)


def _between(first: Entry, last: Entry, share: Fraction) -> str | float:
    """The quantity that lies this share of the way from one to the other, in the first's unit."""
    before, after = split_quantity(first.value), split_quantity(last.value)
    if before is None or after is None:
        advice = "give a value for the first year of each period, or change a series by its `scale`"
        raise Invalid("only numbers can be interpolated", advice)
    start, unit = Fraction(before[0]), before[1]
    end, other_unit = Fraction(after[0]), after[1]
    if not start and not unit:
        unit = other_unit
    if end and unit != other_unit:
        end *= _factor(other_unit, unit)
    number = float(start + share * (end - start))
    return f"{number!r} {unit}" if unit else number


def _factor(unit: str, wanted: str) -> Fraction:
    """How many of the `wanted` unit make one of `unit`."""
    with suppress(Invalid):
        own, other = (parse_unit(text) if text else ONE for text in (unit, wanted))
        if (own.above, own.below) == (other.above, other.below):
            return own.factor / other.factor
    message = f"the units {shown(unit)} and {shown(wanted)} differ"
    raise Invalid(message, "write all years in the same unit")
