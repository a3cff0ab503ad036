"""Turn the ledger into a `Study`, in which every plan has passed the checker."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.results.checker import plan_staff
from mclpq.results.plan import Optimum, Plan
from mclpq.results.regret import Criterion
from mclpq.results.staff import staff_fields
from mclpq.results.study import Study
from mclpq.solvers.checked_plan import checked_allocations, make_plan, optimum_staff, site_ids
from mclpq.solvers.core.coverage_bounds import reaches
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.robust.choose_plans import Choice
from mclpq.solvers.robust.grasp import LOCAL_STARTS
from mclpq.solvers.robust.shortlist import shortlisted
from mclpq.solvers.run_state import Run

# Why a scenario has no plan, by its status.
_REASONS = {
    "infeasible": "Every choice of sites sends more people to some centre than its waiting standard allows.",
    "unknown": "No choice of sites that meets the waiting standard was found in the time given.",
}
_REASONS_WITH_FLOOR = {
    "infeasible": "No choice of sites serves every group its floor without overloading a centre.",
    "unknown": "No choice of sites that serves every group its floor was found in the time given.",
}

# A MILP's bound is exact only to the solver's tolerance, so one this close to the final score counts as equal to it.
_RELATIVE_REGRET_TOLERANCE = 1e-8
_ABSOLUTE_REGRET_TOLERANCE = 1e-9  # as a share of the largest optimum


def make_study(
    instance: Instance, run: Run, choice: Choice, notes: tuple[str, ...], shortlist_method: str = ""
) -> Study:
    """The study as it stands in the ledger. It is marked as `running`, until the caller says how and when it ended.

    `shortlist_method` comes from `find_alternatives`. Without it the study has no shortlist.
    """
    ledger = run.ledger
    own = 0
    initial = None
    final = None
    lower_bound = 0.0
    history = np.zeros((0, 2))
    shortlist_rows: list[Row] = []
    plans: dict[Row, Plan] = {}

    if ledger.solved.any():
        own = ledger.ranked_scenarios()[0]
        criterion = ledger.criterion(own)
        initial_row = ledger.plan(own)
        final_row = ledger.ranked_rows(own)[0]
        if shortlist_method:
            shortlist_rows = shortlisted(run, criterion, shortlist_method, first=final_row)

        highest_reference = ledger.reference(_reported_bounds(ledger), own)
        for row in [initial_row, final_row, *shortlist_rows]:
            if row not in plans:
                plans[row] = make_plan(instance, ledger, row, criterion, highest_reference)

        lower_bound = _lower_bound(ledger, criterion, choice, plans[final_row].score)
        plans[final_row] = _with_range_narrowed(plans[final_row], lower_bound)
        initial = plans[initial_row]
        final = plans[final_row]

        trail = choice.trail or [initial_row]
        history = _history([*trail, final_row], criterion)

    coverage, feasible = _coverage_matrix(ledger)
    return Study(
        instance=instance,
        optima=_optima(instance, ledger, plans),
        coverage=coverage,
        feasible=feasible,
        initial_scenario=own,
        initial=initial,
        final=final,
        lower_bound=lower_bound,
        history=history,
        cells=_refined_cells(ledger),
        ended="running",
        seconds=0.0,
        notes=notes,
        shortlist=tuple(plans[row] for row in shortlist_rows),
        shortlist_method=shortlist_method,
    )


def _coverage_matrix(ledger: Ledger) -> tuple[Floats, Bools]:
    """Regret 1 and where it is feasible, each with shape (scenarios, scenarios). A scenario with no plan has zeros."""
    count = len(ledger.plans)
    coverage = np.zeros((count, count))
    feasible = np.zeros((count, count), dtype=bool)
    for scenario, row in enumerate(ledger.plans):
        if row is not None:
            coverage[scenario] = row.covered
            feasible[scenario] = row.feasible
    return coverage, feasible


def _reported_bounds(ledger: Ledger) -> Floats:
    """The bound on each scenario's optimum. Where the optimum is proven, it is exactly the best coverage."""
    proven = ledger.impossible | reaches(ledger.best, ledger.bounds)
    return np.where(proven, ledger.best, ledger.bounds)


def _scenarios_by_row(ledger: Ledger) -> dict[Row, list[int]]:
    """For each row that is some scenario's best plan, those scenarios in order."""
    scenarios_of: dict[Row, list[int]] = {}
    for scenario in np.flatnonzero(ledger.solved).tolist():
        scenarios_of.setdefault(ledger.plan(scenario), []).append(scenario)
    return scenarios_of


def _optima(instance: Instance, ledger: Ledger, plans: dict[Row, Plan]) -> tuple[Optimum, ...]:
    """Each scenario's checked optimum. A row that is also one of the study's `plans` shows the same staff in both."""
    bounds = _reported_bounds(ledger).tolist()
    optima = {}
    for row, scenarios in _scenarios_by_row(ledger).items():
        sites = site_ids(instance, row)
        staff = plan_staff(instance, plans[row]) if row in plans else optimum_staff(instance, row)
        allocations, _ = checked_allocations(instance, ledger, row, scenarios, staff)

        for scenario, allocation in zip(scenarios, allocations, strict=True):
            covered = float(ledger.best[scenario])
            optima[scenario] = Optimum(
                name=instance.scenarios.names[scenario],
                status="optimal" if covered == bounds[scenario] else "feasible",
                covered=covered,
                bound=bounds[scenario],
                sites=sites,
                allocation=allocation,
                **staff_fields(instance, row.sites, staff),
            )

    reasons = _REASONS_WITH_FLOOR if instance.floors.size else _REASONS
    for scenario in np.flatnonzero(~ledger.solved).tolist():
        status = "infeasible" if ledger.impossible[scenario] else "unknown"
        optima[scenario] = Optimum(
            name=instance.scenarios.names[scenario],
            status=status,
            covered=0.0,
            bound=bounds[scenario],
            sites=(),
            allocation=np.full(len(instance.owner), -1, np.int32),
            reason=reasons[status],
        )
    return tuple(optima[scenario] for scenario in sorted(optima))


def _refined_cells(ledger: Ledger) -> Ints:
    """The value for `Study.cells`: rows of (the first scenario that has a plan, a scenario, the allocation there)."""
    cells = []
    for row, scenarios in _scenarios_by_row(ledger).items():
        for scenario, allocation in sorted(row.kept.items()):
            cells.append(np.concatenate([[scenarios[0], scenario], allocation]))
    return np.array(cells, np.int32).reshape(-1, 2 + ledger.problem.nodes)


def _history(rows: list[Row], criterion: Criterion) -> Floats:
    """The value for `Study.history`: the best (failures, score) so far, as these rows were found in turn.

    The local searches that follow the first row count as one step.
    """
    best_so_far = list(accumulate(ranks(rows, criterion)[:, :2].tolist(), min))
    after_local_search = min(LOCAL_STARTS, len(rows) - 1)
    return np.array([best_so_far[0], *best_so_far[after_local_search:]])


def _lower_bound(ledger: Ledger, criterion: Criterion, choice: Choice, final_score: float) -> float:
    """The choice's bound on the score, as far as it is still true under the final `criterion`.

    Optima only rise, which keeps a bound on opportunity regret true. Under `paper` it is lost if the reference moved.
    """
    settings = ledger.problem.settings
    same_reference = choice.reference is not None and np.array_equal(choice.reference, criterion.reference)
    if settings.regret == "paper" and not same_reference:
        return 0.0

    tolerance = _RELATIVE_REGRET_TOLERANCE
    if settings.absolute_regret:
        tolerance = _ABSOLUTE_REGRET_TOLERANCE * float(ledger.best.max())
    if choice.lower_bound >= final_score - tolerance:
        return final_score
    return float(choice.lower_bound)


def _with_range_narrowed(plan: Plan, lower_bound: float) -> Plan:
    """The plan with the low end of its score range raised to the bound that holds for every plan."""
    low, high = plan.score_range
    low = max(low, min(lower_bound, high))
    return replace(plan, score_range=(low, high))
