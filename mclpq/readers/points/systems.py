"""Bring the places and the sites into one coordinate system."""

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

_WEB_MERCATOR = ("EPSG:3857", "EPSG:900913", "EPSG:102100")
_WGS_84 = ("EPSG:4326", "OGC:CRS84")
# A system is offered if it puts the planar points no more than this far outside the extent of the others.
_FIT_MARGIN_DEGREES = 0.5


def take_stated_system(table: Table, points: Floats) -> None:
    """Give the table the user's coordinate system, if that is meant for it, and check the system that it then has."""
    if stated := _system_from_options(table, points):
        table.crs = stated
        table.in_degrees = True
    if not table.in_degrees:
        return

    try:
        table.crs = check_crs(table.crs)
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None
    table.geographic = is_geographic(table.crs)
    if table.options.coordinates == "planar" and not table.geographic:
        table.in_degrees = False


def in_one_system(
    place_table: Table, nodes: Nodes, site_table: Table | None, sites: Sites | None, for_roads: bool
) -> tuple[Nodes, Sites | None]:
    """The places and sites in longitude and latitude if a file or the roads call for that, or else as they came."""
    with_coordinates = []
    if nodes.coordinates is not None:
        with_coordinates.append(place_table)
    if site_table is not None and sites is not None and sites.coordinates is not None:
        with_coordinates.append(site_table)

    if len(with_coordinates) == 2:
        _borrow_system(with_coordinates[0], lender=with_coordinates[1])
        _borrow_system(with_coordinates[1], lender=with_coordinates[0])

    if not for_roads and not _need_degrees(with_coordinates):
        _warn_of_web_mercator(place_table)
        return nodes, sites

    coordinates: dict[Table, Floats] = {}
    nodes = _in_degrees(place_table, nodes)
    if nodes.coordinates is not None:
        coordinates[place_table] = nodes.coordinates
    if site_table is not None and sites is not None:
        sites = _in_degrees(site_table, sites)
        if sites.coordinates is not None:
            coordinates[site_table] = sites.coordinates

    for table in coordinates:
        if not table.geographic:
            raise _unknown_system_error(table, coordinates)
    return nodes, sites


def shapes_of(table: Table) -> Shapes | None:
    """The polygon of each row, with None for a row that has none. None if no row has one."""
    if table.shapes is None:
        return None
    import shapely

    shapes = table.shapes.reindex(table.cells.index).to_numpy(object, na_value=None)
    is_area = shapely.get_dimensions(shapes) == 2
    if not is_area.any():
        return None
    return Shapes.of(np.where(is_area, shapes, np.array(None)))


def _system_from_options(table: Table, points: Floats) -> str | None:
    """The system that the user gave for this file by name, or gave for all files if this one states none."""
    if named := table.options.own("crs"):
        return named
    general = table.options.chosen("crs")
    if table.crs or not general:
        return None

    # If these points could be degrees, a projected system is meant for the other file.
    could_be_degrees = (np.abs(points) <= 180).all()
    if table.options.several and could_be_degrees and not is_geographic(general):
        return None
    return general


def _borrow_system(table: Table, lender: Table) -> None:
    """Give a planar table that names no system the projected system of the other file, if that has one."""
    if table.crs or table.geographic or not lender.crs or lender.geographic:
        return
    table.crs = lender.crs
    if lender.in_degrees:
        table.note(f"It names no coordinate system, so that of {lender.file} is assumed.")


def _need_degrees(tables: list[Table]) -> bool:
    """Whether some table is in degrees or is to be turned to degrees, or the tables name different systems."""
    systems = {table.crs for table in tables}
    if len(systems) > 1 and "" not in systems:
        return True
    return any(table.geographic or table.in_degrees for table in tables)


def _warn_of_web_mercator(table: Table) -> None:
    if table.crs not in _WEB_MERCATOR:
        return
    cures = []
    if not table.options.coordinates:
        cures.append(Cure(table.options.key("crs"), _WEB_MERCATOR[0], "measure true distances, in km"))
    table.note("Web Mercator stretches distances away from the equator.", *cures)


def _in_degrees(table: Table, points: Points) -> Points:
    """The points and their shapes in (lon, lat) on WGS 84, or unchanged if the table has no system to go by."""
    if points.coordinates is None or not (table.geographic or table.crs):
        return points
    if table.geographic and (not table.in_degrees or table.crs in _WGS_84):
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


def _unknown_system_error(planar: Table, coordinates: dict[Table, Floats]) -> InputError:
    """The error for a planar table that has to be turned to degrees, but names no system.

    If the other table in `coordinates` is in degrees, the error offers the systems that put the two side by side.
    """
    geographic = next((table for table in coordinates if table.geographic), None)
    if geographic is None:
        reason = "roads need latitude and longitude"
        fitting = {}
    else:
        reason = f"{geographic.file} is in degrees, and both need one system"
        fitting = _fitting_systems(np.median(coordinates[planar], axis=0), coordinates[geographic])

    cause = f"{planar.file} is planar and names no coordinate system, but {reason}."
    if not fitting:
        return InputError(f"{cause} Give its EPSG code with --crs or export it in degrees.")
    option = planar.options.key("crs")
    cures = [Cure(option, code, f"read it as {name}") for code, name in fitting.items()]
    return AmbiguousInput(f"{cause} Whoever made the file will know which it is in.", option, fitting, *cures)


def _fitting_systems(planar_centre: Floats, degrees: Floats) -> dict[str, str]:
    """The names, by code, of a few projected systems that put an (x, y) among these (lon, lat) points.

    Systems on WGS 84 come first, and then those with the highest codes.
    """
    from pyproj import CRS, Proj
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType
    from pyproj.exceptions import ProjError

    lon, lat = np.median(degrees, axis=0).tolist()
    tolerance = np.ptp(degrees, axis=0) / 2 + _FIT_MARGIN_DEGREES
    local_systems = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat), contains=True)

    x, y = planar_centre
    fitting = []
    for system in local_systems:
        try:
            projection = Proj(CRS.from_epsg(system.code))
            centre_in_degrees = np.array(projection(x, y, inverse=True))
        except ProjError:
            continue
        if (np.abs(centre_in_degrees - (lon, lat)) < tolerance).all():
            fitting.append(system)

    fitting.sort(key=lambda system: (not system.name.startswith("WGS 84"), -int(system.code)))
    return {f"EPSG:{system.code}": system.name for system in fitting[:MOST_CURES]}
