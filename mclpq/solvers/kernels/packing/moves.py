"""Compound moves. Each starts and ends with no site overloaded, and is written to the journal."""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline, uniform
from mclpq.solvers.kernels.packing.exact_fill import fill_exactly
from mclpq.solvers.kernels.packing.steps import excess, fits, journal_has_room, move, swap_site
from mclpq.solvers.kernels.types import NO_SITE, Demand, Packing, Ranges, Scratch

# Raising any of these three makes a move likelier to gain, and slower.
_MOST_EJECTIONS = 3  # links in an ejection chain
_MOST_EVICTION_DRAWS = 4  # members that are compared for one eviction
_MOST_DONOR_DRAWS = 6  # tries at finding a neighbour to take nodes from
# How often a new site first takes the nodes that no other site reaches. That is usually best; the rest gives variety.
_SOLE_CHOICE_FIRST = 0.7


@inline
def _site_with_room(demand: Demand, state: Packing, rng: np.ndarray, i: int) -> int:
    """An open site in range that has room for node i, or NO_SITE. The search starts from a random one."""
    choices = state.choices[i]
    place = below(rng, choices)
    for _ in range(choices):
        j = state.options[i, place]
        if fits(demand, state, i, j):
            return j
        place = place + 1 if place + 1 < choices else 0
    return NO_SITE


@helper
def top_up(ranges: Ranges, demand: Demand, state: Packing, j: int, sole_choice_only: bool) -> None:
    """Give site j the uncovered nodes that fit, largest first; on request only those with no other open site."""
    most_choices = 1 if sole_choice_only else len(state.sites)
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        if state.at[i] < 0 and state.choices[i] <= most_choices and fits(demand, state, i, j):
            move(ranges, demand, state, i, j)


@helper
def reassign_evicted(ranges: Ranges, demand: Demand, state: Packing, rng: np.ndarray, mark: int) -> None:
    """Find room, where there is any, for the nodes left uncovered since the journal had `mark` rows."""
    for row in range(mark, state.logged[0]):
        i = state.journal[row, 0]
        if i >= 0 and state.at[i] < 0 and journal_has_room(state):
            j = _site_with_room(demand, state, rng, i)
            if j >= 0:
                move(ranges, demand, state, i, j)


@inline
def node_to_evict(ranges: Ranges, demand: Demand, state: Packing, rng: np.ndarray, j: int) -> int:
    """A member of the overloaded site j: of a few that are drawn, the smallest whose leaving ends the overload.

    If none is large enough, it is the last one drawn. The newest member is drawn only if it is alone.
    """
    overload = excess(demand, state, j)
    chosen = -1
    for _ in range(1 + below(rng, _MOST_EVICTION_DRAWS)):
        i = state.members[ranges.site_start[j] + below(rng, state.size[j] - 1)]
        has_enough = chosen >= 0 and demand.load[chosen, 0] >= overload
        if not has_enough or overload <= demand.load[i, 0] < demand.load[chosen, 0]:
            chosen = i
    return chosen


@helper
def ejection_chain(ranges: Ranges, demand: Demand, state: Packing, rng: np.ndarray, i: int) -> None:
    """Force node i into another open site. The largest node that this evicts may do the same, and so on."""
    mark = state.logged[0]
    origin = state.at[i]
    just_left = origin

    for _ in range(1 + below(rng, _MOST_EJECTIONS)):
        place = below(rng, state.choices[i])
        if state.options[i, place] == just_left:
            place = (place + 1) % state.choices[i]
        j = state.options[i, place]
        if j == just_left or demand.load[i, 0] > demand.capacity[j, 0] or not journal_has_room(state):
            break
        move(ranges, demand, state, i, j)

        largest = -1
        while excess(demand, state, j) > 0:
            evicted = node_to_evict(ranges, demand, state, rng, j)
            move(ranges, demand, state, evicted, NO_SITE)
            if largest < 0 or demand.load[evicted, 0] > demand.load[largest, 0]:
                largest = evicted
        if largest < 0 or _site_with_room(demand, state, rng, largest) >= 0:
            break
        i = largest
        just_left = j

    # Use the room that the chain has freed: where it began, and at the site that the second node left.
    changes = state.logged[0] - mark
    reassign_evicted(ranges, demand, state, rng, mark)
    if origin >= 0 and changes > 0:
        top_up(ranges, demand, state, origin, sole_choice_only=False)
    if changes > 1 and journal_has_room(state):
        first_to_evict = state.journal[mark + 1, 1]
        top_up(ranges, demand, state, first_to_evict, sole_choice_only=False)


@inline
def _draw_donor(ranges: Ranges, state: Packing, rng: np.ndarray, j: int, banned: int) -> int:
    """A site other than j and `banned` that serves a node in range of j, or NO_SITE if a few draws find none."""
    nodes_in_range = ranges.site_start[j + 1] - ranges.site_start[j]
    for _ in range(min(nodes_in_range, _MOST_DONOR_DRAWS)):
        i = ranges.site_nodes[ranges.site_start[j] + below(rng, nodes_in_range)]
        donor = state.at[i]
        if donor >= 0 and donor != j and donor != banned:
            return donor
    return NO_SITE


@helper
def fill_chain(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, j: int, links: int) -> None:
    """Fill site j exactly. It may take nodes from a neighbour, which is filled in turn, up to `links` times."""
    mark = state.logged[0]
    previous = NO_SITE
    for link in range(links + 1):
        donor = NO_SITE
        if link < links and journal_has_room(state):
            donor = _draw_donor(ranges, state, scratch.rng, j, previous)
        took_from_donor = fill_exactly(ranges, demand, state, scratch, j, donor)
        if not took_from_donor:
            break
        previous = j
        j = donor

    reassign_evicted(ranges, demand, state, scratch.rng, mark)


@inline
def _count_waiting(ranges: Ranges, demand: Demand, state: Packing, j: int) -> int:
    """How many uncovered nodes site j could serve if it had room."""
    count = 0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        count += state.at[i] < 0 and demand.load[i, 0] <= demand.capacity[j, 0]
    return count


@helper
def relieve_neighbours(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, j: int) -> None:
    """Let site j take nodes from its neighbours, so that they can take uncovered nodes in turn.

    A neighbour gives up at most as many nodes as are waiting for it.
    """
    neighbours = scratch.touched
    waiting = scratch.weights
    count = 0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        neighbour = state.at[i]
        if neighbour < 0 or neighbour == j or not fits(demand, state, i, j):
            continue

        # Find the neighbour in the list, or add it.
        place = 0
        while place < count and neighbours[place] != neighbour:
            place += 1
        if place == len(neighbours):
            break
        if place == count:
            neighbours[place] = neighbour
            waiting[place] = _count_waiting(ranges, demand, state, neighbour)
            count += 1

        if waiting[place] > 0:
            move(ranges, demand, state, i, j)
            waiting[place] -= 1

    for place in range(count):
        if journal_has_room(state):
            top_up(ranges, demand, state, neighbours[place], sole_choice_only=False)


@helper
def relocate(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, slot: int, j: int) -> None:
    """Move the centre in a slot to site j, and repair the allocation round the old site and the new."""
    mark = state.logged[0]
    swap_site(ranges, demand, state, slot, j)

    if uniform(scratch.rng) < _SOLE_CHOICE_FIRST:
        top_up(ranges, demand, state, j, sole_choice_only=True)
    reassign_evicted(ranges, demand, state, scratch.rng, mark)
    top_up(ranges, demand, state, j, sole_choice_only=False)
    relieve_neighbours(ranges, demand, state, scratch, j)
