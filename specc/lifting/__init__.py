"""Lifts an LP that is given as one sparse matrix into a `Program`, which has a shape in time.

All that it needs to know of a row or column is its step, and the family that it belongs to. So it
works for any model, whatever its rows mean.

matrix.py    The LP as it is given, and an answer to it.
reduce.py    Turns rows of one column into bounds, and takes fixed columns out.
limits.py    Finds the rows that say no more than "this flow is within that capacity".
standard.py  Restates each column, so that it runs from 0 to its limit.
fold.py      Folds each family into one row or column with arrays along time.
lift.py      Chains these steps, and carries an answer back through them.
check.py     Checks that answer against the matrix as it was given.
"""
