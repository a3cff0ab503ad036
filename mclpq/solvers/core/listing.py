"""Every choice of sites, when there are few and everyone goes to the nearest."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, merge_ties
from mclpq.solvers.core.problem import DRIFT_MARGIN, Problem, Solution

_MOST_WORK = 150_000_000
_CELLS_PER_BATCH = 500_000


def count_site_sets(problem: Problem) -> int:
    return math.comb(len(problem.ranges.free), problem.to_choose)


def site_sets(problem: Problem) -> Ints:
    """Every choice of sites that the staff can open, a sorted row each."""
    required, count = np.flatnonzero(problem.ranges.required), count_site_sets(problem)
    spare = problem.to_choose
    chosen = np.fromiter(chain.from_iterable(combinations(problem.ranges.free.tolist(), spare)), np.int32)
    sets = np.sort(np.hstack([np.tile(required, (count, 1)), chosen.reshape(count, spare)]).astype(np.int32))
    return sets if (staffing := problem.staffing) is None else sets[staffing.low[sets].sum(axis=1) <= staffing.total]


def can_list(problem: Problem) -> bool:
    """Whether sites alone decide who is served, and looking at every choice of them is quick."""
    sites, nodes = problem.capacity.shape[1], problem.nodes
    each = problem.settings.centers * (nodes + problem.scenarios * (4 + nodes // 16)) + nodes * problem.floor.size // 16
    return (
        problem.rule.name in ("closest", "cover") and count_site_sets(problem) * each + sites * nodes * 8 <= _MOST_WORK
    )


class Listing:
    """What each of the `sets` does with everyone at the nearest site. The costly part, holding, is found on demand."""

    def __init__(self, problem: Problem, sets: Ints | None = None) -> None:
        self.problem, self.sets = problem, site_sets(problem) if sets is None else sets
        sites, self._rows = np.unique(self.sets, return_inverse=True)
        pairs = np.flatnonzero(np.isin(problem.ranges.node_sites, sites))
        # By listed site and node, the place of the pair in the node's list; past the end if out of range.
        self._far = len(problem.pair_nodes)
        self._places = np.full((len(sites), problem.nodes), self._far, np.int32)
        self._places[np.searchsorted(sites, problem.ranges.node_sites[pairs]), problem.pair_nodes[pairs]] = pairs
        if sets is None:
            # Ties go to the earlier set, so put first those that make people travel least.
            trips, people = np.r_[problem.ranges.node_distances, 0.0], problem.value.mean(axis=0)
            travel = np.concatenate([trips[self._nearest(index)] @ people for index in self.batches()])
            order = np.argsort(merge_ties(travel, 36), kind="stable")
            self.sets, self._rows = self.sets[order], self._rows[order]

    def _nearest(self, index: np.ndarray) -> Ints:
        return self._places[self._rows[index]].min(axis=1)

    def batches(self, order: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """Positions of sets, few enough at a time to keep arrays small."""
        order, problem = np.arange(len(self.sets)) if order is None else order, self.problem
        size = max(1, _CELLS_PER_BATCH // (problem.settings.centers * (problem.nodes + problem.scenarios)))
        return (order[first : first + size] for first in range(0, len(order), size))

    def reached(self, index: np.ndarray) -> Bools:
        """By set and node, whether a site is in range."""
        return self._nearest(index) < self._far

    @cached_property
    def covered(self) -> Floats:
        """By set and scenario, the people in range."""
        return np.vstack([self.reached(index) @ self.problem.value.T for index in self.batches()])

    def loads(self, index: np.ndarray) -> Floats:
        """By set, site and scenario."""
        places = self._places[self._rows[index]]
        goes = (places == places.min(axis=1, keepdims=True)) & (places < self._far)
        return (goes.reshape(-1, self.problem.nodes) @ self.problem.load.T).reshape(*goes.shape[:2], -1)

    def meets_floors(self, index: np.ndarray) -> Bools:
        """By set and scenario."""
        problem, meets = self.problem, np.ones((len(index), self.problem.scenarios), dtype=bool)
        reached = self.reached(index) if problem.floor.size else meets
        for g, floor in enumerate(problem.floor.T):
            members = problem.ranges.group == g
            meets &= reached[:, members] @ problem.value[:, members].T >= floor * DRIFT_MARGIN
        return meets

    def could_hold(self, index: np.ndarray) -> tuple[Bools, Bools]:
        """By set and scenario, whether staff shared for that scenario would hold; by set, whether one sharing does
        for all those scenarios.
        """
        problem, sets, holds = self.problem, self.sets[index], self.meets_floors(index)
        if (staffing := problem.staffing) is None:
            if problem.congested:
                holds &= np.all(self.loads(index) <= problem.capacity.T[sets], axis=1)
            return holds, np.ones(len(index), dtype=bool)
        need = staffing.need(sets, self.loads(index))
        holds &= need.sum(axis=1) <= staffing.total
        return holds, (need * holds[:, None]).max(axis=2).sum(axis=1) <= staffing.total

    def optima(self) -> list[Solution | None]:
        """For each scenario, its best plan; None if no plan holds."""
        problem, covered = self.problem, self.covered
        best, winners = np.full(problem.scenarios, -1.0), np.zeros(problem.scenarios, int)
        for batch in self.batches(np.argsort(-merge_ties(covered.sum(axis=1), 40), kind="stable")):
            if (index := batch[(covered[batch] > best).any(axis=1)]).size:
                amounts = np.where(self.could_hold(index)[0], covered[index], -1.0)
                winners = np.where(amounts.max(axis=0) > best, index[amounts.argmax(axis=0)], winners)
                best = np.maximum(best, amounts.max(axis=0))
        return [None if best[s] < 0 else self._plan(winners[s], s) for s in range(problem.scenarios)]

    def _plan(self, position: int, scenario: int) -> Solution:
        sites, staffing = self.sets[position], self.problem.staffing
        staff = None if staffing is None else staffing.need(sites, self.loads(np.array([position]))[0])[:, scenario]
        return Solution(sites, self.problem.nearest(sites), staff)
