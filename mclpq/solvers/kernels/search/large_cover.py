"""Annealing for one scenario of a large network where no queue limit can bind.

A step lifts one centre and puts it down by a heat-bath draw among many sites at once. That is cheap because what
each site would win is kept up as centres move (after Resende and Werneck's fast swap). Nodes that stay uncovered gain
weight, which draws the centres out of a local optimum; the best sites are still judged by their true value.

Nodes and sites have the numbers of the `NeighbourIndex`. Indices are cast to unsigned integers in the inner loops,
which spares Numba's check for negative ones.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.solvers.kernels.jit import below, below_favouring_low, copy, helper, inline, kernel
from mclpq.solvers.kernels.search.lanes import ALL_LANES, LANES, add_where, first_lane, sum_above

# Places in `Cover.totals`: the value that the sites cover, that the best sites covered, and of all nodes.
COVERED, BEST, EVERYONE = range(3)

# Evenly spaced quantiles of the Gumbel distribution. If each gain has such noise times a temperature added to it,
# the largest is a draw with weight exp(gain / temperature).
_NOISE_VALUES = 4096
GUMBEL = -np.log(-np.log((np.arange(_NOISE_VALUES) + 0.5) / _NOISE_VALUES))
# A site that trails the best by this many temperatures would seldom be drawn, so it is skipped to save time.
_HOPELESS_GAP = 5
# One draw in so many is among all the sites. It lets a centre cross the map, but takes far longer than a local draw.
_DRAWS_PER_GLOBAL_DRAW = 16
# The share of a node's extra weight that outlasts a level. A higher one makes the weights slower to follow the sites.
_WEIGHT_KEPT = 0.9
# How often each centre is drawn between two changes of the weights.
_SWEEPS_PER_LEVEL = 2


class NeighbourIndex(NamedTuple):
    """Who is in range of whom, with nodes and sites numbered so that neighbours share a block (see `lanes.py`).

    An entry stands for up to sixteen nodes or sites of one block. It is `block << 16 | mask`.
    """

    node_start: Ints  # [i] the node's first entry; after the nodes comes one more row, of all the free sites
    node_entries: Ints  # the free sites in range of each node
    site_start: Ints  # [j] the site's first entry
    site_entries: Ints  # the nodes in range of each site
    nearest_start: Ints  # [j] the site's first place in `nearest`
    nearest: Ints  # the nodes in range of each site, one by one, nearest first
    value: Ints  # [i] its people, scaled to add up to at most 2³⁰, which leaves room for the weights
    in_range: Ints  # [j] the value in range of a free site; far below zero for any other, and for padding
    noise: Floats  # GUMBEL


class Cover(NamedTuple):
    """Open sites, and what follows from them. Moving a slot's centre to j would win `gain[j] + freed[slot, j]`."""

    weight: Ints  # [i] the node's value, plus what it has gained by staying uncovered
    sites: Ints  # [slot] the open site
    slot: Ints  # [j] the site's place in `sites`, or -1 if it is closed
    covers: Ints  # [i] how many open sites are in range
    owner: Ints  # [i] the sum of their slots, which is the slot itself where there is just one
    gain: Ints  # [j] the weight in range that nobody covers
    freed: Ints  # [slot, j] the weight in range of site j that only that slot covers
    skipped: Ints  # [block of nodes] a mask of those that a move leaves as they are; zero between moves
    best: Ints  # [slot] the sites that have covered the most value
    totals: np.ndarray  # indexed by COVERED, BEST and EVERYONE


def new_cover(index: NeighbourIndex, sites: Ints) -> Cover:
    """A cover with these sites open, and every node at its true weight."""
    nodes = len(index.value)
    cover = Cover(
        weight=index.value.copy(),
        sites=np.array(sites, np.int32),
        slot=np.full_like(index.in_range, -1),
        covers=np.zeros(nodes, np.int32),
        owner=np.zeros(nodes, np.int32),
        gain=index.in_range.copy(),
        freed=np.zeros((len(sites), len(index.in_range)), np.int32),
        skipped=np.zeros(nodes, np.int32),
        best=np.array(sites, np.int32),
        totals=np.array([0, 0, index.value.sum()], np.int64),
    )
    _open_all(index, cover)
    return cover


@inline
def _add_to_sites_in_range(index: NeighbourIndex, amounts: Ints, i: int, weight: int) -> None:
    """Add a weight to `amounts` [j] for each free site in range of node i, which must be unsigned."""
    first = np.uint64(index.node_start[i])
    end = np.uint64(index.node_start[i + np.uint64(1)])
    for position in range(first, end):
        entry = index.node_entries[position]
        add_where(amounts, entry >> LANES, entry, weight)


@inline
def _update_node(index: NeighbourIndex, cover: Cover, i: int, slot: int, sign: int) -> None:
    """Bring the tables up to date for node i, as this slot starts (a sign of 1) or stops (-1) covering it."""
    other_covers = cover.covers[i]
    other_owner = cover.owner[i]
    if sign < 0:
        other_covers -= 1
        other_owner -= slot

    weight = sign * cover.weight[i]
    if other_covers == 0:
        # The node passes between nobody and this slot alone.
        cover.totals[COVERED] += sign * index.value[i]
        _add_to_sites_in_range(index, cover.gain, i, -weight)
        _add_to_sites_in_range(index, cover.freed[np.uint64(slot)], i, weight)
    elif other_covers == 1:
        # It passes between another slot alone and the two together.
        _add_to_sites_in_range(index, cover.freed[np.uint64(other_owner)], i, -weight)

    cover.covers[i] += sign
    cover.owner[i] += sign * slot


@helper
def _open_or_close(index: NeighbourIndex, cover: Cover, slot: int, j: int, sign: int) -> None:
    """Open site j in a slot (a sign of 1) or close it (-1), for all its nodes but the skipped ones."""
    cover.sites[slot] = j
    cover.slot[j] = slot if sign > 0 else -1

    for position in range(np.uint64(index.site_start[j]), np.uint64(index.site_start[j + 1])):
        entry = index.site_entries[position]
        block = entry >> LANES
        lanes = entry & ALL_LANES & ~cover.skipped[np.uint64(block)]
        while lanes:
            i = np.uint64(block * LANES + first_lane(lanes))
            lanes &= lanes - 1  # drops the first lane
            _update_node(index, cover, i, slot, sign)


@inline
def _set_skipped(index: NeighbourIndex, cover: Cover, j: int, skipped: bool) -> None:
    """Mark the nodes in range of site j as skipped, or clear those marks."""
    lanes = ALL_LANES if skipped else 0
    for position in range(np.uint64(index.site_start[j]), np.uint64(index.site_start[j + 1])):
        entry = index.site_entries[position]
        cover.skipped[np.uint64(entry >> LANES)] = entry & lanes


@helper
def _relocate(index: NeighbourIndex, cover: Cover, slot: int, j: int) -> None:
    """Move a centre to the closed site j, and record the sites if they are the best yet.

    Nothing changes for the nodes in range of both the old site and the new, so they are skipped.
    """
    old_site = cover.sites[slot]

    _set_skipped(index, cover, j, skipped=True)
    _open_or_close(index, cover, slot, old_site, sign=-1)
    _set_skipped(index, cover, j, skipped=False)

    _set_skipped(index, cover, old_site, skipped=True)
    _open_or_close(index, cover, slot, j, sign=1)
    _set_skipped(index, cover, old_site, skipped=False)

    if cover.totals[COVERED] > cover.totals[BEST]:
        cover.totals[BEST] = cover.totals[COVERED]
        copy(cover.sites, cover.best)


@inline
def _draw_noise(index: NeighbourIndex, rng: np.ndarray) -> float:
    return index.noise[np.uint64(below(rng, len(index.noise)))]


@helper
def _redraw(index: NeighbourIndex, cover: Cover, rng: np.ndarray, slot: int, temperature: float) -> None:
    """Move a centre by a heat-bath draw among the sites round one of its nearer nodes, or now and then among all."""
    old_site = np.int64(cover.sites[slot])
    freed = cover.freed[np.uint64(slot)]

    row = len(index.value)  # the row of all the free sites
    nodes_in_range = index.nearest_start[old_site + 1] - index.nearest_start[old_site]
    if nodes_in_range and below(rng, _DRAWS_PER_GLOBAL_DRAW) > 0:
        row = index.nearest[index.nearest_start[old_site] + below_favouring_low(rng, nodes_in_range)]

    chosen = old_site
    best_score = freed[old_site] + temperature * _draw_noise(index, rng)
    for position in range(np.uint64(index.node_start[row]), np.uint64(index.node_start[row + 1])):
        block = index.node_entries[position] >> LANES
        hopeless = np.int64(best_score - _HOPELESS_GAP * temperature)
        lanes = sum_above(cover.gain, freed, block, hopeless)
        while lanes:
            j = np.uint64(block * LANES + first_lane(lanes))
            lanes &= lanes - 1  # drops the first lane
            score = cover.gain[j] + freed[j] + temperature * _draw_noise(index, rng)
            if score > best_score and cover.slot[j] < 0 and index.in_range[j] >= 0:
                chosen = np.int64(j)
                best_score = score

    if chosen != old_site:
        _relocate(index, cover, slot, chosen)


@helper
def _reweigh(index: NeighbourIndex, cover: Cover, boost: float) -> None:
    """Let extra weight fade, and give more to uncovered nodes: so much that in all it tends to `boost` × everyone."""
    everyone = cover.totals[EVERYONE]
    uncovered = max(everyone - cover.totals[COVERED], 1)
    rate = boost * (1 - _WEIGHT_KEPT) * everyone / uncovered

    for i in range(np.uint64(len(index.value))):
        extra = cover.weight[i] - index.value[i]
        covers = cover.covers[i]
        if extra == 0 and covers > 0:
            continue

        new_extra = extra * _WEIGHT_KEPT
        if covers == 0:
            new_extra += rate * index.value[i]
        change = np.int64(new_extra) - extra
        cover.weight[i] += change

        if change and covers < 2:
            amounts = cover.gain if covers == 0 else cover.freed[cover.owner[i]]
            _add_to_sites_in_range(index, amounts, i, change)


@kernel
def _open_all(index: NeighbourIndex, cover: Cover) -> None:
    """Open the sites of a cover whose tables are those of no open site. Afterwards the tables agree with the sites."""
    for slot in range(len(cover.sites)):
        _open_or_close(index, cover, slot, cover.sites[slot], sign=1)
    cover.totals[BEST] = cover.totals[COVERED]


@kernel
def anneal_large(index: NeighbourIndex, cover: Cover, rng: np.ndarray, temperatures: Floats, boosts: Floats) -> None:
    """At each level, redraw every centre that may move, and then reweigh the nodes.

    `temperatures` [level] are in units of value. `boosts` [level] must be below 1, and 0 leaves the weights alone.
    Between moves, `gain` and `freed` are exact for the current sites and weights.
    """
    for level in range(len(temperatures)):
        for _ in range(_SWEEPS_PER_LEVEL):
            for slot in range(len(cover.sites)):
                is_free = index.in_range[cover.sites[slot]] >= 0
                if is_free:
                    _redraw(index, cover, rng, slot, temperatures[level])
        if boosts[level]:
            _reweigh(index, cover, boosts[level])
