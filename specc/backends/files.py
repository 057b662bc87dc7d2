"""MPS and LP files, with names a person can read: `output(wind,DE,2010,t17)`."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from specc.backends.highs import load
from specc.backends.lp_dialect import CONSTANT, portable
from specc.backends.milp import with_counts
from specc.errors import Diagnostic, InputError
from specc.lp.flat import Labels, LinearProgram, flatten
from specc.lp.program import Program
from specc.lp.whole_plants import WholePlant
from specc.output import replacing

SUFFIXES = (".mps", ".lp")
_LONGEST_WORD = 48  # readers refuse names of more than 255 characters


def write_program(program: Program, path: Path, plants: Sequence[WholePlant] = ()) -> None:
    """Write the LP in the format that the path's suffix names, with `plants` in whole numbers.

    Readers disagree on the sign of an objective's constant, so it is written as the cost of a
    column that is fixed at 1.
    """
    program, whole = with_counts(program, plants)
    flat = flatten(program)
    rows, columns = flat.row_labels(), flat.column_labels()
    texts = [text for label in rows.labels + columns.labels for text in label.component]
    words = _safe_words([*texts, *program.scenarios])
    scenarios = [words[name] for name in program.scenarios]
    highs = load(_with_constant_column(flat.lp), whole)
    model = highs.getLp()
    model.row_names_ = _names(rows, scenarios, words)
    model.col_names_ = [*_names(columns, scenarios, words), CONSTANT]
    highs.passModel(model)
    with replacing(path) as draft, _folder_for_highs(draft.parent) as folder:
        written = Path(folder, f"model{path.suffix}")
        if highs.writeModel(str(written)) == highspy.HighsStatus.kError or not _is_whole(written):
            raise InputError(
                Diagnostic(f"could not write {path}", suggestion="check the free disk space")
            )
        with written.open("rb") as source, draft.open("wb") as target:
            if path.suffix == ".lp":
                target.writelines(portable(source))
            else:
                shutil.copyfileobj(source, target)


def _folder_for_highs(preferred: Path) -> tempfile.TemporaryDirectory[str]:
    """Make a scratch folder whose path is ASCII, if possible. On Windows, HiGHS opens no other."""
    places = [str(preferred.absolute()), tempfile.gettempdir(), os.environ.get("PUBLIC", "")]
    place = next((place for place in places if place and place.isascii()), places[0])
    return tempfile.TemporaryDirectory(prefix=".specc-", dir=place)


def _is_whole(path: Path) -> bool:
    """HiGHS does not notice a full disk; both formats end with a keyword."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 16, 0))
        return file.read().rstrip().endswith((b"ENDATA", b"end"))


def _with_constant_column(lp: LinearProgram) -> LinearProgram:
    rows, columns = lp.matrix.shape
    matrix = sparse.csr_array(
        (lp.matrix.data, lp.matrix.indices, lp.matrix.indptr), (rows, columns + 1)
    )
    lower, upper = np.append(lp.lower, 1.0), np.append(lp.upper, 1.0)
    return replace(
        lp, cost=np.append(lp.cost, lp.offset), matrix=matrix, lower=lower, upper=upper, offset=0
    )


def _safe_words(texts: Iterable[str]) -> dict[str, str]:
    """A distinct word of letters, digits and `_` for each text. Such a word stays as it is."""
    plain = {}
    for text in sorted(set(texts)):
        letters = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
        plain[text] = re.sub(r"[^A-Za-z0-9_]", "_", letters)[:_LONGEST_WORD]
    taken = {word for text, word in plain.items() if text == word}
    words = {}
    for text, word in plain.items():
        words[text], number = word, 1
        while text != word and words[text] in taken:
            number += 1
            words[text] = f"{word}_{number}"
        taken.add(words[text])
    return words


def _names(labels: Labels, scenarios: list[str], words: dict[str, str]) -> list[str]:
    heads = [
        f"{label.family}({','.join(words[text] for text in label.component)}"
        for label in labels.labels
    ]
    where = [*(f",{name}" for name in scenarios), ""]  # a scenario of −1 takes the last
    entries = zip(
        labels.label.tolist(), labels.scenario.tolist(), labels.interval.tolist(), strict=True
    )
    return [
        f"{heads[i]}{where[s]},t{t})" if t >= 0 else f"{heads[i]}{where[s]})" for i, s, t in entries
    ]
