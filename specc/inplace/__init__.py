"""Solves a PyPSA network in place: PyPSA builds the model, specc solves it, PyPSA reads the answer.

network.py   Has PyPSA build its model, and later read the solution.
model.py     Reads a linopy model as a matrix with places in time, and writes an answer into it.
routing.py   Chooses who solves the model, and checks the answer.
"""
