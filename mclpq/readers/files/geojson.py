"""GeoJSON: a row a feature, with its properties and one point."""

import json
import re
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

_AXES = {"x": "geometry x", "y": "geometry y"}


def read_geojson(file: str, text: str, options: Options) -> Table:
    """The features of a collection. A polygon is given by a point inside it."""
    try:
        content = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). Export it again."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{file} is nested too deeply or has too long a number. Export it again.") from None
    features = content
    if isinstance(content, dict):
        features = [content] if content.get("type") == "Feature" else content.get("features")
    if not isinstance(features, list):
        raise InputError(f"{file} has no list of features. Export it as a GeoJSON FeatureCollection.")
    records = [_record(f"{file}, feature {number}", each) for number, each in enumerate(features, start=1)]
    refuse_large_table(file, len(records), len(set().union(*records)))
    table = make_table(file, pd.DataFrame(records, dtype=object), options, named=True)
    table.row_word, table.implied = "feature", dict(_AXES)
    if any(feature["geometry"].get("type") != "Point" for feature in features):
        table.note("Each polygon or group of points is represented by one point inside it.")
    if isinstance(content, dict) and content.get("crs"):
        declare_system(table, str(content["crs"]))
    else:  # The format prescribes degrees, but some programs write metres and do not say so.
        table.geographic = all(abs(record[axis]) <= 360 for record in records for axis in _AXES.values())
        if not table.geographic:
            table.note("The coordinates are too large for degrees, so they are read as planar.")
    return table


def declare_system(table: Table, system: str) -> None:
    """Record whether the coordinate system that a file names is in degrees. EPSG numbers those from 4000."""
    table.geographic = bool(re.search(r"(?i)crs:?(84|83)|longlat|epsg\D*(4\d{3}|6318|7844)\b|^wgs ?84$", system))
    if re.search(r"\b(3857|900913|102100)\b", system):
        table.note("Web Mercator stretches distances away from the equator. Export in degrees for true ones.")


def _record(place: str, feature: Any) -> dict[str, Any]:
    if not isinstance(feature, dict) or not isinstance(feature.get("geometry"), dict):
        raise InputError(f"{place}: the geometry is missing. Give it a point, or remove the feature.")
    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature and not any(key.lower() == "id" for key in record):
        record["id" if isinstance(feature["id"], str) and not record else "fid"] = feature["id"]
    return record | dict(zip(_AXES.values(), _point(place, feature["geometry"]), strict=True))


def _point(place: str, geometry: dict[str, Any]) -> tuple[float, float]:
    import shapely

    if geometry.get("type") in ("LineString", "MultiLineString"):
        raise InputError(f"{place}: a line is not a place. Use points or polygons; give roads as an edge list.")
    try:
        if geometry.get("type") == "Point" and isinstance(geometry["coordinates"], list):
            x, y = geometry["coordinates"][:2]
        else:
            x, y = shapely.geometry.shape(geometry).representative_point().coords[0][:2]
        return float(x), float(y)
    except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{place}: the geometry is empty or damaged. Repair it, or remove the feature.") from None
