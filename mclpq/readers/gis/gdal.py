"""The formats that GDAL reads.

GDAL chooses a driver by sniffing, and some drivers follow references. So it sees only private copies, under names
given here, whose first bytes are a checked signature with a zero byte, which ends the text that other drivers search.
"""

import re
import sqlite3
import tempfile
import warnings
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import MAX_ROWS, Upload, refuse_large_table
from mclpq.readers.gis.layer import Layer, Offer, points_elsewhere, reading

_KINDS = {"GPKG": "a GeoPackage", "FlatGeobuf": "FlatGeobuf", "ESRI Shapefile": "a Shapefile"}
_ROW_COUNTERS = ("", "fid", "ogc_fid")
_NOT_DATA = ("layer_styles", "qgis_projects")
_SPATIAL_INDEX = re.compile(r'(?i)create virtual table ("[^"]*"|\w+) using rtree\s*\([\w\s,"]*\)')
_NO_SYSTEM = re.compile(r'(LOCAL_CS|ENGCRS)\[|\w+\["Undefined')


def private_copy(folder: Path, suffix: str, data: bytes) -> Path:
    path = Path(tempfile.mkdtemp(dir=folder), "layer" + suffix)
    path.write_bytes(data)
    return path


def flatgeobuf_layers(file: Upload, folder: Path) -> list[Offer]:
    """The eighth byte is a patch number, which no reader needs."""
    path = private_copy(folder, ".fgb", file.data[:7] + b"\0" + file.data[8:])
    return [Offer(Path(file.name).stem, partial(read_layer, file.name, path, "FlatGeobuf"))]


def geopackage_layers(file: Upload, folder: Path) -> list[Offer]:
    import pyogrio

    path = private_copy(folder, ".gpkg", file.data)
    with reading(file.name, "a GeoPackage"), warnings.catch_warnings(action="ignore"):
        views = _keep_only_stored_data(file.name, path)
        layers = [(name, kind) for name, kind in pyogrio.list_layers(path) if name not in _NOT_DATA]
    offers = [
        Offer(name, partial(read_layer, file.name, path, "GPKG", name), kind is not None) for name, kind in layers
    ]
    return offers + [Offer(name, partial(_refuse_view, file.name, name), False) for name in views]


def read_layer(file: str, path: Path, driver: str, layer: str | None = None) -> Layer:
    import pyogrio.raw
    import shapely

    with reading(file, _KINDS[driver]), warnings.catch_warnings(action="ignore"):
        info = pyogrio.read_info(path, layer=layer)
        if info["driver"] != driver:
            raise ValueError(info["driver"])
        refuse_large_table(file, max(info["features"], 0), len(info["fields"]))
        meta, keys, shapes, columns = pyogrio.raw.read(
            path, layer=layer, force_2d=True, return_fids=True, datetime_as_string=True
        )
        if len(keys) < min(info["features"], MAX_ROWS):
            raise ValueError("fewer features than declared")
        frame = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), index=pd.RangeIndex(len(keys)))
        # A GeoPackage's key column is not among its fields, though it may be the user's own id.
        if (key := info["fid_column"]).lower() not in _ROW_COUNTERS and key not in frame:
            frame.insert(0, key, keys)
        found = Layer(frame, crs="" if _NO_SYSTEM.match(system := meta["crs"] or "") else system)
        return found if shapes is None else replace(found, geometries=shapely.from_wkb(shapes, on_invalid="ignore"))


def _keep_only_stored_data(file: str, path: Path) -> list[str]:
    """Refuse tables that fetch or compute their rows, and drop views. Gives the names of the layers that were views."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT lower(type), name, rootpage, sql FROM sqlite_master").fetchall()
        for kind, name, page, sql in schema:
            if re.match(r"(?i)\W*create\W+virtual\b", sql or "") or (kind == "table" and not page):
                if not _SPATIAL_INDEX.fullmatch(sql):
                    raise points_elsewhere(file, f"'{name}' is a virtual table")
            elif kind == "table" and any(
                hidden == 2 for (hidden,) in database.execute("SELECT hidden FROM pragma_table_xinfo(?)", (name,))
            ):
                raise InputError(f"{file}: '{name}' has computed columns. Export the layer as a new GeoPackage.")
        views = [name for kind, name, *_ in schema if kind == "view"]
        for name in views:
            database.execute('DROP VIEW "{}"'.format(name.replace('"', '""')))
        if ("table", "gpkg_contents") not in {(kind, name.lower()) for kind, name, *_ in schema}:
            raise InputError(f"{file} is a database, but not a GeoPackage. Export the layer as a GeoPackage.")
        return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents") if name in views]


def _refuse_view(file: str, name: str) -> Layer:
    raise InputError(f"{file}: '{name}' is a saved query, which is never run. Export it as a layer of its own.")
