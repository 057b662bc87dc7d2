"""The kinds of run: the options that each offers, and the commands that those stand for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, TypeAlias

import specc
from specc.app.project import Project
from specc.app.running.records import Commands, Runs
from specc.app.spec_numbers import numbers_of

Values: TypeAlias = Mapping[str, str]
"""What the user has entered, by option."""
Choices: TypeAlias = Callable[[Project, Runs], dict[str, str]]
"""Gives an option's values, each with its label."""


@dataclass(frozen=True)
class Option:
    """`name` is the command's flag. An option that is left empty is not passed."""

    name: str
    label: str
    hint: str = ""
    choices: Choices | None = None
    is_switch: bool = False
    is_needed: bool = False


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    about: str
    options: tuple[Option, ...]

    def commands(self, project: Project, values: Values, folder: str) -> Commands:
        for option in self.options:
            if option.is_needed and not values.get(option.name):
                raise specc.InputError(f"“{option.label}” is needed for this run")
        if self.name == "weather":
            return _weather_commands(project, values, folder)
        given = dict(values)
        if self.name == "sweep":
            given["--vary"] = f"{given.pop('key')}={_with_unit(project, values)}"
            del given["values"]
        arguments = [self.name, as_argument(project.name_of(project.path))]
        switches = {option.name for option in self.options if option.is_switch}
        for name, value in given.items():
            if value:
                arguments += [name] if name in switches else [name, value]
        return [[*arguments, "-o", folder]]


def as_argument(file: str) -> str:
    """A file's name in a form that cannot be taken for an option."""
    return f"./{file}" if file.startswith("-") else file


def _with_unit(project: Project, values: Values) -> str:
    """The values of a sweep. A bare number gets the unit that the spec has there."""
    number = numbers_of(project).get(values["key"])
    items = []
    for item in values["values"].split(","):
        try:
            items.append(str(number.written(float(item))) if number else item.strip())
        except (ValueError, OverflowError):
            items.append(item.strip())
    return ",".join(items)


def _sources(project: Project) -> dict[str, dict[str, Any]]:
    """The other keys of each of the spec's sources, by its file."""
    try:
        sources = project.data().get("sources")
    except specc.InputError:
        return {}
    folder = PurePosixPath(project.name_of(project.path)).parent
    return {
        str(folder / source["file"]): {key: own for key, own in source.items() if key != "file"}
        for source in (sources.values() if isinstance(sources, dict) else ())
        if isinstance(source, dict) and isinstance(source.get("file"), str)
    }


def _weather_commands(project: Project, values: Values, folder: str) -> Commands:
    """Fit a model, generate years, and compare them with the real ones for a report."""
    keys = _sources(project).get(values["history"], {})
    if values["timezone"]:
        keys["timezone"] = values["timezone"]
    reading = []
    for key, value in keys.items():
        if isinstance(value, dict | list):
            message = f"the app cannot pass on the source's `{key}`"
            advice = "run `specc weather fit` with --read in a terminal"
            raise specc.InputError(specc.Diagnostic(message, suggestion=advice))
        reading += ["--read", f"{key}={value}"]
    names = filter(None, map(str.strip, values["columns"].split(",")))
    columns = [argument for name in names for argument in ("--column", name)]
    sampling = [text for key in ("--years", "--seed") if values[key] for text in (key, values[key])]
    history, model = as_argument(values["history"]), f"{folder}/model.npz"
    return [
        ["weather", "fit", history, *columns, *reading, "-o", model],
        ["weather", "sample", model, *sampling, "-o", f"{folder}/years.csv"],
        ["weather", "check", model, history, *sampling, *reading, "-o", f"{folder}/report.html"],
    ]


def _histories(project: Project, _runs: Runs) -> dict[str, str]:
    others = sorted(path for path in project.folder.glob("data/[!.]*") if path.is_file())
    return {name: name for name in [*_sources(project), *map(project.name_of, others)]}


def _designs(_project: Project, runs: Runs) -> dict[str, str]:
    solves = (run for run in runs.all() if run.record.kind == "solve")
    return {run.result: run.title for run in solves if run.outcome and run.outcome.figures}


def _numbers(project: Project, _runs: Runs) -> dict[str, str]:
    return {key: number.label for key, number in numbers_of(project).items()}


_METHODS = {
    "lfs": "Load following",
    "ccs": "Cycle charging",
    "rhs": "Rolling horizon (slow)",
    "lfs,ccs": "Load following and cycle charging",
    "all": "All methods (slow)",
}
_GAP = Option("--gap", "Gap", "How close to optimal is close enough. By default 0.1%.")
_TIME_LIMIT = Option("--time-limit", "Time limit", "Like 60s or 10min. By default none.")
_SEED = Option("--seed", "Seed", "The same seed gives the same result.")
_LINEARISE = Option("--linearise", "Approximate keys that are not linear", is_switch=True)

KINDS = (
    Kind("solve", "Solve", "Find the least-cost design.", (_GAP, _TIME_LIMIT, _LINEARISE)),
    Kind(
        "size",
        "Size a mini-grid",
        "Find the mini-grid of least net present cost, by simulating how it is operated.",
        (
            Option("--method", "Strategy", choices=lambda *_: _METHODS),
            Option("--draws", "Random years", "Behind the reported cost. By default 30."),
            _SEED,
        ),
    ),
    Kind(
        "validate",
        "Validate",
        "Operate the design of an earlier solve through the spec's years, or through others.",
        (
            Option("--design", "Design", choices=_designs, is_needed=True),
            Option("--years", "Real years", "Like 1985,2000-2010. By default the spec's."),
            Option("--sample", "Generated years", "How many, in place of real ones."),
            Option("--horizon", "Foresight", "How far operation sees, or none. By default 48h."),
            _LINEARISE,
        ),
    ),
    Kind(
        "sweep",
        "Sweep",
        "Solve for several values of one number.",
        (
            Option("key", "Number", choices=_numbers, is_needed=True),
            Option("values", "Values", "With commas, like 500, 750, 1000.", is_needed=True),
            _GAP,
            _LINEARISE,
        ),
    ),
    Kind(
        "explore",
        "Explore",
        "Map all designs that cost little more than the optimum.",
        (
            Option("--slack", "Extra cost", "Like 5%, or 5%,10%. By default 10%."),
            Option("--over", "Technologies", "With commas. By default all."),
            Option("--max-solves", "Most solves", "By default 500."),
            _LINEARISE,
        ),
    ),
    Kind(
        "weather",
        "Generate weather years",
        "Fit a model to three or more years of history, and generate synthetic years.",
        (
            Option("history", "History", choices=_histories, is_needed=True),
            Option("columns", "Columns", "With commas. By default all."),
            Option("timezone", "Time zone", "Of stamps with no offset. By default the source's."),
            Option("--years", "Years", "How many to generate. By default 10."),
            _SEED,
        ),
    ),
)
