"""Annealing for one scenario of a large network where no queue limit can bind.

A step lifts one centre and puts it down by a heat-bath draw among many sites at once. That is cheap because what
each site would win is kept up as centres move (after Resende and Werneck's fast swap).
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.solvers.kernels.jit import below, copy, helper, inline, kernel, uniform
from mclpq.solvers.kernels.types import Ranges

COVERED, BEST = range(2)


class Cover(NamedTuple):
    """Open sites, and what follows from them."""

    value: Floats  # [i]
    sites: Ints
    slot: Ints  # [j] its place in `sites`, or -1
    covers: Ints  # [i] the open sites in range
    owner: Ints  # [i] the sum of their slots, so the one slot where there is just one
    gain: Floats  # [j] the people in range whom nobody covers
    freed: Floats  # [slot, j] the people in range of site j whom only that slot covers
    mark: Ints  # [i] scratch, zero between moves
    region: Ints  # scratch: slots
    before: Ints  # scratch: the sites before a region was annealed
    best: Ints
    totals: Floats  # indexed by COVERED and BEST


@inline
def _spread(ranges: Ranges, amounts: Floats, i: int, people: float) -> None:
    """Add to the amount of each site in range of node i. Unsigned indices spare Numba's check for negative ones."""
    for pair in range(np.uint64(ranges.node_start[i]), np.uint64(ranges.node_start[i + 1])):
        amounts[np.uint32(ranges.node_sites[pair])] += people


def new_cover(value: Floats, in_range: Floats, centers: int) -> Cover:
    """A cover with no site open. `in_range` has each site's people."""
    (count, owner, mark), (sites, region, before, best) = (
        np.zeros(shape, np.int32) for shape in ((3, len(value)), (4, centers))
    )
    slot, freed = np.full(len(in_range), -1, np.int32), np.zeros((centers, len(in_range)))
    return Cover(value, sites, slot, count, owner, in_range.copy(), freed, mark, region, before, best, np.zeros(2))


@helper
def _change(ranges: Ranges, cover: Cover, slot: int, j: int, sign: int) -> None:
    """Open site j in a slot, or with a sign of -1 close it. Nodes marked 2 are left as they are."""
    cover.slot[j], cover.sites[slot] = slot if sign > 0 else -1, j
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        if cover.mark[i] == 2:
            continue
        others, people = cover.covers[i] - (sign < 0), sign * cover.value[i]
        if others == 0 and people:
            cover.totals[COVERED] += people
            _spread(ranges, cover.gain, i, -people)
            _spread(ranges, cover.freed[slot], i, people)
        elif others == 1 and people:
            _spread(ranges, cover.freed[cover.owner[i] - slot * (sign < 0)], i, -people)
        cover.covers[i] += sign
        cover.owner[i] += sign * slot


@inline
def _mark(ranges: Ranges, cover: Cover, j: int, step: int) -> None:
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        cover.mark[ranges.site_nodes[pair]] += step


@helper
def _move(ranges: Ranges, cover: Cover, slot: int, j: int) -> None:
    """Move a centre to the closed site j. Nodes in range of both ends cost nothing."""
    old = np.int64(cover.sites[slot])
    _mark(ranges, cover, old, np.int64(1))
    _mark(ranges, cover, j, np.int64(1))
    _change(ranges, cover, slot, old, np.int64(-1))
    _change(ranges, cover, slot, j, np.int64(1))
    _mark(ranges, cover, old, np.int64(-1))
    _mark(ranges, cover, j, np.int64(-1))


@inline
def _noise(rng: np.ndarray, temperature: float) -> float:
    """Of gains plus this Gumbel noise, the largest is a draw with weight exp(gain / temperature)."""
    return -temperature * np.log(-np.log(uniform(rng) + 1e-12))


@helper
def _redraw(ranges: Ranges, cover: Cover, rng: np.ndarray, slot: int, temperature: float, anywhere: bool) -> None:
    """Move a centre by a heat-bath draw among the sites in range of one of its nearer nodes, or among all."""
    old, freed, options = cover.sites[slot], cover.freed[slot], ranges.free
    if ranges.required[old]:
        return
    span = ranges.site_start[old + 1] - ranges.site_start[old]
    if span and not anywhere:
        i = ranges.site_nearest[ranges.site_start[old] + int(uniform(rng) ** 2 * span)]
        options = ranges.node_sites[ranges.node_start[i] : ranges.node_start[i + 1]]
    chosen, top = old, freed[old] + _noise(rng, temperature)
    for j in options:
        won = cover.gain[np.uint32(j)] + freed[np.uint32(j)]
        if won + 5 * temperature > top and cover.slot[j] < 0:
            won += _noise(rng, temperature)
            if won > top:
                chosen, top = j, won
    if chosen != old:
        _move(ranges, cover, slot, np.int64(chosen))


@helper
def _gather(ranges: Ranges, cover: Cover, rng: np.ndarray, start: int, size: int, wanted: int) -> int:
    """Add to the region, up to `wanted` slots, those that short random walks from site `start` run into."""
    first = size
    for _ in range(30 * (wanted - size)):
        if size == wanted:
            break
        j = (
            start
            if size == first or uniform(rng) < 0.4
            else cover.sites[cover.region[first + below(rng, size - first)]]
        )
        for _ in range(3):
            if ranges.site_start[j + 1] == ranges.site_start[j]:
                break
            i = ranges.site_nodes[ranges.site_start[j] + below(rng, ranges.site_start[j + 1] - ranges.site_start[j])]
            j = ranges.node_sites[ranges.node_start[i] + below(rng, ranges.node_start[i + 1] - ranges.node_start[i])]
            new = cover.covers[i] == 1
            for place in range(size):
                new &= cover.region[place] != cover.owner[i]
            if new:
                cover.region[size] = cover.owner[i]
                size += 1
                break
    return size


@helper
def _sweep(ranges: Ranges, cover: Cover, rng: np.ndarray, size: int, temperature: float) -> None:
    """Redraw each centre of the region, and record the sites if they are the best yet."""
    for place in range(size):
        _redraw(ranges, cover, rng, np.int64(cover.region[place]), temperature, below(rng, 16) == 0)
    if cover.totals[COVERED] > cover.totals[BEST]:
        cover.totals[BEST] = cover.totals[COVERED]
        copy(cover.sites, cover.best)


@helper
def _unsettle(ranges: Ranges, cover: Cover, rng: np.ndarray) -> int:
    """Choose a region round a centre, and give its size. Often the centre first jumps, and both ends are in it."""
    slot, centers = below(rng, len(cover.sites)), len(cover.sites)
    wanted, old, size = min(3 + below(rng, 8), centers), np.int64(cover.sites[slot]), np.int64(1)
    cover.region[0] = slot
    if uniform(rng) < 0.4 and not ranges.required[old]:
        j = np.int64(ranges.free[below(rng, len(ranges.free))])
        for _ in range(below(rng, 20)):
            other = ranges.free[below(rng, len(ranges.free))]
            j = other if cover.gain[other] > cover.gain[j] else j
        if cover.slot[j] < 0:
            _move(ranges, cover, slot, j)
        size = _gather(ranges, cover, rng, j, size, wanted)
    return _gather(ranges, cover, rng, old, size, min(size - 1 + wanted, centers))


@kernel
def open_all(ranges: Ranges, cover: Cover, sites: Ints) -> None:
    """Open these sites in an empty cover."""
    for slot in range(len(sites)):
        _change(ranges, cover, slot, np.int64(sites[slot]), np.int64(1))
    copy(sites, cover.best)
    cover.totals[BEST] = cover.totals[COVERED]


@kernel
def anneal_large(ranges: Ranges, cover: Cover, rng: np.ndarray, temperatures: Floats, regions: int) -> None:
    """A sweep of all centres at each temperature; or that for each of so many `regions`, undone if it loses."""
    for slot in range(len(cover.sites)):
        cover.region[slot] = slot
    for _ in range(max(regions, 1)):
        copy(cover.sites, cover.before)
        covered = cover.totals[COVERED]
        size = _unsettle(ranges, cover, rng) if regions else len(cover.sites)
        for temperature in temperatures:
            _sweep(ranges, cover, rng, size, temperature)
        if regions and cover.totals[COVERED] < covered:
            for slot in range(len(cover.sites)):
                if cover.sites[slot] != cover.before[slot]:
                    _change(ranges, cover, slot, np.int64(cover.sites[slot]), np.int64(-1))
            for slot in range(len(cover.sites)):
                if cover.sites[slot] != cover.before[slot]:
                    _change(ranges, cover, slot, np.int64(cover.before[slot]), np.int64(1))
