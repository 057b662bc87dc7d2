"""Generators.

0 ≤ output ≤ availability × capacity
"""

from specc.ir.system import Generator
from specc.lp.builder import Builder, label
from specc.lp.program import Term


def lower_generator(lp: Builder, generator: Generator) -> None:
    capacity = lp.capacity(generator, "power", generator.power)
    availability = lp.timeline.mean(generator.availability)
    output = lp.column(label("output", generator), capacity, availability, generator.variable_cost)
    lp.supply(generator.carrier, generator.location, output, 1.0)
    for pollutant, rate in generator.emissions.items():
        lp.emissions[pollutant].append(Term(output, rate))
