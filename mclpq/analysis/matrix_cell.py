"""From a cell of the regret matrices to the plan behind it."""

import numpy as np

from mclpq.analysis.situation import Situation, site_positions
from mclpq.results.checker import check_plan
from mclpq.results.study import Study


def cell_situation(study: Study, row: int, scenario: int) -> Situation | None:
    """Scenario `row`'s plan (one past the last: the final plan) in a scenario; None if that row has no plan."""
    instance = study.instance
    plan = study.final if row == len(study.optima) else study.initial if row == study.initial_scenario else None
    if plan is not None:
        return Situation.of(instance, plan, scenario)
    optimum = study.optima[row]
    if not optimum.sites:
        return None
    sites = site_positions(instance, optimum.sites)
    if study.settings.allocation != "adaptive" or row == scenario:
        return Situation(instance, sites, optimum.allocation, scenario)
    # A study keeps only the allocations that beat the quick one, which is made again here.
    from mclpq.solvers.core.problem import make_problem
    from mclpq.solvers.coverage_matrix.plan_row import allocations, evaluate

    problem = make_problem(instance)
    evaluated = evaluate(problem, sites)
    first = next(index for index, other in enumerate(study.optima) if other.sites == optimum.sites)
    for cell in study.cells[(study.cells[:, 0] == first) & (study.cells[:, 1] == scenario)]:
        evaluated.offer(problem, scenario, cell[2:].copy())
    found, only = allocations(problem, evaluated, [scenario]), np.array([scenario])
    check_plan(instance, sites, found, only, evaluated.covered[only], evaluated.feasible[only])
    return Situation(instance, sites, found[0], scenario)
