"""Bring the places and the sites into one coordinate system."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.problem.region.geography import Shapes
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.cures import MOST_CURES, AmbiguousInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.gis.crs import check_crs, crs_name, is_geographic, to_degrees

Points = TypeVar("Points", Nodes, Sites)
_MERCATOR = ("EPSG:3857", "EPSG:900913", "EPSG:102100")


def take_stated_system(table: Table, points: Floats) -> None:
    """Give the user's coordinate system to a table that states none, or for which it was given by name."""
    stated = table.options.own("crs") or (None if table.crs else table.options.chosen("crs"))
    if stated and table.options.several and not table.options.own("crs") and (np.abs(points) <= 180).all():
        stated = stated if is_geographic(stated) else None  # It is meant for the other file.
    if stated:
        table.crs, table.in_degrees = stated, True
    if table.in_degrees:
        try:
            table.crs = check_crs(table.crs)
        except InputError as error:
            raise InputError(f"{table.file}: {error}") from None
        table.geographic = is_geographic(table.crs)
        if table.options.coordinates == "planar" and not table.geographic:
            table.in_degrees = False


def in_one_system(
    places: Table, nodes: Nodes, listed: Table | None, sites: Sites | None, for_roads: bool
) -> tuple[Nodes, Sites | None]:
    """The points in longitude and latitude if any file or the roads call for that, or else as they came."""
    tables = [
        table for table, each in ((places, nodes), (listed, sites)) if table and each and each.coordinates is not None
    ]
    for table, other in zip(tables, tables[::-1], strict=True):
        if not table.crs and not table.geographic and other.crs and not other.geographic:
            table.crs = other.crs
            if other.in_degrees:
                table.note(f"It names no coordinate system, so that of {other.file} is assumed.")
    systems = {table.crs for table in tables}
    if not (
        for_roads
        or (len(systems) > 1 and all(systems))
        or any(table.geographic or table.in_degrees for table in tables)
    ):
        if places.crs in _MERCATOR:
            cure = Cure(places.options.key("crs"), _MERCATOR[0], "measure true distances, in km")
            places.note(
                "Web Mercator stretches distances away from the equator.", *[cure] * (not places.options.coordinates)
            )
        return nodes, sites
    if places in tables and (places.geographic or places.crs):
        nodes = _in_degrees(places, nodes)
    if listed and sites and listed in tables and (listed.geographic or listed.crs):
        sites = _in_degrees(listed, sites)
    if planar := [table for table in tables if not table.geographic]:
        ours, theirs = (nodes, sites) if planar[0] is places else (sites, nodes)
        assert ours is not None and ours.coordinates is not None
        degrees = next((table for table in tables if table.geographic), None)
        raise _which_system(planar[0], ours.coordinates, degrees, theirs.coordinates if degrees and theirs else None)
    return nodes, sites


def shapes_of(table: Table) -> Shapes | None:
    """The polygons of the places, if any is one."""
    if table.shapes is None:
        return None
    import shapely

    shapes = table.shapes.reindex(table.cells.index).to_numpy(object, na_value=None)
    is_area = shapely.get_dimensions(shapes) == 2
    return Shapes.of(np.where(is_area, shapes, np.array(None))) if is_area.any() else None


def _in_degrees(table: Table, points: Points) -> Points:
    if table.geographic and (not table.in_degrees or table.crs in ("EPSG:4326", "OGC:CRS84")):
        return points
    try:
        changes: dict[str, Any] = {"coordinates": to_degrees(points.coordinates, table.crs)}
        if isinstance(points, Nodes) and points.shapes is not None:
            changes["shapes"] = Shapes.of(to_degrees(points.shapes.geometries, table.crs))
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None
    if not table.geographic:
        table.note(f"Its coordinates, in {crs_name(table.crs)}, were turned to degrees.")
    table.geographic = True
    return replace(points, **changes)


def _which_system(table: Table, points: Floats, other: Table | None, degrees: Floats | None) -> InputError:
    """The error for planar points that have to be degrees, with the systems that would put them beside the others."""
    why = (
        "roads need latitude and longitude"
        if other is None
        else f"{other.file} is in degrees, and both need one system"
    )
    cause = f"{table.file} is planar and names no coordinate system, but {why}."
    fitting = {} if degrees is None else _fitting_systems(np.median(points, axis=0), degrees)
    if not fitting:
        return InputError(f"{cause} Give its EPSG code with --crs or export it in degrees.")
    key = table.options.key("crs")
    cures = [Cure(key, code, f"read it as {name}") for code, name in fitting.items()]
    return AmbiguousInput(f"{cause} Whoever made the file will know which it is in.", key, fitting, *cures)


def _fitting_systems(centre: Floats, degrees: Floats) -> dict[str, str]:
    """A few projected systems in which the centre lies among the other points, those on WGS 84 first."""
    from pyproj import CRS, Proj
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType
    from pyproj.exceptions import ProjError

    lon, lat = np.median(degrees, axis=0).tolist()
    fitting = []
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat), contains=True):
        with suppress(ProjError):
            there = np.array(Proj(CRS.from_epsg(info.code))(centre[0], centre[1], inverse=True))
            if (np.abs(there - (lon, lat)) < np.ptp(degrees, axis=0) / 2 + 0.5).all():
                fitting.append(info)
    fitting.sort(key=lambda info: (not info.name.startswith("WGS 84"), -int(info.code)))
    return {f"EPSG:{info.code}": info.name for info in fitting[:MOST_CURES]}
