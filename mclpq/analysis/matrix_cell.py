"""From a cell of the regret matrices, or a whole row, to the plan behind it.

Row `i` is the plan made for scenario `i`. One more row, after the last scenario's, is the final plan.
"""

from functools import lru_cache

import numpy as np

from mclpq.analysis.comparison import same_staff
from mclpq.analysis.situation import Situation, site_positions
from mclpq.common.arrays import Ints
from mclpq.results.checker import check_plan, plan_staff
from mclpq.results.plan import Optimum, Plan
from mclpq.results.regret import Criterion, plan_reference
from mclpq.results.staff import described
from mclpq.results.study import Study
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.plan_row import allocations, evaluate

# A user looks at one cell after another, of one study or of two side by side.
_cached_problem = lru_cache(maxsize=2)(make_problem)


def cell_situation(study: Study, row: int, scenario: int) -> Situation | None:
    """The plan of one row in one scenario; None if that row has no plan."""
    instance = study.instance
    stored = _stored_plan(study, row)
    if stored is not None:
        return Situation.of(instance, stored, scenario)

    optimum = study.optima[row]
    if not optimum.sites:
        return None

    allocation = optimum.allocation if row == scenario else _row_allocations(study, row, [scenario])[0]
    sites = site_positions(instance, optimum.sites)
    return Situation(instance, sites, allocation, scenario, optimum.servers, optimum.on_duty)


@lru_cache(maxsize=4)
def row_plan(study: Study, row: int) -> Plan | None:
    """The plan of one row in every scenario; None if that row has no plan.

    Unless it is the initial or the final plan, its score is as the matrices have it and its range has no width.
    """
    stored = _stored_plan(study, row)
    if stored is not None:
        return stored

    optimum = study.optima[row]
    if not optimum.sites:
        return None

    reference = plan_reference(study.best, study.settings.regret, row)
    criterion = Criterion(study.settings, study.scenarios.probabilities, reference)
    regret = criterion.regret(study.coverage[row], study.feasible[row])
    score = float(criterion.score(regret))

    every_scenario = list(range(len(study.scenarios)))
    plan = Plan(
        sites=optimum.sites,
        covered=study.coverage[row],
        feasible=study.feasible[row],
        allocations=_row_allocations(study, row, every_scenario),
        regret=regret,
        score=score,
        mean_regret=float(criterion.mean(regret)),
        score_range=(score, score),
        servers=optimum.servers,
        on_duty=optimum.on_duty,
    )
    return described(study.instance, plan)


def _stored_plan(study: Study, row: int) -> Plan | None:
    """The initial or the final plan, if this row is one of them. The study holds those two in full."""
    if row == len(study.optima):
        return study.final

    optimum = study.optima[row]
    for plan in (study.initial, study.final):
        if plan is None or not _same_sites_and_staff(plan, optimum):
            continue
        if np.array_equal(plan.allocations[row], optimum.allocation):
            return plan
    return None


def _same_sites_and_staff(one: Plan | Optimum, other: Optimum) -> bool:
    return one.sites == other.sites and same_staff(one, other)


def _row_allocations(study: Study, row: int, scenarios: list[int]) -> Ints:
    """The allocations behind these cells of a row, by listed scenario and part.

    Where catchments are redrawn, a study stores only the allocations that beat the solver's quick one. So the quick
    one is made again, the stored ones take its place where there are any, and the result goes through the checker.
    """
    instance = study.instance
    optimum = study.optima[row]
    if not study.settings.rule.redraws_catchments:
        return np.broadcast_to(optimum.allocation, (len(scenarios), len(optimum.allocation)))

    problem = _cached_problem(instance)
    sites = site_positions(instance, optimum.sites)
    staff = plan_staff(instance, optimum)

    # A plan's spare staff can take a site above the most that the solver considers there.
    solver_staff = None
    if problem.staffing is not None:
        assert instance.service is not None
        solver_staff = np.minimum(instance.service.resources(staff), problem.staffing.high[sites])

    evaluated = evaluate(problem, sites, None, solver_staff)
    for scenario, allocation in _stored_allocations(study, optimum, scenarios):
        evaluated.offer(problem, scenario, allocation)

    remade = allocations(problem, evaluated, scenarios)
    check_plan(
        instance,
        sites,
        allocations=remade,
        scenarios=np.array(scenarios),
        covered=evaluated.covered[scenarios],
        feasible=evaluated.feasible[scenarios],
        staff=staff,
    )
    return remade


def _stored_allocations(study: Study, optimum: Optimum, scenarios: list[int]) -> list[tuple[int, Ints]]:
    """The allocations that the study stores for this optimum's sites and staff, each with its scenario.

    Rows with the same sites and staff share their allocations, which are filed under the first such row.
    """
    first_row = next(row for row, other in enumerate(study.optima) if _same_sites_and_staff(other, optimum))

    cell_rows = study.cells[:, 0]
    cell_scenarios = study.cells[:, 1]
    wanted = (cell_rows == first_row) & np.isin(cell_scenarios, scenarios)
    return [(int(cell[1]), cell[2:].copy()) for cell in study.cells[wanted]]
