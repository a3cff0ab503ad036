"""Write the Coquimbo sample again, from the example model in the AequilibraE package:

pip download --no-deps --only-binary :all: aequilibrae==1.7.2
uv run python sample_networks/make_coquimbo.py aequilibrae-1.7.2-*.whl
"""

import argparse
import io
import json
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd
import pyogrio.raw
import shapely
from osmium.osm.mutable import Node, Way

FOLDER = Path(__file__).parent

# How far simplifying may move a line, in degrees. More makes smaller files and coarser maps.
BORDER_TOLERANCE = 1e-4  # about 10 m
ROAD_TOLERANCE = 2e-5  # about 2 m


def read_layer(wheel: Path, layer: str) -> pd.DataFrame:
    """One layer of the example model, with its geometry in the column `shape`."""
    with zipfile.ZipFile(wheel) as package:
        packed_model = package.read("aequilibrae/reference_files/coquimbo.zip")

    with zipfile.ZipFile(io.BytesIO(packed_model)) as model, tempfile.TemporaryDirectory() as folder:
        database = model.extract("project_database.sqlite", folder)
        description, _, shapes, columns = pyogrio.raw.read(database, layer=layer)

    table = pd.DataFrame(dict(zip(description["fields"], columns, strict=True)))
    table["shape"] = shapely.from_wkb(shapes)
    return table


def write_zones(zones: pd.DataFrame) -> None:
    """Write the zones as GeoJSON. Their borders are simplified together, so that neighbours still meet."""
    shapes = shapely.coverage_simplify(zones["shape"].to_numpy(), BORDER_TOLERANCE)
    shapes = shapely.transform(shapes, lambda points: points.round(5))

    features = [
        {
            "type": "Feature",
            "properties": {"id": str(zone), "name": f"Zone {zone}", "population": round(people)},
            "geometry": shapely.geometry.mapping(shape),
        }
        for zone, people, shape in zip(zones["zone_id"], zones["population"], shapes, strict=True)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))
    (FOLDER / "coquimbo.geojson").write_text(text + "\n", encoding="utf-8", newline="\n")


def write_roads(links: pd.DataFrame) -> None:
    """Write the links in the format of OpenStreetMap, which they came from, with new ids."""
    roads = links[links["link_type"] != "centroid_connector"]

    # Links share their end nodes, whose keys are the model's ids. A bend belongs to one link alone.
    id_of_key: dict[object, int] = {}
    nodes: list[Node] = []
    ways = []
    for way_id, link in enumerate(roads.to_dict("records"), start=1):
        line = shapely.simplify(link["shape"], ROAD_TOLERANCE)
        points = shapely.get_coordinates(line).round(6).tolist()
        bends = [(way_id, bend) for bend in range(len(points) - 2)]
        keys = [link["a_node"], *bends, link["b_node"]]

        for key, point in zip(keys, points, strict=True):
            if key not in id_of_key:
                id_of_key[key] = len(nodes) + 1
                nodes.append(Node(id=id_of_key[key], location=tuple(point)))
        node_ids = [id_of_key[key] for key in keys]
        ways.append(Way(id=way_id, nodes=node_ids, tags=_tags(link)))

    file = osmium.io.File(FOLDER / "coquimbo.osm.pbf", "pbf,add_metadata=false")
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for node in nodes:
            writer.add_node(node)
        for way in ways:
            writer.add_way(way)


def _tags(link: dict[Any, Any]) -> dict[str, str]:
    """The tags that the model kept: the class of road, its direction and any speed limit."""
    tags = {"highway": link["link_type"], "oneway": "yes" if link["direction"] else "no"}
    if not np.isnan(link["speed_ab"]):
        tags["maxspeed"] = f"{link['speed_ab']:.0f}"
    return tags


def main() -> None:
    """Write both files from the wheel named on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    wheel = parser.parse_args().wheel

    write_zones(read_layer(wheel, "zones"))
    write_roads(read_layer(wheel, "links"))


if __name__ == "__main__":
    main()
