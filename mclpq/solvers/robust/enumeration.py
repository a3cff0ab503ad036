"""Bound every choice of sites and staff, and evaluate those that could be best.

This is for redrawn catchments, where the choices may be few but each needs a search for its allocations.
"""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.results.regret import Criterion, best_first
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import few_options
from mclpq.solvers.coverage_matrix.choose_cells import bar_of, race
from mclpq.solvers.coverage_matrix.fill_cell import BOUNDED
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.run_state import Run

# The most options that are evaluated. More would prove more plans best, and take longer.
_MOST_RIVALS = 120
_MOST_RIVALS_FOR_SHORTLIST = 360
# The score to beat falls as a shortlist fills, so its rivals come in batches. More batches rule out more rivals,
# but leave fewer to run side by side.
_SHORTLIST_BATCHES = 12


def can_enumerate(problem: Problem) -> bool:
    """Whether catchments are redrawn, and bounding every choice of sites and staff is quick."""
    return problem.rule.redraws_catchments and few_options(problem)


def enumerate_plans(run: Run, criterion: Criterion, clock: Clock, count: int = 1) -> float:
    """Enter in the ledger the plans that could be among the `count` best sets of sites.

    Returns a lower bound on the score of any plan that holds in every scenario.
    """
    ledger = run.ledger
    problem = run.problem
    options = run.options(clock)

    least_regret = _least_regret(criterion, options.ceilings)
    least_scores = criterion.score(least_regret)
    least_means = criterion.mean(least_regret)
    may_hold = Listing(problem, options.sets).meets_floors(np.arange(len(options.sets)))
    order = best_first(np.column_stack([criterion.failures(may_hold), least_scores, least_means]))

    # A plan that may fail within the allowance can drop its worst scenarios, and so score below its bound.
    bounds_apply = not (problem.may_fail and criterion.settings.allowance > 0)
    evaluated: dict[int, Row] = {}
    for batch in _batches(order, count):
        score_to_beat, mean_to_beat = _score_and_mean_to_beat(ledger, criterion, count)
        rivals = batch
        if bounds_apply:
            may_score_better = least_scores[batch] < score_to_beat
            may_win_tie = (least_scores[batch] == score_to_beat) & (least_means[batch] < mean_to_beat)
            rivals = batch[may_score_better | may_win_tie]

        for option in rivals:
            sites, staff = options.plan(option)
            evaluated[option] = ledger.add(evaluate(problem, sites, staff=staff))
        race(run, [(evaluated[option], criterion) for option in rivals], BOUNDED, score_to_beat, clock)

    # Refining a row has lowered its ceilings, which tightens the bound on its score.
    for option, row in evaluated.items():
        regret, _ = criterion.regret_range(row.covered, ledger.ceiling(row), row.feasible, criterion.reference)
        least_scores[option] = max(least_scores[option], criterion.score(np.nan_to_num(regret)))
    return float(least_scores[may_hold.all(axis=1)].min(initial=np.inf))


def _batches(order: np.ndarray, count: int) -> list[np.ndarray]:
    """The options at the front of this order that may be evaluated, in the groups that are raced together."""
    if count == 1:
        return [order[:_MOST_RIVALS]]
    return np.array_split(order[:_MOST_RIVALS_FOR_SHORTLIST], _SHORTLIST_BATCHES)


def _score_and_mean_to_beat(ledger: Ledger, criterion: Criterion, count: int) -> tuple[float, float]:
    """What a plan must beat to be among the ledger's `count` best sets of sites. Both are infinite if it has fewer."""
    best = ledger.best_by_sites(criterion)
    if len(best) < count:
        return np.inf, np.inf
    last = best[count - 1]
    mean = float(criterion.mean(criterion.regret(last.covered, last.feasible)))
    return bar_of(last, criterion), mean


def least_score(criterion: Criterion, ceilings: Floats) -> Floats:
    """The best score that each plan could have if it always held, given `ceilings` on what it covers.

    `ceilings` is in people, with shape (plans, scenarios).
    """
    return criterion.score(_least_regret(criterion, ceilings))


def _least_regret(criterion: Criterion, ceilings: Floats) -> Floats:
    """The least regret in each scenario of plans that always hold and cover no more than these ceilings."""
    nearest_to_reference = np.minimum(ceilings, criterion.reference)
    return criterion.regret(nearest_to_reference, np.ones(ceilings.shape, dtype=bool))
