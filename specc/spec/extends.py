"""A spec's files, read and merged along their chain of `extends`."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

from specc.errors import Diagnostic, InputError, Position
from specc.files import display_name, read_bytes
from specc.spec.faults import Faults
from specc.spec.files import Text, check_size
from specc.spec.limits import EXTENDED_FILES
from specc.spec.tree import Entry, merge
from specc.wording import shown

FORMAT_VERSION = 1
_FENCE = re.compile(r"\s*(```.*)")
_PAIRED_ITEMS = re.compile(r"\bvalues\W{1,9}\[ *(-?[0-9]+,[0-9]+)(?:, +-?[0-9]+(?:,[0-9]+)?)++ *\]")


def read_file(
    path: Path, named_at: Position | None, hashes: dict[str, str], faults: Faults
) -> Entry:
    """One file's tree. Its SHA-256 goes into `hashes`."""
    check_size(path, named_at)
    data = read_bytes(path, named_at)
    hashes[display_name(path)] = hashlib.sha256(data).hexdigest()
    return parse_file(data, path, named_at, faults)


def parse_file(data: bytes, path: Path, named_at: Position | None, faults: Faults) -> Entry:
    """The tree of `data`, as the content of the file `path`."""
    # Each reader is imported only for a file that needs it: start-up is much of a small run.
    if path.suffix.lower() == ".toml":
        from specc.spec.toml_reader import read_toml

        return read_toml(_text(data, path, faults))
    if path.suffix.lower() in (".yaml", ".yml"):
        from specc.spec.yaml_reader import read_yaml

        return read_yaml(_text(data, path, faults), faults)
    message = f"cannot tell the format of `{display_name(path)}`"
    raise InputError(Diagnostic(message, named_at, "a spec's name ends in .yaml, .yml or .toml"))


def _text(data: bytes, path: Path, faults: Faults) -> Text:
    text = Text.decode(data, path, faults)
    if fence := _FENCE.match(text.content):
        message = "the spec was pasted with the marks of a Markdown code block"
        raise InputError(
            Diagnostic(
                message, text.position(*fence.span(1)), "remove this line and the closing one"
            )
        )
    for match in _PAIRED_ITEMS.finditer(text.content):
        message = f"`{match[1]}` is read as two values"
        where = text.position(*match.span(1))
        suggestion = (
            f"for one, write `{match[1].replace(',', '.')}`; for two, put a space after the comma"
        )
        faults.add(Diagnostic(message, where, suggestion, "warning"))
    return text


def read_layers(
    top: Entry, path: Path | None, hashes: dict[str, str], faults: Faults
) -> list[Entry]:
    """All the specs that `top` extends, from the bottom up, and then `top` itself.

    `path` is the file that `top` was read from, if any.
    """
    layers = [top]
    chain = [path] if path else []
    while (link := _checked(layers[-1])["extends"]).stated:
        if not isinstance(link.value, str):
            raise _refuse(
                link, "`extends` must be the path of one spec", "write `extends: base.yaml`"
            )
        if len(layers) > EXTENDED_FILES:
            raise _refuse(
                link,
                f"`extends` goes through more than {EXTENDED_FILES} files",
                "join some of them",
            )
        path = link.folder / link.value.replace("\\", "/")
        layers.append(read_file(path, link.position, hashes, faults))
        if any(earlier.exists() and path.samefile(earlier) for earlier in chain):
            circle = " → ".join(step.name for step in [*chain, path])
            raise _refuse(link, f"`extends` goes in a circle: {circle}", "remove one of them")
        chain.append(path)
    return layers[::-1]


def merged(layers: Sequence[Entry]) -> Entry:
    return layers[-1].holding(reduce(merge, layers).without("extends").value)


def _refuse(entry: Entry, message: str, suggestion: str) -> InputError:
    return InputError(Diagnostic(message, entry.position, suggestion))


def _checked(layer: Entry) -> Entry:
    """Nothing more can be said of a file that is no mapping, or whose format is still to come."""
    if not isinstance(layer.value, dict):
        message = (
            "the spec is not a mapping of keys to values" if layer.stated else "the spec is empty"
        )
        raise _refuse(layer, message, f"start it with `specc: {FORMAT_VERSION}`")
    version = layer["specc"].value
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        message = (
            f"the spec is in format {shown(version)}, and this specc reads format {FORMAT_VERSION}"
        )
        raise _refuse(layer["specc"], message, "upgrade specc")
    return layer
