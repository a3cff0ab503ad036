"""What it must cost to keep the same catchments in every scenario: a Lagrangian bound on regret.

The other relaxations let each scenario have its own allocation, so they cannot see that cost. Here a node has one
price, and each site charges a rent on its capacity in each scenario. A site is then worth its rents, plus every node
in range that brings more than its price and rent. Any prices, rents and weights give a true bound. They are improved
by steps of shrinking length, with momentum, each scaled by its recent slopes (as in the Adam optimiser).

Sums of products go through `einsum`, since BLAS may round differently with another number of threads.
"""

import numpy as np
from scipy.sparse import csr_array

from mclpq.common.arrays import Floats
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.problem import Problem

_STEPS, _FIRST_PACE, _LAST_PACE = 400, 0.3, 0.003
_TINY = 1e-12


class _Heading:
    """The recent mean of some slopes, in units of their recent size. Those along a last axis may share a size."""

    def __init__(self, together: bool) -> None:
        self._together, self._seen = together, 0.0
        self._mean = self._square = np.zeros(1)

    def after(self, slope: Floats) -> Floats:
        square = np.mean(slope**2, axis=-1, keepdims=True) if self._together else slope**2
        self._mean = self._mean + 0.2 * (slope - self._mean)
        self._square = self._square + 0.05 * (square - self._square)
        self._seen += 0.05 * (1 - self._seen)
        return self._mean / (np.sqrt(self._square / self._seen) + _TINY)


def catchment_bound(problem: Problem, criterion: Criterion, clock: Clock) -> float:
    """A bound on the worst or expected regret of one allocation that holds everywhere. References are above zero."""
    ranges, count, settings = problem.ranges, problem.scenarios, criterion.settings
    nodes, sites, site_count = problem.pair_nodes, ranges.node_sites, len(ranges.required)
    weights = criterion.probabilities if settings.risk == "expected" else np.full(count, 1 / count)
    unit = criterion.per_person
    if (mass := weights.sum()) == 0:
        return 0.0
    weights, target, value = weights / mass, criterion.reference * unit, problem.value * unit[:, None]
    load, room = _in_units_of_value(problem, value)
    size, pair_load = np.maximum(value.mean(axis=0), _TINY), load[nodes]
    required, spare = np.flatnonzero(ranges.required), problem.to_choose

    price, rent, best = np.full(problem.nodes, 0.1), np.full((site_count, count), 0.5 / count), 0.0
    for_price, for_rent, for_weights = _Heading(False), _Heading(True), _Heading(True)
    for pace in np.geomspace(_FIRST_PACE, _LAST_PACE, _STEPS):
        if clock.expired():
            break
        gain = (np.einsum("s,si", weights, value) - price * size)[nodes] - np.einsum("ps,ps->p", pair_load, rent[sites])
        worth = np.bincount(sites, np.maximum(gain, 0), site_count) + (rent * room).sum(axis=1)
        opened = np.zeros(site_count)
        opened[np.r_[required, ranges.free[np.argsort(-worth[ranges.free], kind="stable")[:spare]]]] = 1
        best = max(best, float((weights * target).sum() - (price * size).sum() - (worth * opened).sum()))

        # A node near the margin counts as partly taken, which steadies the slopes. Closed sites mend their rents too.
        share = np.clip(0.5 + gain / (size[nodes] * pace), 0, 1)
        taken = csr_array((share, sites, ranges.node_start), shape=(problem.nodes, site_count))
        times = taken @ opened
        price = np.maximum(price + pace * for_price.after(times - 1), 0)
        rent = np.maximum(rent + 2 * pace / count * for_rent.after(taken.T @ load - room), 0)
        if settings.risk == "worst":
            regret = target - np.einsum("si,i", value, times)
            weights = weights * np.exp(3 * pace * for_weights.after(regret - (weights * regret).sum()))
            weights /= weights.sum()
    return best * float(mass)


def _in_units_of_value(problem: Problem, value: Floats) -> tuple[Floats, Floats]:
    """Load by node and finite capacity by site, a column a scenario, scaled so that a rent of 1 is a high one."""
    in_range = np.array([problem.site_totals(load) for load in problem.load])
    scale = value.sum(axis=1) / np.maximum(problem.load.sum(axis=1), _TINY)
    return np.ascontiguousarray(problem.load.T * scale), np.clip(problem.capacity, 0, in_range).T * scale
