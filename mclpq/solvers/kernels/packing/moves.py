"""Compound moves. Each starts and ends with no site overloaded, and is written to the journal."""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline, uniform
from mclpq.solvers.kernels.packing.exact_fill import fill_exactly
from mclpq.solvers.kernels.packing.steps import assign, excess, fits, may_grow, move, swap_site
from mclpq.solvers.kernels.types import Demand, Packing, Ranges, Scratch

_CHAIN_LENGTH = 3


@inline
def _site_with_room(demand: Demand, state: Packing, rng: np.ndarray, i: int) -> int:
    """An open site in range that has room for node i, or -1."""
    count = state.choices[i]
    place = below(rng, count)
    for _ in range(count):
        if fits(demand, state, i, state.options[i, place]):
            return state.options[i, place]
        place = place + 1 if place + 1 < count else 0
    return -1


@helper
def top_up(ranges: Ranges, demand: Demand, state: Packing, j: int, most_choices: int) -> None:
    """Give site j the uncovered nodes that fit, largest first, if they have at most `most_choices` sites."""
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        if state.at[i] < 0 and state.choices[i] <= most_choices and fits(demand, state, i, j):
            move(ranges, demand, state, i, j)


@helper
def rehouse(ranges: Ranges, demand: Demand, state: Packing, rng: np.ndarray, mark: int) -> None:
    """Find room for the nodes that were left uncovered since `mark`, where there is any."""
    for row in range(mark, state.logged[0]):
        i = state.journal[row, 0]
        if i >= 0 and state.at[i] < 0 and may_grow(state):
            j = _site_with_room(demand, state, rng, i)
            if j >= 0:
                move(ranges, demand, state, i, j)


@inline
def victim(ranges: Ranges, demand: Demand, state: Packing, rng: np.ndarray, j: int) -> int:
    """A node to eject from the overloaded site j: of a few, the smallest that is enough."""
    need, chosen = excess(demand, state, j), -1
    for _ in range(1 + below(rng, 4)):
        i = state.members[ranges.site_start[j] + below(rng, state.size[j] - 1)]
        if chosen < 0 or need <= demand.load[i, 0] < demand.load[chosen, 0] or demand.load[chosen, 0] < need:
            chosen = i
    return chosen


@helper
def push(ranges: Ranges, demand: Demand, state: Packing, rng: np.ndarray, i: int) -> None:
    """An ejection chain: force node i into another site, whose largest evicted node may do the same."""
    mark, origin, banned = state.logged[0], state.at[i], state.at[i]
    for _ in range(1 + below(rng, _CHAIN_LENGTH)):
        place = below(rng, state.choices[i])
        if state.options[i, place] == banned:
            place = (place + 1) % state.choices[i]
        j = state.options[i, place]
        if j == banned or demand.load[i, 0] > demand.capacity[j, 0] or not may_grow(state):
            break
        move(ranges, demand, state, i, j)
        largest = -1
        while excess(demand, state, j) > 0:
            evicted = victim(ranges, demand, state, rng, j)
            move(ranges, demand, state, evicted, -1)
            if largest < 0 or demand.load[evicted, 0] > demand.load[largest, 0]:
                largest = evicted
        if largest < 0 or _site_with_room(demand, state, rng, largest) >= 0:
            break
        i, banned = largest, j
    end = state.logged[0]
    rehouse(ranges, demand, state, rng, mark)
    if origin >= 0 and end > mark:
        top_up(ranges, demand, state, origin, len(state.sites))
    if end > mark + 1 and may_grow(state):
        top_up(ranges, demand, state, state.journal[mark + 1, 1], len(state.sites))


@inline
def _neighbour(ranges: Ranges, state: Packing, rng: np.ndarray, j: int, banned: int) -> int:
    """Another site that serves a node in range of site j, or -1 if a few draws find none."""
    span = ranges.site_start[j + 1] - ranges.site_start[j]
    for _ in range(min(span, 6)):
        other = state.at[ranges.site_nodes[ranges.site_start[j] + below(rng, span)]]
        if other >= 0 and other != j and other != banned:
            return other
    return -1


@helper
def repack(ranges: Ranges, demand: Demand, state: Packing, work: Scratch, j: int, links: int) -> None:
    """A chain of exact fills: j may take from a neighbour, which is filled in turn, up to `links` times."""
    mark, banned = state.logged[0], -1
    for link in range(links + 1):
        donor = _neighbour(ranges, state, work.rng, j, banned) if link < links and may_grow(state) else -1
        if not fill_exactly(ranges, demand, state, work, j, donor):
            break
        j, banned = donor, j
    rehouse(ranges, demand, state, work.rng, mark)


@helper
def relieve(ranges: Ranges, demand: Demand, state: Packing, work: Scratch, j: int) -> None:
    """Let the new site j take nodes from neighbours, so that they can take the uncovered in turn."""
    count = 0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        other = state.at[i]
        if other < 0 or other == j or not fits(demand, state, i, j):
            continue
        place = 0
        while place < count and work.touched[place] != other:
            place += 1
        if place == len(work.touched):
            break
        if place == count:
            work.touched[count], work.weights[count] = other, _waiting(ranges, demand, state, other)
            count += 1
        if work.weights[place] > 0:
            move(ranges, demand, state, i, j)
            work.weights[place] -= 1
    for place in range(count):
        if may_grow(state):
            top_up(ranges, demand, state, work.touched[place], len(state.sites))


@inline
def _waiting(ranges: Ranges, demand: Demand, state: Packing, j: int) -> int:
    """How many uncovered nodes site j could serve if it had room."""
    count = 0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        count += state.at[i] < 0 and demand.load[i, 0] <= demand.capacity[j, 0]
    return count


@helper
def relocate(ranges: Ranges, demand: Demand, state: Packing, work: Scratch, slot: int, j: int) -> None:
    """Move a centre to site j and mend the allocation round both ends."""
    mark, everyone = state.logged[0], len(state.sites)
    swap_site(ranges, demand, state, slot, j)
    if uniform(work.rng) < 0.7:
        top_up(ranges, demand, state, j, 1)
    rehouse(ranges, demand, state, work.rng, mark)
    top_up(ranges, demand, state, j, everyone)
    relieve(ranges, demand, state, work, j)


@helper
def allocate_greedily(ranges: Ranges, demand: Demand, state: Packing) -> None:
    """Cover what fits, largest first: nodes with one choice, then the rest at their emptiest site.

    Groups that have a floor get two such turns of their own first, until they reach it.
    """
    for turn in range(0 if len(state.grouped) else 2, 4):
        for i in ranges.by_size:
            wanted = turn >= 2 or state.grouped[ranges.group[i], 0] < demand.floor[ranges.group[i], 0]
            if wanted and state.at[i] < 0 and (state.choices[i] > 1) == turn % 2:
                best, most = -1, -np.inf
                for place in range(state.choices[i]):
                    j = state.options[i, place]
                    if demand.capacity[j, 0] - state.used[j, 0] > most and fits(demand, state, i, j):
                        best, most = j, demand.capacity[j, 0] - state.used[j, 0]
                assign(ranges, demand, state, i, best)
