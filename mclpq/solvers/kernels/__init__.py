"""Numba kernels. They hold no lock on Python and never read a clock: callers run them in short slices."""
