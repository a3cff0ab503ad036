"""From the scenario optima to the initial and the final plan.

The initial plan is the best-ranked of the scenarios' plans, and the final plan is the best-ranked row of the ledger.
Any step may raise an optimum and so change both. That is why each step reads them from the ledger again.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.results.regret import Criterion
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.coverage_matrix.choose_cells import FEW_SCENARIOS, Entry, race, refine_best, score_of
from mclpq.solvers.coverage_matrix.fill_cell import FAIR
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.robust.consensus import anneal_to_consensus
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans
from mclpq.solvers.robust.grasp import descends, iterate, local_search, polish
from mclpq.solvers.robust.regret_bound import bound_regret
from mclpq.solvers.run_state import Run


@dataclass(frozen=True, eq=False)
class Choice:
    """What choosing the plans leaves behind, besides its rows in the ledger.

    Attributes:
        trail: The row that GRASP began from, and then the row that each search ended on. Empty if it did not run.
        lower_bound: No plan that holds as often as the best one scores below this.
        reference: The coverage that the bound was measured against, if there is a bound.
    """

    trail: list[Row] = field(default_factory=list)
    lower_bound: float = 0.0
    reference: Floats | None = None


def choose(run: Run, clock: Clock) -> Choice:
    """Rank the scenarios' plans, improve on the best with GRASP, and bound what more could be gained."""
    ledger = run.ledger
    if not ledger.solved.any() or clock.expired():
        return Choice()

    run.tell("Trying each plan in every scenario", 0, 1)
    _refine_initial(run, clock.share(time_shares.RANKING_SCENARIO_PLANS))
    own = ledger.ranked_scenarios()[0]
    initial = ledger.plan(own)
    if _is_perfect(initial, ledger.criterion(own)):
        return Choice()

    grasp_clock = clock.share(time_shares.GRASP)
    trail = [initial, *local_search(run, own, grasp_clock.share(time_shares.LOCAL_SEARCH))]
    proven = _already_best(run, trail, grasp_clock.share(time_shares.EARLY_ENUMERATION))
    if proven is not None:
        return proven

    trail += iterate(run, own, grasp_clock)
    _refine_final(run, clock.share(time_shares.SORTING_GRASP_PLANS), finish=False)
    if _is_worth_polishing(run):
        _polish(run, clock)

    run.tell("Checking how much better any plan could be", 0, 1)
    _refine_final(run, clock.share(time_shares.REFINING_BEST_PLAN))
    criterion = ledger.criterion(ledger.ranked_scenarios()[0])
    lower_bound = 0.0
    if not run.quick or run.listing is not None:
        lower_bound = bound_regret(run, criterion, clock.share(time_shares.REGRET_BOUND))

    settle(run, clock)
    return Choice(trail, lower_bound, criterion.reference)


def _is_perfect(row: Row, criterion: Criterion) -> bool:
    """Whether the row has no failures and no regret."""
    return not ranks([row], criterion).any()


def _is_worth_polishing(run: Run) -> bool:
    """Whether longer searches could find a better plan that no exact method is about to find."""
    if run.listing is not None or run.quick or can_enumerate(run.problem):
        return False
    if run.ledger.unsettled():
        return True
    best, criterion = _ranked_rows(run.ledger)[0]
    return not _is_perfect(best, criterion)


def _polish(run: Run, clock: Clock) -> None:
    """Search on from the best plans. Descents have left nearly all of GRASP's time for that."""
    own = run.ledger.ranked_scenarios()[0]
    if descends(run):
        anneal_to_consensus(run, own, clock.share(time_shares.GRASP))
    else:
        polish(run, own, clock.share(time_shares.POLISH))


def _already_best(run: Run, trail: list[Row], clock: Clock) -> Choice | None:
    """The finished choice, if enumeration proves that local search has found the best plan. Otherwise None.

    No iteration could then improve on that plan, so the trail records it for each of them and none is run.
    """
    problem = run.problem
    if run.quick or problem.may_fail or not can_enumerate(problem) or clock.expired():
        return None

    _refine_final(run, clock)
    bounded_under = run.ledger.criterion(run.ledger.ranked_scenarios()[0])
    lower_bound = enumerate_plans(run, bounded_under, clock)
    settle(run, clock)

    best, criterion = _ranked_rows(run.ledger)[0]
    ties_with_best = (ranks(trail, criterion) == ranks([best], criterion)).all(axis=1)
    same_reference = np.array_equal(criterion.reference, bounded_under.reference)
    is_proven = same_reference and lower_bound >= score_of(best, criterion)
    if not (is_proven and ties_with_best.any()):
        return None

    skipped_iterations = [best for _ in range(problem.settings.iterations)]
    return Choice(trail + skipped_iterations, lower_bound, bounded_under.reference)


def settle(run: Run, clock: Clock) -> None:
    """Give the initial and the final plan full effort, and do so again for as long as that raises an optimum."""
    while True:
        optima_before = run.ledger.best.copy()
        _refine_initial(run, clock.share(time_shares.SETTLING_INITIAL_PLAN))
        _refine_final(run, clock)
        if np.array_equal(optima_before, run.ledger.best):
            return


def _refine_initial(run: Run, clock: Clock) -> None:
    """Refine the scenarios' plans until it is clear which ranks best."""
    ranking = partial(_ranked_scenario_plans, run.ledger)
    if not run.quick and run.problem.scenarios <= FEW_SCENARIOS:
        race(run, ranking(), FAIR, np.inf, clock.share(time_shares.FAIR_RACE))
    refine_best(run, ranking, clock)


def _refine_final(run: Run, clock: Clock, finish: bool = True) -> None:
    """Refine the ledger's rows until it is clear which ranks best. With `finish`, that one gets full effort."""
    refine_best(run, partial(_ranked_rows, run.ledger), clock, finish=finish)


def _ranked_scenario_plans(ledger: Ledger) -> list[Entry]:
    """Each scenario's plan, best first, with the criterion of that scenario."""
    return [(ledger.plan(scenario), ledger.criterion(scenario)) for scenario in ledger.ranked_scenarios()]


def _ranked_rows(ledger: Ledger) -> list[Entry]:
    """Every row, best first, with the criterion of the initial plan's scenario."""
    own = ledger.ranked_scenarios()[0]
    criterion = ledger.criterion(own)
    return [(row, criterion) for row in ledger.ranked_rows(own)]
