"""Aggregation of any sparse LP, with no energy model, and partitions of time.

These names are public, like those in `specc` itself. See docs/aggregation.md.
"""

from specc.ir.partition import Partition
from specc.lp.flat import LinearProgram
from specc.passes.aggregate import Aggregation, Fault, Grouping, aggregate
from specc.passes.rho import Disaggregation, disaggregate
from specc.planning.segments import merge_similar

__all__ = [
    "Aggregation",
    "Disaggregation",
    "Fault",
    "Grouping",
    "LinearProgram",
    "Partition",
    "aggregate",
    "disaggregate",
    "merge_similar",
]
