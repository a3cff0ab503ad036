"""Read Parquet and GeoParquet."""

import json
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import examples
from mclpq.common.limits import refuse_above
from mclpq.readers.files.sources import MAX_CELLS, MAX_UNPACKED_BYTES, SMALLER, Upload, refuse_large_table
from mclpq.readers.gis.crs import from_json
from mclpq.readers.gis.layer import Layer, explaining_damage, points_elsewhere

# The least memory that one value takes, by its physical type. A text takes that of its offset.
_BYTES_PER_VALUE = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8}
# What a binary column of shapes is called in a file that has no GeoParquet metadata.
_GEOMETRY_HEADERS = ("geometry", "geom", "wkb_geometry")


def read_parquet(file: Upload) -> Layer:
    """Return the columns of text and numbers, and the geometry if there is one. A note names any other columns."""
    import pyarrow as pa

    with explaining_damage(file.name, "Parquet"):
        table = _read_within_limits(file)
        metadata = table.schema.metadata or {}
        geo_metadata = json.loads(metadata.get(b"geo", "{}")) or _geo_metadata_from_types(file, table.schema)

        binary_columns = [field.name for field in table.schema if _is_binary(field.type)]
        named_as_geometry = (name for name in binary_columns if name.lower() in _GEOMETRY_HEADERS)
        geometry_column = geo_metadata.get("primary_column") or next(named_as_geometry, None)
        geometries, crs = _geometries_and_crs(table, geometry_column, geo_metadata)

        not_attributes = [
            field.name
            for field in table.schema
            if field.name in binary_columns or field.name == geometry_column or pa.types.is_nested(field.type)
        ]
        frame = table.drop_columns(not_attributes).to_pandas()

    # A pandas index that has a name, or is not a count of the rows, is a column.
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        index_names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=index_names, allow_duplicates=True)

    notes = []
    if skipped := [name for name in not_attributes if name not in (geometry_column, "bbox")]:
        notes.append(f"Columns not read, as they hold neither text nor numbers: {examples(skipped)}.")
    return Layer(frame, geometries, crs, notes=tuple(notes))


def _geo_metadata_from_types(file: Upload, arrow_schema: Any) -> dict[str, Any]:
    """Return GeoParquet's metadata for the first column whose own type says that it holds shapes, or else {}.

    Parquet's types GEOMETRY and GEOGRAPHY name a coordinate system, and so do GeoArrow's.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(pa.BufferReader(file.data))
    for index in range(metadata.num_columns):
        column = metadata.schema.column(index)
        logical_type = json.loads(column.logical_type.to_json())
        if logical_type["Type"] in ("Geometry", "Geography"):
            crs = _system_of_type(logical_type.get("crs", ""), metadata.metadata or {})
            return {"primary_column": column.path, "columns": {column.path: {"crs": crs}}}

    for field in arrow_schema:
        tags = field.metadata or {}
        family, _, encoding = tags.get(b"ARROW:extension:name", b"").decode().partition(".")
        if family == "geoarrow" and encoding not in ("wkt", "box"):
            crs = json.loads(tags.get(b"ARROW:extension:metadata") or "{}").get("crs")
            return {"primary_column": field.name, "columns": {field.name: {"crs": crs, "encoding": encoding}}}
    return {}


def _system_of_type(stated: str, file_metadata: dict[bytes, bytes]) -> Any:
    """Return the system of a GEOMETRY column as text or PROJJSON, or None if it is stated to be unknown.

    It is left out for WGS 84. Otherwise it is given in full, as 'srid:2263', or as 'projjson:' and a key of the file.
    """
    prefix, _, value = stated.partition(":")
    if prefix == "srid":
        return None if value == "0" else f"EPSG:{value}"
    if prefix == "projjson":
        return json.loads(file_metadata[value.encode()])
    if stated.startswith("{"):
        return json.loads(stated)
    return stated or "EPSG:4326"


def _is_binary(arrow_type: Any) -> bool:
    """Return whether a type holds bytes, by itself or inside an extension type such as GeoArrow's."""
    storage_type = getattr(arrow_type, "storage_type", arrow_type)
    return str(storage_type).endswith("binary")


def _read_within_limits(file: Upload) -> Any:
    """Return the file as an Arrow table, unless it would be too large.

    A small file can stand for a huge table, by compression or by repeating one long text. Both are counted first.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(pa.BufferReader(file.data))
    refuse_large_table(file.name, metadata.num_rows, metadata.num_columns)
    columns = [metadata.schema.column(index) for index in range(metadata.num_columns)]
    _check_declared_chunks(file.name, metadata, columns)

    # As a dictionary, a repeated text is held only once, so its full size can be counted before it is spelled out.
    text_columns = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
    table = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=text_columns).read()
    chunks = [chunk for column in table.columns for chunk in column.chunks]
    _refuse_many_bytes(file.name, sum(_unpacked_bytes(chunk) for chunk in chunks))

    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            spelled_out = table.column(index).cast(field.type.value_type)
            table = table.set_column(index, field.name, spelled_out)
    return table


def _check_declared_chunks(file: str, metadata: Any, columns: list[Any]) -> None:
    """Raise if the metadata puts any data in another file, or declares too many cells or bytes."""
    cells = 0
    size = 0
    for group in range(metadata.num_row_groups):
        for index, column in enumerate(columns):
            chunk = metadata.row_group(group).column(index)
            if chunk.file_path:
                raise points_elsewhere(file, "it is the index of a Parquet folder")

            bytes_per_value = _BYTES_PER_VALUE.get(column.physical_type, column.length)
            cells += chunk.num_values
            size += max(chunk.total_uncompressed_size, chunk.num_values * bytes_per_value)

    refuse_above(cells, MAX_CELLS, f"cells in {file}", SMALLER)
    _refuse_many_bytes(file, size)


def _refuse_many_bytes(file: str, size: int) -> None:
    refuse_above(size, MAX_UNPACKED_BYTES, f"bytes in {file}, once unpacked,", SMALLER)


def _unpacked_bytes(values: Any) -> int:
    """Return the size of an Arrow array, counting a text of a dictionary each time that it is used."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_dictionary(values.type) and str(values.type.value_type).endswith(("string", "binary")):
        lengths = pc.binary_length(values.dictionary).take(values.indices)
        return pc.sum(lengths).as_py() or 0
    return values.nbytes


def _geometries_and_crs(table: Any, column: str | None, geo_metadata: dict[str, Any]) -> tuple[np.ndarray | None, str]:
    """Return the shapely geometries in a column and their system, or None and '' if there is no such column."""
    if column not in table.column_names:
        return None, ""

    import shapely

    # In GeoParquet a system that is left out is WGS 84, and one that is null is unknown.
    description = geo_metadata.get("columns", {}).get(column, {"crs": None})
    encoding = description.get("encoding", "WKB").upper()
    values = table[column].combine_chunks()
    values = getattr(values, "storage", values)

    if encoding == "WKB":
        wkb = values.to_numpy(zero_copy_only=False)
        geometries = shapely.force_2d(shapely.from_wkb(wkb, on_invalid="ignore"))
    else:
        geometries = _from_nested_lists(values, shapely.GeometryType[encoding])
    return geometries, from_json(description.get("crs", "EPSG:4326"))


def _from_nested_lists(values: Any, geometry_type: Any) -> np.ndarray:
    """Return shapely geometries, with shape (rows,), from GeoArrow's nested lists of x and y."""
    import pyarrow as pa
    import shapely

    is_missing = values.is_null().to_numpy(zero_copy_only=False)

    # Go down through the lists to the points. shapely takes the offsets of the innermost list first.
    offsets: list[np.ndarray] = []
    while not pa.types.is_struct(values.type):
        offsets.insert(0, values.offsets.to_numpy())
        values = values.values
    points = np.column_stack([values.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])

    geometries = shapely.from_ragged_array(geometry_type, points, tuple(offsets) or None)
    geometries[is_missing] = None
    return geometries
