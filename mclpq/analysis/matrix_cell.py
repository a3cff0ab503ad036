"""From a cell of the regret matrices, or a whole row, to the plan behind it."""

from functools import lru_cache

import numpy as np

from mclpq.analysis.situation import Situation, site_positions
from mclpq.common.arrays import Ints
from mclpq.results.checker import check_plan, staff_at
from mclpq.results.plan import Plan
from mclpq.results.regret import Criterion, plan_reference
from mclpq.results.staff import described
from mclpq.results.study import Study
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.plan_row import allocations, evaluate

_problem_of = lru_cache(maxsize=2)(make_problem)


def cell_situation(study: Study, row: int, scenario: int) -> Situation | None:
    """Scenario `row`'s plan (one past the last: the final plan) in a scenario; None if that row has no plan."""
    if (plan := _known_plan(study, row)) is not None:
        return Situation.of(study.instance, plan, scenario)
    if not (optimum := study.optima[row]).sites:
        return None
    at = optimum.allocation if row == scenario else _allocations(study, row, [scenario])[0]
    return Situation(study.instance, site_positions(study.instance, optimum.sites), at, scenario, optimum.servers)


@lru_cache(maxsize=4)
def row_plan(study: Study, row: int) -> Plan | None:
    """The plan made for one scenario, in every scenario. Its score is as the matrices have it, with no range."""
    if (plan := _known_plan(study, row)) is not None or not (optimum := study.optima[row]).sites:
        return plan
    reference = plan_reference(study.best, study.settings.regret, row)
    criterion, cells = (
        Criterion(study.settings, study.scenarios.probabilities, reference),
        (study.coverage[row], study.feasible[row]),
    )
    regret, found = criterion.regret(*cells), _allocations(study, row, list(range(len(reference))))
    score, mean = float(criterion.score(regret)), float(criterion.mean(regret))
    return described(
        study.instance, Plan(optimum.sites, *cells, found, regret, score, mean, (score, score), optimum.servers)
    )


def _known_plan(study: Study, row: int) -> Plan | None:
    if row == len(study.optima):
        return study.final
    optimum = study.optima[row]
    for plan in filter(None, (study.initial, study.final)):
        alike = (plan.sites, plan.servers) == (optimum.sites, optimum.servers)
        if alike and np.array_equal(plan.allocations[row], optimum.allocation):
            return plan
    return None


def _allocations(study: Study, row: int, scenarios: list[int]) -> Ints:
    """A study keeps only the allocations that beat the quick one, which is made again here."""
    instance, optimum = study.instance, study.optima[row]
    if study.settings.allocation != "adaptive":
        return np.broadcast_to(optimum.allocation, (len(scenarios), len(optimum.allocation)))
    problem, sites = _problem_of(instance), site_positions(instance, optimum.sites)
    staff = staff_at(instance, sites, optimum.servers)
    evaluated = evaluate(
        problem, sites, None, None if problem.staffing is None else np.minimum(staff, problem.staffing.high[sites])
    )
    first = next(
        k for k, other in enumerate(study.optima) if (other.sites, other.servers) == (optimum.sites, optimum.servers)
    )
    for cell in study.cells[(study.cells[:, 0] == first) & np.isin(study.cells[:, 1], scenarios)]:
        evaluated.offer(problem, int(cell[1]), cell[2:].copy())
    found, claims = (
        allocations(problem, evaluated, scenarios),
        (evaluated.covered[scenarios], evaluated.feasible[scenarios]),
    )
    check_plan(instance, sites, found, np.array(scenarios), *claims, staff)
    return found
