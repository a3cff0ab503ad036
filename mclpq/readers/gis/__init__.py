"""Read GIS files and Parquet as attributes and shapes. Only the file that was given is ever read."""

from mclpq.readers.gis.layer import Layer
from mclpq.readers.gis.opening import HEAD_BYTES, is_gis, read_gis
from mclpq.readers.gis.shapefile import bundle

__all__ = ["HEAD_BYTES", "Layer", "bundle", "is_gis", "read_gis"]
