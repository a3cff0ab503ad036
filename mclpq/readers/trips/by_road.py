"""Give a network its travel times from an OpenStreetMap extract."""

import os
from dataclasses import dataclass, field
from typing import Any

from mclpq.problem.region.distances import Progress
from mclpq.problem.region.network import Network
from mclpq.readers.cures import Remark
from mclpq.readers.files.sources import Upload
from mclpq.readers.files.table import Table

Extract = str | os.PathLike[str] | Upload
_HOW = {"drive": "by car", "walk": "on foot", "cycle": "by bicycle"}


@dataclass(frozen=True)
class Roads:
    """An extract, and how it is travelled. `kept` holds the last routing, which serves until a point moves."""

    extract: Extract
    mode: str = "drive"
    speed_factor: float = 1.0
    progress: Progress | None = None
    kept: dict[str, Any] = field(default_factory=dict)


def with_roads(network: Network, roads: Roads, places: Table) -> Network:
    """The network in minutes. What the routing found is noted on the table of places."""
    from mclpq.readers.roads import route

    at = [None if each.coordinates is None else each.coordinates.tobytes() for each in (network.nodes, network.sites)]
    request = roads.extract, roads.mode, roads.speed_factor, at, network.nodes.labels, network.sites.labels
    if roads.kept.get("request") != request:
        routed = route(roads.extract, network.nodes, network.sites, roads.mode, roads.speed_factor, roads.progress)
        roads.kept.update(request=request, routed=routed)
    routed = roads.kept["routed"]
    speed = "" if roads.speed_factor == 1 else f", at {roads.speed_factor:g} times the usual speeds"
    places.notes += map(Remark, (f"Trips are in minutes {_HOW[roads.mode]}{speed}.", *routed.notes))
    return network.replace(distances=routed.graph, unit="min", streets=routed.streets, credits=(routed.credit,))
