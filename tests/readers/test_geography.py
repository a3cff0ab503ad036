"""Layers, coordinate systems and roads, as `read_network` puts them together."""

import json
import math

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely

from mclpq.common.errors import InputError
from mclpq.readers import AmbiguousInput, Upload, inspect_network, read_network

# The worked example of the Ordnance Survey's guide to coordinate systems, and its position on WGS 84.
GRID, DEGREES = (651409.903, 313177.270), (1.71605, 52.65798)
SQUARES = [shapely.box(GRID[0] - 50 + east, GRID[1] - 50, GRID[0] + 50 + east, GRID[1] + 50) for east in (0, -3000)]
SITE = f"id,lon,lat\nS,{DEGREES[0]},{DEGREES[1]}\n"
IN_GRID = f"id,x,y,population\na,{GRID[0]},{GRID[1]},10\nb,{GRID[0] - 3000},{GRID[1]},20\n"
STREET = Upload(
    "street.osm",
    b"""<osm version="0.6"><node id="1" lat="0" lon="10"/><node id="2" lat="0" lon="10.01"/>
    <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>""",
)


def layer(path, shapes=SQUARES, name=None, **fields):
    """Write a layer on the British National Grid, and return its path."""
    fields = fields or {"id": np.array(["a", "b"], object), "population": np.array([10, 20])}
    options = {"layer": name, "crs": "EPSG:27700", "geometry_type": "Unknown"}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), list(fields.values()), list(fields), **options)
    return path


def check(network, trips):
    """Assert that the two places were turned from the grid to degrees, and lie 0 and 3 km from the site."""
    assert (network.geographic, network.unit, network.crs) == (True, "km", "EPSG:27700")
    assert trips(network) == pytest.approx({("a", "S"): 0, ("b", "S"): 3}, abs=0.02)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb"])
def test_a_projected_layer_and_sites_in_any_system(read, trips, tmp_path, ending):
    path = layer(tmp_path / f"areas.{ending}")
    for sites in (SITE, SITE.replace("lon,lat", "x,y"), f"id,x,y\nS,{GRID[0]},{GRID[1]}\n"):
        network = read(path, sites=sites)
        check(network, trips)
    assert shapely.contains(network.nodes.shapes.geometries, shapely.points(network.nodes.coordinates)).all()
    assert trips(read(path, coordinates="planar"))["a", "b"] == pytest.approx(3000)


def test_a_table_is_told_its_system(read, trips):
    for crs in ("EPSG:27700", "27700", {"places": "EPSG:27700"}):
        check(read(IN_GRID, sites=SITE.replace("lon,lat", "x,y"), crs=crs), trips)
    with pytest.raises(AmbiguousInput, match="--crs places:EPSG:27700"):
        read(IN_GRID, sites=SITE)


def test_projected_geojson_keeps_its_unit_unless_the_sites_are_in_degrees(read, trips):
    features = [
        {"type": "Feature", "properties": {"id": name}, "geometry": square.__geo_interface__}
        for name, square in zip("ab", SQUARES, strict=True)
    ]
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    text = json.dumps({"type": "FeatureCollection", "crs": system, "features": features})
    alone = read(text)
    assert (alone.crs, trips(alone)["a", "b"]) == ("EPSG:27700", pytest.approx(3000))
    assert alone.nodes.shapes.geometries.tolist() == SQUARES
    check(read(text, sites=SITE), trips)


def test_wkt_keeps_its_polygons(read):
    shapes = read(f'id,wkt\na,"{SQUARES[0].wkt}"\nb,POINT (1 1)\n').nodes.shapes.geometries
    assert shapes[0].equals(SQUARES[0]) and shapes[1] is None


def test_each_file_has_its_own_layer(trips, tmp_path):
    path = layer(tmp_path / "all.gpkg", name="wards")
    layer(path, [shapely.Point(GRID)], "my list", id=np.array(["S"], object))
    assert inspect_network(path).error.choices == ("wards", "my list")
    assert inspect_network(path, sites=path, layer="wards").error.option == "layer.sites"
    check(read_network(path, sites=path, layer=["wards", "sites:my list"]), trips)


def test_a_feature_with_no_shape_can_be_left_out(tmp_path):
    path = layer(tmp_path / "areas.gpkg", [None, SQUARES[1]])
    with pytest.raises(InputError, match=r"feature 1.*--skip-bad-rows"):
        read_network(path)
    nodes = read_network(path, skip_bad_rows=True).nodes
    assert (nodes.ids, len(nodes.shapes)) == (("b",), 1)


def test_distances_as_parquet(read, trips):
    data = pd.DataFrame({"from_id": ["a", "b"], "to_id": ["S", "S"], "minutes": [1.234, 5]}).to_parquet()
    assert trips(read(IN_GRID, distances=data)) == {("a", "S"): 1.234, ("b", "S"): 5}


def test_roads_give_minutes_and_are_not_read_twice(read, trips):
    places = Upload("places.csv", b"id,lat,lon,pop1,pop2\na,0,10,1,2\nb,0,10.01,3,4\n")
    stages = []
    how = {"roads": STREET, "mode": "walk"}
    first = inspect_network(places, columns={"population": "pop1"}, progress=lambda *step: stages.append(step), **how)
    network = first.network
    km = 6371.0088 * math.radians(0.01)
    assert (network.unit, bool(stages), network.streets is not None) == ("min", True, True)
    assert trips(network)["a", "b"] == pytest.approx(60 * km / 5, rel=0.01)
    assert "OpenStreetMap" in network.credits[0]
    second = inspect_network(places, columns={"population": "pop2"}, earlier=first, **how)
    assert second.network.distances is network.distances
    slow = inspect_network(places, columns={"population": "pop2"}, earlier=first, speed_factor=0.5, **how)
    assert trips(slow.network)["a", "b"] == pytest.approx(2 * trips(network)["a", "b"])


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("id,x,y\na,10,0\nb,11,0\n", {"roads": STREET}, "places.csv.*planar.*roads.*--crs"),
        (SITE, {"roads": STREET, "distances": "id,S\nS,0\n"}, "Both distances and roads"),
        (SITE, {"mode": "walk"}, "only to roads"),
        (STREET, {}, "street map"),
        (IN_GRID, {"crs": "nowhere"}, "not a known coordinate system"),
    ],
)
def test_what_does_not_fit_is_refused(read, source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, **options)
