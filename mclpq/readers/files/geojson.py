"""GeoJSON: a row a feature, with its properties and one point."""

import json
import math
import re
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.cures import SKIP_BAD_ROWS, CurableInput
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

AXES = {"x": "geometry x", "y": "geometry y"}
NO_LINES = "a line is not a place. Use points or polygons; give roads as an edge list."
ONE_POINT = "Each polygon or group of points is represented by one point inside it."


def parse_json(file: str, text: str) -> Any:
    """The content of a JSON file."""
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). Export it again."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{file} is nested too deeply or has too long a number. Export it again.") from None


def read_geojson(file: str, content: Any, options: Options) -> Table:
    """The features of a collection. A polygon is given by a point inside it."""
    features = content
    if isinstance(content, dict):
        features = [content] if content.get("type") == "Feature" else content.get("features")
    if not isinstance(features, list):
        raise InputError(f"{file} has no list of features. Export it as a GeoJSON FeatureCollection.")
    places = [f"{file}, feature {number}" for number in range(1, len(features) + 1)]
    found = [_geometry(place, each, options) for place, each in zip(places, features, strict=True)]
    records = [
        _record(each) | dict(zip(AXES.values(), at, strict=True)) for each, (at, _) in zip(features, found, strict=True)
    ]
    refuse_large_table(file, len(records), len(set().union(*records)))
    table = make_table(file, pd.DataFrame(records, dtype=object), options, named=True)
    table.row_word, table.implied, table.made = "feature", dict(AXES), set(AXES.values())
    if any(shape is not None for _, shape in found):
        table.shapes = pd.Series([shape for _, shape in found], pd.RangeIndex(1, len(found) + 1), object)
        table.note(ONE_POINT)
    if isinstance(content, dict) and content.get("crs"):
        declare_system(table, str(content["crs"]))
    else:  # The format prescribes degrees, but some programs write metres and do not say so.
        table.geographic = not any(abs(value) > 360 for at, _ in found for value in at)
        table.crs = "EPSG:4326" if table.geographic else ""
        if not table.geographic and not options.chosen("crs"):
            table.note("The coordinates are too large for degrees, so they are read as planar.")
    return table


def declare_system(table: Table, system: str) -> None:
    """Record whether the coordinate system that a file names is in degrees. EPSG numbers those from 4000."""
    table.geographic = bool(re.search(r"(?i)crs:?(84|83)|longlat|epsg\D*(4\d{3}|6318|7844)\b|^wgs ?84$", system))
    if code := re.search(r"(?i)epsg(?::[0-9.]*:|/0/|\D{0,30}?)([0-9]{4,6})\b", system):
        table.crs = f"EPSG:{code[1]}"
    elif table.geographic:
        table.crs = "EPSG:4326"


def _record(feature: Any) -> dict[str, Any]:
    if not isinstance(feature, dict):
        return {}
    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature and not any(key.lower() == "id" for key in record):
        record["id" if isinstance(feature["id"], str) and not record else "fid"] = feature["id"]
    return record


def _geometry(place: str, feature: Any, options: Options) -> tuple[tuple[float, float], Any]:
    """A feature's point, and its shape unless that is the point."""
    import shapely

    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    if not isinstance(geometry, dict):
        fault = "the geometry is missing. Give it a point, or remove the feature."
    elif geometry.get("type") in ("LineString", "MultiLineString"):
        raise InputError(f"{place}: {NO_LINES}")
    else:
        try:
            if geometry.get("type") == "Point" and isinstance(geometry["coordinates"], list):
                shape, (x, y) = None, geometry["coordinates"][:2]
            else:
                shape = shapely.geometry.shape(geometry)
                x, y = shape.representative_point().coords[0][:2]
            return (float(x), float(y)), shape
        except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            fault = "the geometry is empty or damaged. Repair it, or remove the feature."
    if not options.skip_bad_rows:
        raise CurableInput(f"{place}: {fault}", SKIP_BAD_ROWS)
    return (math.nan, math.nan), None
