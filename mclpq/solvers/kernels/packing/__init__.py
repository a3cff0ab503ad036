"""Kernels that allocate places to open sites."""
