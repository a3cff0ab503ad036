"""Read GeoJSON as a table that has a row for each feature, with its properties and one point."""

import json
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import SKIP_BAD_ROWS, CurableInput
from mclpq.readers.files.sources import refuse_large_records
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.gis.crs import check_crs, is_geographic
from mclpq.readers.gis.inner_points import inner_points
from mclpq.readers.options import Options

# The headers of the columns that are added for each feature's point, by role.
AXES = {"x": "geometry x", "y": "geometry y"}
NO_LINES = "a line is not a place. Use points or polygons; give roads as an edge list."
ONE_POINT = "Each polygon or group of points is represented by one point inside it."

# Plain longitude and latitude: 'urn:ogc:def:crs:OGC:1.3:CRS84', '+proj=longlat' or 'WGS 84'.
_PLAIN_DEGREES = re.compile(r"(?i)crs:?(84|83)|longlat|^wgs ?84$")
# The code in 'EPSG:3763', 'urn:ogc:def:crs:EPSG:6.6:3763' or 'opengis.net/def/crs/EPSG/0/3763'.
_EPSG_CODE = re.compile(r"(?i)epsg(?::[0-9.]*:|/0/|\D{0,30}?)([0-9]{4,6})\b")

_Point = tuple[float, float]


def parse_json(file: str, text: str) -> Any:
    """Return the content of a JSON file. `file` names it in messages."""
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). Export it again."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{file} is nested too deeply or has too long a number. Export it again.") from None


def read_geojson(file: str, content: Any, options: Options) -> Table:
    """Return the table of a collection, a list of features or one feature. A polygon gives a point inside it."""
    features = _features(file, content)
    points = np.empty((len(features), 2))
    shapes = np.full(len(features), None, object)
    for row, feature in enumerate(features):
        points[row], shapes[row] = _point_and_shape(f"{file}, feature {row + 1}", feature, options)

    stated = _stated_system(content)
    system = _known_system(stated)
    in_degrees = is_geographic(system) if system else not (np.abs(points) > 360).any()
    has_shape = np.array([shape is not None for shape in shapes], bool)
    if has_shape.any():
        points[has_shape] = inner_points(shapes[has_shape], in_degrees and options.coordinates != "planar")

    records = []
    for feature, (x, y) in zip(features, points.tolist(), strict=True):
        records.append(_properties(feature) | {AXES["x"]: x, AXES["y"]: y})
    refuse_large_records(file, records)

    table = make_table(file, pd.DataFrame(records, dtype=object), options, named=True)
    mark_as_features(table)
    if has_shape.any():
        keep_shapes(table, shapes)

    if stated:
        declare_system(table, stated)
    else:
        _assume_system(table, in_degrees)
    return table


def mark_as_features(table: Table) -> None:
    """Record that the rows are features, and that the columns `AXES` were added to give their positions."""
    table.row_word = "feature"
    table.implied = dict(AXES)
    table.made = set(AXES.values())


def keep_shapes(table: Table, shapes: Any) -> None:
    """Keep a shapely geometry or None for each feature of the file, and say that a point stands for each."""
    table.shapes = pd.Series(shapes, index=pd.RangeIndex(1, len(shapes) + 1), dtype=object)
    table.note(ONE_POINT)


def declare_system(table: Table, stated: str) -> None:
    """Record the coordinate system that a file names, and whether it is in degrees. An unknown one is only noted."""
    system = _known_system(stated)
    if not system:
        if not table.options.chosen("crs"):
            table.note(f"Its coordinate system, {examples([stated])}, is not known. Give its EPSG code (--crs).")
        return

    table.crs = system
    table.geographic = is_geographic(system)
    # Degrees on another datum, such as Tokyo's, can be hundreds of metres from those of WGS 84.
    table.in_degrees = table.geographic and system != "EPSG:4326"


def _stated_system(content: Any) -> str:
    """Return the name, the code or the address in the 'crs' member of a file, or '' if it has none."""
    member = content.get("crs") if isinstance(content, dict) else None
    if not member:
        return ""

    properties = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(properties, dict):
        return str(member)
    return str(properties.get("name") or properties.get("href") or member)


def _known_system(stated: str) -> str:
    """Return a system as `check_crs` does, from any of the ways in which files name one; or '' if it is not known."""
    # WKT has codes for its parts too, such as the ellipsoid, so it is read whole.
    if "[" not in stated:
        if _PLAIN_DEGREES.search(stated):
            return "EPSG:4326"
        if code := _EPSG_CODE.search(stated):
            stated = f"EPSG:{code[1]}"
    try:
        return check_crs(stated) if stated else ""
    except InputError:
        return ""


def _assume_system(table: Table, could_be_degrees: bool) -> None:
    """Take the points as degrees, as the format prescribes, unless they are too large: some programs write metres."""
    table.geographic = could_be_degrees
    if table.geographic:
        table.crs = "EPSG:4326"
    elif not table.options.chosen("crs"):
        table.note("The coordinates are too large for degrees, so they are read as planar.")


def _features(file: str, content: Any) -> list[Any]:
    """Return the list of features in the content of a file."""
    features = content
    if isinstance(content, dict):
        features = [content] if content.get("type") == "Feature" else content.get("features")
    if not isinstance(features, list):
        raise InputError(f"{file} has no list of features. Export it as a GeoJSON FeatureCollection.")
    return features


def _properties(feature: Any) -> dict[str, Any]:
    """Return a feature's properties, with its own id unless they have one."""
    if not isinstance(feature, dict):
        return {}

    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature and not any(key.lower() == "id" for key in record):
        # The header 'fid' ranks below any id among the properties. A feature's own id is often just its row number.
        is_only_label = isinstance(feature["id"], str) and not record
        record["id" if is_only_label else "fid"] = feature["id"]
    return record


def _point_and_shape(location: str, feature: Any, options: Options) -> tuple[_Point, Any]:
    """Return a feature's point and None, or else a corner of the box round its shapely geometry and that geometry.

    A missing or damaged geometry is an error at `location`. If bad rows are to be skipped, it gives a point of NaN.
    """
    import shapely

    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    if not isinstance(geometry, dict):
        fault = "the geometry is missing. Give it a point, or remove the feature."
    elif geometry.get("type") in ("LineString", "MultiLineString"):
        raise InputError(f"{location}: {NO_LINES}")
    else:
        try:
            return _parse_geometry(geometry)
        except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            fault = "the geometry is empty or damaged. Repair it, or remove the feature."

    if not options.skip_bad_rows:
        raise CurableInput(f"{location}: {fault}", SKIP_BAD_ROWS)
    return (math.nan, math.nan), None


def _parse_geometry(geometry: dict[str, Any]) -> tuple[_Point, Any]:
    """Return a GeoJSON geometry as `_point_and_shape` does. A point needs no shape, which saves making one."""
    if geometry.get("type") == "Point" and isinstance(geometry["coordinates"], list):
        x, y = geometry["coordinates"][:2]
        return (float(x), float(y)), None

    import shapely

    shape = shapely.geometry.shape(geometry)
    if not np.isfinite(shape.bounds).all():
        raise ValueError("the shape is empty")
    return shape.bounds[:2], shape
