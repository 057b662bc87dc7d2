"""Estimates how long each solver would take on an LP, so that `auto` can choose.

The rates were fitted to real networks and cases, on one core of an AMD EPYC. An estimate can be
off by a factor of three. The solvers mostly differ by far more than that.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from specc.backends.band.border import shared_in_steps
from specc.lp.program import Program

_BAND_LOADING = 0.15
"""In seconds, for the compiled kernels."""
_BAND_ITERATIONS = 30
_BAND_FLOPS = 2e10
"""In a second, in the factorisation."""
_BAND_SECONDS_A_COLUMN = 6e-8
"""For the vector work of an iteration."""
_BAND_SECONDS_A_SCENARIO = 5e-4
"""For the calls that an iteration makes to a scenario's piece, however short that is."""
_BAND_SECONDS_A_PAIR_OF_ROWS = 1e-6
"""For finding the pattern of one step's factor, which is done once."""
_FILL = 0.1
"""The share of a step's factor that is not zero, beside the rows that look back."""
_WINDOWS_SHARE = 0.18
_WINDOWS_FLOPS_A_ROW = 1e4
"""Ordered by windows, a step takes this share of the flops, and as long as these for each row."""

_PIQP_LOADING = 1.0
"""In seconds, for starting its process."""
_PIQP_ITERATIONS = 100
_PIQP_FLOPS = 2e9
_PIQP_SECONDS_A_COLUMN = 1e-6

_SIMPLEX_SECONDS_A_ROW = 1.5e-5
_SIMPLEX_SECONDS_A_TIE = 1e-8
"""The simplex method makes about one pivot for each row. A pivot's work grows with the *ties*:
the terms within its step, and the rows and limits that join its scenario's steps to each other."""
_TIES_ACROSS_SCENARIOS = 0.1
"""What a capacity's limit in another scenario counts for among the ties."""


@dataclass(frozen=True, eq=False)
class Work:
    program: Program

    def seconds(self, solver: str) -> float:
        """The estimate for `band`, `highs` or `piqp`."""
        estimates = {
            "band": self.band_seconds,
            "highs": self.highs_seconds,
            "piqp": self.piqp_seconds,
        }
        return estimates[solver]

    @property
    def suits_highs(self) -> bool:
        return self.highs_seconds < self.band_seconds

    @cached_property
    def band_seconds(self) -> float:
        """Linear in the steps, and quadratic in what each step shares with the others."""
        program, scenarios = self.program, len(self.program.counts)
        by_windows = (
            _WINDOWS_SHARE * self._flops_of_all_steps
            + _WINDOWS_FLOPS_A_ROW * len(program.rows) * program.intervals
        )
        iteration = (
            (min(self._flops_of_all_steps, by_windows) + self._flops_of_the_border) / _BAND_FLOPS
            + _BAND_SECONDS_A_COLUMN * program.size
            + _BAND_SECONDS_A_SCENARIO * scenarios
        )
        preparation = _BAND_LOADING + _BAND_SECONDS_A_PAIR_OF_ROWS * len(program.rows) ** 2
        return preparation + _BAND_ITERATIONS * iteration

    @cached_property
    def piqp_seconds(self) -> float:
        """It factors much the same matrix as the band solver, at the rate of a sparse method."""
        factorisation = self._flops_of_all_steps / _PIQP_FLOPS
        iteration = factorisation + _PIQP_SECONDS_A_COLUMN * self.program.size
        return _PIQP_LOADING + _PIQP_ITERATIONS * iteration

    @cached_property
    def highs_seconds(self) -> float:
        """Quadratic in the steps, unless they are all but independent."""
        program = self.program
        limits = sum(column.capacity is not None for column in program.columns)
        rows = program.intervals * (len(program.rows) + limits) + len(program.totals)
        joining = limits + self._looking_back + bool(program.totals)
        ties = int(program.counts.max()) * joining + sum(len(row.terms) for row in program.rows)
        in_other_scenarios = program.intervals - int(program.counts.max())
        ties += round(_TIES_ACROSS_SCENARIOS * limits * in_other_scenarios)
        return rows * (_SIMPLEX_SECONDS_A_ROW + _SIMPLEX_SECONDS_A_TIE * ties)

    @cached_property
    def _looking_back(self) -> int:
        """The number of rows that reach back across the start of a step."""
        return sum(max((term.lag for term in row.terms), default=0) for row in self.program.rows)

    @cached_property
    def _common(self) -> int:
        """The number of the border's columns and rows that a scenario shares with others."""
        program = self.program
        in_steps = shared_in_steps(program, program.span(0))
        return len(in_steps) + sum(row.scenario is None for row in program.totals)

    @cached_property
    def _own(self) -> float:
        """The number of one scenario's own carries and total rows."""
        program = self.program
        own_totals = sum(row.scenario is not None for row in program.totals)
        return self._looking_back + own_totals / len(program.counts)

    @cached_property
    def _flops_of_the_border(self) -> float:
        """Each scenario's own part is eliminated first, and the common part last."""
        a_scenario = self._own * (self._common + self._own) ** 2
        return len(self.program.counts) * a_scenario + self._common**3 / 3

    @cached_property
    def _flops_of_all_steps(self) -> float:
        """For factoring the band, and for what each step adds to its scenario's border."""
        program, rows = self.program, len(self.program.rows)
        border = self._common + self._own
        a_step = rows * border**2 + _FILL * rows**2 * (border + _FILL * rows)
        if program.longest_lag > 1:  # Rows that look far back meet each other, like the border's.
            a_step += rows * self._looking_back * (self._looking_back + 2 * border)
        return program.intervals * a_step
