"""GeoJSON at the 180th meridian."""

import json

import pytest

import mclpq
from mclpq.analysis.situation import Situation
from mclpq.exports.geojson import to_geojson


@pytest.mark.parametrize(
    "place, site, trip",
    [
        (179.5, -178.5, [[[179.5, -16], [180, -16.25]], [[-180, -16.25], [-178.5, -17]]]),
        (180.5, 178.5, [[[-179.5, -16], [-180, -16.25]], [[180, -16.25], [178.5, -17]]]),
        (180.1, 181, [[-179.9, -16], [-179, -17]]),
        (180, -179, [[-180, -16], [-179, -17]]),
        (179, -180, [[179, -16], [180, -17]]),
        (359, 1, [[-1, -16], [1, -17]]),
    ],
)
def test_trips_take_the_short_way_and_longitudes_are_wrapped(place, site, trip):
    nodes = mclpq.Nodes(ids=["a"], coordinates=[[place, -16]], population=[10])
    network = mclpq.Network(nodes, mclpq.Sites(ids=["s"], coordinates=[[site, -17]]), geographic=True)
    study = mclpq.solve(network, mclpq.Settings(centers=1, max_distance=500, scenarios=1))
    features = json.loads(to_geojson(Situation.of(study.instance, study.final, 0)))["features"]
    shapes = {feature["properties"]["kind"]: feature["geometry"] for feature in features}
    kind = "MultiLineString" if isinstance(trip[0][0], list) else "LineString"
    assert shapes["trip"] == {"type": kind, "coordinates": trip}
    assert all(abs(shapes[point]["coordinates"][0]) <= 180 for point in ("place", "centre"))
