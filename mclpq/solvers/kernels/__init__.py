"""The inner loops of the solvers, compiled by Numba.

Kernels release the interpreter's lock and never read a clock, so callers run them in short slices. They work in place
on the arrays of `types.py`, which also defines the indices i, j, k and g that are used throughout this package.
"""
