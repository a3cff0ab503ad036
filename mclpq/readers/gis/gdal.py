"""Read the formats that need GDAL: GeoPackage, FlatGeobuf and Shapefile.

GDAL chooses a driver by sniffing, and some drivers follow references. So it sees only private copies, under names
given here, whose first bytes are a checked signature with a zero byte, which ends the text that other drivers search.
"""

import re
import sqlite3
import tempfile
import warnings
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import MAX_ROWS, Upload, refuse_large_table
from mclpq.readers.gis.layer import Layer, UnreadLayer, explaining_damage, points_elsewhere

# What messages call the format of each driver.
_FORMAT_NAMES = {"GPKG": "a GeoPackage", "FlatGeobuf": "FlatGeobuf", "ESRI Shapefile": "a Shapefile"}
# The names of a key column that only counts the rows.
_ROW_COUNTERS = ("", "fid", "ogc_fid")
# The tables in which QGIS keeps its own settings.
_QGIS_TABLES = ("layer_styles", "qgis_projects")

# The statement that makes any virtual table, and the one that makes a spatial index, which is harmless:
# 'CREATE VIRTUAL TABLE "rtree_wards_geom" USING rtree(id, minx, maxx, miny, maxy)'.
_VIRTUAL_TABLE = re.compile(r"(?i)\W*create\W+virtual\b")
_SPATIAL_INDEX = re.compile(r'(?i)create virtual table ("[^"]*"|\w+) using rtree\s*\([\w\s,"]*\)')
# The value of 'hidden', in SQLite's description of a column, for one that is computed each time that it is read.
_COMPUTED_COLUMN = 2
# The WKT that stands for no system: 'LOCAL_CS["Unknown"' or 'GEOGCS["Undefined geographic SRS"'.
_NO_SYSTEM = re.compile(r'(LOCAL_CS|ENGCRS)\[|\w+\["Undefined')


def private_copy(folder: Path, suffix: str, data: bytes) -> Path:
    """Write the data alone in a new folder inside `folder`, and return its path."""
    path = Path(tempfile.mkdtemp(dir=folder), "layer" + suffix)
    path.write_bytes(data)
    return path


def flatgeobuf_layers(file: Upload, folder: Path) -> list[UnreadLayer]:
    """Return the one layer of a FlatGeobuf file. It can be read while the temporary `folder` lasts."""
    # The eighth byte is a patch number, which no reader needs, so it can be the signature's zero byte.
    data = file.data[:7] + b"\0" + file.data[8:]
    path = private_copy(folder, ".fgb", data)
    return [UnreadLayer(Path(file.name).stem, partial(read_with_gdal, file.name, path, "FlatGeobuf"))]


def geopackage_layers(file: Upload, folder: Path) -> list[UnreadLayer]:
    """Return the layers of a GeoPackage. They can be read while the temporary `folder` lasts.

    A view is listed too, so that a user who chooses it learns why it is not read.
    """
    import pyogrio

    path = private_copy(folder, ".gpkg", file.data)
    with explaining_damage(file.name, "a GeoPackage"), warnings.catch_warnings(action="ignore"):
        views = _keep_only_stored_data(file.name, path)
        tables = pyogrio.list_layers(path)

    layers = []
    for name, geometry_type in tables:
        if name not in _QGIS_TABLES:
            read = partial(read_with_gdal, file.name, path, "GPKG", name)
            layers.append(UnreadLayer(name, read, has_shapes=geometry_type is not None))
    for name in views:
        layers.append(UnreadLayer(name, partial(_refuse_view, file.name, name), has_shapes=False))
    return layers


def read_with_gdal(file: str, path: Path, driver: str, layer: str | None = None, deleted_rows: int = 0) -> Layer:
    """Return a layer of the private copy at `path`, which GDAL must open with `driver`. Messages call it `file`.

    `deleted_rows` are those that the file still counts, though they are marked as deleted.
    """
    import pyogrio.raw
    import shapely

    with explaining_damage(file, _FORMAT_NAMES[driver]), warnings.catch_warnings(action="ignore"):
        info = pyogrio.read_info(path, layer=layer)
        if info["driver"] != driver:
            raise ValueError(info["driver"])
        declared_rows = max(info["features"], 0)  # GDAL gives -1 if the file does not say.
        refuse_large_table(file, declared_rows, len(info["fields"]))

        meta, keys, wkb, columns = pyogrio.raw.read(
            path, layer=layer, force_2d=True, return_fids=True, datetime_as_string=True
        )
        if len(keys) < min(declared_rows - deleted_rows, MAX_ROWS):
            raise ValueError("fewer features than declared")

        attributes = dict(zip(meta["fields"], columns, strict=True))
        frame = pd.DataFrame(attributes, index=pd.RangeIndex(len(keys)))

        # A GeoPackage's key column is not among its fields, though it may be the user's own id.
        key_column = info["fid_column"]
        if key_column.lower() not in _ROW_COUNTERS and key_column not in frame:
            frame.insert(0, key_column, keys)

        crs = meta["crs"] or ""
        if _NO_SYSTEM.match(crs):
            crs = ""
        geometries = None if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
        return Layer(frame, geometries, crs)


def _keep_only_stored_data(file: str, path: Path) -> list[str]:
    """Refuse tables that fetch or compute their rows, and drop views. Return the layers that were views, by name."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT lower(type), name, rootpage, sql FROM sqlite_master").fetchall()

        for kind, name, root_page, sql in schema:
            has_no_storage = kind == "table" and not root_page
            if has_no_storage or _VIRTUAL_TABLE.match(sql or ""):
                if not _SPATIAL_INDEX.fullmatch(sql):
                    raise points_elsewhere(file, f"'{name}' is a virtual table")
            elif kind == "table" and _has_computed_column(database, name):
                raise InputError(f"{file}: '{name}' has computed columns. Export the layer as a new GeoPackage.")

        views = [name for kind, name, _, _ in schema if kind == "view"]
        for name in views:
            escaped = name.replace('"', '""')
            database.execute(f'DROP VIEW "{escaped}"')

        tables = {name.lower() for kind, name, _, _ in schema if kind == "table"}
        if "gpkg_contents" not in tables:
            raise InputError(f"{file} is a database, but not a GeoPackage. Export the layer as a GeoPackage.")
        layers = database.execute("SELECT table_name FROM gpkg_contents")
        return [name for (name,) in layers if name in views]


def _has_computed_column(database: sqlite3.Connection, table: str) -> bool:
    columns = database.execute("SELECT hidden FROM pragma_table_xinfo(?)", (table,)).fetchall()
    return any(hidden == _COMPUTED_COLUMN for (hidden,) in columns)


def _refuse_view(file: str, name: str) -> Layer:
    raise InputError(f"{file}: '{name}' is a saved query, which is never run. Export it as a layer of its own.")
