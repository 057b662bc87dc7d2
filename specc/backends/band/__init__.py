"""The band solver: an interior point whose work is linear in the number of intervals. See docs/solvers.md."""
