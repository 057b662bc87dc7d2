"""Passes turn an LP into another, and carry the answer back. `base.Pass` is what they share.

Time aggregation is done by lowering on a coarse timeline. `time`, `spread`, `aggregate` and `rho`
hold its theory and its ways back, which can fail and so are no passes.
"""
