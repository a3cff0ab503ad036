"""The engine: compiled search, bounds, the Pyomo model and GRASP."""
