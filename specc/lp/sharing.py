"""Keeps what rows share from being copied for each of them.

A limit has one total row in each scenario, and all those rows hold the same arrays, which run over
all scenarios. Work or memory for each row's arrays would be quadratic in the scenarios.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec, TypeVar

A = TypeVar("A")
R = TypeVar("R")
P = ParamSpec("P")


def once_each(function: Callable[Concatenate[A, P], R]) -> Callable[Concatenate[A, P], R]:
    """Return `function` with a cache, which knows its first argument by identity.

    The other arguments must be hashable.
    """
    known: dict[Hashable, tuple[A, R]] = {}  # Holding the argument keeps its id from being reused.

    def cached(shared: A, /, *others: P.args, **named: P.kwargs) -> R:
        if (key := (id(shared), *others, *named.items())) not in known:
            known[key] = shared, function(shared, *others, **named)
        return known[key][1]

    return cached
