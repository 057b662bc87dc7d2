"""Refuses arguments of the wrong type in the public functions, before any work is done.

A parameter's name means the same in every public function, so one table serves them all.
Whether a value of the right type makes sense is for the function itself to judge.
"""

from __future__ import annotations

import inspect
import os
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from typing import Any, NamedTuple, ParamSpec, TypeVar

from specc.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")


class _Type(NamedTuple):
    wording: str
    fits: Callable[[Any], bool]


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_path(value: object) -> bool:
    text = value.__fspath__() if isinstance(value, os.PathLike) else value
    return isinstance(text, str) and "\0" not in text


def _is_spec(value: object) -> bool:
    return _is_path(value) or isinstance(value, Mapping)


def _is_list(value: object) -> bool:
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_single


def _one_or_more(fits: Callable[[object], bool]) -> Callable[[Any], bool]:
    """A generator passes unread, since reading would use it up."""
    return lambda value: (
        fits(value)
        or (_is_list(value) and (not isinstance(value, Collection) or all(map(fits, value))))
    )


def _mapping_to(fits: Callable[[object], bool]) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Mapping) and all(_is_text(k) and fits(v) for k, v in value.items())
    )


# The classes of systems and results lie in later packages, so they are known by an attribute.
def _is_system(value: object) -> bool:
    return hasattr(value, "provenance")


def _is_result(value: object) -> bool:
    return isinstance(getattr(type(value), "summary", None), property)


_TYPES_BY_NAMES = {
    "path folder table history store templates scheduler": _Type("a path", _is_path),
    "folders": _Type("a list of paths", _one_or_more(_is_path)),
    "spec": _Type("a path, or a mapping with a spec's keys", _is_spec),
    "system": _Type(
        "a path, a mapping with a spec's keys, or a system from `specc.load`",
        lambda v: _is_spec(v) or _is_system(v),
    ),
    "planned": _Type("a system from `specc.load`", _is_system),
    "design study": _Type("a result, or its folder", lambda v: _is_path(v) or _is_result(v)),
    "gap": _Type("a number, like 0.001", lambda v: isinstance(v, Real)),
    "time_limit": _Type("a number of seconds", lambda v: isinstance(v, Real)),
    "horizon every": _Type("a number of hours", lambda v: isinstance(v, Real)),
    "distinct workers reinforce row years seed": _Type(
        "a whole number", lambda v: isinstance(v, Integral)
    ),
    "command text column solver refine strategy planner currency": _Type("a text", _is_text),
    "technology variable location part name": _Type("a name, as a text", _is_text),
    "node carrier scenario operation": _Type("a name, as a text", _is_text),
    "variables least most method columns": _Type(
        "a text, or a list of texts", _one_or_more(_is_text)
    ),
    "overrides": _Type(
        "a mapping from keys to values, or a list of KEY=VALUE texts",
        lambda v: isinstance(v, Mapping) or _one_or_more(_is_text)(v),
    ),
    "vary": _Type("a mapping from each key to a list of values", _mapping_to(_is_list)),
    "sizes kinds reading": _Type("a mapping from names to values", _mapping_to(lambda _: True)),
    "progress on_plan": _Type("a function", lambda v: v is False or callable(v)),
    "stop": _Type("a `threading.Event`", lambda v: v is False or hasattr(v, "is_set")),
}
_TYPES = {name: kind for names, kind in _TYPES_BY_NAMES.items() for name in names.split()}
_LIST_OF_YEARS = _Type(
    "a list or a range of years, like range(2000, 2010)",
    lambda v: _is_list(v) and _one_or_more(lambda year: isinstance(year, Integral))(v),
)


def checked(function: Callable[P, R]) -> Callable[P, R]:
    """Make a public function raise `InputError` for an argument of the wrong type.

    None passes where the parameter's annotation allows it. A number of numpy's becomes one of
    Python's, so that it can be stored as JSON.
    """
    parameters = inspect.signature(function).parameters
    optional = {name for name, p in parameters.items() if str(p.annotation).endswith("| None")}

    def taken(name: str, value: object) -> object:
        kind = _TYPES.get(name) if name in parameters else None
        if kind and parameters[name].annotation == "SpecLike":  # `load` calls its spec `path`.
            kind = _TYPES["spec"]
        if name == "years" and name in optional:  # It names years, and does not count them.
            kind = _LIST_OF_YEARS
        if kind is None or (value is None and name in optional):
            return value
        if not kind.fits(value):
            raise InputError(f"`{name}` must be {kind.wording}, not {reprlib.repr(value)}")
        if isinstance(value, Real) and not isinstance(value, int):
            return int(value) if isinstance(value, Integral) else float(value)
        return value

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        leading: Any = [*map(taken, parameters, arguments), *arguments[len(parameters) :]]
        named: Any = {name: taken(name, value) for name, value in keywords.items()}
        return function(*leading, **named)

    return call
