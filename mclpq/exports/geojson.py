"""A plan in one scenario as GeoJSON."""

import json
from typing import Any

from mclpq.analysis.situation import Situation
from mclpq.common.errors import InputError
from mclpq.exports.json_output import records
from mclpq.problem.network import Network
from mclpq.problem.positions import has_coordinates


def is_mappable(network: Network) -> bool:
    """GeoJSON is defined only for latitude and longitude."""
    return network.geographic and has_coordinates(network)


def to_geojson(situation: Situation) -> bytes:
    """Centres and places as points and trips as lines, told apart by the property `kind`."""
    network = situation.instance.network
    if not is_mappable(network):
        raise InputError("GeoJSON needs latitude and longitude for every place and site. Use the CSV tables.")
    assert network.nodes.coordinates is not None and network.sites.coordinates is not None
    nodes, sites = network.nodes.coordinates.tolist(), network.sites.coordinates.tolist()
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
            features.append(feature("trip", "LineString", [nodes[node], sites[site]], row))
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False).encode()
