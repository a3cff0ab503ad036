"""KML. Each folder of placemarks is a layer.

GDAL is not used: of its two KML drivers one drops the attributes, and the other can fetch what a file refers to.
"""

import html
import re
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import Upload, refuse_large_table
from mclpq.readers.gis.layer import Layer, Offer, points_elsewhere, reading

_TABLE_ROW = re.compile(r"(?i)<tr[^<>]*>\s*<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>")


def kml_layers(file: Upload) -> list[Offer]:
    from defusedxml import DefusedXmlException, ElementTree

    with reading(file.name, "KML"):
        try:
            root = ElementTree.fromstring(file.data.lstrip())
        except DefusedXmlException:
            message = f"{file.name} declares XML entities, which are never expanded. Remove its DOCTYPE."
            raise InputError(message) from None
    if root.find(".//{*}NetworkLink") is not None:
        raise points_elsewhere(file.name, "it has a network link")
    return [
        Offer(_text(folder, "name") or PurePosixPath(file.name).stem, partial(_read, file.name, marks))
        for folder in root.iter()
        if (marks := folder.findall("{*}Placemark"))
    ]


def _read(file: str, marks: list[Any]) -> Layer:
    records = [_record(mark) for mark in marks]
    refuse_large_table(file, len(records), len(set().union(*records)))
    geometries = np.empty(len(marks), object)
    with reading(file, "KML"):
        geometries[:] = [_geometry(mark) for mark in marks]
    return Layer(pd.DataFrame(records, index=pd.RangeIndex(len(marks)), dtype="str"), geometries, "EPSG:4326")


def _record(mark: Any) -> dict[str, str]:
    record = {data.get("name", ""): _text(data, "value") for data in mark.findall(".//{*}Data")}
    record |= {data.get("name", ""): (data.text or "").strip() for data in mark.findall(".//{*}SimpleData")}
    taken = {key.lower() for key in record}
    if not record and (record := _described(_text(mark, "description"))):
        taken = {"description", *(key.lower() for key in record)}
    return {key: text for key in ("name", "description") if key not in taken and (text := _text(mark, key))} | record


def _described(description: str) -> dict[str, str]:
    """ArcGIS writes a feature's attributes only in its balloon, as a table of two columns."""
    rows = ([html.unescape(cell).strip() for cell in row] for row in _TABLE_ROW.findall(description))
    return {key: "" if value == "<Null>" else value for key, value in rows}


def _geometry(mark: Any) -> Any:
    """A pin beside an area is only its label, so areas come first, then points, then lines."""
    import shapely

    areas = [
        shapely.Polygon(
            _points(area.find("{*}outerBoundaryIs")),
            [_points(hole) for hole in area.findall("{*}innerBoundaryIs/{*}LinearRing")],
        )
        for area in mark.findall(".//{*}Polygon")
    ]
    pins = [shapely.Point(spots[0]) for pin in mark.findall(".//{*}Point") if (spots := _points(pin))]
    lines = [shapely.LineString(_points(line)) for line in mark.findall(".//{*}LineString")]
    for parts, several in ((areas, shapely.MultiPolygon), (pins, shapely.MultiPoint), (lines, shapely.MultiLineString)):
        if parts:
            return parts[0] if len(parts) == 1 else several(parts)
    return None


def _points(element: Any) -> list[tuple[float, float]]:
    """Tuples are 'lon,lat' or 'lon,lat,height', with spaces between them and sometimes after their commas."""
    text = ",".join(part.strip() for part in element.findtext(".//{*}coordinates", "").split(","))
    return [(float(lon), float(lat)) for lon, lat, *_ in (each.split(",") for each in text.split())]


def _text(element: Any, tag: str) -> str:
    return element.findtext("{*}" + tag, "").strip()
