"""The plain arrays that kernels read and write. i is a node (or a part of one), j a site, k a scenario."""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints

WORST, RELIABLE, EXPECTED = range(3)
FILL_ITEMS = 48
FILL_WORDS = 256
# Room for the longest compound move; `moves.py` stops adding to a move once half of this is used.
JOURNAL_PER_NODE = 12


class Ranges(NamedTuple):
    """Who is in range of whom, in compressed rows."""

    node_start: Ints
    node_sites: Ints  # nearest first
    node_distances: Floats
    site_start: Ints
    site_nodes: Ints  # most people first
    site_nearest: Ints  # the same nodes, nearest first
    by_size: Ints  # nodes with a site in range, most people first
    required: Bools
    free: Ints  # sites that the search may open and close
    group: Ints  # [i] its group, where groups have a floor


class Demand(NamedTuple):
    """The scenarios that one allocation must serve at once."""

    value: Floats  # [i, k]
    load: Floats  # [i, k]
    capacity: Floats  # [j, k]
    floor: Floats  # [g, k] the people of each group who must be served; no rows if there is no floor


class StaffTable(NamedTuple):
    """The staff that a search shares out; `total` is 0 where staff is no decision.

    With c staff, site j takes `room[kind[j], c] × scale[k]`, rounded down to a multiple of any `unit[k]`.
    """

    total: int
    low: Ints  # [j]
    high: Ints  # [j]
    kind: Ints  # [j]
    room: Floats  # [kind, c]
    scale: Floats  # [k]
    unit: Floats  # [k]
    staff: Ints  # by slot
    trial: Ints  # by slot: the staff of the move being tried, and between moves the same as `staff`


class Goal(NamedTuple):
    """Regret in scenario k is (reference[k] - covered[k]) × scale[k]."""

    reference: Floats
    scale: Floats
    probability: Floats
    risk: int
    alpha: float
    two_sided: bool
    order: Ints  # scratch: scenarios by rising regret
    regret: Floats  # scratch
    allowance: float = 0.0  # the probability with which a plan may fail
    mean_weight: float = 1e-7  # of the mean regret beside the score; by default it only breaks ties


class Packing(NamedTuple):
    """Open sites and an allocation, with running totals and a journal for undoing a move."""

    sites: Ints
    slot: Ints  # [j] its place in `sites`, or -1
    at: Ints  # [i] its site, or -1
    used: Floats  # [j, k]
    covered: Floats  # [k]
    grouped: Floats  # [g, k] the same by group
    members: Ints  # the nodes at j, from site_start[j]
    size: Ints  # [j]
    seat: Ints  # [i] its place in `members`
    options: Ints  # [i, :choices[i]] the open sites in range
    choices: Ints
    journal: Ints  # rows of (node, its former site), or of (-1 - slot, its former site)
    logged: Ints  # [0] rows in use


class Scratch(NamedTuple):
    """Working space of one thread."""

    rng: np.ndarray
    items: Ints
    weights: Ints
    sums: np.ndarray  # a bit set of reachable sums after each item
    touched: Ints


class Style(NamedTuple):
    """The mix of moves in a search."""

    swaps: float  # the share of moves that relocate a centre
    fills: float  # of the others, the share that are exact fills rather than ejection chains
    patience: int = 0  # fruitless tries at mending the allocation after a relocation
    bonus: float = 0.0  # a reward for each site that is exactly full


class Best(NamedTuple):
    """The best plan that a search has met."""

    sites: Ints
    at: Ints
    staff: Ints
    cost: Floats  # [0]


def new_packing(ranges: Ranges, centers: int, demand: Demand, restaffs: bool = False) -> Packing:
    """An empty packing for this demand, or for a stack of demands a stack of them.

    A search that `restaffs` may evict every node in one move, so it gets a longer journal.
    """
    (*stack, groups, scenarios), nodes, sites = demand.floor.shape, len(ranges.node_start) - 1, len(ranges.required)
    most_options = min(centers, int(np.diff(ranges.node_start).max())) + 1
    longest = int(np.diff(ranges.site_start).max())

    def ints(*shape: int) -> Ints:
        return np.zeros((*stack, *shape), np.int32)

    return Packing(
        sites=ints(centers),
        slot=ints(sites),
        at=ints(nodes),
        used=np.zeros((*stack, sites, scenarios)),
        covered=np.zeros((*stack, scenarios)),
        grouped=np.zeros((*stack, groups, scenarios)),
        members=ints(len(ranges.site_nodes)),
        size=ints(sites),
        seat=ints(nodes),
        options=ints(nodes, most_options),
        choices=ints(nodes),
        journal=ints(JOURNAL_PER_NODE * (longest + 4 * FILL_ITEMS) + 2 * nodes * restaffs, 2),
        logged=ints(1),
    )


def new_scratch(rng: np.ndarray) -> Scratch:
    """Working space round a random stream."""
    items, weights, touched = np.zeros((3, FILL_ITEMS), np.int32)
    return Scratch(rng, items, weights, np.empty((FILL_ITEMS + 1, FILL_WORDS), np.uint64), touched)
