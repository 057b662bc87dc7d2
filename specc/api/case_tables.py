"""Solving or sizing one template for each row of a table."""

from __future__ import annotations

import inspect
import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from specc.api.control import check_gap, check_options
from specc.api.loading import SpecLike, write_spec
from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InputError
from specc.signatures import checked
from specc.wording import choose, shown

if TYPE_CHECKING:
    from specc.api.results import Study

_WORKER = "specc.cli.case_worker"
_TEMPLATE = "template.yaml"
_SOLVE_OPTIONS = ("gap", "partition", "refine", "solver", "time_limit", "myopic")


@checked
def run_cases(
    spec: SpecLike,
    table: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    command: str = "solve",
    overrides: Mapping[str, object] | Sequence[str] = (),
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    **options: object,
) -> Study:
    """Run the `command`, "solve" or "size", on a spec as each row of a `table` changes it.

    `options` are those of `specc.solve` or `specc.size`, and hold for each case. The study is
    written to `folder`, and each case's result to `cases/NAME` in it. A result that is there
    already is kept if it still holds. A case with a fault raises nothing, and has it in its row.

    A model with data from Python is first written to `template.yaml` in the folder.
    """
    if isinstance(spec, Mapping) or _has_data(overrides):
        from specc.output import check_folder
        from specc.results.study import files_of

        check_folder(Path(folder), "cases", files_of("cases"))
        write_spec(spec, Path(folder, _TEMPLATE), overrides)
        spec, overrides = Path(folder, _TEMPLATE), ()
    if isinstance(spec, Mapping):
        message = "`spec` must be a path, because each worker reads the template from its file"
        raise InputError(Diagnostic(message, suggestion="write the spec to a file first"))
    return run_with_remarks(
        Path(spec), Path(table), Path(folder), command, overrides, workers, progress, stop, options
    )[0]


def run_with_remarks(
    spec: Path,
    table: Path,
    folder: Path,
    command: str,
    overrides: Mapping[str, object] | Sequence[str],
    workers: int | None,
    progress: Callable[[Progress], None] | None,
    stop: Event | None,
    options: Mapping[str, Any],
) -> tuple[Study, list[Diagnostic]]:
    """Like `run_cases`. It also returns the remarks with their lines, for the terminal."""
    from specc.api.results import public_study
    from specc.output.folder import claiming
    from specc.output.own_files import check_file
    from specc.results.study import WORKBOOK, files_of
    from specc.studies.cases.job import Job
    from specc.studies.cases.study import run_table
    from specc.workers.threads import cores

    check_options(workers, None, None)
    chosen = _checked_options(command, options)
    job = Job(command, str(spec), str(table), str(folder), _as_texts(overrides), chosen)
    control = RunControl(stop=stop or Event(), report=progress or (lambda _: None))
    with claiming(folder, "cases", files_of("cases")):
        _refuse_other_command(folder, command)
        check_file(folder / WORKBOOK)
        found, remarks = run_table(job, _WORKER, workers or cores(), control)
        study = public_study(found)
        study.write(folder)
    return study, remarks


def _has_data(value: object) -> bool:
    """Whether it holds a Series or a DataFrame, whose index no text for `--set` can carry."""
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(_has_data, value)) if isinstance(value, list | tuple) else hasattr(value, "iloc")


def _as_texts(overrides: Mapping[str, object] | Sequence[str]) -> list[str]:
    if isinstance(overrides, Mapping):
        return [f"{key}={json.dumps(value, default=_plain)}" for key, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else list(overrides)


def _plain(value: Any) -> object:
    """Turn what JSON does not know into what it does, for the workers."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"the cases cannot be given {shown(value)}: use numbers, texts and lists")


def _checked_options(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse what no case could take. The defaults are filled in, so that equal runs look alike."""
    from specc.api.solving import solve
    from specc.spec.minigrid import Minigrid

    defaults: dict[str, Any]
    if command == "solve":
        parameters = inspect.signature(solve).parameters
        defaults = {name: parameters[name].default for name in _SOLVE_OPTIONS}
    elif command == "size":
        defaults = {"method": "lfs", **dict.fromkeys(Minigrid.model_fields)}
    else:
        advice = choose(str(command), ("solve", "size"))
        raise InputError(Diagnostic(f"cases cannot be run by {shown(command)}", None, advice))

    given = {name: value for name, value in options.items() if value is not None}
    if "scheduler" in given:
        message = "a table of cases runs on this machine, and so takes no `scheduler`"
        raise InputError(Diagnostic(message, suggestion="use `workers`, or split the table"))
    for name in given.keys() - defaults.keys():
        message = f"`{command}` has no option {shown(name)}"
        raise InputError(Diagnostic(message, suggestion=choose(name, defaults)))
    stated = {name: value for name, value in (defaults | given).items() if value is not None}
    chosen: dict[str, Any] = json.loads(json.dumps(stated, default=_plain))
    if command == "solve":
        _check_solving(chosen["gap"], chosen["solver"], chosen.get("time_limit"))
    elif isinstance(chosen["method"], str):
        chosen["method"] = [chosen["method"]]
    return chosen


@checked
def _check_solving(gap: float, solver: str, time_limit: float | None) -> None:
    from specc.backends.solve import check_solver

    check_gap(gap)
    check_solver(solver)
    check_options(None, None, time_limit)


def _refuse_other_command(folder: Path, command: str) -> None:
    from specc.output.contents import read_contents

    stored = read_contents(folder)
    if stored and (earlier := stored.summary.get("command", command)) != command:
        message = f"{folder} holds the cases of `specc {earlier}`"
        raise InputError(Diagnostic(message, suggestion="choose another folder with -o"))
