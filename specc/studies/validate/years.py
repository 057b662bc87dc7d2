"""Tells the scenarios that a design was planned for from those that really test it."""

from __future__ import annotations

import re
from itertools import count
from pathlib import PurePath
from typing import Any

import numpy as np

from specc.ir.timeline import Scenario
from specc.resolve.loaded import LoadedSystem
from specc.results.result import PlanResult
from specc.results.steps import stored_durations

_GENERATED = re.compile(r"(?:.*/|added )?sample-[0-9]+(?: of seed ([0-9]+))?")
_SPEC_SUFFIXES = (".yaml", ".yml", ".toml", ".json")


def year_of(scenario: str) -> str:
    """`high/1985` is a variant of the year 1985."""
    return scenario.rpartition("/")[2]


def added_name(scenario: str, seed: int | None) -> str:
    """The name of a scenario that reinforces a plan. That plan's own seed may be another."""
    return f"added {scenario}" if seed is None else f"added {scenario} of seed {seed}"


def unused_seed(plan: PlanResult) -> int:
    """The lowest seed whose generated years the plan has not seen."""
    summary = plan.summary
    used = {_seed(summary, scenario["name"]) for scenario in summary["scenarios"]}
    return next(seed for seed in count() if seed not in used)


def were_planned(tested: LoadedSystem, plan: PlanResult) -> list[bool]:
    """For each scenario, whether the plan has seen some of its time in the same weather."""
    summary = plan.summary
    if _have_no_data_in_common(tested, summary):
        return [False] * len(tested.scenarios)
    planned_hours = float(np.sum(stored_durations(summary)))
    names = {scenario["name"].removeprefix("added ") for scenario in summary["scenarios"]}
    starts = np.array(
        [
            scenario["start"].removesuffix("Z")
            for scenario in summary["scenarios"]
            if _seed(summary, scenario["name"]) == tested.provenance.seed
        ],
        dtype="datetime64[s]",
    )

    def was_planned(scenario: Scenario) -> bool:
        seconds_later = (scenario.start - starts) / np.timedelta64(1, "s")
        overlaps = (seconds_later < round(3600 * planned_hours)) & (
            -seconds_later < round(3600 * tested.timeline.hours)
        )
        # A named scenario with no weather year of its own may hold any data, whatever its dates.
        # A local year may begin on 31 December in UTC.
        years = (scenario.start + np.array([0, 14], "timedelta64[h]")).astype("datetime64[Y]")
        is_a_year = year_of(scenario.name) in ("base", *map(str, years))
        is_known = is_a_year or tested.provenance.seed is not None or scenario.name in names
        return is_known and bool(overlaps.any())

    return [was_planned(scenario) for scenario in tested.scenarios]


def _seed(summary: dict[str, Any], scenario: str) -> int | None:
    """The seed of one of a plan's scenarios, or None if it is not a generated year."""
    found = _GENERATED.fullmatch(scenario)
    if found and found[1]:
        return int(found[1])
    if found and scenario.startswith("added "):
        return 0  # Release 0.1.0 did not store it, and this was its default.
    seed: int | None = summary["seed"] if found else None
    return seed


def _have_no_data_in_common(tested: LoadedSystem, summary: dict[str, Any]) -> bool:
    """Whether both read data files, and none of them has the same name or the same contents."""

    def marks(files: list[tuple[str, str]]) -> set[str]:
        data = [file for file in files if PurePath(file[0]).suffix.lower() not in _SPEC_SUFFIXES]
        return {mark for file in data for mark in file}

    now = marks([(file.path, file.sha256) for file in tested.provenance.inputs])
    then = marks([(file["path"], file["sha256"]) for file in summary["inputs"]])
    return bool(now and then) and now.isdisjoint(then)
