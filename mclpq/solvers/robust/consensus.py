"""After descents, anneal in waves until enough independent searches agree on the best plan.

So an easy question ends at once, and the effort goes to those where the searches keep finding different plans.
Half of a wave goes on from the best sets of sites. Those lie close together, so the other half starts afresh, and only
its agreement counts.
"""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Cooling
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.ledger import ranks
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.robust.grasp import Purpose, Start, resuming, search_from
from mclpq.solvers.run_state import Run

# Raising any of these four buys better plans with more time.
_SEARCHES_OF_EACH_KIND = 4  # in one wave
_MOST_WAVES = 20
_AGREEING_SEARCHES = 5
_SEARCH_LENGTH = 2  # in annealed iterations

_FROM_GOOD_PLAN = Cooling(0.03, 0.003, Style(swaps=0.2, fills=0.0))
_AFRESH = Cooling(0.12, 0.005, Style(swaps=0.25, fills=0.0))


def anneal_to_consensus(run: Run, own: int, clock: Clock) -> None:
    """Search in waves, and enter what is found in the ledger. `own` is the scenario of the initial plan."""
    ledger = run.ledger
    criterion = ledger.criterion(own)
    tried_sites: set[bytes] = set()
    found_afresh: list[Row] = []

    for wave in range(_MOST_WAVES):
        origins = _next_origins(ledger.best_by_sites(criterion), tried_sites)
        tried_sites.update(row.sites.tobytes() for row in origins)

        starts = []
        for number, origin in enumerate(origins, start=wave * _SEARCHES_OF_EACH_KIND):
            starts += _pair_of_starts(run.problem, criterion, origin, number)

        for start, row in run.executor.map(search_from, run.problem, starts, clock, fair_among=len(starts)):
            entered = ledger.add(row)
            if start.sites is None:
                found_afresh.append(entered)

        best = ledger.best_by_sites(criterion)[0]
        if _count_ties(found_afresh, best, criterion) >= _AGREEING_SEARCHES or clock.expired():
            return


def _next_origins(best_first: list[Row], tried_sites: set[bytes]) -> list[Row]:
    """A wave's worth of rows: the best whose sites no search has started from, and if those run out the best again."""
    untried = [row for row in best_first if row.sites.tobytes() not in tried_sites]
    return list(islice(cycle(untried + best_first), _SEARCHES_OF_EACH_KIND))


def _pair_of_starts(problem: Problem, criterion: Criterion, origin: Row, number: int) -> list[Start]:
    """A search that goes on from this row, and one that starts afresh."""
    every_scenario = np.arange(problem.scenarios)
    afresh = Start((Purpose.ITERATION, number), criterion, every_scenario, length=_SEARCH_LENGTH, cooling=_AFRESH)
    going_on = replace(afresh, key=(Purpose.POLISH, number), sites=origin.sites, cooling=_FROM_GOOD_PLAN)
    return [resuming(going_on, problem, origin), afresh]


def _count_ties(rows: list[Row], best: Row, criterion: Criterion) -> int:
    """How many of the rows fail as seldom as the best one, and have its score."""
    failures_and_scores = ranks([best, *rows], criterion)[:, :2]
    is_tie = (failures_and_scores[1:] == failures_and_scores[0]).all(axis=1)
    return int(is_tie.sum())
