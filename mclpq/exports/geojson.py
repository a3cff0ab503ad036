"""A plan in one scenario as GeoJSON."""

import json
import math
from typing import Any

from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.closures import closed_centres
from mclpq.common.errors import InputError
from mclpq.exports.json_output import records
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates

# A longitude and a latitude, in degrees.
_Position = list[float]
_Geometry = dict[str, Any]

# A wrapped longitude is rounded to this many decimals, so that 180.1 becomes -179.9 and not -179.90000000000001.
_LONGITUDE_DECIMALS = 12


def is_mappable(network: Network) -> bool:
    """Whether every place and site has a latitude and a longitude, which GeoJSON needs."""
    return network.geographic and has_coordinates(network)


def to_geojson(situation: Situation) -> bytes:
    """Centres, closed centres and places as points and trips as lines, told apart by the property `kind`."""
    network = situation.instance.network
    if not is_mappable(network):
        raise InputError("GeoJSON needs latitude and longitude for every place and site. Use the CSV tables.")

    assert network.nodes.coordinates is not None and network.sites.coordinates is not None
    nodes = [_wrapped(*position) for position in network.nodes.coordinates.tolist()]
    sites = [_wrapped(*position) for position in network.sites.coordinates.tolist()]
    scenario = situation.instance.scenarios.names[situation.scenario]

    def feature(kind: str, geometry: _Geometry, row: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, "Scenario": scenario, **row}}

    features = []
    for site, row in zip(situation.sites, records(situation.centres), strict=True):
        features.append(feature("centre", _point(sites[site]), row))

    closed = closed_centres(situation)
    for site, row in zip(closed.index, records(closed), strict=True):
        features.append(feature("closed centre", _point(sites[site]), row))

    for (node, site), row in zip(situation.places.index, records(situation.places), strict=True):
        features.append(feature("place", _point(nodes[node]), row))
        is_served = site >= 0
        if is_served and nodes[node] != sites[site]:
            features.append(feature("trip", _short_way(nodes[node], sites[site]), row))

    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False).encode("utf-8")


def _wrapped(longitude: float, latitude: float) -> _Position:
    """The same position with its longitude from -180 to 180."""
    if abs(longitude) > 180:
        longitude = round(math.remainder(longitude, 360), _LONGITUDE_DECIMALS)
    return [longitude, latitude]


def _point(position: _Position) -> _Geometry:
    return {"type": "Point", "coordinates": position}


def _line(start: _Position, end: _Position) -> _Geometry:
    return {"type": "LineString", "coordinates": [start, end]}


def _short_way(start: _Position, end: _Position) -> _Geometry:
    """The shorter line between two positions, cut in two where it crosses the 180th meridian (RFC 7946, 3.1.9)."""
    start_longitude, start_latitude = start
    end_longitude, end_latitude = end
    if abs(end_longitude - start_longitude) <= 180:
        return _line(start, end)

    # The meridian is 180 on one side and -180 on the other. An end that lies on it can just change sides.
    start_side = math.copysign(180, start_longitude)
    end_side = -start_side
    if start_longitude == start_side:
        return _line([end_side, start_latitude], end)
    if end_longitude == end_side:
        return _line(start, [start_side, end_latitude])

    degrees_to_meridian = start_side - start_longitude
    degrees_to_end = end_longitude + 2 * start_side - start_longitude
    latitude = start_latitude + (end_latitude - start_latitude) * degrees_to_meridian / degrees_to_end
    return {"type": "MultiLineString", "coordinates": [[start, [start_side, latitude]], [[end_side, latitude], end]]}
