"""When there are few ways to choose sites and staff but allocation is a search, bound them all and try the best."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.results.regret import Criterion, best_first
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import few_options
from mclpq.solvers.coverage_matrix.choose_cells import bar_of, race
from mclpq.solvers.coverage_matrix.fill_cell import BOUNDED
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.run_state import Run

_MOST_RIVALS = 120


def can_enumerate(problem: Problem) -> bool:
    """Whether, under `adaptive`, bounding every choice of sites and staff is quick."""
    return problem.rule.name == "adaptive" and few_options(problem)


def enumerate_plans(run: Run, criterion: Criterion, clock: Clock, count: int = 1) -> float:
    """Enter the plans that could be among the `count` best sets of sites, and give a lower bound on the score."""
    ledger, problem, options = run.ledger, run.problem, run.options(clock)
    hoped = _least_regret(criterion, options.ceilings)
    hopes, means = criterion.score(hoped), criterion.mean(hoped)
    hopeless = ~Listing(problem, options.sets).meets_floors(np.arange(len(hopes)))
    order = best_first(np.column_stack([criterion.failures(~hopeless), hopes, means]))
    tried: list[tuple[int, Row]] = []
    # A shortlist's bar falls as its places fill, so its rivals come in waves.
    for wave in np.array_split(order[: _MOST_RIVALS * (1 if count == 1 else 3)], 1 if count == 1 else 12):
        bar = mean = np.inf
        if len(best := ledger.best_by_sites(criterion)) >= count:
            last = best[count - 1]
            bar, mean = bar_of(last, criterion), float(criterion.mean(criterion.regret(last.covered, last.feasible)))
        may_win = (hopes[wave] < bar) | ((hopes[wave] == bar) & (means[wave] < mean))
        rivals = wave[may_win | (problem.may_fail and criterion.settings.allowance > 0)]
        rows = [ledger.add(evaluate(problem, sites, None, staff)) for sites, staff in map(options.plan, rivals)]
        race(run, [(row, criterion) for row in rows], BOUNDED, bar, clock)
        tried += zip(rivals, rows, strict=True)
    for index, row in tried:
        most = ledger.ceiling(row)
        least = criterion.regret_range(row.covered, most, row.feasible, criterion.reference)[0]
        hopes[index] = max(hopes[index], criterion.score(np.nan_to_num(least)))
    return float(hopes[~hopeless.any(axis=1)].min(initial=np.inf))


def least_score(criterion: Criterion, ceilings: Floats) -> Floats:
    """The best score that plans which always hold could have, if they covered no more than these amounts."""
    return criterion.score(_least_regret(criterion, ceilings))


def _least_regret(criterion: Criterion, ceilings: Floats) -> Floats:
    return criterion.regret(np.minimum(ceilings, criterion.reference), np.ones(ceilings.shape, dtype=bool))
