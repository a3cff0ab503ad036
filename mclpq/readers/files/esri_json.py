"""Read Esri JSON, which an ArcGIS server returns by default, as a layer of a GIS file."""

from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import refuse_large_records
from mclpq.readers.gis import Layer

# Esri's own codes for the web's Mercator projection, and the lowest code that is Esri's and not EPSG's.
_WEB_MERCATOR = (102100, 102113)
_FIRST_ESRI_CODE = 37000


def is_esri_json(content: Any) -> bool:
    """Return whether this JSON is a set of features whose columns are under 'attributes'."""
    features = content.get("features") if isinstance(content, dict) else None
    if not isinstance(features, list) or not features:
        return False
    return all(isinstance(feature, dict) and isinstance(feature.get("attributes"), dict) for feature in features)


def esri_layer(file: str, content: dict[str, Any]) -> Layer:
    """Return the features as a layer. A server's answer that stops short of the last feature is refused."""
    features = content["features"]
    if content.get("exceededTransferLimit"):
        raise InputError(
            f"{file} has only the first {len(features):,} features, as the server sends no more at once. "
            "Download the whole layer, or put its pages together and remove 'exceededTransferLimit'."
        )

    records = [feature["attributes"] for feature in features]
    refuse_large_records(file, records)
    frame = pd.DataFrame(records, dtype=object)

    geometries = [feature.get("geometry") for feature in features]
    first = next((geometry for geometry in geometries if isinstance(geometry, dict)), None)
    if first is None:
        return Layer(frame)

    shapes = np.array([_shape(geometry) for geometry in geometries], dtype=object)
    return Layer(frame, shapes, crs=_system(content.get("spatialReference") or first.get("spatialReference")))


def _system(reference: Any) -> str:
    """Return the coordinate system that a 'spatialReference' names, or ''."""
    if not isinstance(reference, dict):
        return ""

    code = reference.get("latestWkid") or reference.get("wkid")
    if not isinstance(code, int):
        return str(reference.get("wkt") or "")
    if code in _WEB_MERCATOR:
        return "EPSG:3857"
    return f"ESRI:{code}" if code >= _FIRST_ESRI_CODE else f"EPSG:{code}"


def _shape(geometry: Any) -> Any:
    """Return a geometry as shapely's, or None if it is missing or damaged. Heights and measures are left out."""
    import shapely

    def flat(points: list[list[float]]) -> list[list[float]]:
        return [point[:2] for point in points]

    try:
        if "rings" in geometry:
            return _polygons([shapely.LinearRing(flat(ring)) for ring in geometry["rings"]])
        if "paths" in geometry:
            return shapely.MultiLineString([flat(path) for path in geometry["paths"]])
        if "points" in geometry:
            return shapely.MultiPoint(flat(geometry["points"]))
        return shapely.Point(float(geometry["x"]), float(geometry["y"]))
    except (shapely.errors.ShapelyError, ArithmeticError, LookupError, TypeError, ValueError):
        return None


def _polygons(rings: list[Any]) -> Any:
    """Return the area inside these rings, in which a ring within another is a hole, whichever way it runs."""
    import shapely

    area = shapely.Polygon()
    for ring in rings:
        area = area.symmetric_difference(shapely.make_valid(shapely.Polygon(ring)).buffer(0))
    return area
