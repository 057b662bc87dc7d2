"""Orders the variables of a sparse symmetric matrix, and gathers them into groups.

A set of variables is a Python integer with one bit for each, so that a union is one operation.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from specc.arrays import Ints
from specc.backends.band.factor.supernodes import Group
from specc.workers.stopping import checkpoint

# What a group costs beside its flops, in the time of so many flops. They were fitted to timings.
_A_GROUP = 1500
_AN_UPDATE = 16
"""For each product that it subtracts from a later group."""
_AN_ENTRY = 30
"""For each entry of its panel."""
_A_KEPT_ENTRY = 200
"""For each entry that is kept for the solves of an iteration, which wait for memory."""


@dataclass
class _Node:
    """A group in the tree of the elimination. Its parent is the first group that it meets."""

    pivots: list[int]
    later: int
    children: list[_Node] = field(default_factory=list)


def ordered_groups(pairs: Ints, free: Ints, variables: int, kept: int) -> list[Group]:
    """Return groups that eliminate the `free` variables with little work, and leave the others.

    `pairs` are the matrix's entries. Only the factor's first `kept` columns are used in solves.
    """
    meets = [1 << i for i in range(variables)]
    for i, j in pairs.tolist():
        meets[i] |= 1 << j
        meets[j] |= 1 << i
    nodes = list(_least_fill(meets, free.tolist()))

    position = {i: number for number, node in enumerate(nodes) for i in node.pivots}
    is_free = sum(1 << i for i in position)
    roots: list[_Node] = []
    for node in nodes:
        _absorb_children(node, (1 << kept) - 1)
        parent = min((position[i] for i in _members(node.later & is_free)), default=None)
        (roots if parent is None else nodes[parent].children).append(node)

    # Each subtree is eliminated in one go, so that its panels are still in the cache.
    groups = []
    while roots:
        node = roots.pop()
        groups.append(Group(np.array(node.pivots), np.fromiter(_members(node.later), np.int64)))
        roots += node.children
    return groups[::-1]


def group_work(pivots: int, later: int, kept_later: int) -> float:
    """Estimate a group's time in one iteration, as so many flops."""
    flops = pivots * later * (pivots + later) + pivots**3 / 3
    entries = _AN_ENTRY * (pivots + later) + _A_KEPT_ENTRY * (pivots / 2 + kept_later)
    return _A_GROUP + flops + _AN_UPDATE * later**2 / 2 + pivots * entries


def _least_fill(meets: list[int], free: list[int]) -> Iterator[_Node]:
    """Eliminate greedily, by an estimate of the fill that each variable would cause.

    Variables that are alike go together, and so share their fill. That takes fewer flops than the
    least degree does.

    `meets` has each variable's neighbours and itself. It is changed.
    """
    scores = {i: float(meets[i].bit_count() ** 2) for i in free}
    waiting = sorted((score, i) for i, score in scores.items())
    remaining = sum(1 << i for i in free)
    while waiting:
        score, chosen = heapq.heappop(waiting)
        if scores.get(chosen) != score:
            continue
        checkpoint()

        # Neighbours that meet nothing else go with it, since they add no fill.
        clique = meets[chosen]
        neighbours = list(_members(clique & remaining))
        pivots = [i for i in neighbours if meets[i] | clique == clique]
        gone = sum(1 << i for i in pivots)
        remaining ^= gone
        clique ^= gone
        for i in pivots:
            del scores[i]
        yield _Node(pivots, clique)

        alike = defaultdict(list)
        for i in neighbours:
            if i in scores:
                meets[i] = (meets[i] | clique) & ~gone
                alike[meets[i]].append(i)
        joined = clique.bit_count()
        for met, own in alike.items():
            fill = (met.bit_count() - len(own)) ** 2 - (joined - len(own)) ** 2
            scores |= dict.fromkeys(own, fill / math.sqrt(len(own)))
            heapq.heappush(waiting, (scores[own[0]], own[0]))


def _absorb_children(node: _Node, kept: int) -> None:
    """Merge each child into `node` where one panel, with its zeros, is quicker than two."""

    def work(pivots: int, later: int) -> float:
        return group_work(pivots, later.bit_count(), (later & kept).bit_count())

    children, node.children = node.children, []
    for child in sorted(children, key=lambda child: -child.later.bit_count()):
        apart = work(len(child.pivots), child.later) + work(len(node.pivots), node.later)
        if work(len(child.pivots) + len(node.pivots), node.later) < apart:
            node.pivots = child.pivots + node.pivots
            node.children += child.children
        else:
            node.children.append(child)


def _members(variables: int) -> Iterator[int]:
    while variables:
        highest = variables.bit_length() - 1
        yield highest
        variables ^= 1 << highest
