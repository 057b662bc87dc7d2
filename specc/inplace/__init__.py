"""Solves a PyPSA network in place: PyPSA builds the model, specc solves it, PyPSA reads the answer.

call.py      Sorts the call's arguments into those for the model and those for a solver.
network.py   Has PyPSA build its model, and later read the solution.
routing.py   Chooses who solves the model, and checks the answer.
model.py     Reads a linopy model as a matrix with places in time, and writes an answer into it.
general.py   Hands a model to a general solver, through linopy.
versions.py  Refuses versions of PyPSA and linopy that lack what this package uses.
"""
