"""Kernels that choose sites: the construction, and an annealer for each allocation rule."""
