"""The band solver: a primal–dual interior point whose work is linear in the number of intervals.

The LP
------
Once each inequality row has a slack column, a `Program` is

    minimise    cᵀx + kᵀz
    subject to  A x + B z = b          step rows, one set an interval    duals y
                G x + H z = h          total rows, over many intervals   duals `prices`
                x ≥ 0                                                    duals v
                s = upper + L z − x ≥ 0                                  duals w
                z within its own limits                                  duals `limit_duals`

x is the operation in each interval, or *step*, and z is mostly capacities. L holds each column's
`share` of its capacity. A step row reaches back only a few steps, so A is a band in time order.

Three words
-----------
piece   A run of consecutive steps of one scenario. Each piece keeps its own x, s, y, v and w.
border  What couples the pieces: the columns z and the total rows. Their rows and columns border
        the band of the Newton matrix. The *border vector* is z followed by `prices`, and a
        *place* is an index into the part of it that one piece touches.
carry   A free column of z that takes a value, such as a store's level, from the end of one piece
        to the start of the next, or around a scenario's cycle. It keeps the band narrow.

The Newton system
-----------------
Each iteration moves the complementarity *products* x·v and s·w towards their targets, and the
residuals of the rows towards 0. With the barrier weights

    d₁ = v / x,    d₂ = w / s,    θ = 1 / (d₁ + d₂),    W = θ d₂ L,

and d_z likewise for the limits of z, eliminating dx, dv and dw leaves

     M dy + B̃ d_border = right           M = A θ Aᵀ,    B̃ = [B + A W,  A θ Gᵀ]
    −B̃ᵀdy + D d_border = border_right    D = [Lᵀ θd₁d₂ L + d_z    −(H + G W)ᵀ]
                                             [−(H + G W)          −G θ Gᵀ    ]

M has one block for each piece, and that block is a band in time. Each piece factors
its own as UᵀU, and eliminates its dy. What remains is the border's Schur complement:

    S d_border = border_right + B̃ᵀ M⁻¹ right,    S = D + B̃ᵀ M⁻¹ B̃.

The iterations
--------------
A product's target is μ times the *weight* of its step, and μ falls towards 0. The weight is large
where the step's duals are, as in the hours that set the capacities.

Most iterations are *full steps*. They go the whole way along the Newton direction, and hold back
only the slacks and duals that would come too near 0. That leaves residuals in some rows, so the
point is not feasible until it *settles*: μ stands still, and in the end nothing is held back.

*Safe steps* are the textbook's, and stop short of the nearest limit. They go on from there if a far
smaller gap is wanted. If full steps fail, a *cautious* run starts again with safe steps alone.

The files, in reading order
---------------------------
solver.py       The entry point, the phases of a run, and when safe steps stop.
path.py         Chooses μ for each full step, and when to settle.
run.py          One run's iterations, and the best point and bound among them.
start.py        The starting point.
iterate.py      The current point, with its residuals, cost and bound.
step.py         One iteration of each kind.
weights.py      The weight of each step.
newton.py       Factors and solves the Newton system. `schur.py` does so for S, which is sparse.
negligible.py   Drops capacities that are about to vanish, at the end.
piece.py        One piece's share of all this.
worker_pool.py  Runs the pieces on threads. `remote.py` runs them on a cluster.
memory.py       Estimates the memory before it is taken.
layout.py       Cuts the LP into pieces and a border. `entries.py` lists the matrix's entries.
                `cuts.py` chooses the pieces, and `border.py` holds the border.
template.py     What all pieces share: one step's rows and columns, and the carries.
pattern.py      The order of one step's rows, and the sparsity of U in time order.
factor/         Factors a piece's M: in time order, by windows, or by cyclic reduction.
kernels/        The compiled loops.

References
----------
Mehrotra (1992), "On the implementation of a primal-dual interior point method".
Gondzio (1996), "Multiple centrality corrections in a primal-dual method for linear programming".
"""
