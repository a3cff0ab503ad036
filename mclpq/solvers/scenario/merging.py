"""The best of two covers, district by district.

Where two sets of sites differ, the differences fall into districts that share no node but those which the common sites
cover. Each district can take either set's sites, whatever the others take, so long as the number of sites adds up.
"""

import numpy as np

from mclpq.common.arrays import Ints, spans
from mclpq.solvers.kernels.search.large_cover import NeighbourIndex

Member = tuple[int, Ints]  # coverage and sites, in the atlas's terms


def merged(atlas: NeighbourIndex, one: Member, other: Member) -> Member:
    """The best mix of their districts, which is no worse than `one`."""
    value, sites = one
    shared = np.isin(sites, other[1])
    ours, theirs = sites[~shared], np.setdiff1d(other[1], sites)
    if not len(ours):
        return one
    differing, open_to_all = np.r_[ours, theirs], np.ones(len(atlas.value), dtype=bool)
    open_to_all[_pairs(atlas, sites[shared])[1]] = False
    site, node = _pairs(atlas, differing)
    site, node = site[open_to_all[node]], node[open_to_all[node]]
    district, of_node = _districts(site, node, len(differing), len(atlas.value))
    sign, gains = np.repeat([-1, 1], len(ours)), np.zeros(district.max() + 1)
    for side in (-1, 1):
        nodes = np.unique(node[sign[site] == side])
        gains += side * np.bincount(of_node[nodes], atlas.value[nodes], len(gains))
    gain, chosen = _balanced(np.bincount(district, sign).astype(int).tolist(), gains.astype(int).tolist())
    return value + gain, np.r_[sites[shared], differing[np.isin(district, chosen) == (sign > 0)]]


def _pairs(atlas: NeighbourIndex, sites: Ints) -> tuple[np.ndarray, Ints]:
    """Each site's place in the list, beside each node in its range."""
    first, counts = atlas.nearest_start[sites], atlas.nearest_start[sites + 1] - atlas.nearest_start[sites]
    return np.repeat(np.arange(len(sites)), counts), atlas.nearest[spans(first, counts)]


def _districts(site: np.ndarray, node: Ints, sites: int, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The district of each site, and of each node that is in a pair."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    one_site, linked = np.zeros(nodes, int), np.zeros((sites, sites), dtype=bool)
    one_site[node] = site
    linked[site, one_site[node]] = True
    district = connected_components(csr_array(linked), directed=False)[1]
    return district, district[one_site]


def _balanced(extra_sites: list[int], gains: list[int]) -> tuple[int, tuple[int, ...]]:
    """The greatest gain from districts whose extra sites add up to none, and those districts."""
    best: dict[int, tuple[int, tuple[int, ...]]] = {0: (0, ())}
    for district, (extra, gain) in enumerate(zip(extra_sites, gains, strict=True)):
        for total, (so_far, chosen) in list(best.items()):
            if total + extra not in best or so_far + gain > best[total + extra][0]:
                best[total + extra] = so_far + gain, (*chosen, district)
    return best[0]
