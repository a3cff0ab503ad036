"""Turn the ledger into results, passing every plan through the checker."""

from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.results.checker import Outcome, check_plan, staff_at
from mclpq.results.plan import Optimum, Plan
from mclpq.results.regret import Criterion
from mclpq.results.staff import by_id, described, with_spare
from mclpq.results.study import Study
from mclpq.solvers.core.coverage_bounds import plan_bounds, reaches
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import Row, allocations
from mclpq.solvers.robust.choose_plans import Choice
from mclpq.solvers.robust.grasp import LOCAL_STARTS
from mclpq.solvers.robust.shortlist import shortlisted
from mclpq.solvers.run_state import Run

_NO_PLAN = {
    "infeasible": "Every choice of sites sends more people to some centre than its waiting standard allows.",
    "unknown": "No choice of sites that meets the waiting standard was found in the time given.",
}
_UNDER_FLOOR = {
    "infeasible": "No choice of sites serves every group its floor without overloading a centre.",
    "unknown": "No choice of sites that serves every group its floor was found in the time given.",
}
# A MILP's bound is only this exact.
_SOLVER_TOLERANCE = 1e-6


def checked_allocations(
    instance: Instance, ledger: Ledger, row: Row, scenarios: list[int], staff: Ints | None = None
) -> tuple[Ints, Outcome]:
    """A row's allocations in these scenarios, once the checker agrees with all that it claims with this staff."""
    found, staff = allocations(ledger.problem, row, scenarios), _own_staff(instance, row) if staff is None else staff
    claims = row.covered[scenarios], row.feasible[scenarios]
    return found, check_plan(instance, row.sites, found, np.array(scenarios), *claims, staff)


def _own_staff(instance: Instance, row: Row) -> Ints:
    """The staff that the solver counted on."""
    if row.staff is not None:
        return row.staff
    if instance.service is None or instance.service.total is None:
        return staff_at(instance, row.sites, None)
    # Staff made no difference to any site, so each has its fewest.
    return instance.service.fewest[row.sites].astype(np.int32)


def _all_staff(instance: Instance, row: Row, arrivals: Floats | None = None) -> Ints:
    """A row's staff with the spare placed. Given its `arrivals`, whatever those do not need is spare too."""
    staff, service = _own_staff(instance, row), instance.service
    if service is None or service.total is None:
        return staff
    held = row.feasible if row.feasible.any() else ~row.feasible
    if arrivals is None:
        at = row.shared if row.shared is not None else nearest_in_range(instance, row.sites)[0][instance.owner]
        arrivals = instance.calls @ (at[:, None] == row.sites)
    elif row.feasible.any():
        staff = np.clip(service.needed(row.sites, arrivals[held].max(axis=0)), service.fewest[row.sites], staff)
    return with_spare(
        instance, row.sites, staff.astype(np.int32), arrivals[held], instance.scenarios.probabilities[held]
    )


def make_plan(instance: Instance, ledger: Ledger, row: Row, criterion: Criterion, highest: Floats) -> Plan:
    """A row as a plan. The criterion's true reference may be as much as `highest`."""
    regret, every, ceiling = (
        criterion.regret(row.covered, row.feasible),
        np.arange(len(row.covered)),
        ledger.ceiling(row),
    )
    found, outcome = checked_allocations(instance, ledger, row, every.tolist())
    staff = _all_staff(instance, row, outcome.arrivals)
    if not np.array_equal(staff, _own_staff(instance, row)):
        check_plan(instance, row.sites, found, every, row.covered, row.feasible, staff)
        if row.shared is None and (staffing := ledger.problem.staffing) is not None:
            # Spare staff have moved, so the bounds on the row's own staff no longer hold.
            moved = ledger.problem.staffed(row.sites, np.minimum(staff, staffing.high[row.sites]))
            ceiling = np.maximum(np.minimum(plan_bounds(moved, row.sites), ledger.bounds), row.covered)
    ceiling = np.where(reaches(row.covered, ceiling), row.covered, ceiling)
    least, most = criterion.regret_range(row.covered, ceiling, row.feasible, highest)
    plan = Plan(
        sites=tuple(instance.network.sites.ids[site] for site in row.sites),
        covered=row.covered,
        feasible=row.feasible,
        allocations=found,
        regret=regret,
        score=float(criterion.score(regret)),
        mean_regret=float(criterion.mean(regret)),
        score_range=(float(criterion.score(least)), float(criterion.score(most))),
        servers=by_id(instance, row.sites, staff),
    )
    return described(instance, plan)


def make_study(
    instance: Instance, run: Run, choice: Choice, ended: str, notes: tuple[str, ...], method: str = ""
) -> Study:
    """The study as it stands in the ledger. `method` says how the rivals for a shortlist were found, if any were."""
    ledger, nothing = run.ledger, np.zeros(len(run.ledger.plans))
    own, initial, final, history, lower_bound = 0, None, None, np.zeros((0, 2)), 0.0
    plans: dict[Row, Plan] = {}
    shortlist: list[Row] = []
    if ledger.solved.any():
        own = ledger.ranked_scenarios()[0]
        first, last = ledger.plan(own), ledger.ranked_rows(own)[0]
        reference_coverage = ledger.criterion(own), ledger.reference(_bounds(ledger), own)
        shortlist = shortlisted(run, reference_coverage[0], method, last) if method else []
        plans = {
            row: make_plan(instance, ledger, row, *reference_coverage)
            for row in dict.fromkeys([first, last, *shortlist])
        }
        history = _history(ledger, own, [*(choice.trail or [first]), last])
        lower_bound = _lower_bound(ledger, own, choice, plans[last])
        low, high = plans[last].score_range
        plans[last] = replace(plans[last], score_range=(max(low, min(lower_bound, high)), high))
        initial, final = plans[first], plans[last]
    return Study(
        instance=instance,
        optima=_optima(instance, ledger, plans),
        coverage=np.array([nothing if row is None else row.covered for row in ledger.plans]),
        feasible=np.array([nothing > 0 if row is None else row.feasible for row in ledger.plans]),
        initial_scenario=own,
        initial=initial,
        final=final,
        lower_bound=lower_bound,
        history=history,
        cells=_cells(ledger),
        ended=ended,
        seconds=0.0,
        notes=notes,
        shortlist=tuple(plans[row] for row in shortlist),
        shortlist_method=method,
    )


def _bounds(ledger: Ledger) -> Floats:
    return np.where(ledger.impossible | reaches(ledger.best, ledger.bounds), ledger.best, ledger.bounds)


def _scenarios_by_plan(ledger: Ledger) -> list[list[int]]:
    groups: dict[int, list[int]] = {}
    for scenario in np.flatnonzero(ledger.solved).tolist():
        groups.setdefault(id(ledger.plans[scenario]), []).append(scenario)
    return list(groups.values())


def _optima(instance: Instance, ledger: Ledger, plans: dict[Row, Plan]) -> tuple[Optimum, ...]:
    names, bounds, found = instance.scenarios.names, _bounds(ledger).tolist(), {}
    for scenarios in _scenarios_by_plan(ledger):
        row = ledger.plan(scenarios[0])
        sites = tuple(instance.network.sites.ids[site] for site in row.sites)
        staff = staff_at(instance, row.sites, plans[row].servers) if row in plans else _all_staff(instance, row)
        for s, at in zip(scenarios, checked_allocations(instance, ledger, row, scenarios, staff)[0], strict=True):
            covered = float(ledger.best[s])
            found[s] = Optimum(
                names[s],
                "optimal" if covered == bounds[s] else "feasible",
                covered,
                bounds[s],
                sites,
                at,
                "",
                by_id(instance, row.sites, staff),
            )
    for s in np.flatnonzero(~ledger.solved).tolist():
        status, nobody = (
            "infeasible" if ledger.impossible[s] else "unknown",
            np.full(len(instance.owner), -1, np.int32),
        )
        found[s] = Optimum(
            names[s], status, 0.0, bounds[s], (), nobody, (_UNDER_FLOOR if instance.floors.size else _NO_PLAN)[status]
        )
    return tuple(found[s] for s in range(len(names)))


def _cells(ledger: Ledger) -> Ints:
    cells = [
        np.r_[group[0], s, at]
        for group in _scenarios_by_plan(ledger)
        for s, at in sorted(ledger.plan(group[0]).kept.items())
    ]
    return np.array(cells, np.int32).reshape(-1, 2 + ledger.problem.nodes)


def _history(ledger: Ledger, own: int, rows: list[Row]) -> Floats:
    keys = ranks(rows, ledger.criterion(own))[:, :2].tolist()
    for index in range(1, len(keys)):
        keys[index] = min(keys[index], keys[index - 1])
    return np.array(keys[:1] + keys[min(LOCAL_STARTS, len(keys) - 1) :])


def _lower_bound(ledger: Ledger, own: int, choice: Choice, final: Plan) -> float:
    """Optima only rise, which keeps a bound on opportunity regret true. Under `paper` the reference must stand."""
    moved = choice.reference is None or not np.array_equal(choice.reference, ledger.criterion(own).reference)
    if moved and ledger.problem.settings.regret == "paper":
        return 0.0
    scale = float(ledger.best.max()) * 1e-3 if ledger.problem.settings.absolute_regret else 0.01
    return final.score if choice.lower_bound >= final.score - _SOLVER_TOLERANCE * scale else float(choice.lower_bound)
