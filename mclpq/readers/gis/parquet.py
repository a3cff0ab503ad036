"""Parquet and GeoParquet."""

import json
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import examples
from mclpq.common.limits import refuse_above
from mclpq.readers.files.sources import MAX_CELLS, MAX_UNPACKED_BYTES, SMALLER, Upload, refuse_large_table
from mclpq.readers.gis.crs import from_json
from mclpq.readers.gis.layer import Layer, points_elsewhere, reading

_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8}
_SHAPE_NAMES = ("geometry", "geom", "wkb_geometry")


def read_parquet(file: Upload) -> Layer:
    import pyarrow as pa

    with reading(file.name, "Parquet"):
        table = _read_within_limits(file)
        geo = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
        binary = [f.name for f in table.schema if str(getattr(f.type, "storage_type", f.type)).endswith("binary")]
        primary = geo.get("primary_column") or next((name for name in binary if name.lower() in _SHAPE_NAMES), None)
        geometries, crs = None, ""
        if primary in table.column_names:
            described = geo.get("columns", {}).get(primary, {"crs": None})
            geometries = _geometries(table[primary].combine_chunks(), described.get("encoding", "WKB"))
            crs = from_json(described.get("crs", "EPSG:4326"))
        others = [f.name for f in table.schema if f.name in (*binary, primary) or pa.types.is_nested(f.type)]
        frame = table.drop_columns(others).to_pandas()
    # A pandas index that has a name, or is not a count of the rows, is a column.
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    skipped = [name for name in others if name not in (primary, "bbox")]
    notes = (f"Columns not read, as they hold neither text nor numbers: {examples(skipped)}.",) if skipped else ()
    return Layer(frame, geometries, crs, notes=notes)


def _read_within_limits(file: Upload) -> Any:
    """A small file can stand for a huge table, by compression or by repeating one long text. Both are counted first."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def refuse_bytes(size: int) -> None:
        refuse_above(size, MAX_UNPACKED_BYTES, f"bytes in {file.name}, once unpacked,", SMALLER)

    meta = pq.read_metadata(pa.BufferReader(file.data))
    refuse_large_table(file.name, meta.num_rows, meta.num_columns)
    columns = [meta.schema.column(index) for index in range(meta.num_columns)]
    chunks = [
        (meta.row_group(group).column(index), _WIDTHS.get(column.physical_type, column.length))
        for group in range(meta.num_row_groups)
        for index, column in enumerate(columns)
    ]
    if any(chunk.file_path for chunk, _ in chunks):
        raise points_elsewhere(file.name, "it is the index of a Parquet folder")
    refuse_above(sum(chunk.num_values for chunk, _ in chunks), MAX_CELLS, f"cells in {file.name}", SMALLER)
    refuse_bytes(sum(max(chunk.total_uncompressed_size, chunk.num_values * width) for chunk, width in chunks))

    texts = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
    table = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=texts).read()
    refuse_bytes(sum(_unpacked_size(chunk) for column in table.columns for chunk in column.chunks))
    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            table = table.set_column(index, field.name, table.column(index).cast(field.type.value_type))
    return table


def _unpacked_size(values: Any) -> int:
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_dictionary(values.type) and str(values.type.value_type).endswith(("string", "binary")):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0
    return values.nbytes


def _geometries(values: Any, encoding: str) -> np.ndarray:
    """From well-known binary, or from GeoArrow's nested lists of x and y."""
    import pyarrow as pa
    import shapely

    values = getattr(values, "storage", values)
    if encoding.upper() == "WKB":
        return shapely.force_2d(shapely.from_wkb(values.to_numpy(zero_copy_only=False), on_invalid="ignore"))
    missing = values.is_null().to_numpy(zero_copy_only=False)
    offsets: list[np.ndarray] = []
    while not pa.types.is_struct(values.type):
        offsets.insert(0, values.offsets.to_numpy())
        values = values.values
    points = np.column_stack([values.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    geometries = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, tuple(offsets) or None)
    geometries[missing] = None
    return geometries
