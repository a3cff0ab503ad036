"""Add the points to the graph, splitting a link wherever a point meets it between its ends."""

from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.region.road_joins import Feet, between
from mclpq.readers.roads.links import Links, Roads


def join_points(roads: Roads, points: Floats, feet: Feet, pace: float) -> tuple[Roads, Ints]:
    """The roads with a new vertex for each (lon, lat) point, and those vertices.

    A point that has a foot is linked to it by a straight line, at `pace` minutes a kilometre.
    """
    links = roads.links
    joined = np.flatnonzero(feet.line >= 0)
    foot_link = feet.line[joined]
    foot_share = feet.share[joined]

    # A foot at a share of 0 or 1 is on a vertex already. Any other needs a cut, which several feet may share.
    foot_vertex = links.ends[foot_link, foot_share.astype(int)]
    needs_cut = foot_share % 1 > 0
    wanted_cuts = np.column_stack([foot_link, foot_share])[needs_cut]
    cuts, cut_of_foot = np.unique(wanted_cuts, axis=0, return_inverse=True)
    cut_link = cuts[:, 0].astype(int)
    cut_share = cuts[:, 1]

    # The new vertices are the cuts, and then the points.
    cut_vertex = len(roads.coordinates) + np.arange(len(cuts), dtype=np.int32)
    point_vertex = len(roads.coordinates) + len(cuts) + np.arange(len(points), dtype=np.int32)
    foot_vertex[needs_cut] = cut_vertex[cut_of_foot.ravel()]
    link_starts, link_ends = roads.coordinates[links.ends[cut_link].T]
    coordinates = np.vstack([roads.coordinates, between(link_starts, link_ends, cut_share), points])

    is_uncut = np.ones(len(links), bool)
    is_uncut[cut_link] = False
    pieces = _pieces(links, cut_link, cut_share, cut_vertex)
    approaches = Links.off_road(point_vertex[joined], foot_vertex, pace * feet.gap[joined])
    links = Links.concatenate([links[is_uncut], pieces, approaches])
    return replace(roads, links=links, coordinates=coordinates), point_vertex


def _pieces(links: Links, cut_link: np.ndarray, cut_share: Floats, cut_vertex: Ints) -> Links:
    """The pieces into which the cuts divide their links, each with its part of the link's minutes.

    The cuts are sorted by link and then along it, and their vertices are numbered in that order.
    """
    link_start, link_end = links.ends[cut_link].T
    is_first = np.diff(cut_link, prepend=-1) != 0
    is_last = np.diff(cut_link, append=-1) != 0

    # A piece leads up to every cut, from the cut before it or else from the start of the link.
    previous_vertex = np.where(is_first, link_start, cut_vertex - 1)
    previous_share = np.where(is_first, 0, np.roll(cut_share, 1))
    leading = _parts_of(links[cut_link], previous_vertex, cut_vertex, cut_share - previous_share)

    # One more piece leads on from the last cut of each link.
    trailing = _parts_of(links[cut_link[is_last]], cut_vertex[is_last], link_end[is_last], 1 - cut_share[is_last])
    return leading + trailing


def _parts_of(links: Links, starts: Ints, ends: Ints, share: Floats) -> Links:
    """For each link, one like it between other vertices that takes a share of its minutes."""
    return replace(links, ends=np.column_stack([starts, ends]), minutes=links.minutes * share[:, None])
