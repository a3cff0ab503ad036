"""What it must cost to keep the same catchments in every scenario: a Lagrangian bound on regret.

The other relaxations let each scenario have its own allocation, so they cannot see that cost. This one relaxes two
constraints. A node has a *price* for being served, in place of "at most one site". A site charges a *rent* on load in
each scenario, in place of its capacity. The site is then worth the rent on all its capacity, plus the gain from every
node in range that brings more than its price and rent. The worst regret is at least any weighted mean of regrets,
so each scenario also has a *weight*.

Any prices, rents and weights give a true bound. They are improved by subgradient steps of shrinking length, with
momentum and scaling as in the Adam optimiser.

Sums of products go through `einsum`, since BLAS may round differently with another number of threads.
"""

import numpy as np
from scipy.sparse import csr_array

from mclpq.common.arrays import Floats
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.problem import Problem

# More steps give a tighter bound, and take longer. Their length falls geometrically from the first to the last.
_STEPS = 400
_FIRST_STEP_LENGTH = 0.3
_LAST_STEP_LENGTH = 0.003
# How much further than a price the rents and the weights move in a step. Further is faster, and less steady.
_RENT_STEP = 2
_WEIGHT_STEP = 3
# The starting point: a price as a share of the node's mean value, and a site's rents summed over the scenarios.
_FIRST_PRICE = 0.1
_FIRST_RENT = 0.5
# The weight of the newest subgradient in the running means of its direction and of its square. Less is smoother.
_DIRECTION_SMOOTHING = 0.2
_SQUARE_SMOOTHING = 0.05
_TINY = 1e-12


class _AdamDirection:
    """Turns a sequence of subgradients into directions: their recent mean, divided by their recent size.

    With `shared_size`, the entries along the last axis are divided by one size, so they keep their proportions.
    """

    def __init__(self, shared_size: bool) -> None:
        self._shared_size = shared_size
        self._mean = np.zeros(1)
        self._mean_square = np.zeros(1)
        self._total_weight = 0.0  # corrects the mean square for having started at zero

    def after(self, subgradient: Floats) -> Floats:
        """The direction to move in once this subgradient is taken into account. It has the same shape."""
        square = subgradient**2
        if self._shared_size:
            square = np.mean(square, axis=-1, keepdims=True)

        self._mean = self._mean + _DIRECTION_SMOOTHING * (subgradient - self._mean)
        self._mean_square = self._mean_square + _SQUARE_SMOOTHING * (square - self._mean_square)
        self._total_weight += _SQUARE_SMOOTHING * (1 - self._total_weight)
        return self._mean / (np.sqrt(self._mean_square / self._total_weight) + _TINY)


class _Relaxation:
    """The relaxed problem at the present prices, rents and weights. All values are in units of regret."""

    def __init__(self, problem: Problem, criterion: Criterion, weights: Floats) -> None:
        self._problem = problem
        self._moves_weights = criterion.settings.risk == "worst"

        per_person = criterion.per_person
        self._reference = criterion.reference * per_person  # (scenarios,)
        self._value = problem.value * per_person[:, None]  # (scenarios, nodes)
        self._mean_value = np.maximum(self._value.mean(axis=0), _TINY)  # (nodes,)
        self._load, self._capacity = _scaled_load_and_capacity(problem, self._value)
        self._pair_load = self._load[problem.pair_nodes]  # (pairs, scenarios)

        self._weights = weights  # (scenarios,), adding up to 1
        self._prices = np.full(problem.nodes, _FIRST_PRICE)  # as shares of each node's mean value
        self._rents = np.full(self._capacity.shape, _FIRST_RENT / problem.scenarios)  # (sites, scenarios)

        self._price_direction = _AdamDirection(shared_size=False)
        self._rent_direction = _AdamDirection(shared_size=True)
        self._weight_direction = _AdamDirection(shared_size=True)

    def step(self, length: float) -> float:
        """Return the bound that the present prices, rents and weights give, and move them by a step of this length."""
        pair_sites = self._problem.ranges.node_sites
        prices = self._prices * self._mean_value
        node_gain = np.einsum("s,si", self._weights, self._value) - prices
        pair_rent = np.einsum("ps,ps->p", self._pair_load, self._rents[pair_sites])
        pair_gain = node_gain[self._problem.pair_nodes] - pair_rent

        site_gain = np.bincount(pair_sites, weights=np.maximum(pair_gain, 0), minlength=len(self._rents))
        site_worth = site_gain + (self._rents * self._capacity).sum(axis=1)
        is_open = _best_sites(self._problem, site_worth)
        bound = (self._weights * self._reference).sum() - prices.sum() - (site_worth * is_open).sum()

        self._move(pair_gain, is_open, length)
        return float(bound)

    def _move(self, pair_gain: Floats, is_open: Floats, length: float) -> None:
        """Raise the price of nodes served twice, the rent of overloaded sites and the weight of the worst scenarios."""
        problem = self._problem
        ranges = problem.ranges

        # A pair whose gain is near zero counts as partly taken, which steadies the subgradients.
        margin = self._mean_value[problem.pair_nodes] * length
        share_taken = np.clip(0.5 + pair_gain / margin, 0, 1)
        taken = csr_array((share_taken, ranges.node_sites, ranges.node_start), shape=(problem.nodes, len(is_open)))

        times_served = taken @ is_open
        price_change = length * self._price_direction.after(times_served - 1)
        self._prices = np.maximum(self._prices + price_change, 0)

        # Closed sites adjust their rents too, so that their worth is right when they compete to open.
        overload = taken.T @ self._load - self._capacity
        rent_change = _RENT_STEP * length / problem.scenarios * self._rent_direction.after(overload)
        self._rents = np.maximum(self._rents + rent_change, 0)

        if self._moves_weights:
            regret = self._reference - np.einsum("si,i", self._value, times_served)
            above_mean = regret - (self._weights * regret).sum()
            weights = self._weights * np.exp(_WEIGHT_STEP * length * self._weight_direction.after(above_mean))
            self._weights = weights / weights.sum()


def catchment_bound(problem: Problem, criterion: Criterion, clock: Clock) -> float:
    """A lower bound on the worst or expected regret of any one allocation that holds in every scenario.

    The criterion's reference must be above zero in each of the problem's scenarios. Its probabilities may add up to
    less than 1, when these are only some of a study's scenarios.
    """
    if criterion.settings.risk == "expected":
        weights = criterion.probabilities
    else:
        weights = np.full(problem.scenarios, 1 / problem.scenarios)
    total_weight = float(weights.sum())
    if total_weight == 0:
        return 0.0

    relaxation = _Relaxation(problem, criterion, weights / total_weight)
    best = 0.0
    for length in np.geomspace(_FIRST_STEP_LENGTH, _LAST_STEP_LENGTH, _STEPS):
        if clock.expired():
            break
        best = max(best, relaxation.step(length))
    return best * total_weight


def _best_sites(problem: Problem, worth: Floats) -> Floats:
    """For each site, 1 if it must open or is among the best worth opening besides those, and otherwise 0."""
    is_open = problem.ranges.required.astype(float)
    is_open[problem.best_free_sites(worth)] = 1
    return is_open


def _scaled_load_and_capacity(problem: Problem, value: Floats) -> tuple[Floats, Floats]:
    """The load, with shape (nodes, scenarios), and the capacity, with shape (sites, scenarios).

    They are scaled so that a scenario's total load equals its total `value`, which makes a rent of 1 a high one.
    Capacity is cut to the load in range, so it is finite.
    """
    scale = value.sum(axis=1) / np.maximum(problem.load.sum(axis=1), _TINY)
    load_in_range = np.array([problem.site_totals(load) for load in problem.load])
    capacity = np.clip(problem.capacity, 0, load_in_range)
    return np.ascontiguousarray(problem.load.T * scale), capacity.T * scale
