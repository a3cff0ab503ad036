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
    """A TopoJSON file's arcs in degrees, and the arcs of each ring of a layer; ~i is arc i backwards."""
    topology = json.loads(Path(path).read_text("utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]

    def rings(nested: list[Any]) -> Iterator[list[int]]:
        if isinstance(nested[0], int):
            yield nested
        else:
            for inner in nested:
                yield from rings(inner)

    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    return arcs, list(rings([shape["arcs"] for shape in topology["objects"][layer]["geometries"]]))


def borders(arcs: list[Floats], rings: list[list[int]]) -> list[Floats]:
    """The arcs with land on both sides."""
    uses = Counter(max(arc, ~arc) for ring in rings for arc in ring)
    return [arcs[arc] for arc, count in uses.items() if count > 1]


def unbroken(points: Floats) -> Floats:
    """A line with no jump at the date line. One that goes round Antarctica is closed by way of the pole."""
    points = np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])
    if abs(points[0, 0] - points[-1, 0]) > 359:
        points = np.vstack([points, [points[-1, 0], -90], [points[0, 0], -90], points[0]])
    return points


def simple_rings(rings: list[np.ndarray]) -> list[np.ndarray]:
    """Rings of whole numbers, cut up where rounding has made them touch themselves, which clipping does not allow."""
    valid = shapely.make_valid([shapely.Polygon(ring) for ring in rings if len(ring) >= 4])
    parts = shapely.get_parts(shapely.get_parts(valid))
    polygons = shapely.get_parts(shapely.set_precision(parts[shapely.get_dimensions(parts) == 2], 1))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons[~shapely.is_empty(polygons)])]


def main(world_path: str, states_path: str) -> None:
    arcs, rings = read(world_path, "land")
    layers = {
        "land": [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]) for ring in rings],
        "borders": borders(*read(world_path, "countries")) + borders(*read(states_path, "states")),
    }
    with zipfile.ZipFile(FILE, "w") as archive:
        for name, lines in layers.items():
            lines = [np.round(unbroken(line) / STEP).astype(np.int32) for line in lines]
            lines = simple_rings(lines) if name == "land" else lines
            moves = np.diff(np.vstack(lines), axis=0, prepend=0)
            for part, array in (("moves", moves), ("sizes", np.array([len(line) for line in lines]))):
                entry = zipfile.ZipInfo(f"{name}_{part}.npy")
                entry.compress_type = zipfile.ZIP_BZIP2
                with archive.open(entry, "w") as member:
                    np.save(member, array.astype(np.int32))


if __name__ == "__main__":
    main(*sys.argv[1:])
