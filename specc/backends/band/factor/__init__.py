"""Factors a piece's M as UᵀU, in one of three orders of elimination.

Each order has two classes. One holds its tables, which follow from the piece's shape alone. The
other holds the numbers, and is a `Factor`.

order               suits                           tables      factor
time order          lags of at most 1               Schedule    TimeOrderFactor
windows             many stores, or longer lags     Windows     WindowFactor
cyclic reduction    long pieces with few rows       Stages      ReducedFactor

The files, in reading order
---------------------------
orders.py       What a `Factor` does, and which order each piece takes.
time_order.py   Step by step, in the tiles of `schedule.py`.
windows.py      By space, within windows of a few steps.
reduction.py    Several windows at once, which are then merged in pairs. `stages.py` has the tables.
ordering.py     Orders the rows within a window, for both of those.
supernodes.py   The shape of a sparse factor, for both of those and for S.
"""
