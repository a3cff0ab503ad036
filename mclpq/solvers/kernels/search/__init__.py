"""Kernels that choose sites: the construction, and an annealer for each allocation rule.

The annealers of `cover.py`, `closest.py` and `packed.py` take the same arguments, so that one caller drives them all.
Each starts from the plan in `state`, tries `steps` moves at each of the `temperatures`, records the best plan that it
meets in `best`, and returns early once the best cost is at or below `target_cost`. Costs and temperatures are in
people.
"""
