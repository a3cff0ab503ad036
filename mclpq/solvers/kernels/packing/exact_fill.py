"""Fill one site to the brim: an exact subset sum over its own nodes and others in range."""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline
from mclpq.solvers.kernels.packing.steps import fits, move
from mclpq.solvers.kernels.types import FILL_ITEMS, FILL_WORDS, Demand, Packing, Ranges, Scratch

_COARSE_STEPS = 4095


@inline
def _reachable(sums: np.ndarray, row: int, total: int) -> bool:
    return (sums[row, total >> 6] >> np.uint64(total & 63)) & np.uint64(1) != 0


@helper
def _subset_sum(work: Scratch, count: int, target: int) -> None:
    """Mark as negative the `weights` of a subset with the largest sum up to `target`, early items first."""
    sums, words, rows = work.sums, (target >> 6) + 1, 0
    for word in range(words):
        sums[0, word] = 0
    sums[0, 0] = 1
    while rows < count and not _reachable(sums, rows, target):
        before, after = sums[rows], sums[rows + 1]
        whole, bits = work.weights[rows] >> 6, np.uint64(work.weights[rows] & 63)
        for word in range(min(whole + 1, words)):
            after[word] = before[word]
        if whole < words:
            after[whole] |= before[0] << bits
            kept, written = before[whole + 1 : words], after[whole + 1 : words]
            for word in range(len(kept)):
                carried = (before[word] >> np.uint64(1)) >> (np.uint64(63) - bits)
                written[word] = kept[word] | (before[word + 1] << bits) | carried
        rows += 1
    total = target
    while not _reachable(sums, rows, total):
        total = total - 1 if sums[rows, total >> 6] else (total >> 6 << 6) - 1
    for row in range(rows - 1, -1, -1):
        if not _reachable(sums, row, total):
            total -= work.weights[row]
            work.weights[row] = -1


@inline
def _offer(work: Scratch, first: int, count: int, i: int) -> int:
    """Add node i to the items, at a random place from `first` on."""
    place = first + below(work.rng, count - first + 1)
    work.items[count] = work.items[place]
    work.items[place] = i
    return count + 1


@helper
def _gather(ranges: Ranges, demand: Demand, state: Packing, work: Scratch, j: int, donor: int) -> tuple[int, float]:
    """List some of j's nodes and uncovered ones, then some of the donor site's. Also gives the room to fill."""
    first, span = ranges.site_start[j], ranges.site_start[j + 1] - ranges.site_start[j]
    room, count, start = demand.capacity[j, 0] - state.used[j, 0], 0, below(work.rng, span)
    for step in range(span):
        i = ranges.site_nodes[first + (start + step if start + step < span else start + step - span)]
        if state.at[i] < 0 and 0 < demand.load[i, 0] <= demand.capacity[j, 0] and count < FILL_ITEMS // 3:
            count = _offer(work, 0, count, i)
    if count == 0 and donor < 0:
        return 0, room
    start = below(work.rng, state.size[j])
    for step in range(min(state.size[j], FILL_ITEMS // 3)):
        i = state.members[first + (start + step) % state.size[j]]
        if demand.load[i, 0] > 0:
            room += demand.load[i, 0]
            count = _offer(work, 0, count, i)
    own = count
    for step in range(span if donor >= 0 else 0):
        i = ranges.site_nodes[first + step]
        if state.at[i] == donor and demand.load[i, 0] > 0 and count < FILL_ITEMS:
            count = _offer(work, own, count, i)
    return count, room


@helper
def fill_exactly(ranges: Ranges, demand: Demand, state: Packing, work: Scratch, j: int, donor: int) -> bool:
    """Repack site j for one scenario, and say whether that took nodes from the donor site (-1 for none).

    Whole loads in a small room are exact. Others are rounded up to a coarse grid, so j is never overloaded.
    """
    count, room = _gather(ranges, demand, state, work, j, donor)
    if count == 0 or room <= 0:
        return False
    exact = room < 64 * FILL_WORDS and room == np.floor(room)
    unit, total = 1.0 if exact else room / _COARSE_STEPS, 0
    target = int(room) if exact else _COARSE_STEPS
    for place in range(count):
        work.weights[place] = int(min(np.ceil(demand.load[work.items[place], 0] / unit), target + 1.0))
        total += work.weights[place]
    if total > target:
        _subset_sum(work, count, target)
        for place in range(count):
            if work.weights[place] >= 0 and state.at[work.items[place]] == j:
                move(ranges, demand, state, work.items[place], -1)
    took = False
    for place in range(count):
        i = work.items[place]
        if (total <= target or work.weights[place] < 0) and state.at[i] != j and fits(demand, state, i, j):
            took = took or state.at[i] >= 0
            move(ranges, demand, state, i, j)
    return took
