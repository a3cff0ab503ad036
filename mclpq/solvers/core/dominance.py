"""Which sites can do all that another can."""

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.solvers.core.problem import Problem


def weaker_sites(problem: Problem) -> Bools:
    """[a, b] over the free sites: whether b dominates a, by reaching all of a's nodes with at least as much capacity.

    Of two sites that are alike, the earlier dominates the later. No site dominates itself. A closable site counts
    towards those that must be kept, so it takes no part.
    """
    free = problem.ranges.free
    reach = _reach_matrix(problem)[free]
    nodes_missed = reach @ (1 - reach).T  # [a, b]: how many nodes a reaches and b does not
    capacity = problem.capacity[:, free].sum(axis=0)

    no_better = (nodes_missed == 0) & (capacity[:, None] <= capacity)
    takes_part = ~problem.ranges.closable[free]
    no_better &= takes_part[:, None] & takes_part
    strictly_worse = ~no_better.T
    is_later = free[:, None] > free
    return no_better & (strictly_worse | is_later)


def _reach_matrix(problem: Problem) -> np.ndarray:
    """[site, node that some site reaches]: 1 where the node is in range, as floats, which multiply fastest."""
    ranges = problem.ranges
    _, columns = np.unique(problem.pair_nodes, return_inverse=True)
    reach = np.zeros((problem.site_count, len(ranges.by_size)), np.float32)
    reach[ranges.node_sites, columns] = 1
    return reach
