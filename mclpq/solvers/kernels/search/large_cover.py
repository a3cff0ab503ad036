"""Annealing for one scenario of a large network where no queue limit can bind.

A step lifts one centre and puts it down by a heat-bath draw among many sites at once. That is cheap because what
each site would win is kept up as centres move (after Resende and Werneck's fast swap). Nodes that stay uncovered gain
weight, which draws the centres out of a local optimum; the best sites are still judged by their true value.
Unsigned indices spare Numba's check for negative ones.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.solvers.kernels.jit import below, copy, helper, inline, kernel, uniform
from mclpq.solvers.kernels.search.lanes import ALL_LANES, LANES, add_where, first_lane, sum_above

COVERED, BEST, EVERYONE = range(3)
# Of gains plus Gumbel noise times a temperature, the largest is a draw with weight exp(gain / temperature).
GUMBEL = -np.log(-np.log((np.arange(4096) + 0.5) / 4096))
_MEMORY = 0.9  # the share of a node's extra weight that outlasts a level
_SWEEPS = 2  # at each level


class NeighbourIndex(NamedTuple):
    """Who is in range of whom, numbered so that neighbours share a block. An entry is block × 2¹⁶ + mask."""

    node_start: Ints  # after the nodes comes one more row, of all the free sites
    node_entries: Ints  # free sites only
    site_start: Ints
    site_entries: Ints
    nearest_start: Ints
    nearest: Ints  # each site's nodes, nearest first
    value: Ints  # [i] adds up to at most 2³⁰, which leaves room for the weights
    in_range: Ints  # [j] the value in range of a free site; far below zero for any other, and for padding
    noise: Floats


class Cover(NamedTuple):
    """Open sites, and what follows from them."""

    weight: Ints  # [i]
    sites: Ints
    slot: Ints  # [j] its place in `sites`, or -1
    covers: Ints  # [i] the open sites in range
    owner: Ints  # [i] the sum of their slots, so the one slot where there is just one
    gain: Ints  # [j] the weight in range that nobody covers
    freed: Ints  # [slot, j] the weight in range of site j that only that slot covers
    spared: Ints  # by block of nodes, a mask of those that a change leaves alone; zero between moves
    best: Ints
    totals: np.ndarray  # of value, indexed by COVERED, BEST and EVERYONE


def new_cover(atlas: NeighbourIndex, sites: Ints) -> Cover:
    """These sites open, and every node at its true weight."""
    covers, owner, spared = np.zeros((3, len(atlas.value)), np.int32)
    slot, freed = np.full_like(atlas.in_range, -1), np.zeros((len(sites), len(atlas.in_range)), np.int32)
    totals, (now, best) = np.array([0, 0, atlas.value.sum()], np.int64), np.array([sites, sites], np.int32)
    cover = Cover(atlas.value.copy(), now, slot, covers, owner, atlas.in_range.copy(), freed, spared, best, totals)
    open_all(atlas, cover)
    return cover


@inline
def _spread(atlas: NeighbourIndex, amounts: Ints, i: int, weight: int) -> None:
    """Add to the amount of each site in range of node i."""
    for index in range(np.uint64(atlas.node_start[i]), np.uint64(atlas.node_start[i + np.uint64(1)])):
        entry = atlas.node_entries[index]
        add_where(amounts, entry >> LANES, entry, weight)


@helper
def _change(atlas: NeighbourIndex, cover: Cover, slot: int, j: int, sign: int) -> None:
    """Open site j in a slot, or with a sign of -1 close it, for all its nodes but the spared ones."""
    cover.slot[j], cover.sites[slot] = slot if sign > 0 else -1, j
    for index in range(np.uint64(atlas.site_start[j]), np.uint64(atlas.site_start[j + 1])):
        block = atlas.site_entries[index] >> LANES
        left = atlas.site_entries[index] & ALL_LANES & ~cover.spared[np.uint64(block)]
        while left:
            i, left = np.uint64(block * LANES + first_lane(left)), left & (left - 1)
            others, weight = cover.covers[i] - (sign < 0), sign * cover.weight[i]
            if others == 0:
                cover.totals[COVERED] += sign * atlas.value[i]
                _spread(atlas, cover.gain, i, -weight)
                _spread(atlas, cover.freed[np.uint64(slot)], i, weight)
            elif others == 1:
                _spread(atlas, cover.freed[np.uint64(cover.owner[i] - slot * (sign < 0))], i, -weight)
            cover.covers[i] += sign
            cover.owner[i] += sign * slot


@inline
def _spare(atlas: NeighbourIndex, cover: Cover, j: int, lanes: int) -> None:
    for index in range(np.uint64(atlas.site_start[j]), np.uint64(atlas.site_start[j + 1])):
        entry = atlas.site_entries[index]
        cover.spared[np.uint64(entry >> LANES)] = entry & lanes


@helper
def _move(atlas: NeighbourIndex, cover: Cover, slot: int, j: int) -> None:
    """Move a centre to the closed site j, and record the sites if they are the best yet."""
    old = np.int64(cover.sites[slot])
    for site, other, sign in ((old, j, np.int64(-1)), (j, old, np.int64(1))):
        _spare(atlas, cover, other, np.int64(ALL_LANES))
        _change(atlas, cover, slot, site, sign)
        _spare(atlas, cover, other, np.int64(0))
    if cover.totals[COVERED] > cover.totals[BEST]:
        cover.totals[BEST] = cover.totals[COVERED]
        copy(cover.sites, cover.best)


@helper
def _redraw(atlas: NeighbourIndex, cover: Cover, rng: np.ndarray, slot: int, temperature: float) -> None:
    """Move a centre by a heat-bath draw among the sites round one of its nearer nodes, or now and then among all."""
    old, freed, row = np.int64(cover.sites[slot]), cover.freed[np.uint64(slot)], len(atlas.value)
    span = atlas.nearest_start[old + 1] - atlas.nearest_start[old]
    if span and below(rng, 16):
        row = atlas.nearest[atlas.nearest_start[old] + int(uniform(rng) ** 2 * span)]
    chosen, top = old, freed[old] + temperature * atlas.noise[np.uint64(below(rng, len(atlas.noise)))]
    for index in range(np.uint64(atlas.node_start[row]), np.uint64(atlas.node_start[row + 1])):
        block = atlas.node_entries[index] >> LANES
        left = sum_above(cover.gain, freed, block, np.int64(top - 5 * temperature))
        while left:
            j, left = np.uint64(block * LANES + first_lane(left)), left & (left - 1)
            won = cover.gain[j] + freed[j] + temperature * atlas.noise[np.uint64(below(rng, len(atlas.noise)))]
            if won > top and cover.slot[j] < 0 and atlas.in_range[j] >= 0:
                chosen, top = np.int64(j), won
    if chosen != old:
        _move(atlas, cover, slot, chosen)


@helper
def _reweigh(atlas: NeighbourIndex, cover: Cover, boost: float) -> None:
    """Extra weight fades, and the uncovered get more: so much that in all it tends to `boost` × everyone."""
    rate = boost * (1 - _MEMORY) * cover.totals[EVERYONE] / max(cover.totals[EVERYONE] - cover.totals[COVERED], 1)
    for i in range(np.uint64(len(atlas.value))):
        extra, covers = cover.weight[i] - atlas.value[i], cover.covers[i]
        if extra or covers == 0:
            change = np.int64(extra * _MEMORY + rate * atlas.value[i] * (covers == 0)) - extra
            cover.weight[i] += change
            if change and covers < 2:
                _spread(atlas, cover.freed[cover.owner[i]] if covers else cover.gain, i, change)


@kernel
def open_all(atlas: NeighbourIndex, cover: Cover) -> None:
    """Open the sites of a cover whose tables are empty."""
    for slot in range(len(cover.sites)):
        _change(atlas, cover, slot, np.int64(cover.sites[slot]), np.int64(1))
    cover.totals[BEST] = cover.totals[COVERED]


@kernel
def anneal_large(atlas: NeighbourIndex, cover: Cover, rng: np.ndarray, temperatures: Floats, boosts: Floats) -> None:
    """At each level, redraw every centre that may move, then reweigh. A boost must be below 1."""
    for level in range(len(temperatures)):
        for _ in range(_SWEEPS):
            for slot in range(len(cover.sites)):
                if atlas.in_range[cover.sites[slot]] >= 0:
                    _redraw(atlas, cover, rng, slot, temperatures[level])
        if boosts[level]:
            _reweigh(atlas, cover, boosts[level])
