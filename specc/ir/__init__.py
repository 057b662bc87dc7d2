"""The intermediate representation: the types of a resolved system, and pure questions about them.

Power is in MW, energy in MWh, time in hours, mass in tonnes and money in the spec's currency.

A *series* is a read-only array of shape (scenarios, steps) that holds each step's mean.
A constant series is a broadcast view of one number, and so takes no memory.
"""
