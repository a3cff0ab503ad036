"""The GeoPackage, read back as a GIS would."""

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

import mclpq
from mclpq.analysis.situation import Situation
from mclpq.exports.geopackage import has_geopackage, to_geopackage
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.geography import Shapes


def layers(situation, folder):
    (path := folder / "plan.gpkg").write_bytes(to_geopackage(situation))
    found = {}
    for name, _ in pyogrio.list_layers(path):
        about, _, geometries, columns = pyogrio.raw.read(path, layer=name)
        found[name] = dict(
            zip(about["fields"], columns, strict=True), crs=about["crs"], at=shapely.from_wkb(geometries)
        )
    return found


def situation_of(network, sites, allocation, parts=None):
    settings = mclpq.Settings(centers=1, max_distance=5, scenarios=1, spread=0)
    instance = Instance(network, mclpq.draw_scenarios(network, settings), settings, parts)
    return Situation(instance, np.array(sites), np.array(allocation), 0)


def test_the_users_shapes_come_back_in_their_own_system(tmp_path):
    boxes = [shapely.box(x, 90_000, x + 1000, 91_000) for x in (290_000, 291_000, 330_000)]
    own = np.array([boxes[0], shapely.MultiPolygon([boxes[1]]), boxes[2]])
    to_degrees = Transformer.from_crs(27700, 4326, always_xy=True).transform
    shapes = shapely.transform(own, lambda points: np.column_stack(to_degrees(*points.T)))
    nodes = mclpq.Nodes(
        ids=("007", "b", "c"),
        names=("São João", "=1+1", "Far"),
        population=[10, 20, 40],
        coordinates=shapely.get_coordinates(shapely.centroid(shapes)),
        shapes=Shapes.of(shapes),
    )
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes), geographic=True, crs="EPSG:27700")
    found = layers(situation_of(network, [0], [0, 0, -1, -1], parts=[1, 2, 1]), tmp_path)
    places, trips, centres = (found[name] for name in ("places", "trips", "centres"))
    assert {layer["crs"] for layer in found.values()} == {"EPSG:27700"}
    assert shapely.hausdorff_distance(places["at"], own).max() < 0.02
    assert (list(places["Id"]), list(places["Place"])) == (list(nodes.ids), list(nodes.names))
    assert (list(places["People"]), list(places["People served"])) == ([10, 20, 40], [10, 10, 0])
    assert shapely.length(trips["at"]) == pytest.approx([0, 1000], abs=0.1)
    assert shapely.get_coordinates(centres["at"])[0] == pytest.approx([290_500, 90_500], abs=0.1)


def test_plain_coordinates_and_a_plan_that_serves_nobody(tmp_path):
    nodes = mclpq.Nodes(ids="ab", population=[1, 2], coordinates=[[0, 0], [3, 4]])
    network = mclpq.Network(nodes, mclpq.Sites(ids="x", coordinates=[[50, 50]]))
    found = layers(situation_of(network, [0], [-1, -1]), tmp_path)
    assert shapely.get_coordinates(found["places"]["at"]).tolist() == [[0, 0], [3, 4]]
    assert len(found["trips"]["at"]) == 0 and list(found["places"]["Outcome"]) == ["too far"] * 2


def test_a_network_with_no_coordinates_has_none():
    network = mclpq.Network(mclpq.Nodes(ids="a", population=[1]), mclpq.Sites(ids="x"), PairTable([0], [0], [1]))
    assert not has_geopackage(network)
    with pytest.raises(mclpq.InputError, match="needs coordinates"):
        to_geopackage(situation_of(network, [0], [0]))
