"""The page of all keys, from the models."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from specc.reference.schema import spec_schema

_HEAD = """# All keys of a spec

`python -m specc.reference` makes this page from the models that validate a spec.
[The spec format](spec.md) says how the keys work together, and
[the formulation](formulation.md) has the equations.
"""


def _sections_in(schema: object) -> Iterator[str]:
    if isinstance(schema, dict | list):
        for key, value in schema.items() if isinstance(schema, dict) else enumerate(schema):
            yield from [value.rpartition("/")[2]] if key == "$ref" else _sections_in(value)


def _title(name: str) -> str:
    return re.sub(r"(?<=.)[A-Z]", lambda letter: f" {letter[0].lower()}", name)


def reference_text() -> str:
    schema, lines, order = spec_schema(), [_HEAD], ["Spec"]
    sections: dict[str, Any] = {"Spec": schema, **schema["$defs"]}
    for name in order:
        lines += [
            f"## {_title(name)}\n",
            f"{sections[name]['description']}\n",
            "| key | meaning |",
            "|---|---|",
        ]
        for key, own in sections[name]["properties"].items():
            inner = list(
                dict.fromkeys(section.removesuffix("Overrides") for section in _sections_in(own))
            )
            order += [section for section in inner if section not in order]
            links = ", ".join(
                f"[{_title(s).lower()}](#{_title(s).lower().replace(' ', '-')})" for s in inner
            )
            lines.append(f"| `{key}` | {own['description']}{f' See {links}.' if links else ''} |")
        lines.append("")
    return "\n".join(lines)
