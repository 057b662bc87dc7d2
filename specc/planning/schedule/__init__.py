"""Plans with `commitment: whole`.

`search` leads from the relaxation to a checked schedule. `windows` makes a large model's schedule
whole, a few days at a time, and `window` states and solves the MILP of one such window.
`sizes` proposes other designs where the relaxation's is a poor one, `rounding` finishes a
schedule when time is up, and `endings` says why a search has ended early.
"""
