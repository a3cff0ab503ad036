"""The best of two covers, district by district.

Where two sets of sites differ, the differences fall into districts that share no node but those which the common sites
cover. Each district can take either set's sites, whatever the others take, so long as the number of sites adds up.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Ints, spans
from mclpq.solvers.kernels.search.large_cover import NeighbourIndex


class Member(NamedTuple):
    """A set of sites and the value that they cover, in the numbers and units of a neighbour index."""

    value: int
    sites: Ints


class _Choice(NamedTuple):
    """Some districts that change to the other set's sites, and the value that this gains."""

    gain: int
    districts: tuple[int, ...]


def merged(index: NeighbourIndex, one: Member, other: Member) -> Member:
    """The best mix of the two members' districts. It has as many sites as each, and is no worse than either."""
    is_common = np.isin(one.sites, other.sites)
    if is_common.all():
        return one

    common = one.sites[is_common]
    only_in_one = one.sites[~is_common]
    only_in_other = np.setdiff1d(other.sites, one.sites)
    differing = np.concatenate([only_in_one, only_in_other])
    is_others = np.arange(len(differing)) >= len(only_in_one)

    # Only the nodes that no common site covers depend on the choice.
    _, always_covered = _pairs_of(index, common)
    is_at_stake = np.ones(len(index.value), dtype=bool)
    is_at_stake[always_covered] = False
    pair_site, pair_node = _pairs_of(index, differing)
    pair_matters = is_at_stake[pair_node]
    pair_site = pair_site[pair_matters]
    pair_node = pair_node[pair_matters]

    site_district, node_district = _districts(pair_site, pair_node, sites=len(differing), nodes=len(index.value))
    districts = site_district.max() + 1

    def value_by_district(nodes: Ints) -> np.ndarray:
        nodes = np.unique(nodes)
        return np.bincount(node_district[nodes], weights=index.value[nodes], minlength=districts).astype(int)

    # What each district would gain, in value and in sites, by changing to the other's sites.
    pair_is_others = is_others[pair_site]
    gains = value_by_district(pair_node[pair_is_others]) - value_by_district(pair_node[~pair_is_others])
    extra_sites = np.bincount(site_district, weights=np.where(is_others, 1, -1)).astype(int)
    choice = _best_balanced_choice(extra_sites.tolist(), gains.tolist())

    district_changes = np.isin(site_district, choice.districts)
    kept = differing[district_changes == is_others]
    return Member(one.value + choice.gain, np.concatenate([common, kept]))


def _pairs_of(index: NeighbourIndex, sites: Ints) -> tuple[np.ndarray, Ints]:
    """For each pair of one of these sites and a node in its range: the site's place in the list, and the node."""
    first = index.nearest_start[sites]
    counts = index.nearest_start[sites + 1] - first
    places = np.repeat(np.arange(len(sites)), counts)
    return places, index.nearest[spans(first, counts)]


def _districts(pair_site: np.ndarray, pair_node: Ints, sites: int, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The district of each site, and of each node that is in a pair. Sites that share a node share a district."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    # Linking each of a node's sites to any one of them connects them all.
    any_site_of_node = np.zeros(nodes, int)
    any_site_of_node[pair_node] = pair_site
    linked = np.zeros((sites, sites), dtype=bool)
    linked[pair_site, any_site_of_node[pair_node]] = True

    _, site_district = connected_components(csr_array(linked), directed=False)
    return site_district, site_district[any_site_of_node]


def _best_balanced_choice(extra_sites: list[int], gains: list[int]) -> _Choice:
    """The districts of greatest total gain whose extra sites add up to none, by dynamic programming."""
    best_by_extra_sites = {0: _Choice(gain=0, districts=())}
    for district, (extra, gain) in enumerate(zip(extra_sites, gains, strict=True)):
        for extra_so_far, choice in list(best_by_extra_sites.items()):
            new_extra = extra_so_far + extra
            new_gain = choice.gain + gain
            rival = best_by_extra_sites.get(new_extra)
            if rival is None or new_gain > rival.gain:
                best_by_extra_sites[new_extra] = _Choice(new_gain, (*choice.districts, district))
    return best_by_extra_sites[0]
