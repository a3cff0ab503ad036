"""Queue formulas, and the rates and staff that hold at each site."""
