"""Prove a p-median, or find a better one, by branch and bound on the Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import TOLERANCE
from mclpq.runtime.clock import Clock
from mclpq.solvers.trips.bound_kernels import CLOSED, FREE, OPEN, Ascent, Choice, Costs, ascend, narrow
from mclpq.solvers.trips.median import WARM, Annealing, anneal_centers, totals_of
from mclpq.solvers.trips.swap_kernels import TRIP, Terms
from mclpq.solvers.trips.table import Trips, TripTable


class _Schedule(NamedTuple):
    """An ascent's first pace, its most steps, and the steps without a gain after which the pace halves."""

    pace: float
    steps: int
    patience: int


# Longer ascents give higher bounds and fewer branches, each of which then takes longer.
_AT_ROOT = _Schedule(pace=1.0, steps=150, patience=20)
_IN_BRANCH = _Schedule(pace=1.0, steps=60, patience=8)
# The root has up to this many ascents, each going on from the last. The sites that each chooses start a search.
_ROOT_ASCENTS = 10
_SEARCH_LENGTH = 0.15
# In branches, a place's list has this many times the sites that are below its price at the root, and a few more.
_LIST_FACTOR = 3
_LIST_MARGIN = 10
# What a branch costs besides its ascent, counted as so many pairs.
_WORK_PER_BRANCH = 150_000


class _Branch(NamedTuple):
    """The sets of sites that agree with a `status`, a bound on them, and the prices to start from."""

    status: np.ndarray
    bound: float
    prices: Floats


class MedianProof:
    """The search for the least mean trip of any set of the table's sites.

    `centers` has the best columns that are known, and `trip` their mean trip.
    """

    def __init__(self, trips: Trips, table: TripTable, terms: Terms, centers: Ints) -> None:
        self.centers = centers
        self.trip = trips.mean(table.sites[centers])
        self._trips = trips
        self._table = table
        self._terms = terms
        self._choice = Choice(len(centers), terms.closable, terms.fewest_kept)
        self._step = _least_difference(trips, table)
        self._work = 0

    def solve(self, work_limit: float, seed: tuple[int, ...], clock: Clock) -> float:
        """Improve `centers` within so many pairs visited, and return a bound. If it equals `trip`, they are proven."""
        costs = _costs(self._table)
        root = self._solve_root(costs, seed, clock)
        if root.bound >= self._enough:
            return self.trip

        below_price = (self._table.trips * self._table.weight[:, None] < root.prices[:, None]).sum(axis=1)
        costs = _narrowed(costs, root.status, _LIST_FACTOR * below_price + _LIST_MARGIN)
        branches = [root]
        while branches and self._work < work_limit and not clock.expired():
            branch = branches.pop()
            if branch.bound < self._enough:
                branches += self._split(costs, branch)

        lowest = min((branch.bound for branch in branches), default=np.inf)
        return self.trip if lowest >= self._enough else max(lowest, 0.0)

    @property
    def _enough(self) -> float:
        """A bound that shows that a branch has no shorter mean trip than the best known."""
        rounding = TOLERANCE * self.trip
        return self.trip - max(self._step - rounding, rounding)

    def _solve_root(self, costs: Costs, seed: tuple[int, ...], clock: Clock) -> _Branch:
        """The branch that has every set, after long ascents and a search from the sites that each one chooses."""
        table = self._table
        status = np.where(self._terms.required, OPEN, FREE).astype(np.int8)
        prices = table.weight * self._trips.to_nearest(table.sites[self.centers])
        root = _Branch(status, 0.0, prices)

        schedule = _AT_ROOT
        for number in range(_ROOT_ASCENTS):
            if root.bound >= self._enough or clock.expired():
                break
            costs = _narrowed(costs, root.status)
            bound, pace, ascent = self._ascend(costs, root, schedule)
            schedule = schedule._replace(pace=pace)

            if bound < self._enough:
                chosen = np.flatnonzero(ascent.chosen).astype(np.int32)
                search = Annealing(self._terms, chosen, (*seed, number), WARM * (number % 2), _SEARCH_LENGTH)
                self._offer(*anneal_centers(table, search, clock))
            root = _Branch(self._decided(root.status, bound, ascent), max(bound, root.bound), ascent.prices)
        return root

    def _split(self, costs: Costs, branch: _Branch) -> list[_Branch]:
        """The two halves of a branch, with the likelier last; or none if it holds no better set."""
        self._work += _WORK_PER_BRANCH + len(costs.columns)
        bound, _, ascent = self._ascend(_narrowed(costs, branch.status), branch, _IN_BRANCH)
        if bound >= self._enough:
            return []

        chosen = np.flatnonzero(ascent.chosen).astype(np.int32)
        status = self._decided(branch.status, bound, ascent)
        undecided = np.flatnonzero((status == FREE) & ascent.chosen)
        if not undecided.size:
            self._offer(chosen)
            return []
        self._offer(chosen, totals_of(self._table, self._terms, chosen))

        in_most_doubt = undecided[np.argmin(np.abs(ascent.often[undecided] - 0.5))]
        halves = []
        for decision in (CLOSED, OPEN):
            half = status.copy()
            half[in_most_doubt] = decision
            halves.append(_Branch(half, max(bound, branch.bound), ascent.prices))
        return halves

    def _ascend(self, costs: Costs, branch: _Branch, schedule: _Schedule) -> tuple[float, float, Ascent]:
        """The bound that one ascent reaches in a branch, the pace that it ended at, and its best prices."""
        columns = len(branch.status)
        now, best = (
            Ascent(branch.prices.copy(), np.zeros(columns), np.zeros(columns, bool), np.zeros(columns))
            for _ in range(2)
        )
        free = np.flatnonzero(branch.status == FREE).astype(np.int32)
        direction = np.zeros(len(branch.prices))
        bound, pace, work = ascend(
            costs, self._choice, branch.status, free, now, best, direction, self.trip, self._enough, *schedule
        )
        self._work += work
        return bound, pace, best

    def _decided(self, status: np.ndarray, bound: float, ascent: Ascent) -> np.ndarray:
        """The status, with each free site decided for which the other decision would raise the bound enough."""
        inside = (status == FREE) & ascent.chosen
        outside = (status == FREE) & ~ascent.chosen
        least_inside = ascent.savings[inside].min(initial=np.inf)
        most_outside = ascent.savings[outside].max(initial=-np.inf)

        status = status.copy()
        status[outside & (bound + least_inside - ascent.savings >= self._enough)] = CLOSED
        status[inside & (bound + ascent.savings - most_outside >= self._enough)] = OPEN
        return status

    def _offer(self, centers: Ints, totals: Floats | None = None) -> None:
        """Keep these columns if their mean trip is the shortest yet. Their `totals` may spare measuring it."""
        to_beat = self.trip * (1 - TOLERANCE)
        if totals is not None and totals[TRIP] >= to_beat:
            return
        trip = self._trips.mean(self._table.sites[centers])
        if trip < to_beat:
            self.centers = centers
            self.trip = trip


def _costs(table: TripTable) -> Costs:
    """The table's trips, weighted. A site that is not listed is at least as far as the last that is."""
    listed = table.columns < len(table.sites)
    weighted = table.trips * table.weight[:, None]
    return Costs(
        start=np.r_[0, np.cumsum(listed.sum(axis=1))],
        columns=table.columns[listed],
        costs=weighted[listed],
        cap=weighted[:, -3].copy(),
        scale=table.weight,
    )


def _narrowed(costs: Costs, status: np.ndarray, longest: np.ndarray | None = None) -> Costs:
    """The costs that matter under this status of the sites, with at most the `longest` list for each place."""
    if longest is None:
        longest = np.diff(costs.start)
    room = Costs(
        start=np.empty_like(costs.start),
        columns=np.empty_like(costs.columns),
        costs=np.empty_like(costs.costs),
        cap=np.empty_like(costs.cap),
        scale=costs.scale,
    )
    narrow(costs, status, longest, room)
    pairs = room.start[-1]
    return room._replace(columns=room.columns[:pairs], costs=room.costs[:pairs])


def _least_difference(trips: Trips, table: TripTable) -> float:
    """The least by which two mean trips can differ if people and trips are whole numbers, and otherwise 0."""
    populations = trips.instance.scenarios.populations
    people = populations[0]
    listed_trips = table.trips[:, :-2]
    lists_every_site = listed_trips.shape[1] == len(table.sites)
    is_whole = np.all(populations == np.floor(people)) and np.all(listed_trips == np.floor(listed_trips))
    if not (lists_every_site and is_whole and people.any()):
        return 0.0
    return float(np.gcd.reduce(people.astype(np.int64)) / people.sum())
