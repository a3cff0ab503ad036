"""Write `world.npz` again. Give it `countries-10m.json` of world-atlas and `states-10m.json` of us-atlas."""

import json
import sys
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mclpq.common.arrays import Floats
from mclpq.figures.maps.outlines import FILE, STEP


def read(path: str, layer: str) -> tuple[list[Floats], list[list[int]]]:
    """A TopoJSON file's arcs as (lon, lat) rows, and the numbers of the arcs of each ring of a layer.

    A negative number, ~i, stands for arc i backwards.
    """
    topology = json.loads(Path(path).read_text(encoding="utf-8"))
    transform = topology["transform"]
    arcs = [np.cumsum(moves, axis=0) * transform["scale"] + transform["translate"] for moves in topology["arcs"]]
    shapes = [shape["arcs"] for shape in topology["objects"][layer]["geometries"]]
    return arcs, list(rings_in(shapes))


def rings_in(nested: list[Any]) -> Iterator[list[int]]:
    """The innermost lists, which are the rings, however deep they are in polygons and multi-polygons."""
    if isinstance(nested[0], int):
        yield nested
    else:
        for inner in nested:
            yield from rings_in(inner)


def coasts(arcs: list[Floats], rings: list[list[int]]) -> list[Floats]:
    """Each ring as one line, with its arcs joined end to end."""
    lines = []
    for ring in rings:
        pieces = [arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring]
        lines.append(np.vstack(pieces))
    return lines


def borders(arcs: list[Floats], rings: list[list[int]]) -> list[Floats]:
    """The arcs with land on both sides, which are those that two rings use."""
    uses = Counter(arc if arc >= 0 else ~arc for ring in rings for arc in ring)
    return [arcs[arc] for arc, count in uses.items() if count > 1]


def unbroken(points: Floats) -> Floats:
    """A line with no jump at the date line. One that goes round Antarctica is closed by way of the pole."""
    longitudes = np.unwrap(points[:, 0], period=360)
    points = np.column_stack([longitudes, points[:, 1]])
    goes_round_the_earth = abs(longitudes[0] - longitudes[-1]) > 359
    if goes_round_the_earth:
        points = np.vstack([points, [longitudes[-1], -90], [longitudes[0], -90], points[0]])
    return points


def in_steps(lines: list[Floats]) -> list[np.ndarray]:
    """The lines, unbroken, in whole numbers of `STEP`."""
    return [np.round(unbroken(line) / STEP).astype(np.int32) for line in lines]


def simple_rings(rings: list[np.ndarray]) -> list[np.ndarray]:
    """Rings of whole numbers, cut up where rounding has made them touch themselves, which clipping does not allow."""
    valid = shapely.make_valid([shapely.Polygon(ring) for ring in rings if len(ring) >= 4])
    # A collection may hold multi-polygons, so shapes are taken apart twice.
    parts = shapely.get_parts(shapely.get_parts(valid))
    areas = parts[shapely.get_dimensions(parts) == 2]
    polygons = shapely.get_parts(shapely.set_precision(areas, grid_size=1))
    polygons = polygons[~shapely.is_empty(polygons)]
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]


def write_array(archive: zipfile.ZipFile, name: str, array: np.ndarray) -> None:
    """Add an array that `np.load` can read, with bzip2 in place of the weaker compression that NumPy offers."""
    entry = zipfile.ZipInfo(f"{name}.npy")
    entry.compress_type = zipfile.ZIP_BZIP2
    with archive.open(entry, "w") as member:
        np.save(member, array.astype(np.int32))


def main(world_path: str, states_path: str) -> None:
    """Write each layer as the moves from one corner to the next, and the number of corners of each line."""
    land = coasts(*read(world_path, "land"))
    country_borders = borders(*read(world_path, "countries"))
    state_borders = borders(*read(states_path, "states"))
    layers = {"land": simple_rings(in_steps(land)), "borders": in_steps(country_borders + state_borders)}

    with zipfile.ZipFile(FILE, "w") as archive:
        for name, lines in layers.items():
            write_array(archive, f"{name}_moves", np.diff(np.vstack(lines), axis=0, prepend=0))
            write_array(archive, f"{name}_sizes", np.array([len(line) for line in lines]))


if __name__ == "__main__":
    main(*sys.argv[1:])
