"""Banned turns. The road that they are made from leads to a copy of the junction, which lacks those exits."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.links import NO_WAY, Links, Roads, positions

# A banned turn stays possible at this price, so that an error on the map cuts no one off.
_BANNED_MINUTES = 15.0

Turns = dict[tuple[int, int], list[tuple[str, int]]]


def find_turns(extract: Extract, roads: Roads) -> Turns:
    """By junction and way in, each rule's kind and way out. A rule that names an absent road is left out."""
    turns: Turns = defaultdict(list)
    if extract.turns:
        kinds, starts, vias, ends = zip(*extract.turns, strict=True)
        order = np.argsort(way_ids := np.asarray(extract.way_ids))
        ways_in, ways_out = (np.r_[order, -1][positions(way_ids[order], ids)].tolist() for ids in (starts, ends))
        junctions = positions(roads.node_ids, vias).tolist()
        for kind, way_in, junction, way_out in zip(kinds, ways_in, junctions, ways_out, strict=True):
            if min(way_in, junction, way_out) >= 0:
                turns[junction, way_in].append((kind, way_out))
    return turns


def ban_turns(links: Links, coordinates: Floats, turns: Turns) -> tuple[Links, Floats]:
    """The links and the coordinates, with the copies."""
    if not turns:
        return links, coordinates
    touched = np.isin(links.ends, [junction for junction, _ in turns]).any(axis=1)
    near = links[touched]
    arcs = near + Links(near.ends[:, ::-1], near.minutes[:, ::-1], near.way[:, ::-1], near.joinable)
    arcs = arcs[np.isfinite(arcs.minutes[:, 0])]
    arcs.minutes[:, 1] = np.inf
    entries, exits = defaultdict(list), defaultdict(list)
    for arc, ((tail, head), (way_out, way_in)) in enumerate(zip(arcs.ends.tolist(), arcs.way.tolist(), strict=True)):
        entries[head, way_in].append(arc)
        exits[tail].append((arc, way_out))
    junctions: list[int] = []
    copied, tails = [], []
    for (junction, way_in), rules in turns.items():
        # A two-way road that runs through the junction does not say from which side the rule applies.
        if len(entries[junction, way_in]) == 1:
            only = {way for kind, way in rules if kind == "only"}
            for arc, way in exits[junction]:
                if way == NO_WAY or (("no", way) not in rules and (way in only or not only)):
                    copied.append(arc)
                    tails.append(len(coordinates) + len(junctions))
            arcs.ends[entries[junction, way_in], 1] = len(coordinates) + len(junctions)
            junctions.append(junction)
    allowed, count = arcs[copied], len(junctions)
    allowed = replace(allowed, ends=np.column_stack([tails, allowed.ends[:, 1]]).astype(np.int32))
    banned = Links.off_road(len(coordinates) + np.arange(count), np.array(junctions), np.full(count, _BANNED_MINUTES))
    banned.minutes[:, 1] = np.inf
    return links[~touched] + (arcs + allowed + banned), np.vstack([coordinates, coordinates[junctions]])
