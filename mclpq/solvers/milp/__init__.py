"""The Pyomo model, and the processes in which HiGHS solves it."""
