"""Every choice of sites, when there are few and everyone goes to the nearest."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, merge_ties
from mclpq.solvers.core.problem import DRIFT_MARGIN, Problem, Solution

# The array operations that a listing may take. A higher limit proves more studies this way, each more slowly.
_MOST_WORK = 150_000_000
# A matrix product does about this many operations in the time that other array code does one.
_PRODUCT_SPEEDUP = 16
# The size of the arrays of one batch of sets. Larger batches take more memory and fewer calls.
_CELLS_PER_BATCH = 500_000
# The most sites times nodes that are tabulated for given sets.
_MOST_TABLE_CELLS = 20_000_000
# Totals that agree in this many significant bits differ only by rounding, and count as ties.
_TRAVEL_BITS = 36
_COVERAGE_BITS = 40
# The coverage of a set that does not hold: below any true one.
_FAILS = -1.0


def count_site_sets(problem: Problem) -> int:
    """How many choices of sites there are, whether or not the staff can open them."""
    closable = len(problem.ranges.closable_sites)
    others = len(problem.ranges.free) - closable
    return sum(math.comb(closable, kept) * math.comb(others, problem.to_choose - kept) for kept in _kept(problem))


def _kept(problem: Problem) -> range:
    """How many of the closable sites a plan may have."""
    return range(problem.ranges.fewest_kept, min(len(problem.ranges.closable_sites), problem.to_choose) + 1)


def _free_choices(problem: Problem) -> Iterator[tuple[int, ...]]:
    """Every choice of the free sites that keeps enough of the closable ones."""
    closable = problem.ranges.closable_sites.tolist()
    others = np.setdiff1d(problem.ranges.free, closable).tolist()
    for count in _kept(problem):
        if problem.to_choose - count > len(others):
            continue
        for kept in combinations(closable, count):
            yield from (kept + added for added in combinations(others, problem.to_choose - count))


def site_sets(problem: Problem) -> Ints:
    """[set, centre]: every choice of sites that the staff can open, with each row sorted."""
    count = count_site_sets(problem)
    choices = _free_choices(problem)
    chosen = np.fromiter(chain.from_iterable(choices), np.int32).reshape(count, problem.to_choose)
    required = np.tile(problem.required_sites, (count, 1))
    sets = np.sort(np.hstack([required, chosen]).astype(np.int32))

    if problem.staffing is None:
        return sets
    fewest_staff = problem.staffing.low[sets].sum(axis=1)
    return sets[fewest_staff <= problem.staffing.total]


def can_list(problem: Problem) -> bool:
    """Whether sites alone decide who is served, and looking at every choice of them is quick."""
    if not problem.rule.goes_to_nearest:
        return False
    if problem.far is not None and not problem.far.lists_all:
        return False

    nodes = problem.nodes
    load_work = problem.scenarios * (4 + nodes // _PRODUCT_SPEEDUP)
    floor_work = nodes * problem.floor.size // _PRODUCT_SPEEDUP
    work_per_set = problem.settings.centers * (nodes + load_work) + floor_work
    setup_work = problem.site_count * nodes * 8
    return count_site_sets(problem) * work_per_set + setup_work <= _MOST_WORK


class Listing:
    """What each of some sets of sites does, with everyone at the nearest open site.

    `sets` is [set, centre]. By default it is every choice, in order of rising travel. Methods take an `index`, which is
    an array of positions in `sets`. Whether a set holds is costly to find, so that is done only on demand.
    """

    def __init__(self, problem: Problem, sets: Ints | None = None) -> None:
        self.problem = problem
        self.sets = site_sets(problem) if sets is None else sets

        # `_table_rows` has the shape of `sets`, and gives each site's row of `_pair_table`.
        sites, self._table_rows = np.unique(self.sets, return_inverse=True)
        self._no_pair = len(problem.pair_nodes)
        self._sites = sites

        # Given sets on a large network are judged one by one, since a table of their sites and every node is huge.
        self._one_by_one = sets is not None and len(sites) * problem.nodes > _MOST_TABLE_CELLS
        far = problem.far
        self._trip_table = None
        if far is not None and far.lists_all and not self._one_by_one:
            self._trip_table = far.trip_table(sites)
        if sets is None:
            self._sort_by_travel()

    def batches(self, order: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """The positions of all sets, or those in `order`, few enough at a time to keep arrays small."""
        if order is None:
            order = np.arange(len(self.sets))
        problem = self.problem
        cells_per_set = problem.settings.centers * (problem.nodes + problem.scenarios)
        size = max(1, _CELLS_PER_BATCH // cells_per_set)
        for first in range(0, len(order), size):
            yield order[first : first + size]

    def reached(self, index: np.ndarray) -> Bools:
        """[set, node]: whether a site of the set is in range."""
        if self._one_by_one:
            return np.array([self.problem.nearest(sites) >= 0 for sites in self.sets[index]])
        return self._nearest_pairs(index) < self._no_pair

    @cached_property
    def covered(self) -> Floats:
        """[set, scenario]: the people in range."""
        return np.vstack([self.reached(index) @ self.problem.value.T for index in self.batches()])

    def loads(self, index: np.ndarray) -> Floats:
        """[set, centre, scenario]: the load of the nodes to which that centre is nearest, in range or not."""
        problem = self.problem
        if self._one_by_one or (problem.far is not None and self._trip_table is None):
            return np.array([problem.site_loads(sites, problem.nearest(sites)) for sites in self.sets[index]])

        pairs = self._pair_table[self._table_rows[index]]
        is_nearest = pairs == pairs.min(axis=1, keepdims=True)
        goes_there = is_nearest & (pairs < self._no_pair)
        if problem.far is not None:
            goes_there = np.where(self._comes_anyway(index), problem.far.share, goes_there)

        # One large product is quicker than a product for each set.
        sets, centers, nodes = goes_there.shape
        loads = goes_there.reshape(-1, nodes) @ self.problem.load.T
        return loads.reshape(sets, centers, -1)

    def _comes_anyway(self, index: np.ndarray) -> Bools:
        """[set, centre, node]: whether the node has no site of the set in range, and that centre is its nearest."""
        far = self.problem.far
        assert far is not None and far.trips is not None and self._trip_table is not None
        trips = self._trip_table[self._table_rows[index]]
        is_nearest = (trips == trips.min(axis=1, keepdims=True)) & (trips < len(far.trips.site))
        return is_nearest & ~self.reached(index)[:, None]

    def meets_floors(self, index: np.ndarray) -> Bools:
        """[set, scenario]: whether enough of every group are in range."""
        problem = self.problem
        meets = np.ones((len(index), problem.scenarios), dtype=bool)
        if not problem.floor.size:
            return meets

        reached = self.reached(index)
        for group, floor in enumerate(problem.floor.T):
            members = problem.ranges.group == group
            served = reached[:, members] @ problem.value[:, members].T
            meets &= served >= floor * DRIFT_MARGIN
        return meets

    def could_hold(self, index: np.ndarray) -> tuple[Bools, Bools]:
        """Where each set meets the floors and overloads no site, as two arrays.

        The first is [set, scenario], with any staff shared out for that scenario alone. The second is [set], and says
        whether a single sharing of the staff holds in all of those scenarios.
        """
        problem = self.problem
        staffing = problem.staffing
        sets = self.sets[index]
        holds = self.meets_floors(index)

        if staffing is None:
            if problem.congested:
                holds &= np.all(self.loads(index) <= problem.capacity.T[sets], axis=1)
            return holds, np.ones(len(index), dtype=bool)

        need = staffing.need(sets, self.loads(index))
        holds &= need.sum(axis=1) <= staffing.total
        peak_need = np.where(holds[:, None], need, 0).max(axis=2)
        return holds, peak_need.sum(axis=1) <= staffing.total

    def optima(self) -> list[Solution | None]:
        """For each scenario, its best plan, or None if no plan holds."""
        scenarios = self.problem.scenarios
        best = np.full(scenarios, _FAILS)
        best_positions = np.zeros(scenarios, int)

        # With the sets that reach most people first, few of the later ones need their loads worked out.
        total_covered = merge_ties(self.covered.sum(axis=1), _COVERAGE_BITS)
        for batch in self.batches(np.argsort(-total_covered, kind="stable")):
            could_improve = (self.covered[batch] > best).any(axis=1)
            index = batch[could_improve]
            if not index.size:
                continue

            holds, _ = self.could_hold(index)
            covered = np.where(holds, self.covered[index], _FAILS)
            best_of_batch = covered.max(axis=0)
            best_positions = np.where(best_of_batch > best, index[covered.argmax(axis=0)], best_positions)
            best = np.maximum(best, best_of_batch)

        return [
            None if best[scenario] == _FAILS else self._plan(best_positions[scenario], scenario)
            for scenario in range(scenarios)
        ]

    def _plan(self, position: int, scenario: int) -> Solution:
        """One set as a plan, with the staff that it needs in this scenario."""
        sites = self.sets[position]
        staff = None
        if self.problem.staffing is not None:
            loads = self.loads(np.array([position]))[0]
            staff = self.problem.staffing.need(sites, loads)[:, scenario]
        return Solution(sites, self.problem.nearest(sites), staff)

    @cached_property
    def _pair_table(self) -> Ints:
        """[one of the sets' sites, node]: the number of their pair, or `_no_pair` if they are out of range.

        A node's pairs are numbered nearest first, so the least number in a column is that of the nearest site.
        """
        problem = self.problem
        sites = self._sites
        pairs = np.flatnonzero(np.isin(problem.ranges.node_sites, sites))
        rows = np.searchsorted(sites, problem.ranges.node_sites[pairs])
        table = np.full((len(sites), problem.nodes), self._no_pair, np.int32)
        table[rows, problem.pair_nodes[pairs]] = pairs
        return table

    def _nearest_pairs(self, index: np.ndarray) -> Ints:
        """[set, node]: the node's pair with the nearest site of the set, or `_no_pair`."""
        return self._pair_table[self._table_rows[index]].min(axis=1)

    def _sort_by_travel(self) -> None:
        """Put first the sets that make people travel least, since ties go to the earlier set."""
        distances = np.append(self.problem.ranges.node_distances, 0.0)  # the last is for `_no_pair`
        people = self.problem.value.mean(axis=0)
        travel = np.concatenate([distances[self._nearest_pairs(index)] @ people for index in self.batches()])

        order = np.argsort(merge_ties(travel, _TRAVEL_BITS), kind="stable")
        self.sets = self.sets[order]
        self._table_rows = self._table_rows[order]
