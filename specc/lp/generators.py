"""Generators.

0 ≤ output ≤ availability × capacity
"""

from specc.ir.system import Generator
from specc.lp.builder import Builder
from specc.lp.operation import lower_operation
from specc.lp.program import Term


def lower_generator(lp: Builder, generator: Generator) -> None:
    capacity = lp.capacity(generator, "power", generator.power)
    price = lp.timeline.minimum(generator.variable_cost) + lp.system.emission_charge(generator)
    output = lp.flow("output", generator, capacity, price)
    lp.supply(generator.carrier, generator.location, output, 1.0)
    lp.outputs[generator.technology, generator.location, generator.carrier].append(Term(output, 1.0))
    lower_operation(lp, generator, output, capacity)
