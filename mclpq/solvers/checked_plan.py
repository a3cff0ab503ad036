"""Turn a row of the ledger into a `Plan`: pass it through the checker, and place its spare staff."""

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.results.checker import Outcome, check_plan, far_arrivals
from mclpq.results.plan import Plan
from mclpq.results.regret import Criterion
from mclpq.results.spare_staff import against_overload, with_spare
from mclpq.results.staff import described, staff_fields
from mclpq.solvers.core.coverage_bounds import plan_bounds, reaches
from mclpq.solvers.core.site_totals import totals_by_site
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.coverage_matrix.plan_row import Row, allocations


def make_plan(instance: Instance, ledger: Ledger, row: Row, criterion: Criterion, highest: Floats) -> Plan:
    """The row as a checked plan. The criterion's true reference may be as much as `highest` in each scenario."""
    scenarios = np.arange(len(row.covered))
    row_allocations, outcome = checked_allocations(instance, ledger, row, scenarios.tolist())

    ceiling = ledger.ceiling(row)
    resources = _with_spare_placed(instance, row, outcome.arrivals, row_allocations)
    staff = _staff(instance, row, resources)
    if not np.array_equal(resources, _solver_resources(instance, row)):
        check_plan(instance, row.sites, row_allocations, scenarios, row.covered, row.feasible, staff)
        ceiling = _ceiling_with_staff(ledger, row, resources)
    ceiling = np.where(reaches(row.covered, ceiling), row.covered, ceiling)

    regret = criterion.regret(row.covered, row.feasible)
    least_regret, most_regret = criterion.regret_range(row.covered, ceiling, row.feasible, highest)
    plan = Plan(
        sites=site_ids(instance, row),
        covered=row.covered,
        feasible=row.feasible,
        allocations=row_allocations,
        regret=regret,
        score=float(criterion.score(regret)),
        mean_regret=float(criterion.mean(regret)),
        score_range=(float(criterion.score(least_regret)), float(criterion.score(most_regret))),
        **staff_fields(instance, row.sites, staff),
    )
    return described(instance, plan)


def site_ids(instance: Instance, row: Row) -> tuple[str, ...]:
    """The ids of the row's sites."""
    return tuple(instance.network.sites.ids[site] for site in row.sites)


def checked_allocations(
    instance: Instance, ledger: Ledger, row: Row, scenarios: list[int], staff: Ints | None = None
) -> tuple[Ints, Outcome]:
    """The row's allocations in these scenarios, with shape (scenarios, parts), and their outcome.

    Raises a PlanError unless the checker agrees with the row. `staff` defaults to what the solver counted on.
    """
    if staff is None:
        staff = _staff(instance, row, _solver_resources(instance, row))
    row_allocations = allocations(ledger.problem, row, scenarios)
    outcome = check_plan(
        instance,
        row.sites,
        row_allocations,
        scenarios=np.array(scenarios),
        covered=row.covered[scenarios],
        feasible=row.feasible[scenarios],
        staff=staff,
    )
    return row_allocations, outcome


def optimum_staff(instance: Instance, row: Row) -> Ints:
    """The staff of a row that is only some scenario's optimum.

    With a week, placing the spare takes many runs of the queue, and an optimum has only what the solver counted on.
    """
    if instance.settings.arrivals is not None:
        return _staff(instance, row, _solver_resources(instance, row))
    return _with_spare_placed(instance, row)


def _with_spare_placed(
    instance: Instance, row: Row, arrivals: Floats | None = None, allocated: Ints | None = None
) -> Ints:
    """The resource at each of the row's sites, once what is spare has been placed.

    `arrivals` has shape (scenarios, the row's sites), and `allocated` has the allocations behind them. If they are
    given, any of the row's resource that those arrivals do not need is spare too. If not, the row keeps its own and the
    rest is placed by an estimate of the arrivals.
    """
    service = instance.service
    resources = _solver_resources(instance, row)
    if service is None or service.total is None:
        return resources

    if arrivals is None:
        arrivals = _estimated_arrivals(instance, row)
    elif row.feasible.any():
        busiest = arrivals[row.feasible].max(axis=0)
        resources = np.clip(service.needed(row.sites, busiest), service.fewest[row.sites], resources)

    if allocated is not None and row.feasible.any():
        with_everyone = arrivals + _arrivals_not_planned_for(instance, row, allocated)
        probabilities = instance.scenarios.probabilities[row.feasible]
        resources = against_overload(service, row.sites, resources, with_everyone[row.feasible], probabilities)

    # Waits count in the scenarios where the plan holds or, if it never does, in all of them.
    weights = instance.scenarios.probabilities
    if row.feasible.any():
        arrivals = arrivals[row.feasible]
        weights = weights[row.feasible]
    return with_spare(service, row.sites, resources.astype(np.int32), arrivals, weights)


def _arrivals_not_planned_for(instance: Instance, row: Row, allocated: Ints) -> Floats:
    """By scenario and site, the arrival rate of the people out of range who are not expected, were they to come."""
    settings = instance.settings
    expected_share = settings.far_share if settings.rule.is_walk_in else 0.0
    return (1 - expected_share) * far_arrivals(instance, row.sites, allocated, np.arange(len(allocated)))


def _solver_resources(instance: Instance, row: Row) -> Ints:
    """The resource that the solver counted on at each of the row's sites."""
    if row.staff is not None:
        return row.staff
    if instance.service is None:
        return np.ones(len(row.sites), np.int32)
    # With no total, a site's fewest is all that it has. With one, more would have let no site take more people.
    return instance.service.fewest[row.sites].astype(np.int32)


def _staff(instance: Instance, row: Row, resources: Ints) -> Ints:
    """The staff that these resources put on duty at the row's sites."""
    return resources if instance.service is None else instance.service.staff(row.sites, resources)


def _estimated_arrivals(instance: Instance, row: Row) -> Floats:
    """Arrival rates with shape (scenarios, sites), from the row's shared allocation or else from the nearest sites."""
    allocation = row.shared
    if allocation is None:
        nearest, _ = nearest_in_range(instance, row.sites)
        allocation = nearest[instance.owner]
    return totals_by_site(instance.calls, allocation, row.sites).T


def _ceiling_with_staff(ledger: Ledger, row: Row, staff: Ints) -> Floats:
    """The most that the row's sites could cover in each scenario with this staff in place of the row's own."""
    staffing = ledger.problem.staffing
    if row.shared is not None or staffing is None:
        return ledger.ceiling(row)

    useful_staff = np.minimum(staff, staffing.high[row.sites])
    restaffed = ledger.problem.staffed(row.sites, useful_staff)
    bounds = np.minimum(plan_bounds(restaffed, row.sites), ledger.bounds)
    return np.maximum(bounds, row.covered)
