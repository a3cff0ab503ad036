"""Make the graph small: drop the roads that no trip needs, and merge links between junctions."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.distances import Graph, cartesian, straight_line
from mclpq.problem.region.road_joins import project
from mclpq.readers.roads.links import Links
from mclpq.readers.roads.region import Region

# How far a merged link may stray from its road, and from an even pace. They matter only to a site added later.
_STRAY_KM = 0.04
_STRAY_MINUTES = 0.15
_MARGIN_KM = 5.0
_SCOUTS = 32


def drop_distant(links: Links, coordinates: Floats, places: np.ndarray, sites: np.ndarray) -> Links:
    """Where much of the extract lies well outside the region, keep of that only what trips to some sites use.

    Those sites are spread as widely as can be, so a way round an estuary or along a ring road is kept.
    """
    from scipy.sparse.csgraph import dijkstra

    region = Region.around(coordinates[np.r_[places, sites]])
    outside = region.widened(max(_MARGIN_KM, region.span_km / 4)).excludes(*coordinates.T)
    distant = outside[links.ends].all(axis=1)
    if distant.sum() < max(len(links) / 4, 1_000):
        return links
    matrix = Graph(len(coordinates), *links.arcs(), places, sites).reversed_matrix()
    gap, needed = np.full(len(sites), np.inf), ~outside
    for _ in range(min(_SCOUTS, len(sites))):
        scout = sites[gap.argmax()]
        gap = np.minimum(gap, straight_line(coordinates[sites], coordinates[[scout]], True))
        onward = dijkstra(matrix, indices=scout, return_predecessors=True)[1]
        passed, front = np.zeros(len(coordinates), bool), places
        while len(front):
            passed[front] = True
            front = np.unique(onward[front])
            front = front[(front >= 0) & ~passed[front.clip(0)]]
        needed |= passed
    links.joinable[distant] = False
    return links[needed[links.ends].all(axis=1) | ~distant]


def contract(links: Links, coordinates: Floats, fixed: Bools) -> Links:
    """The same times between the `fixed` vertices, with fewer links. Each round merges pairs that share no link."""
    spots, random = cartesian(coordinates, True), np.random.default_rng(0)
    degree = np.bincount(links.ends.ravel(), minlength=len(fixed))
    loose, settled = (degree == 2) & ~fixed, []
    stray = np.zeros((len(links), 2))
    while len(links):
        active = loose[links.ends].any(axis=1)
        settled.append(links[~active])
        links, stray = links[active], stray[active]
        # A slot is one end of one link, as an index into the flattened columns. `slot ^ 1` is its other end.
        ends = links.ends.ravel()
        slots = np.flatnonzero(loose[ends])
        pairs = slots[np.argsort(ends[slots], kind="stable")].reshape(-1, 2)
        ticket = np.zeros(len(fixed), np.int32)
        ticket[ends[pairs[:, 0]]] = random.permutation(len(pairs)) + 1
        pairs = pairs[(ticket[ends[pairs]] > ticket[ends[pairs ^ 1]]).all(axis=1)]
        loose[ends[pairs[:, 0]]] = False
        merged, strayed, allowed = _merge(links, stray, pairs, spots)
        rest = np.ones(len(links), bool)
        rest[pairs[allowed] // 2] = False
        links, stray = links[rest] + merged[allowed], np.vstack([stray[rest], strayed[allowed]])
    return Links(*(np.concatenate([vars(each)[name] for each in (links, *settled)]) for name in vars(links)))


def _merge(links: Links, stray: Floats, pairs: np.ndarray, spots: Floats) -> tuple[Links, Floats, Bools]:
    """For each pair of slots at one vertex: the merged link, the most that it strays, and whether it will do."""
    ends, minutes, both = links.ends.ravel(), links.minutes.ravel(), pairs // 2
    inward, outward = minutes[pairs ^ 1], minutes[pairs][:, ::-1]
    joinable = links.joinable[both]
    merged = Links(ends[pairs ^ 1], inward + outward, links.way.ravel()[pairs ^ 1], joinable[:, 0])
    share, off = project(spots[ends[pairs[:, 0]]], *spots[merged.ends.T])
    with np.errstate(invalid="ignore"):
        uneven = np.abs(inward - np.column_stack([share, 1 - share]) * merged.minutes)
    strayed = stray[both].max(axis=1) + np.column_stack([off, np.nan_to_num(uneven, posinf=0).max(axis=1)])
    alike = (np.isinf(inward) == np.isinf(outward)).all(axis=1) & (joinable[:, 0] == joinable[:, 1])
    close = (strayed <= (_STRAY_KM, _STRAY_MINUTES)).all(axis=1) | ~merged.joinable
    return merged, strayed, alike & close & (merged.ends[:, 0] != merged.ends[:, 1])
