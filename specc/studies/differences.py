"""What differs in the inputs of stored results: keys of the spec, options, and files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

_Summary = Mapping[str, Any]
_HASH_DIGITS = 8
_SPEC_SUFFIXES = (".yaml", ".yml", ".toml", ".json")


def differences(summaries: Sequence[_Summary]) -> dict[str, Any]:
    """The fields of a comparison that say how its inputs differ.

    A picked design, or a result of an earlier release, does not list the keys of its spec. Then
    only the keys that `--set` has changed are compared, and the spec's files as wholes.
    """
    has_keys = all("spec_keys" in summary for summary in summaries)

    def files(summary: _Summary) -> dict[str, str]:
        hashes: dict[str, list[str]] = {}
        for file in summary["inputs"]:
            path = PurePath(file["path"].replace("\\", "/"))
            if not (has_keys and path.suffix.lower() in _SPEC_SUFFIXES):
                hashes.setdefault(f"file {path.name}", []).append(file["sha256"][:_HASH_DIGITS])
        return {name: f"SHA-256 {', '.join(own)}" for name, own in hashes.items()}

    keys = _differing(summaries, _spec_keys if has_keys else _overridden)
    # Each command has options of its own, so only those that all the results have are compared.
    options = [row for row in _differing(summaries, _options) if None not in row["values"]]
    stated = {row["key"].removeprefix("minigrid.") for row in keys}
    options = [row for row in options if row["key"].removeprefix("option ") not in stated]
    rows = keys + options + _differing(summaries, files)
    same_files = not _differing(summaries, files)
    return {"differences": rows, "all_keys_compared": has_keys or same_files}


def _differing(
    summaries: Sequence[_Summary], values_of: Callable[[_Summary], Mapping[str, str]]
) -> list[dict[str, Any]]:
    sides = [values_of(summary) for summary in summaries]
    keys = dict.fromkeys(key for side in sides for key in side)
    by_key = {key: [side.get(key) for side in sides] for key in keys}
    return [{"key": key, "values": own} for key, own in by_key.items() if len(set(own)) > 1]


def _spec_keys(summary: _Summary) -> dict[str, str]:
    return {key: value for key, value in summary["spec_keys"].items() if key != "name"}


def _overridden(summary: _Summary) -> dict[str, str]:
    pairs = (override.partition("=") for override in summary.get("overrides", ()))
    return {key.strip(): value.strip() for key, _, value in pairs}


def _options(summary: _Summary) -> dict[str, str]:
    settings = summary.get("settings", {})
    return {f"option {name}": str(value) for name, value in settings.items() if value is not None}
