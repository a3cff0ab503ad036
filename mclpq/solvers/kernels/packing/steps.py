"""Elementary changes to a packing, and questions about it.

Each change keeps the member lists, the options and the totals in step with `sites` and `at`. None checks a capacity.
"""

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.solvers.kernels.jit import below, below_favouring_low, helper, inline, kernel, uniform
from mclpq.solvers.kernels.types import NO_SITE, Demand, Packing, Ranges

# The share of relocations that stay near the old site. They are accepted more often; the others cross the map.
_NEARBY_SWAPS = 0.6


@inline
def fits(demand: Demand, state: Packing, i: int, j: int) -> bool:
    """Whether site j has room for node i in every scenario."""
    for k in range(len(state.covered)):  # noqa: SIM110 (Numba cannot compile `all` of a generator)
        if state.used[j, k] + demand.load[i, k] > demand.capacity[j, k]:
            return False
    return True


@inline
def excess(demand: Demand, state: Packing, j: int) -> float:
    """The load of site j above its capacity in its worst scenario; zero or less when it is within."""
    worst = state.used[j, 0] - demand.capacity[j, 0]
    for k in range(1, len(state.covered)):
        worst = max(worst, state.used[j, k] - demand.capacity[j, k])
    # Rounding can leave a trace of load on an empty site.
    return worst if state.size[j] else min(worst, 0.0)


@inline
def floor_shortfall(demand: Demand, state: Packing) -> float:
    """How many people the groups are short of their floors, on average over the scenarios."""
    scenarios = len(state.covered)
    shortfall = 0.0
    for g in range(len(state.grouped)):
        for k in range(scenarios):
            missing = demand.floor[g, k] - state.grouped[g, k]
            shortfall += max(missing, 0.0) / scenarios
    return shortfall


@inline
def merit(demand: Demand, state: Packing) -> float:
    """A number that is higher for a better allocation: the people covered in the first scenario.

    While a group is under its floor it is negative instead, and the lower the more people are missing.
    """
    shortfall = floor_shortfall(demand, state)
    return -1.0 - shortfall if shortfall > 0 else state.covered[0]


@inline
def assign(ranges: Ranges, demand: Demand, state: Packing, i: int, j: int) -> None:
    """Send node i to site j, which may be NO_SITE. It is not written to the journal."""
    old_site = state.at[i]
    was_covered = old_site >= 0
    is_covered = j >= 0

    if was_covered:
        # The old site's last member takes the node's place in the list.
        state.size[old_site] -= 1
        last = state.members[ranges.site_start[old_site] + state.size[old_site]]
        state.members[state.seat[i]] = last
        state.seat[last] = state.seat[i]
        for k in range(len(state.covered)):
            state.used[old_site, k] -= demand.load[i, k]
            state.covered[k] -= demand.value[i, k]

    if is_covered:
        state.seat[i] = ranges.site_start[j] + state.size[j]
        state.members[state.seat[i]] = i
        state.size[j] += 1
        for k in range(len(state.covered)):
            state.used[j, k] += demand.load[i, k]
            state.covered[k] += demand.value[i, k]

    if len(state.grouped) and was_covered != is_covered:
        for k in range(len(state.covered)):
            people = demand.value[i, k]
            state.grouped[ranges.group[i], k] += people if is_covered else -people

    state.at[i] = j


@inline
def _log(state: Packing, subject: int, former_site: int) -> None:
    """Add a row to the journal. The subject is a node, or -1 - slot for a change of site."""
    row = state.logged[0]
    state.journal[row, 0] = subject
    state.journal[row, 1] = former_site
    state.logged[0] = row + 1


@inline
def journal_has_room(state: Packing) -> bool:
    """Whether a compound move may take one more step. No step needs more than half of the journal."""
    return 2 * state.logged[0] < len(state.journal)


@inline
def move(ranges: Ranges, demand: Demand, state: Packing, i: int, j: int) -> None:
    """Send node i to site j, which may be NO_SITE, in a way that can be undone."""
    _log(state, i, state.at[i])
    assign(ranges, demand, state, i, j)


@inline
def _open(ranges: Ranges, state: Packing, slot: int, j: int) -> None:
    """Put site j in a slot, and add it to the options of the nodes in its range."""
    state.sites[slot] = j
    state.slot[j] = slot
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        state.options[i, state.choices[i]] = j
        state.choices[i] += 1


@helper
def _replace_site(ranges: Ranges, state: Packing, slot: int, j: int) -> None:
    """Close the site in a slot, which must serve nobody, and open site j there."""
    old_site = state.sites[slot]
    state.slot[old_site] = -1
    for pair in range(ranges.site_start[old_site], ranges.site_start[old_site + 1]):
        i = ranges.site_nodes[pair]
        place = 0
        while state.options[i, place] != old_site:
            place += 1
        state.choices[i] -= 1
        state.options[i, place] = state.options[i, state.choices[i]]

    _open(ranges, state, slot, j)


@helper
def swap_site(ranges: Ranges, demand: Demand, state: Packing, slot: int, j: int) -> None:
    """Close the site in a slot, which leaves its nodes uncovered, and open site j empty. It can be undone."""
    old_site = state.sites[slot]
    while state.size[old_site]:
        last = state.members[ranges.site_start[old_site] + state.size[old_site] - 1]
        move(ranges, demand, state, last, NO_SITE)

    _log(state, -1 - slot, old_site)
    _replace_site(ranges, state, slot, j)


@helper
def undo(ranges: Ranges, demand: Demand, state: Packing, mark: int) -> None:
    """Take back every change since the journal had `mark` rows, the latest first."""
    while state.logged[0] > mark:
        state.logged[0] -= 1
        row = state.logged[0]
        subject = state.journal[row, 0]
        former_site = state.journal[row, 1]
        if subject >= 0:
            assign(ranges, demand, state, subject, former_site)
        else:
            slot = -1 - subject
            _replace_site(ranges, state, slot, former_site)


@helper
def clear(state: Packing) -> None:
    """Uncover every node and empty the journal, keeping the sites."""
    for i in range(len(state.at)):
        state.at[i] = NO_SITE
    for k in range(len(state.covered)):
        state.covered[k] = 0.0
        for g in range(len(state.grouped)):
            state.grouped[g, k] = 0.0
    for j in state.sites:
        state.size[j] = 0
        for k in range(len(state.covered)):
            state.used[j, k] = 0.0
    state.logged[0] = 0


@helper
def open_sites(ranges: Ranges, state: Packing, sites: Ints) -> None:
    """Start afresh with these sites open and nobody covered."""
    # `clear` empties only the open sites, so it is called for the old ones and again for the new.
    clear(state)
    for j in range(len(state.slot)):
        state.slot[j] = -1
    for i in range(len(state.at)):
        state.choices[i] = 0

    for slot in range(len(sites)):
        _open(ranges, state, slot, sites[slot])
    clear(state)


@kernel
def restore(ranges: Ranges, demand: Demand, state: Packing, sites: Ints, at: Ints) -> None:
    """Set the packing to these sites [slot] and this allocation [i].

    Afterwards the totals are sums made anew, free of the rounding error that moves gather.
    """
    open_sites(ranges, state, sites)
    for i in range(len(at)):
        assign(ranges, demand, state, i, at[i])


@inline
def _keeps_fewest(ranges: Ranges, state: Packing) -> bool:
    """Whether as few of the closable sites are open as may be."""
    kept = 0
    for j in state.sites:
        kept += ranges.closable[j]
    return kept <= ranges.fewest_kept


@inline
def may_swap(ranges: Ranges, state: Packing, old_site: int, j: int) -> bool:
    """Whether the open `old_site` may give way to the free site j."""
    if ranges.required[old_site] or state.slot[j] >= 0:
        return False
    closes_one_more = ranges.closable[old_site] and not ranges.closable[j]
    return not (closes_one_more and _keeps_fewest(ranges, state))


@inline
def propose_swap(ranges: Ranges, state: Packing, rng: np.ndarray) -> tuple[int, int]:
    """A random slot and a closed site to put in it. The site is NO_SITE if the draw is not a legal move."""
    slot = below(rng, len(state.sites))
    old_site = state.sites[slot]
    j = ranges.free[below(rng, len(ranges.free))]

    nodes_in_range = ranges.site_start[old_site + 1] - ranges.site_start[old_site]
    if nodes_in_range and uniform(rng) < _NEARBY_SWAPS:
        # Take instead a site that is near a node that is near the old site.
        i = ranges.site_nearest[ranges.site_start[old_site] + below_favouring_low(rng, nodes_in_range)]
        sites_in_range = ranges.node_start[i + 1] - ranges.node_start[i]
        j = ranges.node_sites[ranges.node_start[i] + below_favouring_low(rng, sites_in_range)]

    if ranges.closable[old_site] and not ranges.closable[j] and _keeps_fewest(ranges, state):
        # No more may close, so this one can give way only to another that opens again.
        j = ranges.closable_sites[below(rng, len(ranges.closable_sites))]

    if ranges.required[old_site] or state.slot[j] >= 0:
        j = NO_SITE
    return slot, j
