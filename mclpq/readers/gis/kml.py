"""Read KML. Each folder of placemarks is a layer.

GDAL is not used: of its two KML drivers one drops the attributes, and the other can fetch what a file refers to.

In a tag, '{*}' matches any XML namespace.
"""

import html
import re
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.decoding import declared_encoding, decode
from mclpq.readers.files.sources import Upload, refuse_large_records
from mclpq.readers.gis.layer import Layer, UnreadLayer, explaining_damage, points_elsewhere

# A row of two cells in an HTML table: '<tr><td>POP</td><td>57</td></tr>'.
_TABLE_ROW = re.compile(r"(?i)<tr[^<>]*>\s*<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>")


def kml_layers(file: Upload, encoding: str | None) -> list[UnreadLayer]:
    """Return a layer for each folder or document that holds placemarks. One with no name takes that of the file.

    `encoding` is used unless the file declares one other than UTF-8.
    """
    text, remarks = decode(file, declared_encoding(file.data) or encoding)
    notes = tuple(remark.text for remark in remarks)
    root = _parse(file.name, text)
    if root.find(".//{*}NetworkLink") is not None:
        raise points_elsewhere(file.name, "it has a network link")

    layers = []
    for folder in root.iter():
        if placemarks := folder.findall("{*}Placemark"):
            name = _child_text(folder, "name") or PurePosixPath(file.name).stem
            layers.append(UnreadLayer(name, partial(_read_placemarks, file.name, placemarks, notes)))
    return layers


def _parse(file: str, text: str) -> Any:
    """Return the root element of the XML."""
    from defusedxml import DefusedXmlException, ElementTree

    with explaining_damage(file, "KML"):
        try:
            return ElementTree.fromstring(text.lstrip())
        except DefusedXmlException:
            message = f"{file} declares XML entities, which are never expanded. Remove its DOCTYPE."
            raise InputError(message) from None


def _read_placemarks(file: str, placemarks: list[Any], notes: tuple[str, ...]) -> Layer:
    """Return the placemarks as a layer. KML is always in WGS 84 degrees."""
    records = [_attributes(placemark) for placemark in placemarks]
    refuse_large_records(file, records)

    geometries = np.empty(len(placemarks), object)
    with explaining_damage(file, "KML"):
        geometries[:] = [_geometry(placemark) for placemark in placemarks]

    frame = pd.DataFrame(records, index=pd.RangeIndex(len(placemarks)), dtype="str")
    return Layer(frame, geometries, crs="EPSG:4326", notes=notes)


def _attributes(placemark: Any) -> dict[str, str]:
    """Return a placemark's name and description, unless its data has such fields, and then its data."""
    data = {}
    for element in placemark.findall(".//{*}Data"):
        data[element.get("name", "")] = _child_text(element, "value")
    for element in placemark.findall(".//{*}SimpleData"):
        data[element.get("name", "")] = (element.text or "").strip()

    label_tags = ["name", "description"]
    if not data:
        data = _attributes_in_balloon(_child_text(placemark, "description"))
        if data:
            label_tags.remove("description")

    fields = {name.lower() for name in data}
    labels = {}
    for tag in label_tags:
        text = _child_text(placemark, tag)
        if text and tag not in fields:
            labels[tag] = text
    return labels | data


def _attributes_in_balloon(description: str) -> dict[str, str]:
    """Return the rows of a table of two columns in a description. ArcGIS writes a feature's attributes only there."""
    attributes = {}
    for name_html, value_html in _TABLE_ROW.findall(description):
        name = html.unescape(name_html).strip()
        value = html.unescape(value_html).strip()
        attributes[name] = "" if value == "<Null>" else value
    return attributes


def _geometry(placemark: Any) -> Any:
    """Return a placemark's areas, or else its points, or else its lines, as one shapely geometry, or None.

    Areas come first because a pin beside an area is only its label.
    """
    import shapely

    areas = [_polygon(element) for element in placemark.findall(".//{*}Polygon")]
    pin_positions = [_positions(element) for element in placemark.findall(".//{*}Point")]
    pins = [shapely.Point(positions[0]) for positions in pin_positions if positions]
    lines = [shapely.LineString(_positions(element)) for element in placemark.findall(".//{*}LineString")]

    for parts, combine in ((areas, shapely.MultiPolygon), (pins, shapely.MultiPoint), (lines, shapely.MultiLineString)):
        if parts:
            return parts[0] if len(parts) == 1 else combine(parts)
    return None


def _polygon(element: Any) -> Any:
    """Return a <Polygon> as a shapely polygon, with its holes."""
    import shapely

    outline = _positions(element.find("{*}outerBoundaryIs"))
    holes = [_positions(ring) for ring in element.findall("{*}innerBoundaryIs/{*}LinearRing")]
    return shapely.Polygon(outline, holes)


def _positions(element: Any) -> list[tuple[float, float]]:
    """Return the longitude and latitude of each position in an element.

    Each is written 'lon,lat' or 'lon,lat,height', with spaces between them and sometimes after their commas.
    """
    written = element.findtext(".//{*}coordinates", "")
    without_spaces_at_commas = ",".join(part.strip() for part in written.split(","))

    positions = []
    for position in without_spaces_at_commas.split():
        longitude, latitude = position.split(",")[:2]
        positions.append((float(longitude), float(latitude)))
    return positions


def _child_text(element: Any, tag: str) -> str:
    return element.findtext("{*}" + tag, "").strip()
