"""Random sparse LPs with a shape in time, as a model of someone else's might have."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from specc.lifting.matrix import TIMELESS, MatrixLP, Places

INF = np.inf


class Draft:
    """An LP in the making. Its rows hold at `point`, so it is feasible."""

    def __init__(self, random):
        self.random = random
        self.columns, self.rows, self.point = [], [], []

    def column(self, family, step, value, lower, upper):
        self.columns.append((family, step, lower, upper))
        self.point.append(value)
        return len(self.point) - 1

    def row(self, family, step, terms, sign, slack=None):
        slack = self.random.choice([0.0, 1.0, 3.0], p=[0.1, 0.6, 0.3]) if slack is None else slack
        left = sum(coefficient * self.point[column] for column, coefficient in terms)
        self.rows.append((family, step, sign, left + sign * slack, terms))

    def finish(self):
        """The costs come from duals of the right signs, so the LP is bounded too."""
        random = self.random
        *column_places, lower, upper = map(np.array, zip(*self.columns, strict=True))
        *row_places, sign, rhs = map(np.array, zip(*(row[:4] for row in self.rows), strict=True))
        dense = np.zeros((len(rhs), len(lower)))
        for number, row in enumerate(self.rows):
            for column, coefficient in row[4]:
                dense[number, column] += coefficient
        duals = np.where(sign == 0, random.normal(size=len(rhs)), -sign * random.random(len(rhs)))
        reduced = random.random(len(lower)) * (lower > -1e6) - random.random(len(lower)) * (upper < 1e6)
        return MatrixLP(
            cost=duals @ dense + reduced,
            offset=100.0,
            lower=lower.astype(float),
            upper=upper.astype(float),
            matrix=sparse.csr_array(dense),
            sign=sign.astype(float),
            rhs=rhs,
            rows=places(*row_places),
            columns=places(*column_places),
        )


def places(families, steps):
    """Members of a family share its name, and each timeless one becomes a family by itself."""
    names = [
        f"{family} {number}" if step == TIMELESS else str(family)
        for number, (family, step) in enumerate(zip(families, steps, strict=True))
    ]
    distinct, numbers = np.unique(names, return_inverse=True)
    return Places(numbers, np.asarray(steps), tuple(distinct))


def random_lp(seed):
    """Return a `MatrixLP` that has an optimum, and the ways in which its time may wrap around."""
    random = np.random.default_rng(seed)
    draft = Draft(random)
    counts = random.integers(1, 7, size=random.integers(1, 3))
    steps = int(counts.sum())

    capacities = [draft.column("capacity", TIMELESS, 10.0, random.choice([0, 4]), INF) for _ in range(2)]
    others = [draft.column("other", TIMELESS, 1.0, *bounds(random, 1.0)) for _ in range(random.integers(3))]
    flows = [add_flow(draft, f"flow {number}", steps, capacities) for number in range(random.integers(3, 8))]
    for number in range(random.integers(1, len(flows))):
        add_rows(draft, f"row {number}", counts, flows, capacities + others)
    for _ in range(random.integers(3)):
        terms = [(column, random.uniform(0.5, 2)) for column in flows[random.integers(len(flows))].values()]
        draft.row("sum", TIMELESS, [*terms, (random.choice(capacities + others), -1.0)], random.integers(-1, 2))
    return draft.finish(), [counts, np.array([steps])]


def bounds(random, value):
    choices = [(-5, 5), (-5, INF), (-INF, 5), (-INF, INF), (-1e9, 1e9), (value, value), (min(value, 0), max(value, 0))]
    return choices[random.integers(len(choices))]


def add_flow(draft, name, steps, capacities):
    """Return the family's columns by step. Its limits are bounds, or rows of several kinds."""
    random = draft.random
    kind = random.choice(["bounds", "rows", "capacity", "both ways"])
    capacity = random.choice(capacities)
    present = [step for step in range(steps) if step == 0 or random.random() < 0.9]
    columns = {}
    for step in present:
        value = random.uniform(0 if kind == "capacity" else -2, 2)
        own = bounds(random, value) if kind == "bounds" else (-INF, INF)
        columns[step] = column = draft.column(name, step, value, *own)
        if kind == "rows":
            draft.row(f"{name} lower", step, [(column, 2.0)], -1)
            draft.row(f"{name} upper", step, [(column, -0.5)], -1)
        elif kind == "capacity":
            draft.row(f"{name} lower", step, [(column, 1.0)], -1, slack=value)
            draft.row(f"{name} upper", step, [(column, 1.0), (capacity, -0.3)], 1, slack=3 - value)
        elif kind == "both ways":
            draft.row(f"{name} lower", step, [(column, 1.0), (capacity, random.choice([1.0, -0.1]))], -1)
            draft.row(f"{name} upper", step, [(column, 1.0), (random.choice(capacities), -1.0)], 1)
    return columns


def add_rows(draft, name, counts, flows, timeless):
    """Add a family of rows, which may reach back or forward, and may miss some steps."""
    random = draft.random
    sign = random.integers(-1, 2)
    shifts = [0, 0, random.choice([0, -1, -1, 1, -2, 3])]
    chosen = random.choice(len(flows), size=3, replace=False)
    shared = [(random.choice(timeless), random.normal())] if random.random() < 0.4 else []
    for first, count in zip(np.cumsum(counts) - counts, counts, strict=True):
        for step in range(count):
            reached = [flows[j].get(first + (step + shift) % count) for j, shift in zip(chosen, shifts, strict=True)]
            terms = [(own, random.choice([-1, 1]) * random.uniform(0.5, 2)) for own in reached if own is not None]
            if step == 0 or random.random() < 0.85:
                own_sign = sign if random.random() < 0.9 else random.integers(-1, 2)
                draft.row(name, first + step, terms + shared, own_sign)


def optimum(lp):
    """By SciPy's HiGHS, on the matrix as it is."""
    dense, equal = lp.matrix.toarray(), lp.sign == 0
    below = (lp.sign[:, None] * dense)[~equal], (lp.sign * lp.rhs)[~equal]
    found = linprog(lp.cost, *below, dense[equal], lp.rhs[equal], np.column_stack([lp.lower, lp.upper]))
    assert found.success, found.message
    return lp.offset + found.fun
