"""The kinds of component: one module each, and `registry`, which lists them.

A module holds all that is particular to its kind: its equations, its keys, its type, how its keys
are resolved, its variables and flows, and how it is lowered into the LP.
`generator` is the shortest example.
"""
