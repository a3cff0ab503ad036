"""Regret 1: what each plan covers in each scenario, and how each cell is filled."""
