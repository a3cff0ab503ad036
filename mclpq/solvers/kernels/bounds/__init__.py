"""Kernels that bound coverage from above."""
