"""The best-ranked plans of a listing, where the sites alone decide who is served.

Most sets of sites can be ranked by array arithmetic. The exception is a *doubtful* set: it could hold in each of some
scenarios if staff were shared out for that scenario, but no one sharing holds in them all. A doubtful set has only a
bound on its rank until its sharings have been tried.
"""

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.results.regret import Criterion, best_first, weighted_quantile
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import Row, best_sharings, evaluate

# The most doubtful sets whose sharings are tried. More would prove more plans best, and take longer.
_MOST_DOUBTFUL = 400


def enter_best(ledger: Ledger, listing: Listing, criterion: Criterion, count: int, clock: Clock) -> bool:
    """Enter the `count` best sets of sites in the ledger. Returns whether they are sure to be the best."""
    problem = ledger.problem
    keys, doubtful = _listed_keys(listing, criterion, count)
    for position in _in_rank_order(keys, among=~doubtful)[:count]:
        ledger.add(evaluate(problem, listing.sets[position]))

    is_sure = True
    key_to_beat = _key_to_beat(ledger, criterion, count)
    for tried, position in enumerate(_in_rank_order(keys, among=doubtful)):
        # Only the failures and the score of a doubtful set are bounded, so the mean is not compared.
        if key_to_beat is not None and tuple(keys[position, :2]) >= key_to_beat[:2]:
            break
        if tried == _MOST_DOUBTFUL or clock.expired():
            return False

        row, tried_every_sharing = with_best_sharing(problem, listing.sets[position], criterion)
        if not tried_every_sharing:
            is_sure = False
        if key_to_beat is None or _key(row, criterion) < key_to_beat:
            ledger.add(row)
            key_to_beat = _key_to_beat(ledger, criterion, count)
    return is_sure


def _in_rank_order(keys: Floats, among: Bools) -> np.ndarray:
    """The positions of the sets marked in `among`, best first."""
    positions = np.flatnonzero(among)
    return positions[best_first(keys[positions])]


def _key(row: Row, criterion: Criterion) -> tuple[float, ...]:
    """The row's failures, score and mean regret."""
    return tuple(ranks([row], criterion)[0])


def _key_to_beat(ledger: Ledger, criterion: Criterion, count: int) -> tuple[float, ...] | None:
    """The key of the last of the ledger's `count` best sets of sites, or None while it has fewer than that."""
    rows = ledger.best_by_sites(criterion)
    if len(rows) < count:
        return None
    return _key(rows[count - 1], criterion)


def with_best_sharing(problem: Problem, sites: Ints, criterion: Criterion) -> tuple[Row, bool]:
    """The row of these sites with the best sharing of staff found, and whether no other sharing could be better."""
    sharings, is_complete = best_sharings(problem, sites, problem.nearest(sites))
    rows = [evaluate(problem, sites, staff=staff) for staff in sharings]
    best = best_first(ranks(rows, criterion))[0]
    return rows[best], is_complete


def _listed_keys(listing: Listing, criterion: Criterion, count: int) -> tuple[Floats, Bools]:
    """The ranking keys of the listed sets, with shape (sets, 3), and which sets are doubtful.

    A doubtful set has a lower bound on its keys. Sets that cannot be among the `count` best may be left at infinity.
    """
    covered = listing.covered
    keys = np.full((len(covered), 3), np.inf)
    doubtful = np.zeros(len(covered), dtype=bool)

    # Finding where a set holds is the costly part, so begin with those that would rank best if they always held.
    keys_if_holding = criterion.rank(covered, np.ones(covered.shape, dtype=bool))
    always_holding = 0
    for batch in listing.batches(best_first(keys_if_holding)):
        holds, one_sharing_holds = listing.could_hold(batch)
        keys[batch] = criterion.rank(covered[batch], holds)

        in_doubt = ~one_sharing_holds
        doubtful[batch] = in_doubt
        if in_doubt.any():
            positions = batch[in_doubt]
            keys[positions] = _least_keys(criterion, covered[positions], holds[in_doubt])

        # With an allowance, a later set could still win by failing in its worst scenarios.
        always_holding += int((one_sharing_holds & holds.all(axis=1)).sum())
        if always_holding >= count and not criterion.settings.allowance:
            break
    return keys, doubtful


def _least_keys(criterion: Criterion, covered: Floats, holds: Bools) -> Floats:
    """Lower bounds on the keys of doubtful sets, with shape (sets, 3). The arguments have shape (sets, scenarios)."""
    # A doubtful set fails in at least one of the scenarios where it could hold. At best that is the least likely one.
    least_likely = np.where(holds, criterion.probabilities, np.inf).argmin(axis=1)
    holds_at_best = holds.copy()
    holds_at_best[np.arange(len(holds)), least_likely] = False
    failures = criterion.rank(covered, holds_at_best)[:, 0]

    regret = criterion.regret(covered, holds)
    score = np.fmin.reduce(regret, axis=1)
    if criterion.settings.risk == "worst":
        # To stay within the allowance it must hold with this probability, so its worst regret is at least the quantile.
        level = 1 - criterion.settings.allowance
        quantile = weighted_quantile(regret, holds * criterion.probabilities, level)
        score = np.where(failures == 0, quantile, score)
    return np.column_stack([failures, score, score])
