"""Obey turn restrictions.

A shortest path cannot remember the road by which it entered a junction. So the road that a restriction starts from
is led to a copy of the junction, which has only the exits that are allowed.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mclpq.common.arrays import Floats
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.links import NO_WAY, Links, Roads, positions

# A banned turn stays possible at this price, so that an error on the map cuts no one off.
_BANNED_MINUTES = 15.0

# For each (junction, way in), the (kind, way out) of its restrictions. The kind is 'no' or 'only'.
Turns = dict[tuple[int, int], list[tuple[str, int]]]
# For each (vertex, way), the arcs that arrive by that way.
_ArcsIn = dict[tuple[int, int], list[int]]
# For each vertex, the (arc, way) of the arcs that leave it.
_ArcsOut = dict[int, list[tuple[int, int]]]


def find_turns(extract: Extract, roads: Roads) -> Turns:
    """The extract's restrictions, by vertex and by position of way. One that names an absent road is left out."""
    turns: Turns = defaultdict(list)
    if not extract.turns:
        return turns

    junctions = positions(roads.node_ids, [turn.via_node for turn in extract.turns]).tolist()
    way_ids = np.asarray(extract.way_ids)
    ways_in = _way_positions(way_ids, [turn.from_way for turn in extract.turns])
    ways_out = _way_positions(way_ids, [turn.to_way for turn in extract.turns])
    for turn, junction, way_in, way_out in zip(extract.turns, junctions, ways_in, ways_out, strict=True):
        if min(junction, way_in, way_out) >= 0:
            turns[junction, way_in].append((turn.kind, way_out))
    return turns


def ban_turns(links: Links, coordinates: Floats, turns: Turns) -> tuple[Links, Floats]:
    """The links and the coordinates of the vertices, with a copy of a junction for each restricted way into it."""
    if not turns:
        return links, coordinates

    restricted_junctions = [junction for junction, _ in turns]
    start_is_restricted, end_is_restricted = np.isin(links.ends, restricted_junctions).T
    at_restriction = start_is_restricted | end_is_restricted
    arcs = _as_one_way_links(links[at_restriction])
    arcs_in, arcs_out = _arcs_by_vertex(arcs)

    copied_junctions: list[int] = []
    exit_arcs = []
    exit_starts = []
    for (junction, way_in), restrictions in turns.items():
        # A two-way road that runs through the junction does not say from which side the restriction applies.
        entries = arcs_in[junction, way_in]
        if len(entries) != 1:
            continue

        copy = len(coordinates) + len(copied_junctions)
        copied_junctions.append(junction)
        arcs.ends[entries, 1] = copy
        for arc, way_out in arcs_out[junction]:
            if _is_allowed(way_out, restrictions):
                exit_arcs.append(arc)
                exit_starts.append(copy)

    # The exits are made last, since one may itself lead to a copy of the next junction.
    exits = arcs[exit_arcs]
    exits = replace(exits, ends=np.column_stack([exit_starts, exits.ends[:, 1]]).astype(np.int32))

    # A slow link from each copy to its junction gives the banned turns.
    copies = len(coordinates) + np.arange(len(copied_junctions))
    penalties = Links.off_road(copies, np.array(copied_junctions), np.full(len(copies), _BANNED_MINUTES))
    penalties.minutes[:, 1] = np.inf

    links = Links.concatenate([links[~at_restriction], arcs, exits, penalties])
    return links, np.vstack([coordinates, coordinates[copied_junctions]])


def _way_positions(way_ids: np.ndarray, wanted: ArrayLike) -> list[int]:
    """The position of each wanted id among `way_ids`, which may be in any order, or -1 if it is not there."""
    order = np.argsort(way_ids)
    found = positions(way_ids[order], wanted)
    return np.where(found < 0, -1, order[found]).tolist()


def _as_one_way_links(links: Links) -> Links:
    """A link for each open direction of these, which can be travelled only from its start to its end."""
    both_ways = links + links.reversed()
    arcs = both_ways[np.isfinite(both_ways.minutes[:, 0])]
    arcs.minutes[:, 1] = np.inf
    return arcs


def _arcs_by_vertex(arcs: Links) -> tuple[_ArcsIn, _ArcsOut]:
    """The positions of the arcs that arrive at each vertex, and of those that leave it."""
    arcs_in = defaultdict(list)
    arcs_out = defaultdict(list)
    ways = arcs.way.tolist()
    for arc, (tail, head) in enumerate(arcs.ends.tolist()):
        way_at_tail, way_at_head = ways[arc]
        arcs_out[tail].append((arc, way_at_tail))
        arcs_in[head, way_at_head].append(arc)
    return arcs_in, arcs_out


def _is_allowed(way_out: int, restrictions: list[tuple[str, int]]) -> bool:
    """Whether the restrictions on one way into a junction allow this way out. Leaving the road is always allowed."""
    if way_out == NO_WAY:
        return True
    if ("no", way_out) in restrictions:
        return False
    only_ways = {way for kind, way in restrictions if kind == "only"}
    return not only_ways or way_out in only_ways
