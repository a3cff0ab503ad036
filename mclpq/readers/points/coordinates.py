"""Coordinates from lat,lon, x,y or WKT columns, and the usual slips in them."""

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.geojson import AXES, ONE_POINT
from mclpq.readers.files.table import Table
from mclpq.readers.options import CHOICES
from mclpq.readers.points.systems import take_stated_system
from mclpq.readers.tables import numbers
from mclpq.readers.tables.roles import question, require

_ROLES = {"lat", "lon", "x", "y", "wkt"}
WKT = r"(?i)(?:srid=\d+;)?(?:multi)?(?:point|polygon)[ zm]*\([^a-df-z]*$"
_PLANAR = Cure("coordinates", "planar", "read them as planar")
_DEGREES = Cure("coordinates", "degrees", "read them as degrees, with distances in km")
_SYSTEMS = (("lon", "lat"), ("x", "y"), ("wkt",))


def read_coordinates(table: Table, roles: tuple[str, ...], needed: bool, like: bool | None = None) -> Floats | None:
    """A row a point from the columns with these roles, or None. Sets `table.geographic`.

    `needed` says that distances depend on them; `like` is whether the other file of points is in degrees.
    """
    if not roles:
        table.geographic = None
        return None
    points = _from_wkt(table) if roles == ("wkt",) else np.column_stack([numbers.column(table, role) for role in roles])
    stated = table.options.chosen("crs")
    if "lat" not in roles or (stated and (np.abs(points) > 360).all()):
        take_stated_system(table, points)
    if table.in_degrees:
        pass  # Its coordinate system has settled it.
    elif table.options.coordinates and (like is None or "lat" not in roles):
        table.geographic = table.options.coordinates == "degrees"
    elif "lat" in roles:
        table.geographic = table.options.coordinates != "planar"
    elif table.geographic is None and like is not None:
        table.geographic = like and bool((np.abs(points) <= 180).all())
    elif table.geographic is None:
        table.geographic = False
        _look_for_degrees(table, points, table.roles[roles[0]], needed)
    if table.geographic:
        _check_degrees(table, points, table.roles[roles[0]], table.roles[roles[-1]])
    return points


def choose_system(table: Table, needed: bool, like: bool | None) -> tuple[str, ...]:
    """Of several kinds of coordinates, prefer the user's, the format's, and then those of the other file."""
    planar = table.options.coordinates == "planar" or like is False
    if needed and not _ROLES & {*table.roles, *table.options.columns}:
        found = [header for header in table.headers if table.cells[header].head(20).str.match(WKT).any()]
        if len(found) == 1 and table.roles.get("name") == found[0]:
            del table.roles["name"]  # As 'Location' may be either.
        if len(found) == 1:
            table.roles["wkt"] = found[0]
        elif {"E", "N"} <= set(table.free):
            table.roles |= {"x": "E", "y": "N"}
    complete = [system for system in _SYSTEMS if all(role in table.roles for role in system)]
    if not complete:
        if needed and not _ROLES & set(table.roles):
            cause = "there are no coordinates (lat,lon or x,y or WKT) and no file of distances or edges"
            raise question(table, "x", cause)
        if needed:
            require(table, *(("lon", "lat") if {"lat", "lon"} & set(table.roles) else ("x", "y")))
        return ()
    chosen = max(
        complete,
        key=lambda system: (
            any(table.options.columns.get(role) == table.roles[role] for role in system),
            system[0] in table.implied,
            table.roles[system[0]] not in table.joined,
            planar and system[0] == "x",
        ),
    )
    if len(complete) > 1:
        used = " and ".join(f"'{table.roles[role]}'" for role in chosen)
        used = "the geometry" if table.roles[chosen[0]] == AXES["x"] else used
        table.note(f"There is more than one kind of coordinates; those in {used} are used.")
    if "x" in table.implied and chosen[0] != "x":
        table.geographic, table.in_degrees = None, False
        if table.crs != "EPSG:4326":  # The shapes are in another system than the points.
            table.crs, table.shapes = "", None
    for role in _ROLES - set(chosen):
        table.roles.pop(role, None)
    return chosen


def _from_wkt(table: Table) -> Floats:
    import shapely

    text = table["wkt"].str.replace(r"(?i)^srid=\d+;", "", regex=True)
    fault = "{} is not a point or polygon in WKT. Write it like POINT (-9.14 38.72)."
    table.refuse(~text.str.match(WKT), [table.roles["wkt"]], fault)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(text.to_numpy(dtype=object), on_invalid="ignore")
        table.refuse(~np.isfinite(shapely.bounds(shapes)).all(axis=1), [table.roles["wkt"]], fault)
        inside = shapely.point_on_surface(shapes)
    if (shapely.get_type_id(shapes) != shapely.GeometryType.POINT).any():
        table.note(ONE_POINT)
        table.shapes = pd.Series(shapes, table.cells.index, object)
    codes = table["wkt"].str.extract(r"(?i)^srid=(\d+);", expand=False).fillna("0").unique()
    if len(codes) == 1 and codes[0] != "0":
        table.crs, table.geographic = f"EPSG:{codes[0]}", codes[0] == "4326" or table.geographic
    return shapely.get_coordinates(inside)


def _look_for_degrees(table: Table, points: Floats, header: str, needed: bool) -> None:
    """A region in degrees is a small patch far from (0, 0); planar data this small starts near the origin."""
    size = np.sort(np.abs(points).max(axis=0))
    if size[0] > 90 or size[1] > 180 or not (points % 0.25).any():
        return
    low, high = points.min(axis=0), points.max(axis=0)
    span, offset = (high - low).max(), np.maximum(low, -high).max()
    if offset < max(3, span / 2):
        return
    example = f"({points[0, 0]:g}, {points[0, 1]:g})"
    is_fine = not np.allclose(points, points.round(1), rtol=0)
    if needed and ((is_fine and offset > 3 * span) or (offset > 20 and low.min() < 0)):
        cause = f"{table.where(0, header)}: coordinates such as {example} look like longitude and latitude."
        raise AmbiguousInput(cause, "coordinates", CHOICES["coordinates"], _DEGREES, _PLANAR)
    table.note(f"Coordinates such as {example} are read as planar, but could be longitude and latitude.", _DEGREES)


def _check_degrees(table: Table, points: Floats, lon: str, lat: str) -> None:
    east, north = np.abs(points).T
    swapped = (east <= 90).all() and (north <= 180).all()
    hint = "Latitude and longitude seem to be swapped: swap them back." if swapped else "Correct it."
    mostly = 2 * int(((north > 90) | (east > 360)).sum()) > len(east)
    cures = [_PLANAR] * (mostly and not swapped and not table.in_degrees)
    table.refuse(north > 90, [lat], f"the latitude {{}} is out of range (-90 to 90). {hint}", *cures)
    table.refuse(east > 360, [lon], "the longitude {} is out of range (-180 to 180). Correct it.", *cures)
    at_zero = east + north == 0
    if at_zero.any() and not at_zero.all() and (east + north)[~at_zero].min() > 15:
        table.refuse(at_zero, [lat], "(0, 0) lies far from the rest and marks a missing position. Fill it in.")
