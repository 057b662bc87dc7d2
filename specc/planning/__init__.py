"""The main job: find the least-cost design, and prove how close to optimal it is.

`plan` is the way in. Each round in `rounds` solves an aggregated LP for a lower bound, turns its
design into a checked dispatch (`disaggregation`), and refines the partition (`rules`).
`whole_units` searches over numbers of units, `schedule` over which of them run in each step, and
`diagnose` says why there is no optimum.
The method extends section 3 of Urso and Riccardi; docs/refinement.md explains it.
"""
