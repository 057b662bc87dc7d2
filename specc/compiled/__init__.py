"""Kernels, which are loops that numba compiles, and their cache.

Call a module of kernels through `calls.Kernels`, not directly. A kernel takes C-contiguous arrays
and numbers, returns nothing, allocates nothing, and never meets inf or NaN.
"""
