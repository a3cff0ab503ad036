"""The plain arrays that kernels read and write.

Indices have the same names in every kernel:

- i is a node: a place, or one part of a place that was split;
- j is a candidate site;
- k is a scenario;
- g is a group of people that has a floor;
- a slot is one of the plan's centres, and holds one open site at a time;
- a pair is a position in the list of all nodes and sites that are in range of each other.

The comment on a field begins with its indices. Kernels cannot assign to a field, so a number that they change is held
in an array of length one, marked [0].
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints

# In place of a site: a node that is not covered, or a draw that found nothing. Kernels test for it with `< 0`.
NO_SITE = -1
# The values of `Goal.risk`.
WORST, RELIABLE, EXPECTED = range(3)
# The most nodes in one exact fill, and the most 64-bit words in its set of sums. More find fuller sites, more slowly.
FILL_ITEMS = 48
FILL_WORDS = 256
# Journal rows for each node that one step can touch. A compound move stops growing once the journal is half full.
_JOURNAL_ROWS_PER_NODE = 12


class Ranges(NamedTuple):
    """Who is in range of whom, in compressed rows.

    The sites of node i are `node_sites[node_start[i] : node_start[i + 1]]`, and likewise the nodes of a site.
    """

    node_start: Ints  # [i] the node's first pair; one more entry ends the last row
    node_sites: Ints  # [pair] each node's sites, nearest first
    node_distances: Floats  # [pair] the distance to each of `node_sites`
    site_start: Ints  # [j] the site's first pair; one more entry ends the last row
    site_nodes: Ints  # [pair] each site's nodes, most people first
    site_nearest: Ints  # [pair] the same nodes, nearest first
    by_size: Ints  # the nodes that have a site in range, most people first
    required: Bools  # [j] whether the site must be open
    free: Ints  # the sites that a search may open and close
    group: Ints  # [i] the node's group, where groups have a floor
    closable: Bools  # [j] whether it is a free site that counts towards `fewest_kept`; none does if that is 0
    closable_sites: Ints  # those sites
    fewest_kept: int  # how many of them must be open


class Demand(NamedTuple):
    """The scenarios that one allocation must serve at once.

    Where each scenario has its own allocation, demands of one scenario each are stacked along a further first axis.
    """

    value: Floats  # [i, k] the people who are covered if the node is
    load: Floats  # [i, k] how much of a site's capacity the node takes, in people or in calls
    capacity: Floats  # [j, k] the most load with which the site meets the waiting standard
    floor: Floats  # [g, k] the people of the group who must be served; no rows if there is no floor


class FarTrips(NamedTuple):
    """How to find the nearest open site of a node that has none in range: from a list of trips, or else by points."""

    share: float  # of such a node's load, the part that comes anyway; 0 if none does, and every array is then empty
    place: Ints  # [i] the place that the node is, or is a part of
    place_start: Ints  # [place] the place's first trip; one more entry ends the last row
    place_sites: Ints  # [trip] each place's sites, nearest first
    place_points: Floats  # [place, axis]
    site_points: Floats  # [j, axis]; no rows if trips are listed
    nearest: Ints  # [i] under the current plan, the site of a node that is out of range; or NO_SITE
    trial: Ints  # [i] the same under the plan being tried
    saved: Floats  # [slot, k] working space


class StaffTable(NamedTuple):
    """The staff that a search shares out among the open sites.

    The capacity of site j with c staff is `room[kind[j], c] × scale[k]`, rounded down to a multiple of `unit[k]`.
    """

    total: int  # the staff in all; 0 where staff is no decision, and every array is then empty
    low: Ints  # [j] the fewest staff with which the site may open
    high: Ints  # [j] the most staff that the site may have or could use
    kind: Ints  # [j] its row of `room`; sites with the same service rate share one
    room: Floats  # [kind, c] the calls that c staff can take
    scale: Floats  # [k] the load of one call
    unit: Floats  # [k] every load is a multiple of this; 0 if loads are fractional
    staff: Ints  # [slot] the staff of the current plan
    trial: Ints  # [slot] the staff of the move being tried; between moves, the same as `staff`


class Goal(NamedTuple):
    """What a search minimises. Regret in scenario k is (reference[k] - covered[k]) × scale[k]."""

    reference: Floats  # [k] the coverage at which regret is zero, in people
    scale: Floats  # [k] the regret of missing one person
    probability: Floats  # [k]
    risk: int  # how the regrets become one score: WORST, RELIABLE or EXPECTED
    alpha: float  # the quantile of regret that RELIABLE takes
    two_sided: bool  # whether coverage above the reference is regret too, as in the paper
    order: Ints  # working space: the scenarios by rising regret
    regret: Floats  # [k] working space
    covered: Floats  # [k] working space
    allowance: float = 0.0  # the probability with which a plan may fail
    mean_weight: float = 1e-7  # the weight of the mean regret beside the score; by default it only breaks ties


class Packing(NamedTuple):
    """Open sites and an allocation to them, with running totals and a journal for undoing a move.

    `sites` and `at` are the plan. The functions of `packing/steps.py` keep the other fields in step with them.
    """

    sites: Ints  # [slot] the open site
    slot: Ints  # [j] the site's place in `sites`, or -1 if it is closed
    at: Ints  # [i] the site that serves the node, or NO_SITE
    used: Floats  # [j, k] the load on the site
    covered: Floats  # [k] the people served
    grouped: Floats  # [g, k] the people served in each group
    members: Ints  # [pair] the nodes that each site serves, from `site_start[j]` on, in no order
    size: Ints  # [j] how many nodes the site serves
    seat: Ints  # [i] the node's place in `members`
    options: Ints  # [i, :choices[i]] the open sites in range of the node, in no order
    choices: Ints  # [i] how many open sites are in range of the node
    journal: Ints  # [row, 2] a row a change: (a node, its former site) or (-1 - a slot, its former site)
    logged: Ints  # [0] how many rows of the journal are in use


class Scratch(NamedTuple):
    """The working space of one thread. Only the random stream carries anything from one move to the next."""

    rng: np.ndarray  # [0] the state of the random stream
    items: Ints  # [item] the nodes of an exact fill
    weights: Ints  # [item] their loads, as whole numbers; or a count for each of `touched`
    sums: np.ndarray  # [item, word] the sums that the items before this one can make, as a bit set
    touched: Ints  # the neighbours from which a new site may take nodes


class Style(NamedTuple):
    """The mix of moves in a search."""

    swaps: float  # the share of moves that relocate a centre or move staff
    fills: float  # of the others, the share that are exact fills rather than ejection chains
    patience: int = 0  # how many fruitless tries in a row end the repair of the allocation after a relocation
    bonus: float = 0.0  # a reward for each site that is exactly full
    hopeless: float = np.inf  # under `fixed`, a relocation that seems to lose so many temperatures is not packed


class Best(NamedTuple):
    """The best plan that a search has met."""

    sites: Ints  # [slot] the open site
    at: Ints  # [i] the site that serves the node, or NO_SITE
    staff: Ints  # [slot] empty where staff is no decision
    cost: Floats  # [0] infinite until a plan is recorded


def new_packing(ranges: Ranges, centers: int, demand: Demand, restaffs: bool = False) -> Packing:
    """An empty packing for this demand, or a stack of packings for a stack of demands.

    A search that `restaffs` may evict every node in one move, so it gets a longer journal.
    """
    *stack, groups, scenarios = demand.floor.shape
    nodes = len(ranges.node_start) - 1
    sites = len(ranges.required)
    most_sites_in_range = int(np.diff(ranges.node_start).max())
    most_nodes_in_range = int(np.diff(ranges.site_start).max())

    journal_rows = _JOURNAL_ROWS_PER_NODE * (most_nodes_in_range + 4 * FILL_ITEMS)
    if restaffs:
        journal_rows += 2 * nodes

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
        options=ints(nodes, min(centers, most_sites_in_range) + 1),
        choices=ints(nodes),
        journal=ints(journal_rows, 2),
        logged=ints(1),
    )


def new_scratch(rng: np.ndarray) -> Scratch:
    """Working space that draws from this random stream, and so advances it."""
    return Scratch(
        rng=rng,
        items=np.zeros(FILL_ITEMS, np.int32),
        weights=np.zeros(FILL_ITEMS, np.int32),
        sums=np.empty((FILL_ITEMS + 1, FILL_WORDS), np.uint64),
        touched=np.zeros(FILL_ITEMS, np.int32),
    )
