"""Picking a few options from a map of alternatives."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from specc.api.loading import as_folder
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Study


@checked
def pick_options(
    study: Study | str | os.PathLike[str],
    *,
    distinct: int = 0,
    least: str | Sequence[str] = (),
    most: str | Sequence[str] = (),
    folder: str | os.PathLike[str] | None = None,
) -> Study:
    """Pick a few samples of `explore`, and return their comparison.

    There is one option for each dimension or metric in `least` and in `most`, and `distinct` more
    that differ most from all the others. The table has each option's `row`, for `specc.pick`.
    With a `folder`, the comparison is written there, and the designs to `option-1` and so on in it.
    """
    from specc.api.results import public_result, public_study
    from specc.errors import Diagnostic
    from specc.output.folder import check_folder, claiming
    from specc.results.manifest import reading, remark_row
    from specc.results.result import FILES
    from specc.results.study import StudyResult, files_of, read_study
    from specc.studies.explore.options import choose_options

    with ExitStack() as stack:
        if isinstance(study, StudyResult):
            explored: StudyResult = study
        else:  # This turns a key that the summary lacks into a message.
            stack.enter_context(reading(as_folder(study), ("explore",)))
            explored = read_study(as_folder(study))
        found, designs = choose_options(explored, distinct, _names(least), _names(most))
    if folder is None:
        return public_study(found)

    place, summary = Path(folder), found.summary
    if stale := sorted({path.name for path in place.glob("option-*")} - set(designs)):
        message = f"{', '.join(stale)} in {place} are from an earlier choice, and not among these"
        warning = Diagnostic(message, None, "delete them if you no longer need them", "warning")
        summary["remarks"].append(remark_row(warning))
    comparison = public_study(StudyResult(summary))
    with claiming(place, "compare", files_of("compare")):
        for name in designs:
            check_folder(place / name, "pick", FILES)
        for name, design in designs.items():
            public_result(design).write(place / name)
        comparison.write(place)
    return comparison


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
