"""A plan in one scenario as GeoJSON."""

import json
import math
from typing import Any

from mclpq.analysis.situation import Situation
from mclpq.common.errors import InputError
from mclpq.exports.json_output import records
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates


def is_mappable(network: Network) -> bool:
    """GeoJSON is defined only for latitude and longitude."""
    return network.geographic and has_coordinates(network)


def to_geojson(situation: Situation) -> bytes:
    """Centres and places as points and trips as lines, told apart by the property `kind`."""
    network = situation.instance.network
    if not is_mappable(network):
        raise InputError("GeoJSON needs latitude and longitude for every place and site. Use the CSV tables.")
    assert network.nodes.coordinates is not None and network.sites.coordinates is not None
    nodes = [_wrapped(*point) for point in network.nodes.coordinates.tolist()]
    sites = [_wrapped(*point) for point in network.sites.coordinates.tolist()]
    scenario = situation.instance.scenarios.names[situation.scenario]

    def feature(kind: str, shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {
            "type": "Feature",
            "geometry": geometry,
            "properties": {"kind": kind, "Scenario": scenario, **properties},
        }

    features = [
        feature("centre", "Point", sites[site], row)
        for site, row in zip(situation.sites, records(situation.centres), strict=True)
    ]
    for (node, site), row in zip(situation.places.index, records(situation.places), strict=True):
        features.append(feature("place", "Point", nodes[node], row))
        if site >= 0 and nodes[node] != sites[site]:
            features.append(feature("trip", *_line(nodes[node], sites[site]), row))
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False).encode()


def _wrapped(longitude: float, latitude: float) -> list[float]:
    """The same point with its longitude from -180 to 180."""
    return [longitude if abs(longitude) <= 180 else round(math.remainder(longitude, 360), 12), latitude]


def _line(start: list[float], end: list[float]) -> tuple[str, list[Any]]:
    """The short way between two points, cut in two where it crosses the 180th meridian (RFC 7946, 3.1.9)."""
    (x0, y0), (x1, y1) = start, end
    if abs(x1 - x0) <= 180:
        return "LineString", [start, end]
    edge = math.copysign(180, x0)
    if x0 == edge:
        return "LineString", [[-edge, y0], end]
    if x1 == -edge:
        return "LineString", [start, [edge, y1]]
    latitude = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0)
    return "MultiLineString", [[start, [edge, latitude]], [[-edge, latitude], end]]
