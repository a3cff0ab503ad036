"""Add a site to a network, at any point for which trips can be worked out."""

from dataclasses import replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.problem.region.distances import Graph, PairTable, straight_line
from mclpq.problem.region.network import Network, Sites
from mclpq.problem.region.positions import has_coordinates
from mclpq.problem.region.road_joins import with_site


def why_no_new_sites(network: Network) -> str:
    """Why trips to a new point cannot be known, and the cure; empty if they can."""
    if isinstance(network.distances, PairTable):
        return (
            "Your trips come from a table, which has none to a new point. To try a new site, add it to your sites "
            "and to that table, or give a road map in place of the table."
        )
    if not has_coordinates(network):
        return "The places and sites have no coordinates, so a new point cannot be found. Add x,y or lat,lon to them."
    return ""


def with_new_site(network: Network, name: str, point: Any, status: str, like: str = "") -> Network:
    """A copy with one more site, last, whose id is `name`. `point` is (x, y), or (lon, lat).

    It has the staff, rate and capacity of the site `like`, or else the usual ones. On a list of edges it stands at
    the nearest place, site or junction, as nothing says how long the way there is.
    """
    if reason := why_no_new_sites(network):
        raise InputError(reason)
    sites, distances, spot = network.sites, network.distances, _checked(network, name, point)
    if isinstance(distances, Graph) and distances.joinable is not None:
        distances = with_site(distances, *spot)
    elif isinstance(distances, Graph):
        distances, spot = _at_nearest_vertex(network, distances, spot)
    assert sites.coordinates is not None
    larger = replace(
        sites,
        ids=(*sites.ids, name),
        names=sites.names and (*sites.names, name),
        coordinates=np.vstack([sites.coordinates, spot]),
        status=(*(sites.status or ("candidate",) * len(sites)), status),
        **_numbers(sites, like),
    )
    return network.replace(sites=larger, distances=distances)


def _checked(network: Network, name: str, point: Any) -> Floats:
    if not name.strip() or name in network.sites.position:
        raise InputError(f"A new site needs a name that no site has as its id, and '{name}' is not one. Change it.")
    try:
        spot = np.array(point, float).reshape(2)
    except (TypeError, ValueError):
        spot = np.full(2, np.nan)
    if not np.isfinite(spot).all() or (network.geographic and (np.abs(spot) > (360, 90)).any()):
        pair = "a longitude and a latitude" if network.geographic else "two numbers, x and y"
        raise InputError(f"The position of '{name}' is not a point on the map. Give {pair}.")
    return spot


def _numbers(sites: Sites, like: str) -> dict[str, Any]:
    """Each column with one more value. That is the middle one where there may be no general setting to fall back on."""
    columns = {}
    for column in ("service_rate", "servers", "capacity"):
        if (values := getattr(sites, column)) is not None:
            known = np.sort(values[~np.isnan(values)])
            needed = len(known) == len(values) or (column == "capacity" and len(known))
            usual = known[(len(known) - 1) // 2] if needed else np.nan
            columns[column] = np.append(values, values[sites.position[like]] if like else usual)
    return columns


def _at_nearest_vertex(network: Network, graph: Graph, spot: Floats) -> tuple[Graph, Floats]:
    points = np.full((graph.vertices, 2), np.nan) if graph.coordinates is None else graph.coordinates.copy()
    points[graph.site_vertex], points[graph.node_vertex] = network.sites.coordinates, network.nodes.coordinates
    vertex = int(np.nanargmin(straight_line(points, spot[None], network.geographic)))
    larger = replace(graph, site_vertex=np.append(graph.site_vertex, vertex))
    larger.inherit_search(graph)
    return larger, points[vertex]
