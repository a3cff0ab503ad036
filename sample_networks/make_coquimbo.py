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

import numpy as np
import osmium
import pandas as pd
import pyogrio.raw
import shapely
from osmium.osm.mutable import Node, Way

FOLDER = Path(__file__).parent


def read_model(wheel: Path, *layers: str) -> list[pd.DataFrame]:
    with zipfile.ZipFile(wheel) as package, tempfile.TemporaryDirectory() as folder:
        model = zipfile.ZipFile(io.BytesIO(package.read("aequilibrae/reference_files/coquimbo.zip")))
        database = model.extract("project_database.sqlite", folder)
        return [
            pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)) | {"shape": shapely.from_wkb(shapes)})
            for meta, _, shapes, columns in (pyogrio.raw.read(database, layer=layer) for layer in layers)
        ]


def write_zones(zones: pd.DataFrame) -> None:
    """Borders are simplified together, by about 10 m, so that neighbours still meet."""
    shapes = shapely.transform(shapely.coverage_simplify(zones["shape"].to_numpy(), 1e-4), lambda xy: xy.round(5))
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
    """The links came from OpenStreetMap. They go back to its format, with new ids and the tags that were kept."""
    links = links[links["link_type"] != "centroid_connector"]
    ids: dict[object, tuple[int, tuple[float, float]]] = {}
    ways = []
    for number, link in enumerate(links.to_dict("records"), start=1):
        points = shapely.get_coordinates(shapely.simplify(link["shape"], 2e-5)).round(6).tolist()
        keys = [link["a_node"], *((number, bend) for bend in range(len(points) - 2)), link["b_node"]]
        nodes = [ids.setdefault(key, (len(ids) + 1, tuple(point)))[0] for key, point in zip(keys, points, strict=True)]
        tags = {"highway": link["link_type"], "oneway": "yes" if link["direction"] else "no"}
        if not np.isnan(link["speed_ab"]):
            tags["maxspeed"] = f"{link['speed_ab']:.0f}"
        ways.append(Way(id=number, nodes=nodes, tags=tags))
    file = osmium.io.File(FOLDER / "coquimbo.osm.pbf", "pbf,add_metadata=false")
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for node, location in ids.values():
            writer.add_node(Node(id=node, location=location))
        for way in ways:
            writer.add_way(way)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    zones, links = read_model(parser.parse_args().wheel, "zones", "links")
    write_zones(zones)
    write_roads(links)
