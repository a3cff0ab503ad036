"""Grids of settings with replications."""
