"""The page of all keys, from the models."""

from __future__ import annotations

import re
from typing import Any

from specc.reference.by_year import sections_in, takes_years
from specc.reference.schema import spec_schema

_HEAD = """# All keys of a spec

`python -m specc.reference` makes this page from the models that validate a spec.
[The spec format](spec.md) says how the keys work together, and
[the formulation](formulation.md) has the equations.

With `periods`, a key marked † also takes [a value by year](pathways.md#values-by-year), like
`{2030: 550 EUR/kW, 2050: 400 EUR/kW}`. Where the key maps names to values, each of those does.
"""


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
                dict.fromkeys(section.removesuffix("Overrides") for section in sections_in(own))
            )
            order += [section for section in inner if section not in order]
            links = ", ".join(
                f"[{_title(s).lower()}](#{_title(s).lower().replace(' ', '-')})" for s in inner
            )
            meaning = own["description"] + (f" See {links}." if links else "")
            lines.append(f"| `{key}`{' †' if takes_years(own) else ''} | {meaning} |")
        lines.append("")
    return "\n".join(lines)
