"""Coordinates from lat,lon, x,y or WKT columns, and the usual slips in them."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.readers.files.table import Table
from mclpq.readers.options import CHOICES, AmbiguousInput
from mclpq.readers.tables import numbers
from mclpq.readers.tables.roles import POSITION_ROLES, question, require

_SYSTEMS = (("lon", "lat"), ("x", "y"), ("wkt",))


def read_coordinates(table: Table, needed: bool, like: bool | None = None) -> Floats | None:
    """A row a point, or None. Sets `table.geographic`.

    `needed` says that distances depend on them; `like` is whether the other file of points is in degrees.
    """
    roles = _choose(table, needed, like)
    if not roles:
        table.geographic = None
        return None
    points = _from_wkt(table) if roles == ("wkt",) else np.column_stack([numbers.column(table, role) for role in roles])
    if table.options.coordinates and (like is None or "lat" not in roles):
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


def check_together(nodes: Table, node_points: Floats, sites: Table, site_points: Floats) -> None:
    """Refuse sites in another coordinate system than the places, or with their two axes swapped."""
    if nodes.geographic != sites.geographic:
        degrees, planar = (nodes, sites) if nodes.geographic else (sites, nodes)
        raise InputError(f"{degrees.file} is in degrees but {planar.file} is planar. Export both in one system.")
    centre, middle = np.median(node_points, axis=0), np.median(site_points, axis=0)
    span = np.hypot(*np.ptp(node_points, axis=0))
    if np.hypot(*(middle - centre)) > 5 * max(span, np.hypot(*(middle[::-1] - centre))) > 0:
        raise InputError(
            f"The sites in {sites.file} lie far from the places in {nodes.file}, but among them once their "
            "two coordinates are swapped. Swap the two headers in the file that has them the wrong way round."
        )


def _choose(table: Table, needed: bool, like: bool | None) -> tuple[str, ...]:
    """Of several kinds of coordinates, prefer the user's, the format's, and then those of the other file."""
    planar = table.options.coordinates == "planar" or like is False
    complete = [system for system in _SYSTEMS if all(role in table.roles for role in system)]
    if not complete:
        if needed and not set(POSITION_ROLES) & set(table.roles):
            cause = "there are no coordinates (lat,lon or x,y or WKT) and no --distances or --edges"
            raise question(table, "x", cause)
        if needed:
            require(table, *(("lon", "lat") if {"lat", "lon"} & set(table.roles) else ("x", "y")))
        return ()
    chosen = max(
        complete,
        key=lambda system: (
            any(table.options.columns.get(role) == table.roles[role] for role in system),
            system[0] in table.implied,
            planar and system[0] == "x",
        ),
    )
    if len(complete) > 1:
        used = " and ".join(f"'{table.roles[role]}'" for role in chosen)
        table.note(f"There is more than one kind of coordinates; those in {used} are used.")
    if "x" in table.implied and chosen[0] != "x":
        table.geographic = None
    for role in set(POSITION_ROLES) - set(chosen):
        table.roles.pop(role, None)
    return chosen


def _from_wkt(table: Table) -> Floats:
    import shapely

    text = table["wkt"].str.replace(r"(?i)^srid=\d+;", "", regex=True)
    fault = "{} is not a point or polygon in WKT. Write it like POINT (-9.14 38.72)."
    table.refuse(~text.str.match(r"(?i)(multi)?(point|polygon)[ zm]*\([^a-df-z]*$"), [table.roles["wkt"]], fault)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(text.to_numpy(dtype=object), on_invalid="ignore")
        table.refuse(~np.isfinite(shapely.bounds(shapes)).all(axis=1), [table.roles["wkt"]], fault)
        inside = shapely.point_on_surface(shapes)
    if (shapely.get_type_id(shapes) != shapely.GeometryType.POINT).any():
        table.note("Each polygon or group of points is represented by one point inside it.")
    if table["wkt"].str.match("(?i)srid=4326;").all():
        table.geographic = True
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
        raise AmbiguousInput(
            f"{table.where(0, header)}: coordinates such as {example} look like longitude and latitude. "
            "Say --coordinates degrees (distances in km) or --coordinates planar.",
            "coordinates",
            CHOICES["coordinates"],
        )
    table.note(
        f"Coordinates such as {example} are read as planar, but could be longitude and latitude. "
        "If they are, set --coordinates degrees."
    )


def _check_degrees(table: Table, points: Floats, lon: str, lat: str) -> None:
    east, north = np.abs(points).T
    swapped = (east <= 90).all() and (north <= 180).all()
    cure = "Correct it; if these are not degrees, say --coordinates planar."
    hint = "Latitude and longitude seem to be swapped: swap them back." if swapped else cure
    table.refuse(north > 90, [lat], f"the latitude {{}} is out of range (-90 to 90). {hint}")
    table.refuse(east > 360, [lon], f"the longitude {{}} is out of range (-180 to 180). {cure}")
    at_zero = east + north == 0
    if at_zero.any() and not at_zero.all() and (east + north)[~at_zero].min() > 15:
        table.refuse(at_zero, [lat], "(0, 0) lies far from the rest and marks a missing position. Fill it in.")
