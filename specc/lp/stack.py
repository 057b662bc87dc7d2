"""Lays several LPs end to end in time, as one LP in which they share nothing.

Step rows and columns with the same label become one. Each LP keeps its own shared columns, which
the rows and limits then name by interval. So a piece of the band solver meets only those of its LP.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from specc.arrays import Ints, Values, compact
from specc.lp.program import (
    ColumnRole,
    Label,
    Program,
    SharedColumn,
    SharedIndex,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
)
from specc.lp.sharing import once_each

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")


def tagged(label: Label, tag: str) -> Label:
    """The label of one LP's shared column, or of its row over all scenarios, among the others."""
    return Label(label.family, (*label.component, tag))


def _aligned(lists: Iterable[Iterable[tuple[Key, Item]]]) -> list[tuple[Key, dict[int, Item]]]:
    """Gather the items that have the same key, each by the number of its list.

    A key that a list has twice makes two groups. Groups are in the order in which they first come.
    """
    groups: dict[tuple[Key, int], dict[int, Item]] = defaultdict(dict)
    for number, items in enumerate(lists):
        seen: Counter[Key] = Counter()
        for key, item in items:
            groups[key, seen[key]][number] = item
            seen[key] += 1
    return [(key, group) for (key, _), group in groups.items()]


class Stack:
    """The parts of the joint LP, to which more can be added before `program` is called.

    The objective is the sum of the LPs' objectives, each times its share. Their shared columns
    that only help to state them come last, and `inserted` stands before those.
    """

    def __init__(
        self,
        programs: Sequence[Program],
        shares: Sequence[float],
        tags: Sequence[str],
        inserted: Sequence[SharedColumn],
    ) -> None:
        self.programs, self.shares, self.tags = programs, shares, tags
        self.first_scenarios = np.cumsum([0, *(len(own.counts) for own in programs)]).tolist()
        self.offset = sum(share * own.offset for share, own in zip(shares, programs, strict=True))
        self._indices: dict[tuple[int, ...], Ints] = {}

        self.shared: list[SharedColumn] = []
        self.shared_places = [np.zeros(len(own.shared), dtype=np.int64) for own in programs]
        """[LP][its shared column] → the joint LP's."""
        self._add_shared(auxiliary=False)
        self.first_inserted = len(self.shared)
        self.shared += inserted
        self._add_shared(auxiliary=True)

        groups = _aligned(((c.label, j) for j, c in enumerate(own.columns)) for own in programs)
        self.column_groups = sorted((group for _, group in groups), key=self._is_only_coarse)
        self.column_places: list[dict[int, int]] = [{} for _ in programs]
        """[LP][its step column] → the joint LP's."""
        for place, group in enumerate(self.column_groups):
            for p, j in group.items():
                self.column_places[p][j] = place
        self.totals = [row for p in range(len(programs)) for row in self._totals_of(p)]

    def program(self) -> Program:
        programs = self.programs
        rows = _aligned((((row.label, row.sense), row) for row in own.rows) for own in programs)
        weights = [share * own.weights for share, own in zip(self.shares, programs, strict=True)]
        return Program(
            scenarios=tuple(name for own in programs for name in own.scenarios),
            counts=np.concatenate([own.counts for own in programs]),
            weights=np.concatenate(weights),
            shared=tuple(self.shared),
            columns=tuple(map(self._column, self.column_groups)),
            rows=tuple(self._row(group) for _, group in rows),
            totals=tuple(self.totals),
            offset=self.offset,
            unit=max(own.unit for own in programs),
        )

    def joined(self, by_program: Mapping[int, Values]) -> Values:
        """One array through all LPs, or a number if it is the same in all. It is 0 by default."""
        parts = [compact(by_program.get(p, 0.0)) for p in range(len(self.programs))]
        if not any(map(np.ndim, parts)) and len(set(parts)) == 1:
            return parts[0]
        return np.concatenate([own.along_time(parts[p]) for p, own in enumerate(self.programs)])

    def _is_only_coarse(self, group: Mapping[int, int]) -> bool:
        return any(self.programs[p].columns[j].mean_of for p, j in group.items())

    def _add_shared(self, auxiliary: bool) -> None:
        for p, own in enumerate(self.programs):
            for k, column in enumerate(own.shared):
                if (column.role is ColumnRole.AUXILIARY) == auxiliary:
                    self.shared_places[p][k] = len(self.shared)
                    moved = replace(
                        column,
                        label=tagged(column.label, self.tags[p]),
                        cost=self.shares[p] * column.cost,
                        scenario=self._scenario(p, column.scenario),
                    )
                    self.shared.append(moved)

    def _scenario(self, p: int, scenario: int | None) -> int | None:
        return None if scenario is None else self.first_scenarios[p] + scenario

    def _index(self, by_program: Mapping[int, SharedIndex]) -> SharedIndex:
        """An LP that has no such column names another's, on which its coefficient is 0."""
        moved = {p: self.shared_places[p][index] for p, index in by_program.items()}
        stand_in = np.ravel(next(iter(moved.values())))[0]
        parts = [moved.get(p, stand_in) for p in range(len(self.programs))]
        counts = [own.intervals for own in self.programs]
        if any(map(np.ndim, parts)):
            return np.concatenate(list(map(np.broadcast_to, parts, counts)))
        columns = tuple(map(int, parts))
        if len(set(columns)) == 1:
            return columns[0]
        if columns not in self._indices:
            self._indices[columns] = np.repeat(columns, counts)
        return self._indices[columns]

    def _column(self, group: Mapping[int, int]) -> StepColumn:
        alike = {p: self.programs[p].columns[j] for p, j in group.items()}
        capacities = {p: c.capacity for p, c in alike.items() if c.capacity is not None}
        return replace(
            next(iter(alike.values())),
            cost=self.joined({p: self.shares[p] * compact(c.cost) for p, c in alike.items()}),
            upper=self.joined({p: c.upper for p, c in alike.items()}),
            capacity=self._index(capacities) if capacities else None,
            share=self.joined({p: alike[p].share for p in capacities}),
            mean_of=self._mean_of({p: c.mean_of for p, c in alike.items() if c.mean_of}),
        )

    def _mean_of(self, terms: Mapping[int, Term]) -> Term | None:
        """Its coefficients run along the steps, of which each scenario has the same number."""
        if not terms:
            return None
        p, first = next(iter(terms.items()))
        steps = np.size(first.coefficient) // len(self.programs[p].counts)
        parts = [
            np.broadcast_to(terms[q].coefficient if q in terms else 0.0, steps * len(own.counts))
            for q, own in enumerate(self.programs)
        ]
        return Term(self.column_places[p][first.column], np.concatenate(parts))

    def _row(self, group: Mapping[int, StepRow]) -> StepRow:
        numbers = list(group)
        on_steps = _aligned(
            (((self.column_places[p][j], lag), a) for j, a, lag in row.terms)
            for p, row in group.items()
        )
        on_shared = _aligned(
            ((self._name(p, term.column), term) for term in row.shared_terms)
            for p, row in group.items()
        )
        terms = (
            Term(j, self.joined({numbers[i]: a for i, a in own.items()}), lag)
            for (j, lag), own in on_steps
        )
        shared_terms = (
            Term(
                self._index({numbers[i]: term.column for i, term in own.items()}),
                self.joined({numbers[i]: term.coefficient for i, term in own.items()}),
            )
            for _, own in on_shared
        )
        return replace(
            group[numbers[0]],
            rhs=self.joined({p: row.rhs for p, row in group.items()}),
            size=min(row.size for row in group.values()),
            terms=tuple(terms),
            shared_terms=tuple(shared_terms),
        )

    def _name(self, p: int, index: SharedIndex) -> Label | None:
        return None if isinstance(index, np.ndarray) else self.programs[p].shared[index].label

    def _totals_of(self, p: int) -> Iterable[TotalRow]:
        padded = once_each(lambda values: self.joined({p: values}))
        for row in self.programs[p].totals:
            yield replace(
                row,
                label=tagged(row.label, self.tags[p]) if row.scenario is None else row.label,
                terms=tuple(Term(self.column_places[p][j], padded(a)) for j, a, _ in row.terms),
                shared_terms=tuple(
                    Term(int(self.shared_places[p][k]), b) for k, b, _ in row.shared_terms
                ),
                scenario=self._scenario(p, row.scenario),
            )
