"""What to call places and sites, so that a reader can tell which one is meant."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Floats, Ints

# An id that is only a number, such as "35" or "4.0", and so does not read as a name.
_NUMBER = re.compile(r"\d+(\.\d+)?")
# The ninths of a region, in rows from south to north.
_PARTS = (
    ("south-west", "south", "south-east"),
    ("west", "central", "east"),
    ("north-west", "north", "north-east"),
)
# A region that is narrower than this share of its length has no sides worth naming, only ends.
_NARROWEST_WITH_SIDES = 0.1

# A function that says something about the point at a position, or returns "" if it has nothing to say.
Hint = Callable[[int], str]


class _Whereabouts:
    """Two ways to say where a point is. `landmarks` are the positions of the points whose names are their own."""

    def __init__(self, names: Sequence[str], coordinates: Floats, landmarks: list[int]) -> None:
        self._names = names
        self._coordinates = coordinates
        self._landmarks = landmarks

    def part_of_region(self, point: int) -> str:
        """Such as 'north-east'."""
        column, row = self._thirds[point]
        return _PARTS[row][column]

    def neighbour(self, point: int) -> str:
        """Such as 'near Ames'; empty if no point has a name of its own."""
        if not self._landmarks:
            return ""
        return f"near {self._names[self._nearest_landmarks[point]]}"

    @cached_property
    def _thirds(self) -> Ints:
        """Which third of the region's width and of its height each point is in, from 0 to 2; shape (points, 2)."""
        extent = np.ptp(self._coordinates, axis=0)
        has_sides = extent > _NARROWEST_WITH_SIDES * extent.max()
        offsets = self._coordinates - self._coordinates.min(axis=0)
        shares = np.divide(offsets, extent, out=np.full(offsets.shape, 0.5), where=has_sides)
        return np.minimum(3 * shares, 2).astype(np.int32)

    @cached_property
    def _nearest_landmarks(self) -> Ints:
        """For each point, the position of the landmark whose coordinates are nearest."""
        from scipy.spatial import KDTree

        _, nearest = KDTree(self._coordinates[self._landmarks]).query(self._coordinates)
        return np.array(self._landmarks, np.int32)[nearest]


def point_labels(
    ids: Sequence[str],
    names: Sequence[str] | None,
    coordinates: Floats | None,
    hints: Sequence[Hint] = (),
) -> tuple[str, ...]:
    """A label for each point: its name, or its id if it has none.

    Namesakes get the first of these that tells them all apart: the part of the region, the nearest named point, each
    of `hints`, and the id.
    """
    if names is None:
        return tuple(ids)

    names = names or [""] * len(ids)
    points_by_name = defaultdict(list)
    for point, name in enumerate(names):
        points_by_name[name].append(point)
    unnamed = points_by_name.pop("", [])

    where: list[Hint] = []
    if coordinates is not None:
        landmarks = [points[0] for name, points in points_by_name.items() if len(points) == 1]
        landmarks = [point for point in landmarks if not _NUMBER.fullmatch(names[point])]
        whereabouts = _Whereabouts(names, coordinates, landmarks)
        where = [whereabouts.part_of_region, whereabouts.neighbour]

    labels = list(names)
    for name, points in points_by_name.items():
        if len(points) > 1:
            details = _telling_apart(points, [*where, *hints]) or [ids[point] for point in points]
            for point, detail in zip(points, details, strict=True):
                labels[point] = f"{name} ({detail})"

    for point in unnamed:
        labels[point] = ids[point]
    return tuple(labels)


def _telling_apart(points: list[int], hints: Sequence[Hint]) -> list[str]:
    """What the first hint that differs for each of these points says about them; empty if none does."""
    for hint in hints:
        details = [hint(point) for point in points]
        if all(details) and len(set(details)) == len(points):
            return details
    return []
