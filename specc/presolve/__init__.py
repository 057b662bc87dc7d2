"""Presolve: passes that make a scaled LP fit for an interior point, which needs room to move.

Models hold much that says nothing: a backstop of 10⁹ MW, a link that is free in both directions,
a plant that cannot run. The simplex method passes over all that. An interior point starts in the
middle of the backstop, and drifts without end along the free link.

limits.py       Drops limits that are too far away to bind, and capacities that cost nothing.
pairs.py        Takes out pairs of columns that are one flow, free in both directions.
idle.py         Takes out fixed and empty columns, and empty rows.
equilibrate.py  Scales the rows and columns whose coefficients are far from 1, and those of tiny
                places. Only the latter is for every solver.
chain.py        Runs the exact ones among these, and carries an answer back through them.
"""
