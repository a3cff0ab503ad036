"""From the scenario optima to the initial and the final plan."""

from dataclasses import dataclass, field

import numpy as np

from mclpq.runtime.clock import Clock
from mclpq.solvers.coverage_matrix.choose_cells import FEW_SCENARIOS, Entry, race, refine_best, score_of
from mclpq.solvers.coverage_matrix.fill_cell import FAIR
from mclpq.solvers.coverage_matrix.ledger import ranks
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans
from mclpq.solvers.robust.grasp import iterate, local_search, polish
from mclpq.solvers.robust.regret_bound import bound_regret
from mclpq.solvers.run_state import Run


@dataclass(frozen=True, eq=False)
class Choice:
    """What the search left behind, besides its rows in the ledger."""

    trail: list[Row] = field(default_factory=list)  # where GRASP began, then where each search ended
    lower_bound: float = 0.0
    reference: np.ndarray | None = None  # what the bound was measured against


def choose(run: Run, clock: Clock) -> Choice:
    """Rank the scenario plans, improve on the best with GRASP, and bound what more could be gained."""
    ledger = run.ledger
    if not ledger.solved.any() or clock.expired():
        return Choice()
    run.tell("Trying each plan in every scenario", 0, 1)
    _refine_initial(run, clock.share(0.3))
    own = ledger.ranked_scenarios()[0]
    if not ranks([ledger.plan(own)], ledger.criterion(own)).any():
        return Choice()
    trail, searching = [ledger.plan(own)], clock.share(0.7)
    trail += local_search(run, own, searching.share(0.3))
    if (proven := _already_best(run, trail, searching.share(0.4))) is not None:
        return proven
    trail += iterate(run, own, searching)
    refine_best(run, lambda: _all_rows(run), clock.share(0.25), finish=False)
    if run.listing is None and not run.quick and not can_enumerate(run.problem):
        own = ledger.ranked_scenarios()[0]
        if ledger.unsettled() or ranks(ledger.ranked_rows(own)[:1], ledger.criterion(own)).any():
            polish(run, own, clock.share(0.3))
    run.tell("Checking how much better any plan could be", 0, 1)
    refine_best(run, lambda: _all_rows(run), clock.share(0.5))
    own = ledger.ranked_scenarios()[0]
    reference = ledger.criterion(own).reference
    bound = 0.0 if run.quick and run.listing is None else bound_regret(run, ledger.criterion(own), clock.share(0.8))
    settle(run, clock)
    return Choice(trail, bound, reference)


def _already_best(run: Run, trail: list[Row], clock: Clock) -> Choice | None:
    """The choice, if enumeration proves that local search has found the best plan. Each iteration would leave it."""
    problem = run.problem
    if run.quick or problem.may_fail or not can_enumerate(problem) or clock.expired():
        return None
    refine_best(run, lambda: _all_rows(run), clock)
    criterion = _all_rows(run)[0][1]
    bound = enumerate_plans(run, criterion, clock)
    settle(run, clock)
    best, now = _all_rows(run)[0]
    matched = (ranks(trail, now) == ranks([best], now)).all(axis=1).any()
    if not matched or bound < score_of(best, now) or not np.array_equal(now.reference, criterion.reference):
        return None
    return Choice(trail + [best] * problem.settings.iterations, bound, criterion.reference)


def settle(run: Run, clock: Clock) -> None:
    """Give the initial and final plans full effort. That can raise an optimum and change both, hence the loop."""
    before = None
    while before is None or not np.array_equal(before, run.ledger.best):
        before = run.ledger.best.copy()
        _refine_initial(run, clock.share(0.5))
        refine_best(run, lambda: _all_rows(run), clock)


def _refine_initial(run: Run, clock: Clock) -> None:
    if not run.quick and run.problem.scenarios <= FEW_SCENARIOS:
        race(run, _scenario_rows(run), FAIR, np.inf, clock.share(0.6))
    refine_best(run, lambda: _scenario_rows(run), clock)


def _scenario_rows(run: Run) -> list[Entry]:
    return [(run.ledger.plan(s), run.ledger.criterion(s)) for s in run.ledger.ranked_scenarios()]


def _all_rows(run: Run) -> list[Entry]:
    own = run.ledger.ranked_scenarios()[0]
    criterion = run.ledger.criterion(own)
    return [(row, criterion) for row in run.ledger.ranked_rows(own)]
