"""Add a site to a network, at any point for which trips can be worked out."""

from dataclasses import replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.problem.region.distances import MAX_LON_LAT, Graph, PairTable, straight_line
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
    """A copy of the network with one more site, which comes last and has the id `name`.

    `point` is (x, y), or (lon, lat). The site has the staff, rate and capacity of the site whose id is `like`, or
    else typical ones. On a list of edges it stands at the nearest place, site or junction, as nothing says how long
    the way there is.
    """
    if reason := why_no_new_sites(network):
        raise InputError(reason)
    sites = network.sites
    if not name.strip() or name in sites.position:
        raise InputError(f"A new site needs a name that no site has as its id, and '{name}' is not one. Change it.")
    coordinates = _checked_coordinates(network, name, point)

    distances = network.distances
    if isinstance(distances, Graph):
        if distances.joinable is not None:
            distances = with_site(distances, *coordinates)
        else:
            distances, coordinates = _at_nearest_vertex(network, distances, coordinates)

    assert sites.coordinates is not None
    more_sites = replace(
        sites,
        ids=(*sites.ids, name),
        names=None if sites.names is None else (*sites.names, name),
        coordinates=np.vstack([sites.coordinates, coordinates]),
        status=(*sites.statuses, status),
        **_extended_columns(sites, like),
    )
    return network.replace(sites=more_sites, distances=distances)


def _checked_coordinates(network: Network, name: str, point: Any) -> Floats:
    """The point as an array of two numbers. One that is not on the map is refused."""
    try:
        coordinates = np.array(point, float).reshape(2)
    except (TypeError, ValueError):
        coordinates = np.full(2, np.nan)

    off_the_earth = network.geographic and (np.abs(coordinates) > MAX_LON_LAT).any()
    if off_the_earth or not np.isfinite(coordinates).all():
        expected = "a longitude and a latitude" if network.geographic else "two numbers, x and y"
        raise InputError(f"The position of '{name}' is not a point on the map. Give {expected}.")
    return coordinates


def _extended_columns(sites: Sites, like: str) -> dict[str, Any]:
    """Each numeric column that the sites have, by its name, with a value for the new site at its end."""
    columns = {}
    for column in ("service_rate", "servers", "capacity"):
        values = getattr(sites, column)
        if values is not None:
            new_value = values[sites.position[like]] if like else _typical_value(column, values)
            columns[column] = np.append(values, new_value)
    return columns


def _typical_value(column: str, values: Floats) -> float:
    """NaN where other sites fall back on a general setting, and otherwise the lower median of the known values."""
    known = np.sort(values[~np.isnan(values)])
    # A missing capacity means that there is no limit, not that there is a general one.
    has_general_setting = len(known) < len(values) and column != "capacity"
    if has_general_setting or len(known) == 0:
        return np.nan
    return known[(len(known) - 1) // 2]


def _at_nearest_vertex(network: Network, graph: Graph, point: Floats) -> tuple[Graph, Floats]:
    """The graph with one more site, at the vertex nearest to `point`, and that vertex's coordinates."""
    vertex_points = np.full((graph.vertices, 2), np.nan)
    if graph.coordinates is not None:
        vertex_points[:] = graph.coordinates
    vertex_points[graph.site_vertex] = network.sites.coordinates
    vertex_points[graph.node_vertex] = network.nodes.coordinates

    gaps = straight_line(vertex_points, point[None], network.geographic)
    vertex = int(np.nanargmin(gaps))
    larger = replace(graph, site_vertex=np.append(graph.site_vertex, vertex))
    larger.inherit_search(graph)
    return larger, vertex_points[vertex]
