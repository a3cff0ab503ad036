"""Read coordinates from lat,lon, x,y or WKT columns, and catch the usual mistakes in them.

The `position_roles` of a table say which of the three it uses: ('lon', 'lat'), ('x', 'y') or ('wkt',).
They are empty for a table with no coordinates.
"""

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.geojson import AXES, ONE_POINT
from mclpq.readers.files.table import Table
from mclpq.readers.gis.inner_points import inner_points
from mclpq.readers.options import CHOICES
from mclpq.readers.points.systems import take_stated_system
from mclpq.readers.tables import numbers
from mclpq.readers.tables.roles import question, require

# A point or polygon in well-known text, such as 'POINT (-9.14 38.72)' or 'SRID=4326;MULTIPOLYGON (((...)))'.
WKT = r"(?i)(?:srid=\d+;)?(?:multi)?(?:point|polygon)[ zm]*\([^a-df-z]*$"
# The prefix in which PostGIS gives the EPSG code, such as 'SRID=4326;'.
_SRID = r"(?i)^srid=(\d+);"

# Failed geocoding leaves (0, 0). It is taken for that when every other point's |lon| + |lat| is above this.
FAR_FROM_ZERO_DEGREES = 15

_KINDS_OF_POSITION = (("lon", "lat"), ("x", "y"), ("wkt",))
_COORDINATE_ROLES = {"lat", "lon", "x", "y", "wkt"}
_READ_AS_PLANAR = Cure("coordinates", "planar", "read them as planar")
_READ_AS_DEGREES = Cure("coordinates", "degrees", "read them as degrees, with distances in km")


def choose_position_roles(table: Table, needed: bool, other_geographic: bool | None) -> tuple[str, ...]:
    """The roles of the columns that give each row's position. Other columns of coordinates lose their roles.

    Args:
        needed: Whether distances depend on the coordinates, so that a table without them is refused.
        other_geographic: Whether the other file of points is in degrees. None if there is none to go by.
    """
    if needed and not _COORDINATE_ROLES & {*table.roles, *table.options.columns}:
        _find_unlabelled_coordinates(table)

    complete = [roles for roles in _KINDS_OF_POSITION if all(role in table.roles for role in roles)]
    if not complete:
        if needed:
            _ask_for_coordinates(table)
        return ()

    prefer_planar = table.options.coordinates == "planar" or other_geographic is False
    chosen = max(complete, key=lambda roles: _preference(table, roles, prefer_planar))
    if len(complete) > 1:
        _note_choice(table, chosen)
    if "x" in table.implied and chosen[0] != "x":
        _forget_geometry(table)
    for role in _COORDINATE_ROLES - set(chosen):
        table.roles.pop(role, None)
    return chosen


def read_coordinates(
    table: Table, position_roles: tuple[str, ...], needed: bool, other_geographic: bool | None = None
) -> Floats | None:
    """The (x, y) or (lon, lat) of each row, of shape (rows, 2), or None if there are no `position_roles`.

    Sets `table.geographic`. The last two arguments are those of `choose_position_roles`.
    """
    if not position_roles:
        table.geographic = None
        return None

    if position_roles == ("wkt",):
        points = _read_wkt(table)
    else:
        points = np.column_stack([numbers.column(table, role) for role in position_roles])

    # A stated system applies to columns called lat and lon only if their values cannot be degrees.
    if "lat" not in position_roles or (table.options.chosen("crs") and (np.abs(points) > 360).all()):
        take_stated_system(table, points)
    if not table.in_degrees:
        _decide_whether_geographic(table, points, position_roles, needed, other_geographic)

    if table.geographic and position_roles == ("wkt",) and table.shapes is not None:
        # Only now is it known that an area may cross the 180th meridian.
        points = inner_points(table.shapes.loc[table.cells.index].to_numpy(), in_degrees=True)

    if table.geographic:
        lon_header = table.roles[position_roles[0]]
        lat_header = table.roles[position_roles[-1]]
        _check_degrees(table, points, lon_header, lat_header)
    return points


def _find_unlabelled_coordinates(table: Table) -> None:
    """Give roles to the one column whose cells are WKT, whatever its header, or else to columns called E and N."""
    wkt_headers = [header for header in table.headers if table.cells[header].head(20).str.match(WKT).any()]
    if len(wkt_headers) == 1:
        # A header such as 'Location' may already have been taken for the name.
        if table.roles.get("name") == wkt_headers[0]:
            del table.roles["name"]
        table.roles["wkt"] = wkt_headers[0]
    elif {"E", "N"} <= set(table.free):
        table.roles |= {"x": "E", "y": "N"}


def _ask_for_coordinates(table: Table) -> None:
    """Raise the question of which column holds the coordinates, or the one of a pair that is missing."""
    found = _COORDINATE_ROLES & set(table.roles)
    if not found:
        cause = "there are no coordinates (lat,lon or x,y or WKT) and no file of distances or edges"
        raise question(table, "x", cause)
    if found & {"lat", "lon"}:
        require(table, "lon", "lat")
    else:
        require(table, "x", "y")


def _preference(table: Table, position_roles: tuple[str, ...], prefer_planar: bool) -> tuple[bool, ...]:
    """A sort key for one kind of coordinates in a table that has several. The largest is used."""
    first_role = position_roles[0]
    chosen_by_user = any(table.options.columns.get(role) == table.roles[role] for role in position_roles)
    fixed_by_format = first_role in table.implied
    in_own_file = table.roles[first_role] not in table.joined
    planar_as_preferred = prefer_planar and first_role == "x"
    return chosen_by_user, fixed_by_format, in_own_file, planar_as_preferred


def _note_choice(table: Table, position_roles: tuple[str, ...]) -> None:
    headers = [table.roles[role] for role in position_roles]
    source = "the geometry" if headers[0] == AXES["x"] else " and ".join(f"'{header}'" for header in headers)
    table.note(f"There is more than one kind of coordinates; those in {source} are used.")


def _forget_geometry(table: Table) -> None:
    """Drop what a GIS file says of its own geometry, when other columns give the positions."""
    table.geographic = None
    table.in_degrees = False
    if table.crs != "EPSG:4326":
        # The shapes are in another system than the points.
        table.crs = ""
        table.shapes = None


def _read_wkt(table: Table) -> Floats:
    """A point in each row's geometry, of shape (rows, 2). The table keeps any polygons, and a stated EPSG code."""
    import shapely

    headers = [table.roles["wkt"]]
    text = table["wkt"].str.replace(_SRID, "", regex=True)
    fault = "{} is not a point or polygon in WKT. Write it like POINT (-9.14 38.72)."
    table.refuse(~text.str.match(WKT), headers, fault)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(text.to_numpy(dtype=object), on_invalid="ignore")
        is_valid = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        table.refuse(~is_valid, headers, fault)

    if (shapely.get_type_id(shapes) != shapely.GeometryType.POINT).any():
        table.note(ONE_POINT)
        table.shapes = pd.Series(shapes, index=table.cells.index, dtype=object)

    codes = table["wkt"].str.extract(_SRID, expand=False).fillna("0").unique()
    if len(codes) == 1 and codes[0] != "0":
        table.crs = f"EPSG:{codes[0]}"
        if codes[0] == "4326":
            table.geographic = True
    return inner_points(shapes, in_degrees=False)


def _decide_whether_geographic(
    table: Table, points: Floats, position_roles: tuple[str, ...], needed: bool, other_geographic: bool | None
) -> None:
    """Set `table.geographic` from the user's option, the headers, the format or the other file, in that order."""
    option = table.options.coordinates
    has_latitude = "lat" in position_roles
    if option and (other_geographic is None or not has_latitude):
        table.geographic = option == "degrees"
    elif has_latitude:
        table.geographic = option != "planar"
    elif table.geographic is None and other_geographic is not None:
        table.geographic = other_geographic and bool((np.abs(points) <= 180).all())
    elif table.geographic is None:
        table.geographic = False
        _warn_if_like_degrees(table, points, table.roles[position_roles[0]], needed)


def _warn_if_like_degrees(table: Table, points: Floats, header: str, needed: bool) -> None:
    """Note planar coordinates that could be degrees, or ask if they probably are and the distances depend on it.

    A region in degrees is a small patch far from (0, 0), whereas planar data this small starts near the origin.
    """
    smaller_extreme, larger_extreme = np.sort(np.abs(points).max(axis=0))
    are_round_numbers = not (points % 0.25).any()
    if smaller_extreme > 90 or larger_extreme > 180 or are_round_numbers:
        return

    low = points.min(axis=0)
    high = points.max(axis=0)
    span = (high - low).max()
    gap_to_origin = np.maximum(low, -high).max()
    if gap_to_origin < max(3, span / 2):
        return

    has_several_decimals = not np.allclose(points, points.round(1), rtol=0)
    is_small_precise_patch = has_several_decimals and gap_to_origin > 3 * span
    is_far_and_negative = gap_to_origin > 20 and low.min() < 0
    example = f"({points[0, 0]:g}, {points[0, 1]:g})"
    if needed and (is_small_precise_patch or is_far_and_negative):
        cause = f"{table.where(0, header)}: coordinates such as {example} look like longitude and latitude."
        raise AmbiguousInput(cause, "coordinates", CHOICES["coordinates"], _READ_AS_DEGREES, _READ_AS_PLANAR)
    table.note(
        f"Coordinates such as {example} are read as planar, but could be longitude and latitude.", _READ_AS_DEGREES
    )


def _check_degrees(table: Table, points: Floats, lon_header: str, lat_header: str) -> None:
    """Refuse a longitude or latitude that is out of range, and a (0, 0) that stands for a missing position."""
    abs_lon, abs_lat = np.abs(points).T
    bad_lon = abs_lon > 360
    bad_lat = abs_lat > 90
    fits_if_swapped = (abs_lon <= 90).all() and (abs_lat <= 180).all()
    mostly_bad = 2 * (bad_lat | bad_lon).sum() > len(points)

    cures = []
    if mostly_bad and not fits_if_swapped and not table.in_degrees:
        cures.append(_READ_AS_PLANAR)
    advice = "Latitude and longitude seem to be swapped: swap them back." if fits_if_swapped else "Correct it."
    table.refuse(bad_lat, [lat_header], f"the latitude {{}} is out of range (-90 to 90). {advice}", *cures)
    table.refuse(bad_lon, [lon_header], "the longitude {} is out of range (-180 to 180). Correct it.", *cures)

    from_zero = abs_lon + abs_lat
    at_zero = from_zero == 0
    if not at_zero.all() and from_zero[~at_zero].min() > FAR_FROM_ZERO_DEGREES:
        table.refuse(at_zero, [lat_header], "(0, 0) lies far from the rest and marks a missing position. Fill it in.")
