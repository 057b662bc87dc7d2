"""Reads progress and faults from what a command wrote to standard error."""

from __future__ import annotations

import difflib
import re
from itertools import dropwhile

import specc

_FAULT = re.compile(
    r"^(?:(?P<file>[^\s].*?)(?::(?P<line>\d+))?(?::\d+)?: )??"
    r"(?P<severity>error|warning|note): (?P<message>.*)(?P<more>(?:\n  (?:help:|[\d ]*\|).*)*)",
    re.MULTILINE,
)
_PROGRESS = re.compile(r"^ *\d+\.\d s  (.*)", re.MULTILINE)
_GAP = re.compile(r"\bgap ([\d.,]+%|over 100%)")


def progress(log: str) -> tuple[str, str]:
    """The last message of progress, and the last gap. Either may be empty."""
    messages, gaps = _PROGRESS.findall(log), _GAP.findall(log)
    return (messages[-1] if messages else ""), (gaps[-1] if gaps else "")


def faults(log: str) -> list[specc.Diagnostic]:
    """The errors, and then the warnings and the notes, each once."""
    found = dict.fromkeys(map(_fault, _FAULT.finditer(log)))
    return sorted(found, key=lambda fault: ("error", "warning", "note").index(fault.severity))


def after_the_error(log: str) -> list[specc.Diagnostic]:
    """The first error and what follows it, such as the limits that are in the way of a design."""
    found = map(_fault, _FAULT.finditer(log))
    return list(dropwhile(lambda fault: fault.severity != "error", found))


def _fault(match: re.Match[str]) -> specc.Diagnostic:
    excerpt = re.search(r"\n  \d+ \| (.*)", match["more"])
    advice = re.search(r"\n  help: (.*)", match["more"])
    position = None
    if match["file"]:
        line = int(match["line"] or 0)
        position = specc.Position(match["file"], line, text=excerpt[1] if excerpt else "")
    severity = match["severity"]
    return specc.Diagnostic(
        match["message"],
        position,
        advice[1] if advice else "",
        "error" if severity == "error" else "warning" if severity == "warning" else "note",
    )


def moved_line(line: int, then: str, now: str) -> int:
    """Where a line of the text `then` stands in `now`, or else what has taken its place."""
    matcher = difflib.SequenceMatcher(None, then.split("\n"), now.split("\n"), autojunk=False)
    for _, first, end, new_first, new_end in matcher.get_opcodes():
        if first < line <= end:
            return max(min(new_first + line - first, new_end), 1)
    return line
