"""Writes a model as a spec with its data files. The spec comes last, and in one step."""

from __future__ import annotations

import hashlib
import os
import re
from pathlib import Path

from specc.errors import Diagnostic, InputError
from specc.ir.fingerprint import fingerprint
from specc.loading import SpecLike, load_system, load_with_tree
from specc.output.files import move_all, nearest_folder, scratch_folder, writing
from specc.resolve.loaded import LoadedSystem
from specc.spec.overrides import Overrides
from specc.spec.writing import Draft


def write_spec(spec: SpecLike, path: Path, overrides: Overrides) -> None:
    """Write the files, if they load to the same system as `spec` does. Raises `InputError`."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        message = f"cannot write a spec as {path}"
        raise InputError(Diagnostic(message, suggestion="end the name in .yaml"))
    system, tree = load_with_tree(spec, overrides)
    data_folder = re.sub(r"[^\w.-]+", "-", path.stem) + "-data"

    with writing(path), scratch_folder(nearest_folder(path.parent)) as scratch:
        _refuse_overwriting(path)
        # A column of a file is not in every respect a list of values, so lists are the fallback.
        for steps in (system.steps, None):
            draft = Draft(tree, system.name, data_folder, steps)
            (scratch / data_folder).mkdir(exist_ok=True)
            for name, content in draft.files.items():
                (scratch / name).write_bytes(content)
            (scratch / path.name).write_bytes(_with_header(draft.text.encode()))
            if not (difference := _difference(system, scratch / path.name)):
                break
        else:
            advice = "give its series as columns of DataFrames under `sources`"
            message = f"cannot write this model as a spec: {difference}"
            raise InputError(Diagnostic(message, suggestion=advice))

        new = [name for name, data in draft.files.items() if not _holds(path.parent / name, data)]
        (path.parent / data_folder if new else path.parent).mkdir(parents=True, exist_ok=True)
        move_all([(scratch / name, path.parent / name) for name in new])
        (scratch / path.name).replace(path)


def _with_header(body: bytes) -> bytes:
    """The hash shows a later run whether anyone has edited the file."""
    return f"# Written by specc ({hashlib.sha256(body).hexdigest()[:12]}).\n".encode() + body


def _refuse_overwriting(path: Path) -> None:
    if not os.path.lexists(path):
        return
    content = path.read_bytes().replace(b"\r\n", b"\n")
    if content != _with_header(content.partition(b"\n")[2]):
        message = f"this would overwrite {path}, which was written or edited by hand"
        raise InputError(Diagnostic(message, suggestion="choose another name, or remove the file"))


def _holds(path: Path, content: bytes) -> bool:
    """Whether the data file is there already. Raises `InputError` if it has been changed."""
    if not os.path.lexists(path):
        return False
    if path.read_bytes() != content:
        message = f"this would overwrite {path}, which has been changed"
        raise InputError(Diagnostic(message, suggestion="choose another name, or move the file"))
    return True


def _difference(system: LoadedSystem, written: Path) -> str:
    """Say how the spec at `written` fails to give `system`. The text is empty if it gives it."""
    try:
        is_same = fingerprint(load_system(written)) == fingerprint(system)
    except InputError as error:
        return error.diagnostics[0].message
    return "" if is_same else "the files would give another system"
