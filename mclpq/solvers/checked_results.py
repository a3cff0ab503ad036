"""Turn the ledger into results, passing every plan through the checker."""

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.results.checker import check_plan
from mclpq.results.plan import Optimum, Plan
from mclpq.results.regret import Criterion
from mclpq.results.study import Study
from mclpq.solvers.core.coverage_bounds import reaches
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import Row, allocations
from mclpq.solvers.robust.choose_plans import Choice
from mclpq.solvers.robust.grasp import LOCAL_STARTS

_NO_PLAN = {
    "infeasible": "Every choice of sites sends more people to some centre than its waiting standard allows.",
    "unknown": "No choice of sites that meets the waiting standard was found in the time given.",
}
# A MILP's bound is only this exact.
_SOLVER_TOLERANCE = 1e-6


def checked_allocations(instance: Instance, ledger: Ledger, row: Row, scenarios: list[int]) -> Ints:
    """A row's allocations in these scenarios, once the checker agrees with all that the row claims."""
    found = allocations(ledger.problem, row, scenarios)
    check_plan(instance, row.sites, found, np.array(scenarios), row.covered[scenarios], row.feasible[scenarios])
    return found


def make_plan(instance: Instance, ledger: Ledger, row: Row, criterion: Criterion, highest: Floats) -> Plan:
    """A row as a plan. The criterion's true reference may be as much as `highest`."""
    regret = criterion.regret(row.covered, row.feasible)
    ceiling = np.where(reaches(row.covered, ledger.ceiling(row)), row.covered, ledger.ceiling(row))
    least, most = criterion.regret_range(row.covered, ceiling, row.feasible, highest)
    return Plan(
        sites=tuple(instance.network.sites.ids[site] for site in row.sites),
        covered=row.covered,
        feasible=row.feasible,
        allocations=checked_allocations(instance, ledger, row, list(range(len(regret)))),
        regret=regret,
        score=float(criterion.score(regret)),
        mean_regret=float(criterion.mean(regret)),
        score_range=(float(criterion.score(least)), float(criterion.score(most))),
    )


def make_study(instance: Instance, ledger: Ledger, choice: Choice, ended: str, notes: tuple[str, ...]) -> Study:
    """The study as it stands in the ledger."""
    nothing = np.zeros(len(ledger.plans))
    own, initial, final, history, lower_bound = 0, None, None, np.zeros((0, 2)), 0.0
    if ledger.solved.any():
        own = ledger.ranked_scenarios()[0]
        first, last = ledger.plan(own), ledger.ranked_rows(own)[0]
        yardstick = ledger.criterion(own), ledger.reference(_bounds(ledger), own)
        initial = make_plan(instance, ledger, first, *yardstick)
        final = initial if last is first else make_plan(instance, ledger, last, *yardstick)
        history = _history(ledger, own, [*(choice.trail or [first]), last])
        lower_bound = _lower_bound(ledger, own, choice, final)
    return Study(
        instance=instance,
        optima=_optima(instance, ledger),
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
    )


def _bounds(ledger: Ledger) -> Floats:
    return np.where(ledger.impossible | reaches(ledger.best, ledger.bounds), ledger.best, ledger.bounds)


def _scenarios_by_plan(ledger: Ledger) -> list[list[int]]:
    groups: dict[int, list[int]] = {}
    for scenario in np.flatnonzero(ledger.solved).tolist():
        groups.setdefault(id(ledger.plans[scenario]), []).append(scenario)
    return list(groups.values())


def _optima(instance: Instance, ledger: Ledger) -> tuple[Optimum, ...]:
    names, bounds, found = instance.scenarios.names, _bounds(ledger).tolist(), {}
    for scenarios in _scenarios_by_plan(ledger):
        row = ledger.plan(scenarios[0])
        sites = tuple(instance.network.sites.ids[site] for site in row.sites)
        for s, at in zip(scenarios, checked_allocations(instance, ledger, row, scenarios), strict=True):
            covered = float(ledger.best[s])
            found[s] = Optimum(
                names[s], "optimal" if covered == bounds[s] else "feasible", covered, bounds[s], sites, at
            )
    for s in np.flatnonzero(~ledger.solved).tolist():
        status, nobody = (
            "infeasible" if ledger.impossible[s] else "unknown",
            np.full(len(instance.owner), -1, np.int32),
        )
        found[s] = Optimum(names[s], status, 0.0, bounds[s], (), nobody, _NO_PLAN[status])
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
