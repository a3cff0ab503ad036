"""Drive the kernel for a large network where people walk in: number its nodes, cool it, and watch the clock."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints, spans
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.core.problem import MANY_NODES, Problem
from mclpq.solvers.core.staffing import staff_table_of
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.search.large_walk_in import BEST, WalkInIndex, anneal_walk_in, new_walk_in

# The steps between two looks at the clock, times the nodes in range of a site: about ten milliseconds.
_PAIRS_PER_LEVEL = 500_000
# Even a short run passes through this many temperatures, so that it cools smoothly.
_FEWEST_LEVELS = 50
# The share of its time after which a run that is behind schedule cools with the clock.
_HURRY_AFTER = 0.1


@dataclass(frozen=True)
class Schedule:
    """One anneal of so many `steps`, which ends early if a plan covers `enough` people on average.

    The temperatures are shares of the people at a typical centre.
    """

    hot: float
    cold: float
    steps: int
    enough: float


def suits_large_walk_in(problem: Problem) -> bool:
    """Whether people walk in on a large network, and a plan's only limits are its capacities and its staff."""
    if not problem.rule.is_walk_in or problem.far is not None or problem.floor.size:
        return False
    has_choice = 0 < problem.to_choose < len(problem.ranges.free)
    return has_choice and len(problem.ranges.by_size) >= MANY_NODES


def index_walk_in(problem: Problem) -> WalkInIndex:
    """The problem's index. It leaves out nodes with no site in range, and puts together those with one nearest site."""
    ranges = problem.ranges
    nearest_site = ranges.node_sites[ranges.node_start[ranges.by_size]]
    nodes = ranges.by_size[np.argsort(nearest_site, kind="stable")]

    sites_in_range = np.diff(ranges.node_start)[nodes]
    node_start = np.r_[0, np.cumsum(sites_in_range)].astype(np.int32)
    pair_site = ranges.node_sites[spans(ranges.node_start[nodes], sites_in_range)]
    pair_node = np.repeat(np.arange(len(nodes), dtype=np.int32), sites_in_range)
    pair_rank = np.arange(len(pair_site), dtype=np.int32) - node_start[pair_node]
    by_site = np.argsort(pair_site, kind="stable")

    return WalkInIndex(
        node_start=node_start,
        node_sites=pair_site,
        site_start=ranges.site_start,
        site_nodes=pair_node[by_site],
        site_ranks=pair_rank[by_site],
        value=problem.value.mean(axis=0)[nodes],
        load=np.ascontiguousarray(problem.load[:, nodes]),
        capacity=np.ascontiguousarray(problem.capacity.T),
    )


def anneal_sites(problem: Problem, sites: Ints, schedule: Schedule, rng: np.ndarray, clock: Clock) -> tuple[Ints, bool]:
    """Anneal from these sites. Returns the best found that hold in every scenario and True, or the last and False."""
    index = index_walk_in(problem)
    staff_table = staff_table_of(problem.staffing, 0)
    state, trial = new_walk_in(index, staff_table, sites)
    references = [Reference(part) for part in (problem.ranges, index, staff_table, state, trial)]

    nodes_per_site = len(index.site_nodes) / len(problem.usable_sites)
    levels = max(int(schedule.steps * nodes_per_site / _PAIRS_PER_LEVEL), _FEWEST_LEVELS)
    people_per_center = index.value.sum() / len(sites)
    temperatures = people_per_center * np.geomspace(schedule.hot, schedule.cold, levels)

    level = 0
    while level < levels and state.totals[BEST] < schedule.enough and not clock.expired():
        anneal_walk_in(*references, rng, temperatures[level], schedule.steps // levels)
        level += 1

        share_of_time = clock.elapsed / clock.seconds
        level_due = int(levels * (share_of_time - _HURRY_AFTER) / (1 - _HURRY_AFTER))
        if level_due > level:
            clock.record(CUT)
            level = level_due

    holds = bool(state.totals[BEST] >= 0)
    return (state.best if holds else state.sites), holds
