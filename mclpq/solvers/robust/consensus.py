"""After descents, anneal in waves until enough independent searches agree on the best plan.

So an easy question ends at once, and the effort goes to those where the searches keep finding different plans.
Half of a wave goes on from the best sets of sites. Those lie close together, so the other half starts afresh, and only
its agreement counts.
"""

from dataclasses import replace
from itertools import count, cycle, islice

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

# Raising any of these three buys better plans with more time.
_SEARCHES_OF_EACH_KIND = 4  # in one wave
_AGREEING_SEARCHES = 10
_SEARCH_LENGTH = 4 / 3  # in annealed iterations
# Without agreement, it ends after as many fruitless waves as it took to find the best plan, and so many more.
# Iterations add to those, one for each so many.
_FRUITLESS_WAVES = 6
_ITERATIONS_PER_EXTRA_WAVE = 250

_FROM_GOOD_PLAN = Cooling(0.03, 0.003, Style(swaps=0.3, fills=0.0, hopeless=1.5))
_AFRESH = Cooling(0.12, 0.003, Style(swaps=0.4, fills=0.0, hopeless=1.5))


def anneal_to_consensus(run: Run, own: int, clock: Clock) -> None:
    """Search in waves, and enter what is found in the ledger. `own` is the scenario of the initial plan."""
    ledger = run.ledger
    criterion = ledger.criterion(own)
    tried_sites: set[bytes] = set()
    found_afresh: list[Row] = []
    patience = _FRUITLESS_WAVES + run.problem.settings.iterations // _ITERATIONS_PER_EXTRA_WAVE
    last_fruitful_wave = 0
    best_first = ledger.best_by_sites(criterion)

    for wave in count():
        best_before = best_first[0]
        origins = _next_origins(best_first, tried_sites)
        tried_sites.update(row.sites.tobytes() for row in origins)

        starts = []
        for number, origin in enumerate(origins, start=wave * _SEARCHES_OF_EACH_KIND):
            starts += _pair_of_starts(run.problem, criterion, origin, number)

        for start, row in run.executor.map(search_from, run.problem, starts, clock, fair_among=len(starts)):
            entered = ledger.add(row)
            if start.sites is None:
                found_afresh.append(entered)

        best_first = ledger.best_by_sites(criterion)
        if not _count_ties([best_before], best_first[0], criterion):
            last_fruitful_wave = wave
        has_stalled = wave - last_fruitful_wave >= last_fruitful_wave + patience
        has_consensus = _count_ties(found_afresh, best_first[0], criterion) >= _AGREEING_SEARCHES
        if has_consensus or has_stalled or clock.expired():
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
