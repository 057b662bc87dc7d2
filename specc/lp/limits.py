"""Emission limits: for each scenario,

8760 h / length × Σ hours × rate × output ≤ max
"""

from specc.lp.builder import Builder
from specc.lp.program import Label, Term, TotalRow


def lower_limits(lp: Builder) -> None:
    hours = lp.hours * lp.system.repeats
    for limit in lp.system.limits:
        name = Label("emissions", (limit.pollutant,))
        terms = tuple(Term(column, rate * hours) for column, rate, _ in lp.emissions[limit.pollutant])
        for scenario in range(len(lp.system.scenarios)):
            lp.totals.append(
                TotalRow(name, "<=", limit.maximum, lp.system.emission_size(limit), terms, scenario=scenario)
            )
