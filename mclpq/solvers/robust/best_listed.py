"""The best-ranked plans of a listing, where sites alone decide who is served."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.results.regret import Criterion, best_first
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import best_sharings, evaluate

_MOST_DOUBTFUL = 400


def enter_best(ledger: Ledger, listing: Listing, criterion: Criterion, count: int, clock: Clock) -> bool:
    """Enter the `count` best sets of sites, and say whether they are sure to be the best.

    A set is *doubtful* if it could hold in each of some scenarios, but no one sharing of staff holds in them all.
    """
    problem, (keys, doubtful) = ledger.problem, _keys(listing, criterion, count)
    for position in np.flatnonzero(~doubtful)[best_first(keys[~doubtful])[:count]]:
        ledger.add(evaluate(problem, listing.sets[position]))
    sure, rows = True, ledger.best_by_sites(criterion)[:count]
    for tried, position in enumerate(np.flatnonzero(doubtful)[best_first(keys[doubtful])]):
        if len(rows) == count and tuple(keys[position, :2]) >= tuple(ranks(rows[-1:], criterion)[0, :2]):
            break
        if tried == _MOST_DOUBTFUL or clock.expired():
            return False
        sites = listing.sets[position]
        sharings, complete = best_sharings(problem, sites, problem.nearest(sites))
        found = [evaluate(problem, sites, None, staff) for staff in sharings]
        best = found[best_first(ranks(found, criterion))[0]]
        sure &= complete
        if len(rows) < count or tuple(ranks([best], criterion)[0]) < tuple(ranks(rows[-1:], criterion)[0]):
            ledger.add(best)
            rows = ledger.best_by_sites(criterion)[:count]
    return sure


def _keys(listing: Listing, criterion: Criterion, count: int) -> tuple[Floats, Bools]:
    """Each set's ranking keys, or for a doubtful one the least that they can be; infinite if it cannot matter."""
    covered, everywhere = listing.covered, 0
    keys, doubtful = np.full((len(covered), 3), np.inf), np.zeros(len(covered), dtype=bool)
    hopes = criterion.rank(covered, np.ones(covered.shape, dtype=bool))
    for index in listing.batches(best_first(hopes)):
        holds, together = listing.could_hold(index)
        keys[index], doubtful[index] = criterion.rank(covered[index], holds), ~together
        if not together.all():
            keys[index[~together]] = _least_keys(criterion, covered[index[~together]], holds[~together])
        everywhere += int((together & holds.all(axis=1)).sum())
        if everywhere >= count and not criterion.settings.allowance:
            break
    return keys, doubtful


def _least_keys(criterion: Criterion, covered: Floats, holds: Bools) -> Floats:
    """A doubtful set fails in at least one more scenario. If that stays within the allowance, it may be its worst."""
    settings, regret = criterion.settings, criterion.regret(covered, holds)
    fewer = holds.copy()
    fewer[np.arange(len(holds)), np.where(holds, criterion.probabilities, np.inf).argmin(axis=1)] = False
    failures = criterion.rank(covered, fewer)[:, 0]
    score = np.fmin.reduce(regret, axis=1)
    if settings.risk == "worst":
        # The plan holds in scenarios of at least this weight, so its worst regret is at least that quantile.
        order = np.argsort(regret, axis=1)
        weight = np.cumsum(np.take_along_axis(holds * criterion.probabilities, order, 1), axis=1)
        place = np.argmax(weight >= 1 - settings.allowance, axis=1, keepdims=True)
        quantile = np.take_along_axis(regret, np.take_along_axis(order, place, 1), 1)[:, 0]
        score = np.where(failures == 0, quantile, score)
    return np.column_stack([failures, score, score])
