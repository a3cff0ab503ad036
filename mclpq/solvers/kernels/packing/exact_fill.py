"""Fill one site as full as it can be, by an exact subset sum over its own nodes and others in range.

It is for a demand of one scenario. Sets of sums are bit sets in 64-bit words: sum s is bit `s & 63` of word `s >> 6`.
"""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline
from mclpq.solvers.kernels.packing.steps import fits, move
from mclpq.solvers.kernels.types import FILL_ITEMS, FILL_WORDS, NO_SITE, Demand, Packing, Ranges, Scratch

# A room that is fractional or very large is cut into this many steps. More steps waste less room, and take longer.
_COARSE_STEPS = 4095
# The most items that are uncovered nodes, and the most that are the site's own. The donor's nodes make up the rest.
_ITEMS_OF_A_KIND = FILL_ITEMS // 3
# Replaces the weight of an item that is in the best subset.
_CHOSEN = -1


@inline
def _is_reachable(sums: np.ndarray, items: int, total: int) -> bool:
    """Whether some subset of the first so many items adds up to `total`."""
    word = sums[items, total >> 6]
    bit = (word >> np.uint64(total & 63)) & np.uint64(1)
    return bit != 0


@inline
def _add_item(before: np.ndarray, after: np.ndarray, weight: int, words: int) -> None:
    """Set `after = before | before << weight`, for bit sets of so many words."""
    word_shift = weight >> 6
    bit_shift = np.uint64(weight & 63)
    for word in range(min(word_shift + 1, words)):
        after[word] = before[word]
    if word_shift >= words:
        return

    after[word_shift] |= before[0] << bit_shift
    # With these slices every index counts up from zero, which lets LLVM vectorise the loop.
    unshifted = before[word_shift + 1 : words]
    written = after[word_shift + 1 : words]
    for word in range(len(unshifted)):
        shifted = before[word + 1] << bit_shift
        # This is a shift by 64 - bit_shift, made in two steps because a shift by 64 is undefined.
        carried = (before[word] >> np.uint64(1)) >> (np.uint64(63) - bit_shift)
        written[word] = unshifted[word] | shifted | carried


@helper
def _choose_subset(scratch: Scratch, count: int, target: int) -> None:
    """Among the first `count` weights, mark as _CHOSEN a subset with the largest sum up to `target`.

    Early items are preferred. Row n of `sums` holds the sums that the first n items can make.
    """
    sums = scratch.sums
    words = (target >> 6) + 1
    for word in range(words):
        sums[0, word] = 0
    sums[0, 0] = 1

    items = 0
    while items < count and not _is_reachable(sums, items, target):
        _add_item(sums[items], sums[items + 1], scratch.weights[items], words)
        items += 1

    total = target
    while not _is_reachable(sums, items, total):
        word = total >> 6
        if sums[items, word]:
            total -= 1
        else:
            total = 64 * word - 1  # the whole word is empty

    for item in range(items - 1, -1, -1):
        if not _is_reachable(sums, item, total):
            total -= scratch.weights[item]
            scratch.weights[item] = _CHOSEN


@inline
def _insert_at_random(scratch: Scratch, earliest: int, count: int, i: int) -> None:
    """Add node i to the `count` items, at a random place from `earliest` on."""
    place = earliest + below(scratch.rng, count - earliest + 1)
    scratch.items[count] = scratch.items[place]
    scratch.items[place] = i


@helper
def _list_items(
    ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, j: int, donor: int
) -> tuple[int, float]:
    """Put in `scratch.items` the nodes with which site j may be filled. Returns their number and the room to fill.

    First come some uncovered nodes and some of j's own, shuffled together, and then some of the donor's.
    The room is what j has to spare once its own listed nodes are taken out.
    """
    first_pair = ranges.site_start[j]
    nodes_in_range = ranges.site_start[j + 1] - first_pair
    room = demand.capacity[j, 0] - state.used[j, 0]
    count = 0

    start = below(scratch.rng, nodes_in_range)
    for step in range(nodes_in_range):
        offset = start + step
        if offset >= nodes_in_range:
            offset -= nodes_in_range
        i = ranges.site_nodes[first_pair + offset]
        if state.at[i] < 0 and 0 < demand.load[i, 0] <= demand.capacity[j, 0] and count < _ITEMS_OF_A_KIND:
            _insert_at_random(scratch, 0, count, i)
            count += 1
    if count == 0 and donor < 0:
        return 0, room

    start = below(scratch.rng, state.size[j])
    for step in range(min(state.size[j], _ITEMS_OF_A_KIND)):
        i = state.members[first_pair + (start + step) % state.size[j]]
        if demand.load[i, 0] > 0:
            room += demand.load[i, 0]
            _insert_at_random(scratch, 0, count, i)
            count += 1

    if donor >= 0:
        first_donated = count
        for step in range(nodes_in_range):
            i = ranges.site_nodes[first_pair + step]
            if state.at[i] == donor and demand.load[i, 0] > 0 and count < FILL_ITEMS:
                _insert_at_random(scratch, first_donated, count, i)
                count += 1
    return count, room


@helper
def fill_exactly(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, j: int, donor: int) -> bool:
    """Repack site j, and return whether it took nodes from the `donor`, which is an open site or NO_SITE.

    Whole loads in a small room are exact. Others are rounded up to a coarse grid, so j is never overloaded.
    """
    count, room = _list_items(ranges, demand, state, scratch, j, donor)
    if count == 0 or room <= 0:
        return False

    if room < 64 * FILL_WORDS and room == np.floor(room):
        unit = 1.0
        target = int(room)
    else:
        unit = room / _COARSE_STEPS
        target = _COARSE_STEPS

    total = 0
    for item in range(count):
        weight = np.ceil(demand.load[scratch.items[item], 0] / unit)
        scratch.weights[item] = int(min(weight, target + 1.0))
        total += scratch.weights[item]

    all_fit = total <= target
    if not all_fit:
        _choose_subset(scratch, count, target)
        for item in range(count):
            i = scratch.items[item]
            if scratch.weights[item] != _CHOSEN and state.at[i] == j:
                move(ranges, demand, state, i, NO_SITE)

    took_from_donor = False
    for item in range(count):
        i = scratch.items[item]
        is_chosen = all_fit or scratch.weights[item] == _CHOSEN
        if is_chosen and state.at[i] != j and fits(demand, state, i, j):
            if state.at[i] >= 0:
                took_from_donor = True
            move(ranges, demand, state, i, j)
    return took_from_donor
