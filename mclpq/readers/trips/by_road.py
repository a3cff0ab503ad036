"""Give a network its travel times from an OpenStreetMap extract."""

import os
from dataclasses import dataclass, field
from typing import Any

from mclpq.problem.region.distances import Progress
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.readers.cures import Remark
from mclpq.readers.files.sources import Upload
from mclpq.readers.files.table import Table

Extract = str | os.PathLike[str] | Upload
_MODE_IN_WORDS = {"drive": "by car", "walk": "on foot", "cycle": "by bicycle"}


@dataclass(frozen=True)
class Roads:
    """An OpenStreetMap extract, and how it is travelled.

    Attributes:
        mode: 'drive', 'walk' or 'cycle'.
        speed_factor: Multiplies the speeds of empty roads.
        kept: The last routing and what it was asked for. It is used again until that changes.
    """

    extract: Extract
    mode: str = "drive"
    speed_factor: float = 1.0
    progress: Progress | None = None
    kept: dict[str, Any] = field(default_factory=dict)


def with_roads(network: Network, roads: Roads, places: Table) -> Network:
    """The network with its trips in minutes by road. What the routing found is noted on the table of places."""
    from mclpq.readers.roads import route

    request = (roads.extract, roads.mode, roads.speed_factor, _fingerprint(network.nodes), _fingerprint(network.sites))
    if roads.kept.get("request") != request:
        roads.kept["routed"] = route(
            roads.extract,
            network.nodes,
            network.sites,
            mode=roads.mode,
            speed_factor=roads.speed_factor,
            progress=roads.progress,
        )
        roads.kept["request"] = request
    routed = roads.kept["routed"]

    how = _MODE_IN_WORDS[roads.mode]
    if roads.speed_factor != 1:
        how += f", at {roads.speed_factor:g} times the usual speeds"
    places.notes.append(Remark(f"Trips are in minutes {how}."))
    places.notes.extend(Remark(note) for note in routed.notes)
    return network.replace(distances=routed.graph, unit="min", streets=routed.streets, credits=(routed.credit,))


def _fingerprint(points: Nodes | Sites) -> tuple[bytes | None, tuple[str, ...]]:
    """All that a routing uses of the points, in a form that can be compared: their positions and their labels."""
    positions = None if points.coordinates is None else points.coordinates.tobytes()
    return positions, points.labels
