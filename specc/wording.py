"""The pieces that messages about a user's input are made of."""

from __future__ import annotations

from collections.abc import Iterable


class Invalid(ValueError):
    """A value is wrong. Whoever catches this knows where the value stands."""

    def __init__(self, message: str, suggestion: str) -> None:
        super().__init__(f"{message}; {suggestion}")
        self.message = message
        self.suggestion = suggestion


def shown(value: object, room: int = 60) -> str:
    """A user's value as a message quotes it."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "`null`", True: "`true`", False: "`false`"}[value]
    text = str(value)
    return f"`{text if len(text) <= room else text[:room] + '…'}`"


def listed(names: Iterable[str], room: int = 16) -> str:
    """`a, b and c`, or the first few and how many more."""
    words = list(names)
    if len(words) > room:
        words[room - 1 :] = [f"{len(words) - room + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def nearest(name: str, choices: Iterable[str]) -> str | None:
    """The choice that `name` is most likely a slip for, if any is close."""
    from difflib import get_close_matches  # only a faulty spec pays for the import

    folded = {choice.casefold(): choice for choice in sorted(choices)}
    matches = get_close_matches(name.casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def choose(name: str, choices: Iterable[str], otherwise: str = "") -> str:
    """The suggestion for an unknown `name`: the nearest choice, or all of them, or `otherwise`."""
    names = sorted(choices)
    if match := nearest(name, names):
        return f"did you mean `{match}`?"
    return f"choose from {listed(f'`{name}`' for name in names)}" if names else otherwise
