"""The small piece of HTML by which an object shows itself in a notebook.

It sets no colour and no background, so it is readable in any theme. Every text is escaped.
"""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from specc.figures import count

MOST_ROWS = 12
_MOST_COLUMNS = 10
_MOST_NOTES = 3
_CELL = "color:inherit;padding:2px 10px;border-bottom:1px solid rgba(128,128,128,.35)"
_NO_TEX = "tex2jax_ignore mathjax_ignore"
"""Jupyter would otherwise set what stands between two dollar signs as a formula."""


def card(
    title: str, lines: Sequence[str], table: Sequence[Sequence[str]], notes: Sequence[str] = ()
) -> str:
    """A title, some lines of text, a table with its header first, and some warnings."""
    parts = [f"<div><strong>{escape(title)}</strong></div>"]
    parts += [f"<div>{escape(line)}</div>" for line in lines if line]
    footnotes = []
    if len(table) > 1:
        header, *rows = table
        body = "".join(_row("td", row) for row in rows[:MOST_ROWS])
        parts.append(
            '<table style="border-collapse:collapse;margin:6px 0;color:inherit">'
            f"<thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>"
        )
        hidden = (len(rows) - MOST_ROWS, "more row"), (len(header) - _MOST_COLUMNS, "more column")
        footnotes += [f"… and {count(number, noun)}" for number, noun in hidden if number > 0]
    footnotes += [f"Warning: {note}" for note in notes[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        footnotes.append(f"… and {count(len(notes) - _MOST_NOTES, 'more warning')}")
    parts += [f'<div style="opacity:.8">{escape(text)}</div>' for text in footnotes]
    return f'<div class="{_NO_TEX}" style="overflow-x:auto">{"".join(parts)}</div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    written = (
        f'<{tag} style="{_CELL};text-align:{"right" if place else "left"}">{escape(cell)}</{tag}>'
        for place, cell in enumerate(cells[:_MOST_COLUMNS])
    )
    return f"<tr>{''.join(written)}</tr>"
