"""The labelled LP, and lowering a system to it."""
