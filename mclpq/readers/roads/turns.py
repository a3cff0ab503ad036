"""Obey turn restrictions.

A shortest path cannot remember the road by which it entered a junction. So the road that a restriction starts from
is led to a copy of the junction, which has only the exits that are allowed. Each exit runs through copies of its
own as far as the next junction or dead end. Otherwise a car could turn round at the first bend or place, and come
back to make the banned turn.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mclpq.common.arrays import Floats, Ints
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.links import NO_WAY, Links, Roads, positions

# A banned turn stays possible at this price, so that an error on the map cuts no one off.
_BANNED_MINUTES = 15.0

# For each (junction, way in), the (kind, way out) of its restrictions. The kind is 'no' or 'only'.
Turns = dict[tuple[int, int], list[tuple[str, int]]]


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


def ban_turns(links: Links, coordinates: Floats, turns: Turns, points: Ints) -> tuple[Links, Floats, Ints]:
    """The links and the vertices' coordinates with the restrictions built in, and where trips to each point end.

    `points` has the vertex of each place or site, at which its trips still start.
    """
    if not turns:
        return links, coordinates, points
    graph = _RestrictedGraph(links, len(coordinates), points)

    # All the junctions are copied first, since the exit from one may lead to the copy of the next.
    copies = {}
    for junction, way_in in turns:
        entries = graph.entries(junction, way_in)
        # A two-way road that runs through the junction does not say from which side the restriction applies.
        if len(entries) == 1:
            copies[junction, way_in] = graph.divert(entries[0])

    for (junction, way_in), copy in copies.items():
        graph.add_arc(copy, junction, _BANNED_MINUTES)
        for slot in graph.exits(junction):
            if _is_allowed(int(graph.way_at[slot]), turns[junction, way_in]):
                graph.follow(copy, slot)

    arrivals = np.array([graph.arrival_at.get(point, point) for point in points.tolist()], np.int32)
    return graph.links(), np.vstack([coordinates, coordinates[graph.originals]]), arrivals


class _RestrictedGraph:
    """A graph that gains copies of vertices, and one-way arcs to and from them.

    A *slot* is one end of one link, as in `contraction`. It also stands for the arc that leaves from that end, so
    `slot ^ 1` is the far end and the arc back.

    Attributes:
        way_at: The way at each slot.
        originals: The vertex that each copy stands for, in the order of the copies' numbers.
        arrival_at: The copy of each point that has one. Nothing leaves it, so no trip turns round by calling there.
    """

    def __init__(self, links: Links, vertex_count: int, points: Ints) -> None:
        self.way_at = links.way.ravel()
        self.originals: list[int] = []
        self.arrival_at: dict[int, int] = {}

        self._links = links
        self._vertex_count = vertex_count
        self._points = set(points.tolist())
        self._vertex_at = links.ends.ravel()
        self._minutes_from = links.minutes.ravel()
        self._slots_by_vertex = np.argsort(self._vertex_at, kind="stable")
        self._first_slot = np.append(0, np.cumsum(np.bincount(self._vertex_at, minlength=vertex_count)))

        self._copy_after: dict[int, int] = {}
        self._diverted: list[int] = []
        self._arcs: list[tuple[int, int, float, bool]] = []

    def exits(self, vertex: int) -> list[int]:
        """The slots by which one may leave a vertex."""
        return [slot for slot in self._slots(vertex) if self._is_open(slot)]

    def entries(self, vertex: int, way: int) -> list[int]:
        """The slots from which one may reach a vertex by this way."""
        return [slot ^ 1 for slot in self._slots(vertex) if self.way_at[slot] == way and self._is_open(slot ^ 1)]

    def add_arc(self, tail: int, head: int, minutes: float, joinable: bool = False) -> None:
        """Add an arc that can be travelled only from its tail to its head."""
        self._arcs.append((tail, head, minutes, joinable))

    def divert(self, slot: int) -> int:
        """Lead the arc from a slot to a new copy of its head, and return that copy."""
        copy = self._copy(self._vertex_at[slot ^ 1])
        self._copy_after[slot] = copy
        self._diverted.append(slot)
        self._repeat_arc(slot, self._vertex_at[slot], copy)
        return copy

    def follow(self, tail: int, slot: int) -> None:
        """Add a path from `tail` that runs as the road from `slot` does, with no turning round before a junction."""
        while slot not in self._copy_after:
            head = int(self._vertex_at[slot ^ 1])
            onward = self._only_road_onward(slot)
            if onward is None:
                self._repeat_arc(slot, tail, self._end_of_path(head))
                return

            copy = self._copy(head)
            self._copy_after[slot] = copy
            self._repeat_arc(slot, tail, copy)
            for side_slot in self.exits(head):
                if side_slot not in (onward, slot ^ 1):
                    self._repeat_arc(side_slot, copy, self._end_of_path(int(self._vertex_at[side_slot ^ 1])))
            tail = copy
            slot = onward
        self._repeat_arc(slot, tail, self._copy_after[slot])

    def links(self) -> Links:
        """The links with the diverted arcs closed, and a link for each new arc."""
        if not self._arcs:
            return self._links
        minutes_from = self._minutes_from.copy()
        minutes_from[self._diverted] = np.inf

        tails, heads, minutes, joinable = (np.array(column) for column in zip(*self._arcs, strict=True))
        added = replace(Links.off_road(tails, heads, minutes), joinable=joinable)
        added.minutes[:, 1] = np.inf
        return replace(self._links, minutes=minutes_from.reshape(-1, 2)) + added

    def _only_road_onward(self, slot: int) -> int | None:
        """The slot by which a two-way road goes on from the far end of a link. None at a junction or a dead end."""
        back = slot ^ 1
        if self.way_at[back] == NO_WAY or not self._is_open(back):
            return None
        others = [other for other in self._slots(self._vertex_at[back]) if other != back]
        roads = [other for other in others if self.way_at[other] != NO_WAY]
        return roads[0] if len(roads) == 1 and self._is_open(roads[0]) else None

    def _end_of_path(self, vertex: int) -> int:
        """The vertex itself or, if it is a point, the copy at which trips to that point end."""
        if vertex in self._points and vertex not in self.arrival_at:
            self.arrival_at[vertex] = self._copy(vertex)
            self.add_arc(vertex, self.arrival_at[vertex], minutes=0.0)
        return self.arrival_at.get(vertex, vertex)

    def _repeat_arc(self, slot: int, tail: int, head: int) -> None:
        self.add_arc(tail, head, self._minutes_from[slot], self._links.joinable[slot // 2])

    def _copy(self, vertex: int) -> int:
        self.originals.append(vertex)
        return self._vertex_count + len(self.originals) - 1

    def _slots(self, vertex: int) -> list[int]:
        return self._slots_by_vertex[self._first_slot[vertex] : self._first_slot[vertex + 1]].tolist()

    def _is_open(self, slot: int) -> bool:
        return bool(np.isfinite(self._minutes_from[slot]))


def _way_positions(way_ids: np.ndarray, wanted: ArrayLike) -> list[int]:
    """The position of each wanted id among `way_ids`, which may be in any order, or -1 if it is not there."""
    order = np.argsort(way_ids)
    found = positions(way_ids[order], wanted)
    return np.where(found < 0, -1, order[found]).tolist()


def _is_allowed(way_out: int, restrictions: list[tuple[str, int]]) -> bool:
    """Whether the restrictions on one way into a junction allow this way out. Leaving the road is always allowed."""
    if way_out == NO_WAY:
        return True
    if ("no", way_out) in restrictions:
        return False
    only_ways = {way for kind, way in restrictions if kind == "only"}
    return not only_ways or way_out in only_ways
